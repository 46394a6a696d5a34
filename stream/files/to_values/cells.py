"""A table's cells into the values that the event models take, a strip at a time."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from datetime import date
from functools import cache, partial
from itertools import chain

from stream.events.decode import parse_json
from stream.events.refusal import Refusal, quote
from stream.files.to_cells.grid import BadCell, Broken, Cell, Number, ShortDate, shown
from stream.files.to_values import columns, dates, numbers
from stream.files.to_values.columns import FieldSpec, spellings
from stream.files.to_values.labels import Label, Vocabulary, squeeze
from stream.files.to_values.numbers import Marks
from stream.files.to_values.quantities import Quantity
from stream.files.to_values.tables.table import Block, Strip, TableScope
from stream.files.to_values.tables.titles import TitleFacts

_PASSED_THROUGH = FieldSpec("x_", "text", "Carried as it is written.", required=True)


@dataclass
class Values:
    """A block's values by field or measure. None is a blank."""

    block: Block
    by_name: dict[str, list[object]] = field(default_factory=dict)
    strips: dict[str, Strip] = field(default_factory=dict)
    problems: dict[int, dict[str, str]] = field(default_factory=dict)  # by row, then by name

    @property
    def measures(self) -> list[str]:
        return [name for name, strip in self.strips.items() if strip.label.role == "measure"]

    def add(self, strip: Strip, read: list[object]) -> None:
        """Turns faults into problems, and joins a second column of one field to the first."""
        name = strip.label.name
        first, kept = self.strips.setdefault(name, strip), self.by_name.setdefault(name, read)
        if kept is read and Broken not in map(type, read):
            return
        for index, value in enumerate(read):
            if isinstance(value, Broken):
                self.refuse(index, name, f"{strip.place}: {name} {value.why}")
            elif kept[index] is None:
                kept[index] = value
            elif value is not None and value != kept[index]:
                self.refuse(index, name, f"{strip.place} and {first.place} both give {name}")

    def refuse(self, index: int, name: str, why: str) -> None:
        self.by_name[name][index] = None
        self.problems.setdefault(index, {}).setdefault(name, why)


def convert(
    blocks: list[Block], facts: TitleFacts, delimiter: str | None, scope: TableScope
) -> list[Values]:
    """A table's numbers share one decimal mark, and its dates one way of being written."""
    marks = _decimal_marks(_cells_of(blocks, "number"), delimiter, scope)
    read_date = _date_reader(_cells_of(blocks, "month", "date"), scope)

    @cache  # Cells repeat, so each is read once, and its value is shared.
    def reader(label: Label, measure: str, is_sparse: bool) -> Callable[[Cell], object]:
        column = _column(label, measure)
        readers: dict[str, Callable[[Cell], object]] = {
            "number": partial(_number, Quantity(column, label, facts, scope), marks),
            "month": partial(read_date, column, measure),
            "date": partial(read_date, column, measure),
            "flag": _flag,
            "choice": partial(_choice, column),
            "list": _nested,
            "text": partial(_text, column, scope.vocabulary),
        }
        return cache(partial(_value, readers[column.kind], column, is_sparse))

    table = [Values(block) for block in blocks]
    for values in table:
        for strip in values.block.strips:
            read = reader(strip.label, strip.measure, values.block.is_sparse)
            values.add(strip, list(map(read, strip.cells)))
    return table


def _column(label: Label, measure: str) -> FieldSpec:
    if label.name in columns.OPEN_UNIT:
        return columns.figure(measure)
    if label.role == "measure" or label.name in columns.OTHER_PARTS:
        return columns.figure(label.name)
    return columns.by_name().get(label.name, _PASSED_THROUGH)


def _cells_of(blocks: list[Block], *kinds: str) -> Collection[Cell]:
    """Each once, in the table's order."""
    strips = (strip for block in blocks for strip in block.strips)
    runs = (strip.cells for strip in strips if _column(strip.label, strip.measure).kind in kinds)
    return dict.fromkeys(chain.from_iterable(runs))


