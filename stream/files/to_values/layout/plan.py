"""Decides what each of a table's columns is for."""

from collections import Counter
from functools import cached_property

from stream.events.refusal import quote, suggest
from stream.files.source import ReadContext
from stream.files.to_cells.grid import Cell, Row, column_letter, shown
from stream.files.to_values import columns, labels, units
from stream.files.to_values.columns import AVERAGE
from stream.files.to_values.dates import latest
from stream.files.to_values.labels import IGNORED, Label, Vocabulary
from stream.files.to_values.layout.headings import Heading
from stream.files.to_values.layout.summaries import summary_of
from stream.files.to_values.layout.table import Table
from stream.files.to_values.units import NO_UNIT


class Plan:
    def __init__(
        self, name: str, table: Table, period: Cell, vocabulary: Vocabulary, context: ReadContext
    ) -> None:
        """`period` is the month that the titles give, if any."""
        self._name, self._table, self._period = name, table, period
        self._vocabulary, self._context = vocabulary, context
        self._fields = {heading.field for heading in table.headings}
        self._repeats = Counter(heading.label for heading in table.headings)
        self.shared: list[Heading] = []  # these hold for every figure in their row
        self.figures: list[Heading] = []  # `name` is a deal, and `period` a month, or blank
        self.row_labels: list[Heading] = []  # these say which figure a row holds
        self.unit_column: Heading | None = None
        self.unsure_deals: Heading | None = None  # no heading says that it holds deals
        self.summaries: list[Heading] = []
        self.unknown: list[Heading] = []
        self.captions: dict[str, None] = {}  # headings that speak of the whole table
        self._unheaded: list[int] = []
        for heading in table.headings:
            if heading.label and heading.label.role == "left out":
                self._leave_out(heading, heading.label)
            elif heading.field == "unit":
                self.unit_column = heading
            elif table.runs_across:
                self._place_across(heading)
            else:
                self._place_down(heading)
        self.headed = {heading.column for heading in table.headings if heading.text}

    def column(self, heading: Heading) -> list[Cell]:
        return [row.at(heading.column) for row in self._table.rows()]

    def find(self, field: str) -> Heading | None:
        return next((heading for heading in self.shared if heading.field == field), None)

    def _leave_out(self, heading: Heading, label: Label) -> None:
        what = f"{heading.place} is {label.name}, and is left out"
        self._context.leave_out(self._name, what, quietly=label == IGNORED)

    @cached_property
    def _dated(self) -> list[Heading]:
        return [heading for heading in self._table.headings if heading.period != ""]

    def _place_across(self, heading: Heading) -> None:
        text = shown(heading.name)
        is_left = not self.figures and not self.summaries
        if heading.period != "":
            self._place_dated(heading, text)
        elif heading.field == AVERAGE:
            self.figures.append(heading._replace(period=self._latest_period))
        elif is_left and self._holds_labels(heading):
            self.row_labels.append(heading)
        elif self._table.has_one_month and self.row_labels and self._is_value(heading, text):
            self.figures.append(heading._replace(label=None, period=self._period))
        elif is_left and self._may_hold_deals(heading):
            self.unsure_deals = heading._replace(label=Label("field", "deal_id"))
            self.shared.append(self.unsure_deals)
        elif heading.label and not heading.label.is_figure and heading.field != "month":
            self.shared.append(heading)
        else:
            self._place_other(heading)

    @cached_property
    def _latest_period(self) -> Cell:
        periods = [heading.period for heading in self._dated]
        return latest(periods, self._context.options) if periods else self._period

    @cached_property
    def _names_are_captions(self) -> bool:
        """The text above the months is not needed to tell the columns apart."""
        return len({(heading.period, heading.label) for heading in self._dated}) == len(self._dated)

    def _place_dated(self, heading: Heading, text: str) -> None:
        if not text or labels.names_a_deal(text):
            self.figures.append(heading)
        elif self._names_are_captions:
            self.captions[text] = None
            self.figures.append(heading._replace(name=""))
        elif "deal_id" not in self._fields and text in self._deal_headings:
            self.figures.append(heading)
        else:
            self._place_other(heading)

    def _holds_labels(self, heading: Heading) -> bool:
        if heading.field == "measure":
            return True
        if heading.field not in ("", "deal_id", "name", "month", "as_of", "type"):
            return False
        distinct = set(self.column(heading))
        if heading.field == "name" and any(map(labels.is_own_name, map(shown, distinct))):
            return True
        return any(label and label.is_figure for label in map(self._vocabulary.label, distinct))

    def _is_value(self, heading: Heading, text: str) -> bool:
        is_unit = not text and not heading.label and heading.unit != NO_UNIT
        return is_unit or heading.field in ("value", "amount") or labels.names_a_deal(text)

    def _may_hold_deals(self, heading: Heading) -> bool:
        is_figure = bool(heading.label and heading.label.is_figure)
        if self.unsure_deals or not (is_figure or heading.field in ("", "month", "as_of")):
            return False
        if any(h.field == "deal_id" and h not in self.row_labels for h in self._table.headings):
            return False
        texts = {shown(cell) for cell in self.column(heading)} - {""}
        if self.row_labels or all(map(labels.is_numbering, texts)):
            return any(map(labels.names_a_deal, texts))
        if heading.text and heading.field not in ("month", "as_of"):
            self.captions[heading.text] = None
        return True

    def _place_down(self, heading: Heading) -> None:
        label, text = heading.label, shown(heading.name)
        is_open = not text and (heading.field == "value" or (not label and heading.text))
        if self._names_the_value(heading):
            self.row_labels.append(heading)
        elif is_open and "type" not in self._fields and self._fields & {"month", "as_of", "name"}:
            self.figures.append(heading._replace(label=None))
        elif label and not (text and label.is_figure):
            self.shared.append(heading)
        elif text and self._is_series(heading, text):
            self.figures.append(heading)
        elif label and self._repeats[label] == 1 and not heading.text.endswith(text):
            caption = units.combined(units.stated(text))  # it only groups the headings below it
            self.shared.append(heading._replace(name="", unit=heading.unit.over(caption)))
        else:
            self._place_other(heading)

    def _names_the_value(self, heading: Heading) -> bool:
        naming = "measure" if "measure" in self._fields else "name"
        return heading.field == naming and "value" in self._fields and "type" not in self._fields

    @cached_property
    def _has_only_names(self) -> bool:
        return all(
            not h.label or h.label.role == "left out" or h.name != "" or h.field.startswith("x_")
            for h in self._table.headings
            if h.field not in ("month", "as_of", "year", "unit")
        )

    def _is_series(self, heading: Heading, text: str) -> bool:
        if "deal_id" in self._fields or not self._fields & {"month", "as_of"} or summary_of(text):
            return False
        if labels.names_a_deal(text) or self._vocabulary.is_deal(text):
            return True
        if not (self._repeats[heading.label] > 1 if heading.label else self._has_only_names):
            return False
        return text in self._deal_headings and not labels.misspelt_field(text)

    @cached_property
    def _deal_headings(self) -> set[str]:
        return self._deals_among([heading.name for heading in self._table.headings])

    @cached_property
    def deal_rows(self) -> set[str]:
        return self._deals_among(self.column(self.unsure_deals) if self.unsure_deals else [])

    def _deals_among(self, cells: list[Cell]) -> set[str]:
        texts = {shown(cell) for cell in cells if cell != "" and not summary_of(cell)}
        series = self._context.options.series
        mapped = {text for text in texts if text == series or self._vocabulary.is_deal(text)}
        return mapped | labels.deals_among(texts - mapped, self._context.options.deal_id)

    def _place_other(self, heading: Heading) -> None:
        texts = {shown(cell) for cell in self.column(heading)} - {""}
        if summary_of(heading.name) and not heading.label:
            self.summaries.append(heading)
            self._context.leave_out(self._name, f"{heading.place} is a summary of the others")
        elif heading.text and texts:
            self.unknown.append(heading)
        elif heading.text:
            self._context.leave_out(self._name, f"{heading.place} is unknown, and empty")
        elif self._is_margin(heading, texts):
            what = f"{heading.place} only numbers or labels the rows"
            self._context.leave_out(self._name, what, quietly=True)
        else:
            self._unheaded.append(heading.column)

    def _is_margin(self, heading: Heading, texts: set[str]) -> bool:
        """The index that pandas writes, or a statement's (a), (b), (c)."""
        if self._table.runs_across:
            return bool(texts) and not self.figures
        return heading.column == 0 and bool(texts) and all(map(str.isdigit, texts))

    def is_ragged(self, row: Row) -> bool:
        """It has a cell with no heading."""
        if len(row.cells) > len(self._table.headings):
            return True
        return bool(self._unheaded) and any(row.at(column) != "" for column in self._unheaded)

    def stray_cells(self, row: Row) -> str:
        beyond = range(len(self._table.headings), len(row.cells))
        stray = [column for column in (*self._unheaded, *beyond) if row.at(column) != ""]
        listed = ", and ".join(
            f"column {column_letter(column)} has {quote(shown(row.cells[column]))}"
            for column in stray[:5]
        )
        return listed and f"{listed} and no heading; is there a stray delimiter in the row?"

    def unknown_columns(self) -> str:
        listed = "; ".join(
            f"{heading.place} is unknown{suggest(heading.text, columns.by_name())}"
            for heading in self.unknown[:50]
        )
        return (
            f"{listed}; begin a heading with x_ to carry its column, or use --ignore-column or "
            "--mapping"
        )
