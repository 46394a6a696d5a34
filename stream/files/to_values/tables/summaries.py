"""Totals and averages that a table prints: they are no records, but they check the reading."""

import re
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache

from stream.files.source import ReadContext
from stream.files.to_cells.grid import BadCell, Cell, shown
from stream.files.to_values.numbers import Marks, evident_mark, last_digit, read_number

_SUMMARY = re.compile(
    r"(?P<total>(grand |sub-? ?)?totals?|sum)|(?P<mean>average|avg\.?|mean)"
    r"|(weighted|wtd\.?|ytd|(\d{1,2}|six|twelve)[ -]?m(o|th|onth)?s?\.?) (average|avg\.?)"
    r"|min(imum)?|max(imum)?|median|change|ytd",
    re.IGNORECASE,
).fullmatch


@lru_cache(maxsize=65_536)
def summary_of(cell: Cell) -> re.Match[str] | None:
    """Whether a label is Total, Average or the like."""
    return _SUMMARY(cell.rstrip(":")) if isinstance(cell, str) else None


def check_summary(
    title: Cell, printed: Cell, cells: Sequence[Cell], where: str, context: ReadContext
) -> None:
    """Compares a printed total or mean with the figures that it stands beside."""
    summary = summary_of(title)
    is_mean, is_total = (summary and summary[kind] for kind in ("mean", "total"))
    marks = Marks(None, evident_mark([printed, *cells], ",") or ".")
    try:
        stated = read_number(printed, marks, below_thousand=False)
        figures = [read_number(cell, marks, below_thousand=False) for cell in cells if cell != ""]
    except BadCell:
        return
    # The total of percentages is a weighted average, whose weights are not known.
    if not figures or not (is_mean or (is_total and not stated.percent)):
        return
    found = sum((figure.value for figure in figures), Decimal(0))
    rounding = sum(last_digit(figure.value) for figure in figures) / Decimal(2)
    if is_mean:
        found, rounding = found / len(figures), rounding / len(figures)
    name = "average" if is_mean else "total"
    if abs(found - stated.value) <= rounding + last_digit(stated.value) / 2:
        context.checked(where, f"the {name} {shown(printed)} agrees with its figures")
    else:
        context.assume(
            where,
            f"the {name} is printed as {shown(printed)}, but its figures give "
            f"{round(found, 4).normalize():f}; the figures count",
        )
