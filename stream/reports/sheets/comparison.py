"""Deals under each rule set, side by side."""

from collections.abc import Callable, Sequence
from datetime import date

from stream.analysis.compare import Comparison
from stream.reports.sheet import (
    COUNT,
    MONEY,
    PCT,
    TEXT,
    CellValue,
    Sheet,
    display,
    titled,
)
from stream.reports.watchlist import total_rwa, totals
from stream.results.deals import DealResult, PositionResult
from stream.rules.crr_2025.output_floor import BANK_WIDE
from stream.rules.registry import RULE_SETS

_LINES: dict[str, Callable[[DealResult], CellValue]] = {
    "Positions, after any cap": lambda deal: deal.rwa.positions if deal.rwa else None,
    "Originator's interest": lambda deal: deal.rwa.originators_interest if deal.rwa else None,
    "Early-amortisation add-on": lambda deal: deal.rwa.add_on if deal.rwa else None,
    "Total RWA": total_rwa,
    "Capital": lambda deal: deal.capital,
    "Deductions": lambda deal: deal.deductions,
}
_LINES_THAT_MAY_NOT_APPLY: dict[str, Callable[[DealResult], CellValue]] = {
    "RWA without risk transfer": lambda deal: deal.rwa_if_unsecuritised,
    "Standardised RWA": lambda deal: deal.standardised_rwa,
}


def comparison_sheet(comparison: Comparison, as_of: date | None = None) -> Sheet:
    results = list(comparison.results.values())
    rows: list[tuple[CellValue, ...]] = []
    for same in zip(*(result.positions for result in results), strict=True):
        rows.append((f"{same[0].position_id}: weight", *map(_weight, same)))
        rows.append((f"{same[0].position_id}: RWA", *(held.rwa for held in same)))
    for label, read in (_LINES | _LINES_THAT_MAY_NOT_APPLY).items():
        if label in _LINES or any(read(result) is not None for result in results):
            rows.append((label, *map(read, results)))
    notes = list(comparison.notes)
    for name, result in comparison.results.items():
        if result.missing:
            notes.append(f"{name} awaits {', '.join(result.missing)}")
        notes += [f"{name}: {warning}" for warning in result.warnings]
    if assumed := sorted({field for result in results for field in result.assumed}):
        notes.append(f"Assumed under one rule set or more: {', '.join(assumed)}")
    title = titled(f"{comparison.deal_id} ({results[0].currency})", as_of)
    return Sheet(title, {"Item": TEXT} | dict.fromkeys(comparison.results, MONEY), rows, notes)


def _weight(held: PositionResult) -> str | None:
    return held.method and f"{held.method} {display(held.risk_weight_pct, PCT)} %"


def comparison_totals_sheet(comparisons: Sequence[Comparison]) -> Sheet:
    """Only deals that are complete under every rule set, so that like is set beside like."""
    whole = [each for each in comparisons if all(r.rwa for r in each.results.values())]
    by_rule_set = [totals(each.results[name] for each in whole) for name in RULE_SETS]
    left_out = len(comparisons) - len(whole)
    notes = [f"Left out as incomplete under a rule set: {left_out:,}."] if left_out else []
    rwas = dict.fromkeys((f"{name} RWA" for name in RULE_SETS), MONEY)
    floor = {"Standardised RWA": MONEY, "Output floor %": COUNT}
    rows = []
    for same in zip(*by_rule_set, strict=True):
        latest = same[-1]  # only the latest rule set has an output floor
        figures = [*(total.rwa for total in same), latest.standardised_rwa, latest.output_floor_pct]
        rows.append((latest.currency, latest.deals, *figures))
    columns = {"Ccy": TEXT, "Deals": COUNT} | rwas | floor
    sheet = Sheet("Totals", columns, rows, groups=[("Deals", *rwas), list(floor)]).hiding_empty()
    if "Output floor %" in sheet.shown():
        notes.append(BANK_WIDE)
    return sheet._replace(notes=notes)
