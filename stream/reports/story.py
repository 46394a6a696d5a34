"""A book on one screen, for the demo: the deals that need attention, and what happened to them."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from stream.analysis.history import history
from stream.analysis.replay import Run
from stream.reports.sheet import PCT, UNKNOWN, Sheet, display, in_words, short_amount
from stream.reports.sheets.watchlist import watchlist_sheet
from stream.reports.watchlist import attention, nearness
from stream.reports.wording import measure_name
from stream.results.deals import DealStatus
from stream.results.projections import DealProjection
from stream.rules.months import month_number

DEALS_SHOWN = 5


def most_urgent(deals: Sequence[DealStatus]) -> Sheet:
    """The top of the watchlist, in the columns that fit on one screen."""
    sheet = watchlist_sheet(deals)
    return sheet._replace(
        title=f"Watchlist: the first {DEALS_SHOWN} of {len(deals)} deals",
        rows=sheet.rows[:DEALS_SHOWN],
        groups=[("State", "Nearest test", "Cushion %", "Level", "Ccy", "RWA")],
        notes=(),
    )


def lines(run: Run, stressed: DealProjection) -> Iterator[str]:
    """A sentence on each deal that has tripped or nearly has, and one on the deal under stress."""
    for deal in sorted(run.book.statuses(), key=nearness):
        average = f"{display(deal.average_pct, PCT)} %"
        if deal.state == "tripped" and deal.declarations:
            yield _early_warning(deal, run)
        elif deal.trigger_breached:
            first, *_, last = (e for e in run.capital_events if e.deal_id == deal.deal_id)
            yield (
                f"{deal.deal_id}'s average spread sank to {average}, and its RWA rose from "
                f"{_amount(first.rwa_after)} to {_amount(last.rwa_after)} {deal.currency}."
            )
        elif deal.early_amortisation_month:
            yield f"{deal.deal_id} is back at {average}, but early amortisation is not undone."
        elif deal.trips_next_month:
            test = next(t for t in deal.triggers if t.trigger_id == attention(deal).test)
            yield (
                f"{deal.deal_id} earns {average}, yet trips next month unless its "
                f"{measure_name(test.measure)} recovers."
            )
    yield (
        f"In a recession {stressed.deal_id} falls to level {in_words(stressed.worst_level)}, "
        f"and needs {_amount(stressed.extra_capital)} {stressed.currency} more capital."
    )


def _early_warning(deal: DealStatus, run: Run) -> str:
    """How long before a declared trip the spread last left the top level, and began to trap."""
    began = deal.early_amortisation_month or ""
    months = [m for m in history(run.book.deals[deal.deal_id]).months if m.month < began]
    last_safe = max(m.month for m in months if m.level == "above_A")
    falling = [m for m in months if m.month > last_safe]
    trapped = next(m for m in falling if m.level != "A")
    notice = month_number(began) - month_number(falling[0].month)
    return (
        f"{deal.deal_id} really tripped in {began}. Its level fell to A {notice} months before, "
        f"and to {trapped.level} in {trapped.month}."
    )


def _amount(amount: Decimal | None) -> str:
    return UNKNOWN if amount is None else short_amount(amount)
