"""The pages' templates, and the filters by which they show figures as short as a glance needs.

The exact figure is in the tooltip, the CSV and the API.
"""

from decimal import ROUND_HALF_UP, Decimal, localcontext
from typing import Any

from stream.monitor.page import sparkline
from stream.reports import pages
from stream.reports.sheet import PCT, UNKNOWN, display, some_of
from stream.reports.sheets.stress import traps, trips
from stream.reports.watchlist import FLAGS, total_rwa
from stream.reports.wording import measure_name, unit_of
from stream.rules.exact import percent
from stream.rules.months import month_name

MILLION = 1_000_000


def millions(amount: Decimal | None, signed: bool = False) -> str:
    """To one place. `signed` puts a plus before a rise."""
    if amount is None:
        return UNKNOWN
    with localcontext(rounding=ROUND_HALF_UP):
        size = f"{abs(amount).scaleb(-6):,.1f}"
    if amount and size == "0.0":  # a small amount is not nothing
        size = "<0.1"
    if amount < 0:
        return f"-{size}"
    return f"+{size}" if signed and amount else size


def measured(value: Decimal | None, measure: str, of_a_rate: str = "%") -> str:
    """In the measure's unit. A difference of two percentages is in points."""
    if value is None:
        return UNKNOWN
    if unit := unit_of(measure, of_a_rate):
        return display(value, PCT) + unit
    return f"{millions(value)} m" if abs(value) >= MILLION else display(value, PCT)


_FILTERS: dict[str, Any] = {
    "millions": millions,
    "measured": measured,
    "percent": percent,
    "month": month_name,
    "some_of": some_of,
    "measure_name": measure_name,
    "total_rwa": total_rwa,
}
TEMPLATES = pages.environment("stream.monitor.page")
TEMPLATES.filters.update(_FILTERS)
TEMPLATES.globals.update(meanings=FLAGS, traps=traps, trips=trips, spark=sparkline)