def _decimal_marks(cells: Collection[Cell], delimiter: str | None, scope: TableScope) -> Marks:
    stated = numbers.MARKS.get(scope.context.options.decimal or "")
    evident = numbers.evident_mark(cells, delimiter)
    if evident == "," and not stated:
        scope.assume("the decimal mark is a comma, since it must be in one figure", quietly=True)
    return Marks(stated, evident)


def _date_reader(
    cells: Collection[Cell], scope: TableScope
) -> Callable[[FieldSpec, str, Cell], object]:
    options = scope.context.options
    order = options.date_order or dates.evident_order(cells)
    if order and not options.date_order:
        scope.assume(f"dates are read as {order}, since one of them must be", quietly=True)
    short = {} if options.short_dates == "year" else dates.days_or_years(cells)
    are_days = bool(short) and (options.short_dates == "day" or dates.look_like_days(short))
    if short and not are_days:
        first = next(iter(short))
        what = f"the number in {quote(first)} and the like is read as the year, and not the day"
        scope.assume(what, quietly=" " not in first)

    def read(column: FieldSpec, measure: str, cell: Cell) -> object:
        if are_days and cell in short:
            raise BadCell(dates.DAY_OR_YEAR)
        cell = dates.with_its_year(cell, options.short_dates)
        if column.kind == "month":
            return dates.read_month(cell, order)
        if column.name == "as_of":
            return dates.read_as_of(cell, order, is_month=measure == "month")
        return dates.read_date(cell, order)

    return read


def _value(
    read: Callable[[Cell], object], column: FieldSpec, is_sparse: bool, cell: Cell
) -> object:
    """None for a blank, and `Broken` for a cell that cannot be read."""
    if isinstance(cell, Broken):
        return Broken(f"holds {cell.why}")
    try:
        return None if cell == "" or _is_absent(column, cell, is_sparse) else read(cell)
    except BadCell as error:
        return Broken(f"{quote(shown(cell))} {error}")


def _number(quantity: Quantity, marks: Marks, cell: Cell) -> Number:
    largest = quantity.column.maximum
    return quantity.convert(numbers.read_number(cell, marks, bool(largest and largest <= 1000)))


def _text(column: FieldSpec, vocabulary: Vocabulary, cell: Cell) -> str:
    if column is _PASSED_THROUGH:
        return shown(cell.value if isinstance(cell, ShortDate) else cell)
    if isinstance(cell, date | ShortDate):
        raise BadCell("is a date: the spreadsheet has converted it, so format the column as text")
    if isinstance(cell, Number) and cell.value == int(cell.value):
        return str(int(cell.value))
    text = shown(cell)
    match column.name:
        case "name":
            return " ".join(text.split())
        case "currency":
            return text.upper()
        case "measure" | "threshold_measure":
            return vocabulary.measure_name(text)
        case "deal_id":
            return vocabulary.deal_id(text)
    return text


def _is_absent(column: FieldSpec, cell: Cell, is_sparse: bool) -> bool:
    may_be_gap = is_sparse and column.kind in ("number", "flag")
    if may_be_gap and shown(cell).casefold() in numbers.NO_FIGURE:
        return True
    if not isinstance(cell, str) or len(cell) > 4 or column.required or column.name == "name":
        return False
    absent = spellings()["cells"]["absent"]
    # In accounts a dash is a zero, which is not the same as a default of 100.
    dash_is_blank = column.kind != "number" or column.default in (None, "0")
    return dash_is_blank if cell in numbers.DASHES else cell.casefold() in absent


def _flag(cell: Cell) -> bool:
    text = shown(cell).casefold().removesuffix(".0")
    if text not in spellings()["cells"]["yes"] + spellings()["cells"]["no"]:
        raise BadCell("is not yes or no")
    return text in spellings()["cells"]["yes"]


def _choice(column: FieldSpec, cell: Cell) -> str:
    text = shown(cell)
    spelt = {squeeze(choice): choice for choice in column.choices}
    others: dict[str, str] = spellings()["choices"]
    return spelt.get(squeeze(text)) or others.get(squeeze(text) or text, text)


def _nested(cell: Cell) -> object:
    try:
        return parse_json(shown(cell).encode(errors="replace"))
    except Refusal:
        raise BadCell("is not a JSON list; give the list a table of its own") from None
