"""A stress scenario's projections as sheets."""

from collections.abc import Iterator, Sequence
from datetime import date

from stream.events.scenario import Scenario
from stream.reports.sheet import (
    COUNT,
    MONEY,
    PCT,
    STATE,
    TEXT,
    Kind,
    Sheet,
    Value,
    level_name,
    titled,
)
from stream.reports.sheets.watchlist import TRANSFER_NOTE
from stream.reports.wording import CONSEQUENCES
from stream.results.projections import DealProjection, ProjectedMonth, Stress
from stream.rules.crr_2013.early_amortisation import LEVELS

_TARGETS = (*LEVELS[1:], "trapping", "trigger")
_ACCOUNT: dict[str, Kind] = {"Required %": PCT} | dict.fromkeys(
    ("Required", "Cash trapped", "Balance"), MONEY
)
_ACCOUNT_NOTE = "Cash is trapped as far as each month's spread goes. A release is negative."


def stress_sheets(stress: Stress, by_month: bool, as_of: date | None = None) -> list[Sheet]:
    deals = sorted(
        stress.deals,
        key=lambda deal: (
            not (deal.breached_now or _has_tripped(deal)),
            not (deal.early_amortisation_month or deal.first_breach_month),
            deal.early_amortisation_month or "",
            deal.first_trapping_month is None,
            deal.deal_id,
        ),
    )
    details = [_tests(deals), *(map(_months, deals) if by_month else [_cash_trapped(deals)])]
    return [
        _summary(stress.scenario, deals, as_of),
        *(sheet for sheet in details if sheet.rows),
        _reverse(stress.scenario, deals),
    ]


def _describe(scenario: Scenario) -> str:
    path = ", ".join(map(str, scenario.spread_path_pct))
    parts = {
        f"spread follows {path}": path,
        f"spread falls {scenario.spread_fall_pct} points": scenario.spread_fall_pct,
        f"losses rise {scenario.extra_losses_pct} points": scenario.extra_losses_pct,
        f"ratings fall {scenario.downgrade_notches} notches": scenario.downgrade_notches,
        f"collateral loses {scenario.collateral_haircut_pct} %": scenario.collateral_haircut_pct,
        f"join-up losses ({scenario.join_up})": scenario.join_up,
    }
    return "; ".join(text for text, given in parts.items() if given) or "the latest spread holds"


def _has_tripped(deal: DealProjection) -> bool:
    began = deal.early_amortisation_month
    return began is not None and (not deal.months or began < deal.months[0].month)


def _watched(deal: DealProjection, target: str) -> bool:
    return any(answer.target == target for answer in deal.reverse)


def _traps(deal: DealProjection) -> str | None:
    if deal.trapping_now:
        return "now"
    return deal.first_trapping_month or ("no" if _watched(deal, "trapping") else None)


def _trips(deal: DealProjection) -> str | None:
    if _has_tripped(deal):
        return f"tripped {deal.early_amortisation_month}"
    if deal.early_amortisation_month:
        return f"trips {deal.early_amortisation_month}"
    if deal.breached_now or deal.first_breach_month:  # in a month that is not tested
        return "breached now" if deal.breached_now else f"breached {deal.first_breach_month}"
    tested = any(test.consequence == "early_amortisation" for test in deal.triggers)
    return "no" if deal.months and (tested or _watched(deal, "trigger")) else None


def _summary(scenario: Scenario, deals: Sequence[DealProjection], as_of: date | None) -> Sheet:
    name = f" ({scenario.name})" if scenario.name else ""
    amounts = ("RWA now", "Peak RWA", "Peak capital", "Extra capital")
    transfer = ("Transfer loss adds", "At the peak")
    sheet = Sheet(
        f"{titled(f'Stress over {scenario.months} months{name}', as_of)}: {_describe(scenario)}",
        {"Deal": TEXT, "Level now": STATE, "Worst level": STATE, "Traps": TEXT, "Trips": STATE}
        | {"Ccy": TEXT}
        | dict.fromkeys(amounts + transfer, MONEY),
        [
            (
                deal.deal_id,
                level_name(deal.level_now),
                level_name(deal.worst_level),
                _traps(deal),
                _trips(deal),
                deal.currency,
                deal.rwa_now,
                deal.peak_rwa,
                deal.peak_capital,
                deal.extra_capital,
                deal.transfer_loss_cost_now,
                deal.transfer_loss_cost,
            )
            for deal in deals
        ],
        groups=[("Level now", "Worst level", "Traps", "Trips"), ("Ccy", *amounts), transfer],
    ).hiding_empty("Trips", "Peak RWA")
    notes = ["Projections from each deal's latest month, not actual figures."]
    notes += ["Trips: on the tests that the spread drives. A deal may trip sooner on another."]
    notes += [TRANSFER_NOTE] * (transfer[0] in sheet.shown())
    return sheet._replace(notes=[*notes, *_notes(deals)])


def _notes(deals: Sequence[DealProjection]) -> Iterator[str]:
    for deal in deals:
        yield from (f"{deal.deal_id}: {note}" for note in deal.notes)
        if deal.peak_deductions:
            yield f"{deal.deal_id}: {deal.peak_deductions:,} is deducted too"


def _tests(deals: Sequence[DealProjection]) -> Sheet:
    return Sheet(
        "Tests that the spread drives",
        {"Deal": TEXT, "Test": TEXT, "A failure": TEXT, "Now": STATE, "Fails": TEXT}
        | {"Least headroom": PCT},
        [
            (
                deal.deal_id,
                test.trigger_id,
                CONSEQUENCES[test.consequence],
                test.state_now,
                test.first_failed_month or (None if test.least_headroom is None else "no"),
                test.least_headroom,
            )
            for deal in deals
            for test in deal.triggers
        ],
        keys=2,
    )


def _account(month: ProjectedMonth) -> tuple[Value, ...]:
    required = month.required_reserve_pct, month.required_reserve
    return *required, month.cash_trapped, month.reserve_balance


def _cash_trapped(deals: Sequence[DealProjection]) -> Sheet:
    columns: dict[str, Kind] = {"Deal": TEXT, "Month": TEXT, "Ccy": TEXT}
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
    columns: dict[str, Kind] = {"Deal": TEXT}
    return Sheet(
        f"Smallest lasting fall in spread, in points, that gets there in {scenario.months} months",
        columns | {target.capitalize(): PCT for target in _TARGETS},
        rows,
        ["From the latest month's spread, without the scenario. 0.00 needs no fall."],
    )


def _months(deal: DealProjection) -> Sheet:
    tests: list[dict[str, Kind]] = [
        {f"{test.trigger_id} state": STATE, f"{test.trigger_id} headroom": PCT}
        for test in deal.triggers
    ]
    figures: dict[str, Kind] = {"Spread %": PCT, "Average %": PCT, "Level": STATE}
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
