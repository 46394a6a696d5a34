"""A stress scenario's projections as sheets."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from stream.events.scenario import Scenario, Shock
from stream.reports.sheet import (
    COUNT,
    MONEY,
    PCT,
    STATE,
    TEXT,
    Columns,
    Sheet,
    headings,
    if_filled,
    in_words,
    row_of,
    titled,
)
from stream.reports.sheets.paydown import by_urgency, paydown_sheets
from stream.reports.sheets.watchlist import TRANSFER_NOTE
from stream.reports.wording import measure_name, what_fails_it
from stream.results.projections import DealProjection, ProjectedMonth, Stress, TestOutlook
from stream.rules.crr_2013.early_amortisation import LEVELS
from stream.rules.triggers.performance import Consequence

_TARGETS = (*LEVELS[1:], "trapping", "trigger")
_FIGURES: Columns[ProjectedMonth] = {
    "Spread %": (PCT, lambda month: month.excess_spread_pct),
    "Average %": (PCT, lambda month: month.average_pct),
    "Level": (STATE, lambda month: in_words(month.level)),
    "Factor %": (COUNT, lambda month: month.conversion_factor_pct),
    "RWA": (MONEY, lambda month: month.rwa),
    "Capital": (MONEY, lambda month: month.capital),
    "Flags": (STATE, lambda month: _flag(month)),
}
_ACCOUNT: Columns[ProjectedMonth] = {
    "Required %": (PCT, lambda month: month.required_reserve_pct),
    "Required": (MONEY, lambda month: month.required_reserve),
    "Cash trapped": (MONEY, lambda month: month.cash_trapped),
    "Balance": (MONEY, lambda month: month.reserve_balance),
}
_ACCOUNT_NOTE = "Cash is trapped as far as each month's spread goes. A release is negative."


def stress_sheets(stress: Stress, by_month: bool, as_of: date | None = None) -> list[Sheet]:
    deals = by_urgency(stress.deals)
    months = [_months(deal) for deal in deals] if by_month else [_cash_trapped(deals)]
    details = if_filled(outlook_sheet(stress), *months, *paydown_sheets(stress, by_month))
    return [summary_sheet(stress, as_of), *details, _reverse(stress.scenario, deals)]


def describe(scenario: Scenario) -> str:
    """Such as "spread falls 3 points; it trips now"."""
    path = ", ".join(map(str, scenario.spread_path_pct))
    parts = {
        f"spread follows {path}": path,
        f"spread falls {scenario.spread_fall_pct} points": scenario.spread_fall_pct,
        f"losses rise {scenario.extra_losses_pct} points": scenario.extra_losses_pct,
        f"ratings fall {scenario.downgrade_notches} notches": scenario.downgrade_notches,
        f"collateral loses {scenario.collateral_haircut_pct} %": scenario.collateral_haircut_pct,
        f"join-up losses ({scenario.join_up})": scenario.join_up,
        **{_shock(shock): True for shock in scenario.shocks},
        f"shocks build up over {scenario.ramp_months} months": scenario.ramp_months > 1,
        f"purchases replace {scenario.purchase_rate_pct} %": scenario.purchase_rate_pct != 100,
        "it trips now": scenario.trip_now,
    }
    return "; ".join(text for text, given in parts.items() if given) or "the latest spread holds"


def _shock(shock: Shock) -> str:
    sizes = {"× {}": shock.factor, "{:+}": shock.change, "at {}": shock.value}
    given = [form.format(size) for form, size in sizes.items() if size is not None]
    return " ".join([measure_name(shock.measure), *given])


def traps(deal: DealProjection) -> str | None:
    """Whether, or when, it traps cash. None if no fall in spread would make it."""
    if deal.trapping_now:
        return "now"
    if deal.first_trapping_month:
        return deal.first_trapping_month
    if _is_blind(deal, "trapping"):
        return "unknown"
    return "no" if any(answer.target == "trapping" for answer in deal.reverse) else None


def trips(deal: DealProjection) -> str | None:
    """Whether, or when, it trips. None for a deal with no such test, or no month."""
    if deal.state_now == "repaid":
        return "repaid"
    if deal.state_now == "tripped":
        return f"tripped {deal.early_amortisation_month}"
    if deal.early_amortisation_month:
        return f"trips {deal.early_amortisation_month}"
    if deal.breached_now or deal.first_breach_month:  # in a month that is not tested
        return "breached now" if deal.breached_now else f"breached {deal.first_breach_month}"
    can_trip = any(test.consequence == "early_amortisation" for test in deal.triggers)
    if not (can_trip and deal.months):
        return None
    # "No" is earned only where the whole scenario applied, and every test could be judged.
    return "unknown" if _is_blind(deal, "early_amortisation") or not deal.fully_stressed else "no"


def _is_blind(deal: DealProjection, consequence: Consequence) -> bool:
    """Whether a test with that consequence still cannot be judged when the projection ends."""
    names = {test.trigger_id for test in deal.triggers if test.consequence == consequence}
    at_the_end = deal.months[-1].triggers if deal.months else ()
    return any(test.trigger_id in names and test.state == "unknown" for test in at_the_end)


def summary_sheet(stress: Stress, as_of: date | None = None) -> Sheet:
    outcome: Columns[DealProjection] = {
        "Level now": (STATE, lambda deal: in_words(deal.level_now)),
        "Worst level": (STATE, lambda deal: in_words(deal.worst_level)),
        "Traps": (TEXT, traps),
        "Trips": (STATE, trips),
        "Flags": (STATE, lambda deal: "" if deal.fully_stressed else "not fully stressed"),
    }
    amounts: Columns[DealProjection] = {
        "Ccy": (TEXT, lambda deal: deal.currency),
        "RWA now": (MONEY, lambda deal: deal.rwa_now),
        "Peak RWA": (MONEY, lambda deal: deal.peak_rwa),
        "Peak capital": (MONEY, lambda deal: deal.peak_capital),
        "Extra capital": (MONEY, lambda deal: deal.extra_capital),
    }
    transfer: Columns[DealProjection] = {
        "Transfer loss adds": (MONEY, lambda deal: deal.transfer_loss_cost_now),
        "At the peak": (MONEY, lambda deal: deal.transfer_loss_cost),
        "Deduction released": (MONEY, lambda deal: deal.transfer_loss_deduction_released or None),
    }
    columns = outcome | amounts | transfer
    scenario, deals = stress.scenario, by_urgency(stress.deals)
    name = f" ({scenario.name})" if scenario.name else ""
    title = titled(f"Stress over {scenario.months} months{name}", as_of)
    sheet = Sheet(
        f"{title}: {describe(scenario)}",
        {"Deal": TEXT} | headings(columns),
        [(deal.deal_id, *row_of(columns, deal)) for deal in deals],
        groups=[list(outcome), list(amounts), list(transfer)],
    ).hiding_empty("Trips", "Peak RWA")
    notes = ["Projections from each deal's latest month, on today's pool, before any paydown."]
    if "Transfer loss adds" in sheet.shown():
        notes.append(TRANSFER_NOTE)
    return sheet._replace(notes=[*notes, *_notes(deals)])


def _notes(deals: Sequence[DealProjection]) -> Iterator[str]:
    """Each note once, with the deals that have it."""
    deals_with: defaultdict[str, list[str]] = defaultdict(list)
    for deal in deals:
        deducted = [f"{deal.peak_deductions:,} is deducted too"] if deal.peak_deductions else []
        for note in (*deal.notes, *deducted):
            deals_with[note].append(deal.deal_id)
    return (f"{', '.join(names)}: {note}" for note, names in deals_with.items())


def outlook_sheet(stress: Stress) -> Sheet:
    """Each test under the scenario, and the smallest move that would fail it without."""
    columns: Columns[TestOutlook] = {
        "Test": (TEXT, lambda test: test.trigger_id),
        "Now": (STATE, lambda test: test.state_now),
        "Fails": (TEXT, _fails),
        "Least headroom": (PCT, lambda test: test.least_headroom),
        "Without the scenario, it": (TEXT, what_fails_it),
    }
    projected = [deal for deal in by_urgency(stress.deals) if deal.months]
    rows = [(deal.deal_id, *row_of(columns, test)) for deal in projected for test in deal.triggers]
    note = f"Each is the smallest lasting move that fails it in {stress.scenario.months} months."
    return Sheet("What fails each test", {"Deal": TEXT} | headings(columns), rows, [note], keys=2)


def _fails(test: TestOutlook) -> str | None:
    """None for a test that is judged in no month of the projection."""
    return test.first_failed_month or (None if test.least_headroom is None else "no")


def _cash_trapped(deals: Sequence[DealProjection]) -> Sheet:
    return Sheet(
        "Spread accounts, in the months that cash moves or falls short",
        {"Deal": TEXT, "Month": TEXT, "Ccy": TEXT} | headings(_ACCOUNT),
        [
            (deal.deal_id, month.month, deal.currency, *row_of(_ACCOUNT, month))
            for deal in deals
            for month in deal.months
            if month.cash_trapped or month.required_reserve != month.reserve_balance
        ],
        [_ACCOUNT_NOTE],
        keys=2,
    )


def _reverse(scenario: Scenario, deals: Sequence[DealProjection]) -> Sheet:
    rows = []
    for deal in deals:
        falls = {str(answer.target): answer.spread_fall_pct for answer in deal.reverse}
        rows.append((deal.deal_id, *(falls.get(target) for target in _TARGETS)))
    return Sheet(
        f"Smallest lasting fall in spread, in points, that gets there in {scenario.months} months",
        {"Deal": TEXT} | {target.capitalize(): PCT for target in _TARGETS},
        rows,
        ["From the latest month's spread, without the scenario. 0.00 needs no fall."],
    )


def _months(deal: DealProjection) -> Sheet:
    tests = [
        {f"{test.trigger_id} state": STATE, f"{test.trigger_id} headroom": PCT}
        for test in deal.triggers
    ]
    groups = [headings(_FIGURES), *tests, headings(_ACCOUNT)]
    rows = []
    for month in deal.months:
        of_tests = [cell for test in month.triggers for cell in (test.state, test.headroom)]
        rows.append((month.month, *row_of(_FIGURES, month), *of_tests, *row_of(_ACCOUNT, month)))
    sheet = Sheet(
        f"{deal.deal_id}, month by month",
        {"Month": TEXT} | {title: kind for group in groups for title, kind in group.items()},
        rows,
        groups=[list(group) for group in groups],
    ).hiding_empty("RWA")
    return sheet._replace(notes=[_ACCOUNT_NOTE] if "Cash trapped" in sheet.shown() else [])


def _flag(month: ProjectedMonth) -> str:
    if month.trigger_breached:
        return "breached"
    return "trapping" if month.trapping else ""
