"""Finds the rows that a layout names in the lines of an exhibit, or of one series in it."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from stream.events.refusal import quote
from stream.files.source import ReadContext
from stream.files.statements.columns import Unclear, in_unit, values_by_month
from stream.files.statements.layout import Delinquency, Row, Section, matches
from stream.files.statements.lines import Line, Value

_RANGE_OF_DAYS = re.compile(r"([0-9]{1,3}) ?([-–—+]|or|to).{0,20}days", re.I).match
_SCALED = re.compile(r"in (thousands|millions|billions)|\(\$?000'?s?\)", re.I).search
_LONGEST_CAPTION = 80
_WRAPPED_ROWS = 3
_FEWEST_RANGES = 3
_LATE_FROM_DAY = 30


class Key(NamedTuple):
    name: str
    month: int
    is_average: bool = False


class Figure(NamedTuple):
    row: Row
    line: Line
    number: Decimal


class Problem(NamedTuple):
    line: Line
    why: str


class Findings:
    """The figures of one section. One that is in doubt is a problem instead, and never both."""

    def __init__(
        self, section: Section, lines: Sequence[Line], month: int, file: str, context: ReadContext
    ) -> None:
        self.section, self.lines, self.month = section, lines, month
        self.figures: dict[Key, Figure] = {}
        self.problems: list[Problem] = []
        self.rows_seen: set[Row] = set()
        self._file, self._context = file, context
        self._lines_taken: set[int] = set()
        self._doubted: set[Key] = set()
        self._scaled_from = next(
            (line for line in lines if len(line.text) < _LONGEST_CAPTION and _SCALED(line.text)),
            None,
        )
        for row, at in self._in_their_tables(list(labelled_rows(section, lines))):
            self._take(row, at)
        if section.delinquency:
            self._take_delinquency(section.delinquency)

    def where(self, line: Line) -> str:
        return f"{self._file}:{line.number}"

    def refuse(self, keys: Sequence[Key], line: Line, why: str) -> None:
        self.problems.append(Problem(line, why))
        self._doubted.update(keys)
        for key in keys:
            self.figures.pop(key, None)

    def take_line(self, at: int) -> Line:
        self._lines_taken.add(at)
        return self.lines[at]

    def lines_taken(self) -> list[Line]:
        return [self.lines[at] for at in self._lines_taken]

    def _in_their_tables(self, found: list[tuple[Row, int]]) -> list[tuple[Row, int]]:
        """Once a label is found under its headings, the same label elsewhere is another row."""
        clear = {(row, at) for row, at in found if self._values(row, at) is not None}
        placed = {row for row, _ in clear if row.by_month or row.columns}
        return [(row, at) for row, at in found if row not in placed or (row, at) in clear]

    def _values(self, row: Row, at: int) -> dict[int, Value] | None:
        try:
            return (
                values_by_month(row, self.lines, at, self.month) if self.lines[at].values else None
            )
        except Unclear:
            return None

    def _take(self, row: Row, at: int) -> None:
        line = self.lines[at]
        self.rows_seen.add(row)
        self._lines_taken.add(at)
        try:
            values = values_by_month(row, self.lines, at, self.month)
            scaled = self._scaled_from
            if scaled and not row.is_percentage and scaled.number <= line.number:
                raise Unclear(f"comes after {quote(scaled.text)}, so its unit is in doubt")
        except Unclear as unclear:
            key = Key(row.name, self.month - row.months_back, row.use == "average")
            self.refuse([key], line, f"{row.name}: the row {row.label!r} {unclear}")
            return
        for month, value in values.items():
            self._keep(Key(row.name, month, row.use == "average"), row, line, value)

    def _keep(self, key: Key, row: Row, line: Line, value: Value) -> None:
        earlier = self.figures.get(key)
        if value.number is None:
            what = f"{row.label!r} is {quote(value.text)}, which is not taken for zero"
            self._context.leave_out(self.where(line), what, quietly=key.month < self.month)
        elif earlier and earlier.number != value.number:
            self.refuse(
                [key],
                line,
                f"{row.name}: the row {row.label!r} has {value.number} here and "
                f"{earlier.number} at line {earlier.line.number}",
            )
        elif not earlier and key not in self._doubted:
            self.figures[key] = Figure(row, line, value.number)

    def _take_delinquency(self, table: Delinquency) -> None:
        row = delinquency_row(table)
        ranges = _first_ranges(row, self.lines)
        if not ranges:
            return
        key, last = Key(row.name, self.month), self.lines[ranges[-1]]
        self._lines_taken.update(ranges)
        shares = {_first_day(self.lines[at]): self._share(row, at) for at in ranges}
        if table.total:
            after = ranges[-1] + 1
            following = self.lines[after : after + 1]
            if any(line.values and matches(table.total, line.key) for line in following):
                meaning = f"counts receivables from {min(shares)} day(s) late"
                self._take(row.model_copy(update={"meaning": meaning}), after)
                self.rows_seen.add(row)
                self._check_total(key, list(shares.values()))
            return
        self.rows_seen.add(row)
        late = [share for day, share in shares.items() if day >= _LATE_FROM_DAY]
        if None in late or not late:
            self.refuse([key], last, f"{row.name}: a range of days has no readable percentage")
        else:
            self.figures[key] = Figure(row, last, sum(filter(None, late), Decimal(0)))

    def _share(self, row: Row, at: int) -> Decimal | None:
        value = (self._values(row, at) or {}).get(self.month)
        return value.number if value else None

    def _check_total(self, key: Key, shares: list[Decimal | None]) -> None:
        total, read = self.figures.get(key), [share for share in shares if share is not None]
        if total and len(read) == len(shares) and not agree(total.number, read):
            why = f"the total is {total.number}, but the ranges above it add up to {sum(read)}"
            self.refuse([key], total.line, f"{key.name}: {why}")


def agree(total: Decimal, parts: Sequence[Decimal]) -> bool:
    """Each printed figure may be out by one in its last digit: filers round, and then adjust."""
    return abs(total - sum(parts)) <= sum(map(last_digit, (total, *parts)))


def last_digit(number: Decimal) -> Decimal:
    return Decimal(1).scaleb(int(number.as_tuple().exponent))


def delinquency_row(table: Delinquency) -> Row:
    return Row(
        label=table.total or "... days delinquent",
        name="delinquency_pct",
        columns=table.columns,
        meaning=f"is the sum of the ranges from {_LATE_FROM_DAY} days late: no total is printed",
    )


def labelled_rows(section: Section, lines: Sequence[Line]) -> Iterator[tuple[Row, int]]:
    parent = ""
    for at, line in enumerate(lines):
        if not line.has_figures:
            parent = line.key
            continue
        possible = [row for row in section.rows if not row.under or matches(row.under, parent)]
        for key in readings_of_label(lines, at):
            if rows := [row for row in possible if matches(row.label, key)]:
                # One label may stand for a percentage in one place and for dollars in another.
                yield next((row for row in rows if in_unit(row, line)), rows[0]), at
                break


def readings_of_label(lines: Sequence[Line], at: int) -> list[str]:
    """A long label may be wrapped over the rows on either side. The longest reading is first."""
    starts, ends = [lines[at].key], [""]
    for near in range(at - 1, max(at - _WRAPPED_ROWS, -1), -1):
        if lines[near].values or lines[near + 1].is_numbered:
            break
        starts.append(lines[near].key + starts[-1])
    for line in lines[at + 1 : at + _WRAPPED_ROWS] if lines[at].key else ():
        if line.values or line.is_numbered:
            break
        ends.append(ends[-1] + line.key)
    keys = [start + end for start in starts for end in ends]
    return sorted(keys, key=len, reverse=True)


def _first_ranges(row: Row, lines: Sequence[Line]) -> list[int]:
    """The first run of rows such as "30-59 days" that is in percentages."""
    for is_range, run in groupby(range(len(lines)), lambda at: _first_day(lines[at]) > 0):
        places = list(run)
        if is_range and len(places) >= _FEWEST_RANGES and in_unit(row, lines[places[0]]):
            return places
    return []


def _first_day(line: Line) -> int:
    match = _RANGE_OF_DAYS(re.sub(r"^\(?[a-z]+[.)] ?", "", line.label))
    return int(match[1]) if match else 0
