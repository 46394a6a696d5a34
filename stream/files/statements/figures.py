"""Finds the rows that a layout wants in the lines of an exhibit, or of one series in it."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal, NamedTuple

from stream.events.refusal import quote
from stream.files.source import Draft, ReadContext
from stream.files.statements.layout import Passage, WantedRow, matches
from stream.files.statements.lines import PrintedLine, readings_of_label
from stream.files.statements.values import Unclear, in_unit, values_by_month
from stream.files.to_values.numbers import last_digit
from stream.rules.months import month_name

_RANGE_OF_DAYS = re.compile(r"(?:\(?[a-z]+[.)] ?)?([0-9]{1,3}) ?([-–—+]|or|to).{0,20}days", re.I)
_SCALED = re.compile(r"in (thousands|millions|billions)|\(\$?000'?s?\)", re.I).search
_ENDS_OF_A_RANGE = ("", "delinquent", "pastdue")
_LONGEST_CAPTION = 80
_FEWEST_RANGES, _LATE_FROM_DAY = 3, 30
_PAGE_BREAK = 8  # the lines that one may put between two rows of a table


class FigureKey(NamedTuple):
    name: str
    month: str
    is_average: bool = False


class PrintedFigure(NamedTuple):
    row: WantedRow
    line: PrintedLine
    number: Decimal


@dataclass
class Excerpt:
    """The lines of one passage, and what is found there. A figure in doubt is refused instead."""

    passage: Passage
    lines: Sequence[PrintedLine]
    month: int
    decimal: Literal["point", "comma"]
    file: str
    context: ReadContext
    figures: dict[FigureKey, PrintedFigure] = field(default_factory=dict)
    refusals: list[Draft] = field(default_factory=list)
    doubted: set[FigureKey] = field(default_factory=set)
    taken: set[int] = field(default_factory=set)  # places in `lines`

    def where(self, line: PrintedLine | None = None) -> str:
        return f"{self.file}:{(line or self.lines[0]).number}"

    def leave_out(self, what: str, line: PrintedLine | None = None, quietly: bool = False) -> None:
        self.context.leave_out(self.where(line), what, quietly=quietly)

    def refuse(
        self, keys: Sequence[FigureKey], line: PrintedLine, why: str, gently: bool = False
    ) -> None:
        """`gently`: with a note, for rows that the layout calls optional."""
        if gently:
            self.leave_out(why, line)
        else:
            self.refusals.append(Draft(self.where(line), {}, why))
        self.doubted.update(keys)
        for key in keys:
            self.figures.pop(key, None)

    def values(self, row: WantedRow, at: int) -> dict[str, Decimal | None]:
        """Nothing, if they are unclear."""
        with suppress(Unclear):
            return values_by_month(row, self.lines, at, self.month, self.decimal)
        return {}


def find_figures(excerpt: Excerpt, needs_first_row: bool) -> None:
    """Fills the excerpt in. Without the first row, the layout is probably not this report's."""
    found = list(labelled_rows(excerpt.passage, excerpt.lines))
    # Once a label is found under its headings, the same label elsewhere is another row.
    headed = [(row, at) for row, at in found if row.by_month or row.columns]
    clear = {(row, at) for row, at in headed if excerpt.values(row, at)}
    placed, seen = {row for row, _ in clear}, {row for row, _ in found}
    for row, at in found:
        if row not in placed or (row, at) in clear:
            _take(excerpt, row, at)
    for row in (row for row in excerpt.passage.rows if row not in seen):
        absent = f"{row.name}: the statement has no row {row.label!r}"
        if needs_first_row and row is excerpt.passage.rows[0]:
            excerpt.refuse([], excerpt.lines[0], absent)
        else:
            excerpt.leave_out(absent, quietly=row.optional or row.use == "check")
    if table := excerpt.passage.delinquency:
        label = table.total or "... days delinquent"
        row = WantedRow(label=label, name="delinquency_pct", columns=table.columns)
        if not _take_delinquency(excerpt, row, has_total=bool(table.total)):
            excerpt.leave_out(f"{row.name}: the statement has no row {label!r}")


def labelled_rows(
    passage: Passage, lines: Sequence[PrintedLine]
) -> Iterator[tuple[WantedRow, int]]:
    """Each wanted row, with the place of every line that has its label."""
    parents: list[str] = []
    for at, line in enumerate(lines):
        if not line.has_figures:
            parents = readings_of_label(lines[max(at - 2, 0) : at + 1], min(at, 2))
            continue
        possible = [row for row in passage.rows if not row.under or matches(row.under, *parents)]
        for key in readings_of_label(lines, at):
            if rows := [row for row in possible if matches(row.label, key)]:
                # One label may stand for a percentage in one place and for dollars in another.
                fitting = [row for row in rows if in_unit(row, line)]
                yield from ((row, at) for row in fitting or rows[:1])
                break


