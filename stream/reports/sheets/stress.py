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
    CellKind,
    CellValue,
    Sheet,
    level_name,
    titled,
)
from stream.reports.sheets.paydown import by_urgency, paydown_sheets
from stream.reports.sheets.watchlist import TRANSFER_NOTE
from stream.reports.wording import measure_name, what_fails_it
from stream.results.projections import DealProjection, ProjectedMonth, Stress
from stream.rules.crr_2013.early_amortisation import LEVELS

_TARGETS = (*LEVELS[1:], "trapping", "trigger")
_ACCOUNT: dict[str, CellKind] = {"Required %": PCT} | dict.fromkeys(
    ("Required", "Cash trapped", "Balance"), MONEY
)
_ACCOUNT_NOTE = "Cash is trapped as far as each month's spread goes. A release is negative."


def stress_sheets(stress: Stress, by_month: bool, as_of: date | None = None) -> list[Sheet]:
    deals = by_urgency(stress.deals)
    details = [
        tests_sheet(stress),
        *(map(_months, deals) if by_month else [_cash_trapped(deals)]),
        *paydown_sheets(stress, by_month),
    ]
    return [
        summary_sheet(stress, as_of),
        *(sheet for sheet in details if sheet.rows),
        _reverse(stress.scenario, deals),
    ]


def describe(scenario: Scenario) -> str:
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
    words = [measure_name(shock.measure)]
    words += [] if shock.factor is None else [f"× {shock.factor}"]
    words += [] if shock.change is None else [f"{shock.change:+}"]
    words += [] if shock.value is None else [f"at {shock.value}"]
    return " ".join(words)


def _watched(deal: DealProjection, target: str) -> bool:
    return any(answer.target == target for answer in deal.reverse)


def _traps(deal: DealProjection) -> str | None:
    if deal.trapping_now:
        return "now"
    return deal.first_trapping_month or ("no" if _watched(deal, "trapping") else None)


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
    fatal = [test for test in deal.triggers if test.consequence == "early_amortisation"]
    if not (fatal and deal.months):
        return None
    # "No" is earned only where the whole scenario applied, and every test could be judged.
    names = {test.trigger_id for test in fatal}
    is_blind = any(t.trigger_id in names and t.state == "unknown" for t in deal.months[-1].triggers)
    return "unknown" if is_blind or not deal.fully_stressed else "no"


def summary_sheet(stress: Stress, as_of: date | None) -> Sheet:
    scenario, deals = stress.scenario, by_urgency(stress.deals)
    name = f" ({scenario.name})" if scenario.name else ""
    amounts = ("RWA now", "Peak RWA", "Peak capital", "Extra capital")
    transfer = ("Transfer loss adds", "At the peak", "Deduction released")
    sheet = Sheet(
        f"{titled(f'Stress over {scenario.months} months{name}', as_of)}: {describe(scenario)}",
        {"Deal": TEXT, "Level now": STATE, "Worst level": STATE, "Traps": TEXT, "Trips": STATE}
        | {"Flags": STATE, "Ccy": TEXT}
        | dict.fromkeys(amounts + transfer, MONEY),
        [
            (
                deal.deal_id,
                level_name(deal.level_now),
                level_name(deal.worst_level),
                _traps(deal),
                trips(deal),
                "" if deal.fully_stressed else "not fully stressed",
                deal.currency,
                deal.rwa_now,
                deal.peak_rwa,
                deal.peak_capital,
                deal.extra_capital,
                deal.transfer_loss_cost_now,
                deal.transfer_loss_cost,
                deal.transfer_loss_deduction_released or None,
            )
            for deal in deals
        ],
        groups=[
            ("Level now", "Worst level", "Traps", "Trips", "Flags"),
            ("Ccy", *amounts),
            transfer,
        ],
    ).hiding_empty("Trips", "Peak RWA")
    notes = ["Projections from each deal's latest month, on today's pool, before any paydown."]
    notes += [TRANSFER_NOTE] * (transfer[0] in sheet.shown())
    return sheet._replace(notes=[*notes, *_notes(deals)])


def _notes(deals: Sequence[DealProjection]) -> Iterator[str]:
    """Each note once, with the deals that have it."""
    deals_with: defaultdict[str, list[str]] = defaultdict(list)
    for deal in deals:
        deducted = [f"{deal.peak_deductions:,} is deducted too"] if deal.peak_deductions else []
        for note in (*deal.notes, *deducted):
            deals_with[note].append(deal.deal_id)
    return (f"{', '.join(names)}: {note}" for note, names in deals_with.items())


def tests_sheet(stress: Stress) -> Sheet:
    return Sheet(
        "What fails each test",
        {"Deal": TEXT, "Test": TEXT, "Now": STATE, "Fails": TEXT, "Least headroom": PCT}
        | {"Without the scenario, it": TEXT},
        [
            (
                deal.deal_id,
                test.trigger_id,
                test.state_now,
                test.first_failed_month or (None if test.least_headroom is None else "no"),
                test.least_headroom,
                what_fails_it(test),
            )
            for deal in by_urgency(stress.deals)
            for test in (deal.triggers if deal.months else ())
        ],
        [f"Each is the smallest lasting move that fails it in {stress.scenario.months} months."],
        keys=2,
    )


def _account(month: ProjectedMonth) -> tuple[CellValue, ...]:
    required = month.required_reserve_pct, month.required_reserve
    return *required, month.cash_trapped, month.reserve_balance


def _cash_trapped(deals: Sequence[DealProjection]) -> Sheet:
    columns: dict[str, CellKind] = {"Deal": TEXT, "Month": TEXT, "Ccy": TEXT}
    return Sheet(
        "Spread accounts, in the months that cash moves or falls short",
        columns | _ACCOUNT,
        [
            (deal.deal_id, month.month, deal.currency, *_account(month))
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
    columns: dict[str, CellKind] = {"Deal": TEXT}
    return Sheet(
        f"Smallest lasting fall in spread, in points, that gets there in {scenario.months} months",
        columns | {target.capitalize(): PCT for target in _TARGETS},
        rows,
        ["From the latest month's spread, without the scenario. 0.00 needs no fall."],
    )


def _months(deal: DealProjection) -> Sheet:
    tests: list[dict[str, CellKind]] = [
        {f"{test.trigger_id} state": STATE, f"{test.trigger_id} headroom": PCT}
        for test in deal.triggers
    ]
    figures: dict[str, CellKind] = {"Spread %": PCT, "Average %": PCT, "Level": STATE}
    figures |= {"Factor %": COUNT, "RWA": MONEY, "Capital": MONEY, "Flags": STATE}
    groups = [figures, *tests, _ACCOUNT]
    sheet = Sheet(
        f"{deal.deal_id}, month by month",
        {"Month": TEXT} | {title: kind for group in groups for title, kind in group.items()},
        [
            (
                month.month,
                month.excess_spread_pct,
                month.average_pct,
                level_name(month.level),
                month.conversion_factor_pct,
                month.rwa,
                month.capital,
                "breached" if month.trigger_breached else "trapping" * month.trapping,
                *(cell for test in month.triggers for cell in (test.state, test.headroom)),
                *_account(month),
            )
            for month in deal.months
        ],
        groups=[list(group) for group in groups],
    ).hiding_empty("RWA")
    return sheet._replace(notes=[_ACCOUNT_NOTE] * ("Cash trapped" in sheet.shown()))
