"""Which of a line's values is wanted, and for which month: the headings above it say."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal

from stream.events.refusal import quote
from stream.files.statements.layout import WantedRow, matches
from stream.files.statements.lines import PrintedLine, is_nil, key_of
from stream.files.to_cells.grid import BadCell, PageCell
from stream.files.to_cells.text import TYPED, word_runs
from stream.files.to_values import dates, numbers, units
from stream.rules.months import month_name

_PERIOD_WORDS = re.compile(r"( monthly| collection)?( period)?\W*$", re.IGNORECASE)
_HEADING_LINES = 4  # over which one heading may be spread
_FURTHEST_HEADING = 60  # lines above its row

# Each heading with the month of its column, or None if the column is not wanted.
Headings = list[tuple[PageCell, str | None]]


class Unclear(Exception):
    """Completes the sentence that begins with the row's label."""


def values_by_month(
    row: WantedRow, lines: Sequence[PrintedLine], at: int, month: int, decimal: str
) -> dict[str, Decimal | None]:
    """The values of `lines[at]` in a statement for `month`, with None for N/A or a dash."""
    line = lines[at]
    if row.by_month or row.columns:
        above, headings = _headings(row, lines, at, month)
        placed = _under_headings(row, line, headings, same_table=above.table == line.table)
    else:
        wanted = [value for value in in_unit(row, line) if not is_nil(value)] or line.values[-1:]
        if len(wanted) != 1:
            shown = " and ".join(quote(value.text) for value in wanted[:4])
            raise Unclear(f"has {shown or 'nothing'} where one figure was expected")
        placed = {month_name(month - row.months_back): wanted[0]}
    mark = numbers.MARKS[decimal]
    return {key: None if is_nil(v) else _number(row, v, line, mark) for key, v in placed.items()}


def in_unit(row: WantedRow, line: PrintedLine) -> list[PageCell]:
    """The percentages, or the amounts. If the layout states a unit, a value needs no sign."""
    signed = [value for value in line.values if ("%" in value.text) == row.is_percentage]
    return signed or (line.values if row.unit and row.is_percentage else [])


def _number(row: WantedRow, value: PageCell, line: PrintedLine, mark: str) -> Decimal:
    text = re.sub(r"(?<=[0-9][.,]) (?=[0-9])", "", value.text)  # where a mark was taken out
    if text.count("%") > 1:  # the next figure was taken for a footnote mark, and left its sign
        raise Unclear(f"has {quote(value.text)}, which is more than one figure")
    try:
        number = numbers.read_number(text, numbers.Marks(mark, None), below_thousand=False)
    except BadCell:
        hint = "; see --decimal" if re.fullmatch(r"[\W\d]*[.,][\W\d]*", text) else ""
        raise Unclear(f"has {quote(value.text)}, which is not a number{hint}") from None
    unit = units.PERCENT if number.percent else units.of_format(number.words) or units.NO_UNIT
    # Some typesetters put the sign in one column of a row only.
    if not unit.money and row.by_month and "%" in "".join(other.text for other in line.values):
        unit = units.PERCENT
    unit = unit.over(units.NAMED[row.unit]) if row.unit else unit
    if bool(unit.rate) != row.is_percentage or (unit.rate and unit.money):
        expected = "a percentage" if row.is_percentage else "an amount"
        raise Unclear(f"has {quote(value.text)} where {expected} was expected")
    return numbers.shifted(number.value, units.POWERS[unit.rate] if unit.rate else unit.scale or 0)


def _under_headings(
    row: WantedRow, line: PrintedLine, headings: Headings, same_table: bool
) -> dict[str, PageCell]:
    for values in (in_unit(row, line), line.values):
        if len(values) == len(headings):
            pairs = list(zip(headings, values, strict=True))
            break
    else:  # a cell is blank, so the order no longer tells: only the position does
        pairs = [(h, value) for h in headings for value in line.values if overlap(h[0], value)]
        placed = [value for _, value in pairs]
        is_one_to_one = len(dict(pairs)) == len(set(placed)) == len(pairs) > 0
        if not (same_table and is_one_to_one and set(placed).issuperset(in_unit(row, line))):
            raise Unclear(f"has {len(line.values)} values, which do not line up with its headings")
    return {month: value for (_, month), value in pairs if month}


def overlap(one: PageCell, other: PageCell) -> bool:
    """Whether two cells stand over one another."""
    return one.column < other.column + other.span and other.column < one.column + one.span


def _headings(
    row: WantedRow, lines: Sequence[PrintedLine], at: int, month: int
) -> tuple[PrintedLine, Headings]:
    for above in range(at - 1, max(at - _FURTHEST_HEADING, 0) - 1, -1):
        if row.by_month:
            found = _month_headings(lines[above], month)
        else:
            named = named_headings(row.columns, lines, above)
            found = [(cell, None if place else month_name(month)) for cell, place in named]
        if found:
            return lines[above], found
    wanted = "the months" if row.by_month else " and ".join(map(repr, row.columns))
    raise Unclear(f"has no headings above it that name {wanted}")


def _month_headings(line: PrintedLine, month: int) -> Headings:
    """Headings seldom have a year: each is the latest such month, up to the statement's own."""
    headings: Headings = []
    for cell in line.cells:
        text = _PERIOD_WORDS.sub("", cell.text[:60], count=1)
        with suppress(BadCell):
            if re.match(r"[^\W\d]|[0-9]{4}-", text) or not (line.label or text.isdigit()):
                named = dates.latest_before(text, month_name(month))
                headings.append((cell, named or dates.read_month(text, None)))
    expected = [month_name(month - back) for back in range(len(headings))]
    if sorted((named or "" for _, named in headings), reverse=True) != expected:
        shown = ", ".join(cell.text for cell, _ in headings[:12])
        raise Unclear(f"is under {shown}: not the statement's month and those just before it")
    return headings


def named_headings(
    wanted: Sequence[str], lines: Sequence[PrintedLine], at: int
) -> list[tuple[PageCell, int]]:
    """If the line has each of these headings once: their cells, each with its place in `wanted`."""
    found, keys_wanted = [], list(map(key_of, wanted))
    for cell in (cell for cell in lines[at].cells if key_of(cell.text)):
        keys = _readings_of_heading(cell, lines, at)
        places = (place for key in keys for place, one in enumerate(wanted) if matches(one, key))
        if (place := next(places, None)) is not None:
            found.append((cell, place))
        elif lines[at].table == TYPED and len(wanted) > 1:
            runs = [run for run in word_runs(cell) if key_of(run.text) in keys_wanted]
            found += [(run, keys_wanted.index(key_of(run.text))) for run in runs]
    return found if sorted(place for _, place in found) == list(range(len(wanted))) else []


def _readings_of_heading(cell: PageCell, lines: Sequence[PrintedLine], at: int) -> Iterator[str]:
    """The cell alone, and then with each of the cells that stand over it."""
    key = key_of(cell.text)
    yield key
    for line in reversed(lines[max(at - _HEADING_LINES + 1, 0) : at]):
        for over in line.cells:
            if line.table == lines[at].table and overlap(over, cell):
                key = key_of(over.text) + key
                yield key