def _take(excerpt: Excerpt, row: WantedRow, at: int) -> None:
    line, own_month = excerpt.lines[at], month_name(excerpt.month - row.months_back)
    excerpt.taken.add(at)
    subject, is_average = f"{row.name}: the row {row.label!r}", row.use == "average"
    try:
        values = values_by_month(row, excerpt.lines, at, excerpt.month, excerpt.decimal)
        if not (row.is_percentage or row.unit):
            for above in excerpt.lines[: at + 1]:
                if len(above.text) < _LONGEST_CAPTION and _SCALED(above.text):
                    raise Unclear(f"comes after {quote(above.text)}, so its unit is in doubt")
    except Unclear as unclear:
        key = FigureKey(row.name, own_month, is_average)
        excerpt.refuse([key], line, f"{subject} {unclear}", row.optional)
        return
    for month, number in values.items():
        key = FigureKey(row.name, month, is_average)
        earlier = excerpt.figures.get(key)
        if number is None:
            what = f"{subject} has no figure for {month}, which is not taken for zero"
            excerpt.leave_out(what, line, quietly=month < month_name(excerpt.month))
        elif earlier and earlier.number != number:
            both = f"{number} here and {earlier.number} at {excerpt.where(earlier.line)}"
            excerpt.refuse([key], line, f"{subject} has {both}", row.optional)
        elif not earlier and key not in excerpt.doubted:
            excerpt.figures[key] = PrintedFigure(row, line, number)


def _take_delinquency(excerpt: Excerpt, row: WantedRow, has_total: bool) -> bool:
    """The total under the first table of ranges of days, or else their sum. False if neither."""
    lines, ranges = excerpt.lines, _first_ranges(row, excerpt.lines)
    if not ranges:
        return False
    key, last = FigureKey(row.name, month_name(excerpt.month)), max(ranges)
    excerpt.taken.update(ranges)
    shares = {at: excerpt.values(row, at).get(key.month) for at in ranges}
    if not has_total:
        late = [share for at, share in shares.items() if ranges[at] >= _LATE_FROM_DAY]
        meaning = f"is the sum of the ranges from {_LATE_FROM_DAY} days late: no total is printed"
        if None in late or not late:
            why = f"{row.name}: a range of days has no readable percentage"
            excerpt.refuse([key], lines[last], why)
        else:
            summed = sum(filter(None, late), Decimal(0))
            row = row.model_copy(update={"meaning": meaning})
            excerpt.figures[key] = PrintedFigure(row, lines[last], summed)
        return True
    below = (at for at in range(last + 1, len(lines)) if lines[at].has_figures)
    after = next(below, last)
    if not (last < after <= last + _PAGE_BREAK and matches(row.label, lines[after].key)):
        return False
    meaning = f"counts receivables from {min(ranges.values())} day(s) late"
    _take(excerpt, row.model_copy(update={"meaning": meaning}), after)
    total, read = excerpt.figures.get(key), [s for s in shares.values() if s is not None]
    if total and len(read) < len(shares):
        what = f"{row.name} is not checked against its ranges: one has no readable percentage"
        excerpt.context.assume(excerpt.where(total.line), what)
    elif total and not agree(total.number, read):
        why = f"the total is {total.number}, but the ranges above it add up to {sum(read)}"
        excerpt.refuse([key], total.line, f"{row.name}: {why}")
    elif total:
        excerpt.context.checked(excerpt.where(total.line), f"{row.name} is the sum of its ranges")
    return True


def _first_ranges(row: WantedRow, lines: Sequence[PrintedLine]) -> dict[int, int]:
    """By place, the first day of each row such as "30-59 days", in the first run in per cent."""
    runs: list[dict[int, int]] = []
    last_place, last_day = -_PAGE_BREAK, 0
    for at, line in enumerate(lines):
        if found := _RANGE_OF_DAYS.match(line.label):
            if at - last_place >= _PAGE_BREAK or int(found[1]) <= last_day:
                runs.append({})
            # A label that wraps may have its figures on the line below.
            is_wrapped = any(one.key in _ENDS_OF_A_RANGE for one in lines[at + 1 : at + 2])
            place = at + 1 if is_wrapped and not line.values else at
            runs[-1][place] = last_day = int(found[1])
            last_place = at
    fitting = (run for run in runs if len(run) >= _FEWEST_RANGES and in_unit(row, lines[min(run)]))
    return next(fitting, {})


def agree(total: Decimal, parts: Sequence[Decimal]) -> bool:
    """Each printed figure may be out by one in its last digit: filers round, and then adjust."""
    return abs(total - sum(parts)) <= sum(map(last_digit, (total, *parts)))
