"""A header of one row or several into what each column holds."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from stream.events.refusal import quote
from stream.files.to_cells.grid import Cell, GridRow, column_letter, is_figure, shown
from stream.files.to_values import dates, labels, units
from stream.files.to_values.labels import Label, Vocabulary
from stream.files.to_values.numbers import DASHES
from stream.files.to_values.units import NO_UNIT, Unit

is_year = re.compile(r"(19|20)[0-9]{2}").fullmatch
_PERIOD_WORDS = re.compile(r"\s+(monthly|collection|due) period$", re.IGNORECASE)
_ONE_MONTH = re.compile(r"(1|one)[ -]?m(o|th|onth)?\.?|monthly", re.IGNORECASE).fullmatch


class Heading(NamedTuple):
    column: int
    text: str = ""
    label: Label | None = None
    period: Cell = ""  # the month or day of the column's figures
    name: Cell = ""  # what is not understood yet: perhaps a deal
    unit: Unit = NO_UNIT
    line: int = 0  # where the "column" is a line in a list of fields and values

    @property
    def field(self) -> str:
        return self.label.field if self.label else ""

    @property
    def is_figure(self) -> bool:
        return bool(self.label and self.label.is_figure)

    @property
    def place(self) -> str:
        if self.line:
            return f"line {self.line} ({quote(self.text)})"
        letter = column_letter(self.column)
        return f"column {letter} ({quote(self.text)})" if self.text else f"column {letter}"


def read_headings(
    rows: Sequence[GridRow], vocabulary: Vocabulary, period: Cell = ""
) -> list[Heading]:
    """A heading in an upper row reaches to the right, over the headings below it."""
    headings = []
    reaching: list[Cell] = [""] * (len(rows) - 1)
    for column in range(max(len(row.cells) for row in rows)):
        own = [row.at(column) for row in rows]
        for level, cell in enumerate(own[:-1]):
            if cell != "":
                reaching[level:] = own[level:-1]
        lowest = max((level for level, cell in enumerate(own) if cell != ""), default=-1)
        above = enumerate(reaching[: max(lowest, 0)])
        inherited = [c for at, c in above if own[at] != "" or _reaches(c, own[lowest], vocabulary)]
        parts = [cell for cell in (*inherited, own[lowest]) if cell != ""]
        headings.append(_heading(column, list(dict.fromkeys(parts)), vocabulary))
    return _with_bare_months(read_together(headings), period)


def read_together(headings: list[Heading]) -> list[Heading]:
    """Some labels take their meaning from the others."""
    fields = {heading.field for heading in headings}
    return [h._replace(label=labels.beside(h.label, fields)) if h.label else h for h in headings]


def _reaches(upper: Cell, lower: Cell, vocabulary: Vocabulary) -> bool:
    """A key such as Deal heads its own column only. Period reaches over From and To."""
    label = vocabulary.label(upper)
    is_key = label and label.role == "field" and not label.is_figure
    return not is_key or vocabulary.field(f"{shown(upper)} {shown(lower)}") == "month"


def _heading(column: int, parts: list[Cell], vocabulary: Vocabulary) -> Heading:
    heading = Heading(column, " ".join(map(shown, parts)))
    if len(parts) > 1:
        # The words of one heading may be spread over the rows: Excess / Spread, or 2018 / March.
        whole = _with_part(heading, heading.text, vocabulary)
        if whole.name == "":
            return whole
    for part in parts:
        heading = _with_part(heading, part, vocabulary)
    if heading.period != "" and heading.field in ("month", "as_of"):
        return heading._replace(label=None)
    return heading


def _with_part(heading: Heading, part: Cell, vocabulary: Vocabulary) -> Heading:
    text = shown(part)
    if label := vocabulary.label(part):
        if label.role == "deal":
            return heading._replace(name=label.name)
        label = labels.within(heading.label, label) if heading.label else label
        return heading._replace(label=label, name=label.deal or heading.name)
    if dates.is_month_heading(part):
        # Of 2001-1 and March 2002, the first is a series.
        earlier = heading.period if heading.period != "" else heading.name
        return heading._replace(period=part, name=earlier)
    if period := dates.period_in(text):
        return heading._replace(period=period)
    words, unit = units.split(f"({text})")
    is_letter = len(text) == 1 and text.isalpha()  # B is a series, and not billions
    if not words and unit != NO_UNIT and not (is_letter or is_figure(part)):
        return heading._replace(unit=unit.over(heading.unit))
    is_under_another = heading.label or heading.name != ""
    if (is_under_another and _ONE_MONTH(text)) or text.lower() in ("actual", "actuals", *DASHES):
        return heading
    return heading._replace(name=part if heading.name == "" else f"{shown(heading.name)} {text}")


def _with_bare_months(headings: list[Heading], period: Cell) -> list[Heading]:
    """In a statement for February 2018, December is that of 2017. A Year column may say instead."""
    names = {h: _PERIOD_WORDS.sub("", shown(h.name)) for h in headings if h.period == ""}
    names = {heading: name for heading, name in names.items() if dates.month_named(name)}
    has_years = any(heading.field == "year" for heading in headings)
    if not dates.are_in_one_year(names.values()) or (period and not has_years):
        names = {
            heading: dates.latest_before(name, period) or "" for heading, name in names.items()
        }
    return [h._replace(period=names[h], name="") if names.get(h) else h for h in headings]
