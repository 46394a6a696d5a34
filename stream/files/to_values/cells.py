"""A table's cells into the values that the event models take."""

from collections.abc import Sequence
from datetime import date
from functools import lru_cache

from stream.events.decode import parse_json
from stream.events.refusal import Refusal, quote
from stream.files.source import Draft, ReadContext
from stream.files.to_cells.grid import BadCell, Broken, Cell, Number, shown
from stream.files.to_values import columns, dates, numbers, percents
from stream.files.to_values.columns import Column
from stream.files.to_values.headers import squeeze
from stream.files.to_values.layouts import RawRecord

_YES = ("yes", "y", "true", "t", "1", "x", "ja", "j", "wahr", "oui", "vrai", "si", "sí", "vero")
_NO = ("no", "n", "false", "f", "0", "nein", "falsch", "non", "faux", "nee", "falso")
_FLAGS = dict.fromkeys(_YES, True) | dict.fromkeys(_NO, False)
_ABSENT = ("n/a", "na", "n.a.", "null", "none")
_DASHES = ("-", "--", "–", "—")
_OTHER_SPELLINGS = {
    "standardized": "standardised",
    "sa": "standardised",
    "2013": "crr-2013",
    "2019": "crr-2019",
    "securitization": "securitisation",
    "internationalorganization": "international_organisation",
}


def convert(raws: Sequence[RawRecord], delimiter: str | None, context: ReadContext) -> list[Draft]:
    converter = _Converter(raws, delimiter, context)
    drafts = [converter.draft(raw) for raw in raws]
    choice = context.options.percent
    rows = [draft.values for draft in drafts]
    suspects = {} if choice == "points" else percents.suspects(rows, choice == "fractions")
    for index, (draft, raw) in enumerate(zip(drafts, raws, strict=True)):
        telling = suspects.get(index)
        if telling and not choice and not draft.problem:
            cell, column = raw.cells[telling]
            drafts[index] = draft._replace(
                problem=f"{column}: {telling} {quote(shown(cell))} looks like a fraction (0.041 "
                "for 4.1 %): say which with --percent fractions or --percent points"
            )
        for field, value in draft.values.items():
            if isinstance(value, Number):
                draft.values[field] = percents.from_fraction(field, value) if telling else value[0]
    return drafts


class _Converter:
    def __init__(
        self, raws: Sequence[RawRecord], delimiter: str | None, context: ReadContext
    ) -> None:
        self._context, self._columns = context, columns.by_name()
        options = context.options

        def cells_of(*kinds: str) -> list[Cell]:
            wanted = {name for name, column in self._columns.items() if column.kind in kinds}
            return [at.cell for raw in raws for name, at in raw.cells.items() if name in wanted]

        stated = {"point": ".", "comma": ",", None: None}[options.decimal]
        self._marks = numbers.Marks(stated, numbers.evident_mark(cells_of("number"), delimiter))
        self._order = options.date_order or dates.evident_order(cells_of("month", "date"))
        self._month = lru_cache(maxsize=None)(dates.read_month)

    def draft(self, raw: RawRecord) -> Draft:
        values: dict[str, object] = {}
        problem = raw.problem
        for field, (cell, label) in raw.cells.items():
            column = self._columns.get(field)
            try:
                value = self._value(column, cell) if column else shown(cell)
            except BadCell as error:
                what = "holds" if isinstance(cell, Broken) else quote(shown(cell))
                problem = problem or f"{label}: {field} {what} {error}"
            else:
                if value is not None:
                    values[field] = value
        return Draft(raw.source, values, problem)

    def _value(self, column: Column, cell: Cell) -> object:
        if isinstance(cell, Broken):
            raise BadCell(cell.why)
        if _is_absent(column, cell):
            return None
        match column.kind:
            case "number":
                return self._number(column, cell)
            case "month":
                return self._month(cell, self._order)
            case "date":
                return dates.read_date(cell, self._order)
            case "flag":
                return _flag(cell)
            case "choice":
                return _choice(column, shown(cell))
            case "list":
                return _nested(cell)
        return _text(column, cell)

    def _number(self, column: Column, cell: Cell) -> Number:
        is_pct = column.name.endswith("_pct")
        small = column.maximum is not None and column.maximum <= 1000
        number = numbers.read_number(cell, self._marks, below_thousand=small)
        if number.percent and not is_pct:
            raise BadCell("is a percentage, and this field is not")
        if isinstance(cell, str) and not set(numbers.CURRENCY_SIGNS).isdisjoint(cell):
            if is_pct:
                raise BadCell("is an amount, and this field is a percentage")
            self._context.note("currency signs are ignored: amounts are in the deal's currency")
        return number


def _is_absent(column: Column, cell: Cell) -> bool:
    if not isinstance(cell, str) or len(cell) > 4 or column.required or column.name == "name":
        return False
    # In accounts a dash is a zero, which is not the same as a default of 100.
    dash_is_blank = column.kind != "number" or column.default in (None, "0")
    return cell.casefold() in _ABSENT or (cell in _DASHES and dash_is_blank)


def _flag(cell: Cell) -> bool:
    text = shown(cell).casefold().removesuffix(".0")
    if text not in _FLAGS:
        raise BadCell("is not yes or no")
    return _FLAGS[text]


def _choice(column: Column, text: str) -> str:
    squeezed = squeeze(text)
    spelt = {squeeze(choice): choice for choice in column.choices}
    return spelt.get(squeezed) or _OTHER_SPELLINGS.get(squeezed, text)


def _nested(cell: Cell) -> object:
    try:
        return parse_json(shown(cell).encode(errors="replace"))
    except Refusal:
        raise BadCell("is not a JSON list; give the list a table of its own") from None


def _text(column: Column, cell: Cell) -> str:
    if isinstance(cell, date):
        raise BadCell("is a date: the spreadsheet has converted it, so format the column as text")
    if isinstance(cell, Number) and cell.value == int(cell.value):
        return str(int(cell.value))
    text = shown(cell)
    if column.name == "name":
        return " ".join(text.split())
    return text.upper() if column.name == "currency" else text
