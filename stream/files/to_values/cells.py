"""A table's cells into the values that the event models take, a strip at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import NamedTuple

from stream.events.decode import parse_json
from stream.events.refusal import Refusal, quote
from stream.files.source import ReadContext
from stream.files.to_cells.grid import BadCell, Broken, Cell, Number, ShortDate, shown
from stream.files.to_values import columns, dates, numbers
from stream.files.to_values.columns import Column
from stream.files.to_values.labels import Label, Vocabulary, squeeze
from stream.files.to_values.layout.blocks import Block, Layout, Strip
from stream.files.to_values.quantities import Quantity

_YES = ("yes", "y", "true", "t", "1", "x", "ja", "j", "wahr", "oui", "vrai", "si", "sí", "vero")
_NO = ("no", "n", "false", "f", "0", "nein", "falsch", "non", "faux", "nee", "falso")
_FLAGS = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)
_ABSENT = ("n/a", "na", "n.a.", "null", "none")
_OTHER_SPELLINGS = {
    "standardized": "standardised",
    "sa": "standardised",
    "<": "below",
    "lessthan": "below",
    ">": "above",
    "greaterthan": "above",
    "2013": "crr-2013",
    "2019": "crr-2019",
    "2025": "crr-2025",
    "securitization": "securitisation",
    "internationalorganization": "international_organisation",
    "earlyamortization": "early_amortisation",
}


class Fault(NamedTuple):
    """Stands for a cell that cannot be read."""

    why: str


@dataclass
class Values:
    """A block's values by field or measure. None is a blank."""

    block: Block
    by_name: dict[str, list[object]] = field(default_factory=dict)
    strips: dict[str, Strip] = field(default_factory=dict)
    problems: dict[int, dict[str, str]] = field(default_factory=dict)  # by row, then by name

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
            value, self.has_faults = Fault(f"{what} {error}"), True
        self[cell] = value
        return value


class Converter:
    def __init__(
        self, layout: Layout, delimiter: str | None, vocabulary: Vocabulary, context: ReadContext
    ) -> None:
        self._layout, self._vocabulary, self._context = layout, vocabulary, context
        self._memos: dict[tuple[Label, str, bool], _Memo] = {}
        options = context.options
        stated = {"point": ".", "comma": ",", None: None}[options.decimal]
        evident = numbers.evident_mark(set(self._cells_of("number")), delimiter)
        self._marks = numbers.Marks(stated, evident)
        self._order = options.date_order or dates.evident_order(
            set(self._cells_of("month", "date"))
        )

    def _cells_of(self, *kinds: str) -> Iterator[Cell]:
        for block in self._layout.blocks:
            for strip in block.strips:
                if (column := _column(strip)) and column.kind in kinds:
                    yield from strip.cells

    def convert(self, block: Block) -> Values:
        values = Values(block)
        for strip in block.strips:
            name, key = strip.label.name, (strip.label, strip.measure, block.is_sparse)
            if key not in self._memos:
                self._memos[key] = _Memo(self._reader(strip, block.is_sparse))
            read = list(map(self._memos[key].__getitem__, strip.cells))
            is_first = name not in values.by_name
            if is_first:
                values.by_name[name], values.strips[name] = read, strip
            if self._memos[key].has_faults or not is_first:
                _sort_out(values, strip, read)
        return values

    def _reader(self, strip: Strip, is_sparse: bool) -> Callable[[Cell], object]:
        column = _column(strip)
        if not column:
            return lambda cell: shown(cell.value if isinstance(cell, ShortDate) else cell)
        read = self._reader_of(column, strip)
        has_gaps = is_sparse and column.kind == "number"

        def unless_absent(cell: Cell) -> object:
            is_gap = has_gaps and shown(cell).casefold() in numbers.NO_FIGURE
            return None if is_gap or _is_absent(column, cell) else read(cell)

        return unless_absent

    def _reader_of(self, column: Column, strip: Strip) -> Callable[[Cell], object]:
        layout = self._layout
        match column.kind:
            case "number":
                quantity = Quantity(
                    column, strip.label, layout.surroundings, layout.where, self._context
                )
                small = column.maximum is not None and column.maximum <= 1000
                return lambda cell: quantity.convert(numbers.read_number(cell, self._marks, small))
            case "month" | "date":
                return partial(self._date, column, strip.measure == "month")
            case "flag":
                return _flag
            case "choice":
                return partial(_choice, column)
            case "list":
                return _nested
        return partial(self._text, column)

    def _date(self, column: Column, is_month: bool, cell: Cell) -> object:
        cell = dates.with_its_year(cell, self._context.options.short_dates)
        if column.kind == "month":
            return dates.read_month(cell, self._order)
        if column.name == "as_of":
            return dates.read_as_of(cell, self._order, is_month)
        return dates.read_date(cell, self._order)

    def _text(self, column: Column, cell: Cell) -> str:
        if isinstance(cell, date | ShortDate):
            raise BadCell(
                "is a date: the spreadsheet has converted it, so format the column as text"
            )
        if isinstance(cell, Number) and cell.value == int(cell.value):
            return str(int(cell.value))
        text = shown(cell)
        match column.name:
            case "name":
                return " ".join(text.split())
            case "currency":
                return text.upper()
            case "measure" | "threshold_measure":
                return self._vocabulary.measure_name(text)
            case "deal_id":
                return self._vocabulary.deal_id(text)
        return text


def _column(strip: Strip) -> Column | None:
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
        if isinstance(value, Fault):
            values.refuse(index, name, f"{strip.place}: {name} {value.why}")
        elif kept[index] is None:
            kept[index] = value
        elif value is not None and value != kept[index]:
            values.refuse(
                index, name, f"{strip.place} and {values.strips[name].place} both give {name}"
            )


def _is_absent(column: Column, cell: Cell) -> bool:
    if not isinstance(cell, str) or len(cell) > 4 or column.required or column.name == "name":
        return False
    # In accounts a dash is a zero, which is not the same as a default of 100.
    dash_is_blank = column.kind != "number" or column.default in (None, "0")
    return cell.casefold() in _ABSENT or (cell in numbers.DASHES and dash_is_blank)


def _flag(cell: Cell) -> bool:
    text = shown(cell).casefold().removesuffix(".0")
    if text not in _FLAGS:
        raise BadCell("is not yes or no")
    return _FLAGS[text]


def _choice(column: Column, cell: Cell) -> str:
    text = shown(cell)
    spelt = {squeeze(choice): choice for choice in column.choices}
    return spelt.get(squeeze(text)) or _OTHER_SPELLINGS.get(squeeze(text) or text, text)


def _nested(cell: Cell) -> object:
    try:
        return parse_json(shown(cell).encode(errors="replace"))
    except Refusal:
        raise BadCell("is not a JSON list; give the list a table of its own") from None
