"""Stress results and rule-set comparisons as sheets."""

from collections.abc import Sequence

from stream.analysis.compare import Comparison
from stream.events.scenario import Scenario
from stream.reports.sheet import COUNT, MONEY, PCT, TEXT, Kind, Sheet, Value, level_name
from stream.reports.watchlist import totals
from stream.results.projections import DealProjection, Stress
from stream.rules.crr_2013.early_amortisation import LEVELS
from stream.rules.registry import RULE_SETS

_TARGETS = (*LEVELS[1:], "trapping", "trigger")


def stress_sheets(stress: Stress, by_month: bool) -> list[Sheet]:
    deals = sorted(
        stress.deals,
        key=lambda deal: (
            not deal.breached_now,
            deal.first_breach_month is None,
            deal.first_trapping_month is None,
            deal.deal_id,
        ),
    )
    sheets = [_summary(stress.scenario, deals), _reverse(stress.scenario, deals)]
    return [*sheets, *map(_months, deals)] if by_month else sheets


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


def _summary(scenario: Scenario, deals: Sequence[DealProjection]) -> Sheet:
    def when(already: bool, month: str | None, deal: DealProjection, target: str) -> str | None:
        watched = any(answer.target == target for answer in deal.reverse)
        return "now" if already else month or ("no" if watched else None)

    name = f" ({scenario.name})" if scenario.name else ""
    return Sheet(
        f"Stress over {scenario.months} months{name}: {_describe(scenario)}",
        dict.fromkeys(("Deal", "Level now", "Worst level", "Traps", "Trips", "Ccy"), TEXT)
        | dict.fromkeys(("RWA now", "Peak RWA", "Peak capital", "Extra capital"), MONEY),
        [
            (
                deal.deal_id,
                level_name(deal.level_now),
                level_name(deal.worst_level),
                when(deal.trapping_now, deal.first_trapping_month, deal, "trapping"),
                when(deal.breached_now, deal.first_breach_month, deal, "trigger"),
                deal.currency,
                deal.rwa_now,
                deal.peak_rwa,
                deal.peak_capital,
                deal.extra_capital,
            )
            for deal in deals
        ],
        ["Projections from each deal's latest month, not actual figures."]
        + [f"{deal.deal_id}: {note}" for deal in deals for note in deal.notes]
        + [
            f"{d.deal_id}: {d.peak_deductions:,} is deducted too"
            for d in deals
            if d.peak_deductions
        ],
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
    return Sheet(
        f"{deal.deal_id}, month by month",
        {"Month": TEXT, "Spread %": PCT, "Average %": PCT, "Level": TEXT}
        | {"Factor %": COUNT, "RWA": MONEY, "Capital": MONEY, "Flags": TEXT},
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
            )
            for month in deal.months
        ],
    )


def comparison_sheet(comparison: Comparison) -> Sheet:
    results = list(comparison.results.values())
    columns: dict[str, Kind] = {"Item": TEXT}
    for name in RULE_SETS:
        columns |= {f"{name} method": TEXT, f"{name} weight %": PCT, f"{name} RWA": MONEY}

    rows: list[list[Value]] = [
        [same[0].position_id, *(v for p in same for v in (p.method, p.risk_weight_pct, p.rwa))]
        for same in zip(*(result.positions for result in results), strict=True)
    ]
    lines = {
        "Positions, after any cap": [r.rwa.positions if r.rwa else None for r in results],
        "Originator's interest": [r.rwa.originators_interest if r.rwa else None for r in results],
        "Early-amortisation add-on": [r.rwa.add_on if r.rwa else None for r in results],
        "Total RWA": [r.rwa.total if r.rwa else None for r in results],
        "Capital": [result.capital for result in results],
        "Deductions": [result.deductions for result in results],
    }
    rows += [
        [label, *(v for a in amounts for v in ("", "", a))] for label, amounts in lines.items()
    ]
    notes = list(comparison.notes)
    for result in results:
        notes += [f"{result.rule_set} awaits {', '.join(result.missing)}"] if result.missing else []
        notes += [f"{result.rule_set}: {warning}" for warning in result.warnings]
    return Sheet(f"{comparison.deal_id} ({results[0].currency})", columns, rows, notes)


def comparison_totals_sheet(comparisons: Sequence[Comparison]) -> Sheet:
    """Only deals that are complete under every rule set, so that like is set beside like."""
    whole = [each for each in comparisons if all(r.rwa for r in each.results.values())]
    by_rule_set = [totals(each.results[name] for each in whole) for name in RULE_SETS]
    columns: dict[str, Kind] = {"Ccy": TEXT, "Deals": COUNT}
    left_out = len(comparisons) - len(whole)
    return Sheet(
        "Totals",
        columns | {f"{name} RWA": MONEY for name in RULE_SETS},
        [
            (same[0].currency, same[0].deals, *(total.rwa for total in same))
            for same in zip(*by_rule_set, strict=True)
        ],
        [f"Left out as incomplete under a rule set: {left_out:,}."] if left_out else [],
    )
