"""A table's cells into the values that the event models take, a strip at a time."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import partial

from stream.events.decode import parse_json
from stream.events.refusal import Refusal, quote
from stream.files.to_cells.grid import BadCell, Broken, Cell, Number, ShortDate, shown
from stream.files.to_values import columns, dates, numbers
from stream.files.to_values.columns import FieldSpec, spellings
from stream.files.to_values.labels import Label, Vocabulary, squeeze
from stream.files.to_values.quantities import Quantity
from stream.files.to_values.tables.table import Block, Strip, TableScope
from stream.files.to_values.tables.titles import TitleFacts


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

    def refuse(self, index: int, name: str, why: str) -> None:
        self.by_name[name][index] = None
        self.problems.setdefault(index, {}).setdefault(name, why)


class _Memo(dict[Cell, object]):
    """Cells repeat, so each is read once, and its value is shared."""

    def __init__(self, read: Callable[[Cell], object]) -> None:
        self._read, self.has_faults = read, False
        self[""] = None

    def __missing__(self, cell: Cell) -> object:
        try:
            if isinstance(cell, Broken):
                raise BadCell(cell.why)
            value = self._read(cell)
        except BadCell as error:
            what = "holds" if isinstance(cell, Broken) else quote(shown(cell))
            value, self.has_faults = Broken(f"{what} {error}"), True
        self[cell] = value
        return value


def convert(
    blocks: list[Block], facts: TitleFacts, delimiter: str | None, scope: TableScope
) -> list[Values]:
    """A table's numbers share one decimal mark, and its dates one order of day and month."""
    options = scope.context.options
    stated = numbers.MARKS[options.decimal] if options.decimal else None
    marks = numbers.Marks(stated, numbers.evident_mark(_cells_of(blocks, "number"), delimiter))
    order = options.date_order or dates.evident_order(_cells_of(blocks, "month", "date"))
    if order and not options.date_order:
        scope.assume(f"dates are read as {order}, since one of them must be", quietly=True)
    if marks.evident == "," and not stated:
        scope.assume("the decimal mark is a comma, since it must be in one figure", quietly=True)

    def read(strip: Strip, is_sparse: bool) -> Callable[[Cell], object]:
        column = _column(strip)
        if not column:
            return lambda cell: shown(cell.value if isinstance(cell, ShortDate) else cell)
        readers: dict[str, Callable[[Cell], object]] = {
            "number": partial(_number, Quantity(column, strip.label, facts, scope), marks),
            "month": partial(_date, column, strip, order, options.short_dates),
            "date": partial(_date, column, strip, order, options.short_dates),
            "flag": _flag,
            "choice": partial(_choice, column),
            "list": _nested,
            "text": partial(_text, column, scope.vocabulary),
        }
        reader = readers[column.kind]
        return lambda cell: None if _is_absent(column, cell, is_sparse) else reader(cell)

    memos: dict[tuple[Label, str, bool], _Memo] = {}
    table = [Values(block) for block in blocks]
    for values in table:
        for strip in values.block.strips:
            name, key = strip.label.name, (strip.label, strip.measure, values.block.is_sparse)
            if key not in memos:
                memos[key] = _Memo(read(strip, values.block.is_sparse))
            converted = list(map(memos[key].__getitem__, strip.cells))
            is_first = name not in values.by_name
            if is_first:
                values.by_name[name], values.strips[name] = converted, strip
            if memos[key].has_faults or not is_first:
                _sort_out(values, strip, converted)
    return table


def _cells_of(blocks: list[Block], *kinds: str) -> set[Cell]:
    strips = ((_column(strip), strip.cells) for block in blocks for strip in block.strips)
    return set[Cell]().union(*(cells for spec, cells in strips if spec and spec.kind in kinds))


def _number(quantity: Quantity, marks: numbers.Marks, cell: Cell) -> Number:
    largest = quantity.column.maximum
    return quantity.convert(numbers.read_number(cell, marks, bool(largest and largest <= 1000)))


def _date(
    column: FieldSpec, strip: Strip, order: str | None, short: str | None, cell: Cell
) -> object:
    cell = dates.with_its_year(cell, short)
    if column.kind == "month":
        return dates.read_month(cell, order)
    if column.name == "as_of":
        return dates.read_as_of(cell, order, is_month=strip.measure == "month")
    return dates.read_date(cell, order)


def _text(column: FieldSpec, vocabulary: Vocabulary, cell: Cell) -> str:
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


def _column(strip: Strip) -> FieldSpec | None:
    """None for a pass-through column."""
    name = strip.label.name
    if name in columns.OPEN_UNIT:
        return columns.figure(strip.measure)
    if strip.label.role == "measure" or name in columns.OTHER_PARTS:
        return columns.figure(name)
    return columns.by_name().get(name)


def _sort_out(values: Values, strip: Strip, read: list[object]) -> None:
    """Turns faults into problems, and joins a second column of one field to the first."""
    name = strip.label.name
    kept = values.by_name[name]
    for index, value in enumerate(read):
        if isinstance(value, Broken):
            values.refuse(index, name, f"{strip.place}: {name} {value.why}")
        elif kept[index] is None:
            kept[index] = value
        elif value is not None and value != kept[index]:
            places = f"{strip.place} and {values.strips[name].place}"
            values.refuse(index, name, f"{places} both give {name}")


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
