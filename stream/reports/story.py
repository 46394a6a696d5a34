"""A book on one screen, for the demo: the deals that need attention, and what happened to them."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from stream.analysis.replay import Run
from stream.reports.sheet import PCT, Sheet, display, level_name
from stream.reports.sheets.watchlist import watchlist_sheet
from stream.reports.watchlist import attention, nearness
from stream.reports.wording import measure_name
from stream.results.deals import DealStatus
from stream.results.projections import DealProjection

DEALS_SHOWN = 5


def most_urgent(deals: Sequence[DealStatus]) -> Sheet:
    sheet = watchlist_sheet(deals)
    return sheet._replace(
        title=f"Watchlist: the first {DEALS_SHOWN} of {len(deals)} deals",
        rows=sheet.rows[:DEALS_SHOWN],
        groups=[("State", "Nearest test", "Cushion %", "Level", "Ccy", "RWA")],
        notes=(),
    )


def lines(run: Run, stressed: DealProjection) -> Iterator[str]:
    for deal in sorted(run.book.statuses(), key=nearness):
        average = f"{display(deal.average_pct, PCT)} %"
        if deal.trigger_breached:
            first, *_, last = (e for e in run.capital_events if e.deal_id == deal.deal_id)
            yield (
                f"{deal.deal_id}'s average spread sank to {average}, and its RWA rose from "
                f"{_millions(first.rwa_after)} to {_millions(last.rwa_after)} {deal.currency}."
            )
        elif deal.early_amortisation_month:
            yield f"{deal.deal_id} is back at {average}, but early amortisation is not undone."
        elif deal.trips_next_month:
            test = next(t for t in deal.triggers if t.trigger_id == attention(deal).test)
            yield (
                f"{deal.deal_id} earns {average}, yet trips next month unless its "
                f"{measure_name(test.measure)} recovers."
            )
            cost = f"{_millions(deal.transfer_loss_cost)} {deal.currency}"
            yield f"If it lost risk transfer, {cost} of RWA would come back."
    yield (
        f"In a recession {stressed.deal_id} falls to level {level_name(stressed.worst_level)}, "
        f"and needs {_millions(stressed.extra_capital)} {stressed.currency} more capital."
    )


def _millions(amount: Decimal | None) -> str:
    return display(None) if amount is None else f"{amount / 1_000_000:,.1f}m"
