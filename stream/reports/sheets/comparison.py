"""Deals under each rule set, side by side."""

from collections.abc import Callable, Sequence
from datetime import date

from stream.analysis.compare import Comparison
from stream.reports.sheet import (
    COUNT,
    MONEY,
    PCT,
    TEXT,
    CellKind,
    CellValue,
    Sheet,
    display,
    titled,
)
from stream.reports.watchlist import totals
from stream.results.deals import DealResult, PositionResult
from stream.rules.crr_2025.output_floor import BANK_WIDE
from stream.rules.registry import RULE_SETS

_LINES: dict[str, Callable[[DealResult], CellValue]] = {
    "Positions, after any cap": lambda deal: deal.rwa.positions if deal.rwa else None,
    "Originator's interest": lambda deal: deal.rwa.originators_interest if deal.rwa else None,
    "Early-amortisation add-on": lambda deal: deal.rwa.add_on if deal.rwa else None,
    "Total RWA": lambda deal: deal.rwa.total if deal.rwa else None,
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
        notes += [f"{name} awaits {', '.join(result.missing)}"] if result.missing else []
        notes += [f"{name}: {warning}" for warning in result.warnings]
    if assumed := sorted({field for result in results for field in result.assumed}):
        notes.append(f"Assumed under one rule set or more: {', '.join(assumed)}")
    columns: dict[str, CellKind] = {"Item": TEXT}
    title = titled(f"{comparison.deal_id} ({results[0].currency})", as_of)
    return Sheet(title, columns | dict.fromkeys(comparison.results, MONEY), rows, notes)


def _weight(held: PositionResult) -> str | None:
    return held.method and f"{held.method} {display(held.risk_weight_pct, PCT)} %"


def comparison_totals_sheet(comparisons: Sequence[Comparison]) -> Sheet:
    """Only deals that are complete under every rule set, so that like is set beside like."""
    whole = [each for each in comparisons if all(r.rwa for r in each.results.values())]
    by_rule_set = [totals(each.results[name] for each in whole) for name in RULE_SETS]
    left_out = len(comparisons) - len(whole)
    notes = [f"Left out as incomplete under a rule set: {left_out:,}."] if left_out else []
    figures = [f"{name} RWA" for name in RULE_SETS]
    columns: dict[str, CellKind] = {"Ccy": TEXT, "Deals": COUNT}
    sheet = Sheet(
        "Totals",
        columns
        | dict.fromkeys(figures, MONEY)
        | {"Standardised RWA": MONEY, "Output floor %": COUNT},
        [
            (
                same[0].currency,
                same[0].deals,
                *(total.rwa for total in same),
                same[-1].standardised_rwa,
                same[-1].output_floor_pct,
            )
            for same in zip(*by_rule_set, strict=True)
        ],
        groups=[("Deals", *figures), ("Standardised RWA", "Output floor %")],
    ).hiding_empty()
    return sheet._replace(notes=notes + [BANK_WIDE] * ("Output floor %" in sheet.shown()))
