"""Figures as short as a glance needs. The exact one is in the tooltip, the CSV and the API."""

from decimal import ROUND_HALF_UP, Decimal, localcontext

from stream.reports.sheet import PCT, UNKNOWN, display

MILLION = 1_000_000


def millions(amount: Decimal | None, signed: bool = False) -> str:
    if amount is None:
        return UNKNOWN
    with localcontext(rounding=ROUND_HALF_UP):
        size = f"{abs(amount).scaleb(-6):,.1f}"
    if amount and size == "0.0":  # a small amount is not nothing
        size = "<0.1"
    return ("-" if amount < 0 else "+" * bool(signed and amount)) + size


def measured(value: Decimal | None, measure: str, pct_unit: str = "%") -> str:
    """In the measure's unit. A difference of two percentages is in points."""
    if value is None:
        return UNKNOWN
    if measure.endswith("_pct"):
        return f"{display(value, PCT)} {pct_unit}"
    return f"{millions(value)} m" if abs(value) >= MILLION else display(value, PCT)
