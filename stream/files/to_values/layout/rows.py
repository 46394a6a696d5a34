"""Sorts a table's rows by what they hold, and sets aside those that hold no record."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from stream.events.refusal import quote
from stream.files.source import Draft, ReadContext
from stream.files.to_cells.grid import Cell, Row, is_figure, shown
from stream.files.to_cells.merged import join_signs
from stream.files.to_values import columns, labels, units
from stream.files.to_values.columns import AVERAGE, SPREAD
from stream.files.to_values.dates import latest
from stream.files.to_values.labels import FORECAST, IGNORED, Label, Vocabulary
from stream.files.to_values.layout import summaries, titles
from stream.files.to_values.layout.plan import Plan
from stream.files.to_values.layout.table import Section, Table
from stream.files.to_values.numbers import NO_FIGURE
from stream.files.to_values.units import NO_UNIT, Unit


class RowKind(NamedTuple):
    """What rows have in common if their cells can be read in one way."""

    label: Label | None = None
    text: str = ""  # the label as written
    unit: Unit = NO_UNIT
    measure: str = ""  # what the `value` or `threshold` column is in


@dataclass
class Run:
    rows: list[Row] = field(default_factory=list)
    deals: list[str] = field(default_factory=list)  # from captions and labels; "" where none


class Unplaced(NamedTuple):
    where: str
    text: str


class SortedRows:
    def __init__(
        self, name: str, table: Table, plan: Plan, vocabulary: Vocabulary, context: ReadContext
    ) -> None:
        self._name, self._table, self._plan = name, table, plan
        self._vocabulary, self._context = vocabulary, context
        self.runs: defaultdict[RowKind, Run] = defaultdict(Run)
        self.refused: list[Draft] = []
        self.unplaced: list[Unplaced] = []  # labels that are not known
        self._deal, self._caption = "", RowKind()
        self._previous: Label | None = None
        self._since_summary: list[Row] = []
        self._months: defaultdict[Cell, list[Cell]] = defaultdict(list)  # by deal
        self._holding = plan.find("position_id") or plan.find("collateral_id")
        self._month = plan.find("month") or plan.find("as_of")
        self._statuses = plan.unknown + [h for h in plan.shared if h.field == "scenario"]
        self._measures = [
            heading.column
            for naming, figure in (("measure", "threshold"), ("name", "value"))
            if plan.find(figure) and (heading := plan.find(naming))
        ]
        for section in table.sections:
            self._take_section(section)

    def _where(self, row: Row) -> str:
        return f"{self._name}:{row.line}"

    def _take_section(self, section: Section) -> None:
        self._caption, self._previous = RowKind(), None
        for row in section.captions:
            self._take_caption(row)
        plan = self._plan
        is_forecast = any(
            self._vocabulary.label(row.text()) == FORECAST for row in section.captions
        )
        varies = plan.row_labels or plan.unit_column or plan.unsure_deals or self._measures
        for row in section.rows:
            if plan.is_ragged(row):
                row = join_signs(row, plan.headed)
                if problem := plan.stray_cells(row):
                    self.refused.append(Draft(self._where(row), {}, problem))
                    continue
            if is_forecast or (self._statuses and self._is_forecast(row)):
                self._context.leave_out(self._where(row), f"the row is {FORECAST.name}")
                continue
            if self._is_summary(row):
                continue
            self._since_summary.append(row)
            if self._month and self._vocabulary.field(row.at(self._month.column)) == AVERAGE:
                self._take_average(row, self._month.column)
            elif varies:
                self._take_varied(row)
            else:
                self._add(self._caption, row, self._deal)

    def _is_forecast(self, row: Row) -> bool:
        """A column such as Status says so."""
        cells = (row.at(heading.column) for heading in self._statuses)
        return bool(self._month) and FORECAST in map(self._vocabulary.label, cells)

    def _add(self, kind: RowKind, row: Row, deal: str) -> None:
        run = self.runs[kind]
        run.rows.append(row)
        run.deals.append(deal)

    def _take_caption(self, row: Row) -> None:
        text, where = row.text(), self._where(row)
        label = self._vocabulary.label(text)
        unit = units.combined(units.stated(text))
        deal = titles.named_deal(text, self._vocabulary) or (
            text if labels.names_a_deal(text) else ""
        )
        self._caption = self._caption._replace(unit=unit.over(self._caption.unit))
        if label and (label.is_figure or label.role == "left out") and self._plan.figures:
            self._caption = self._caption._replace(label=label, text=text)
            self._deal = label.deal or self._deal
        elif deal and not self._plan.find("deal_id"):
            self._deal = deal
            self._context.read(where, f"{quote(text)} names the deal of the rows below it")
        elif self._plan.figures and not self._plan.row_labels and titles.names_only_a_figure(text):
            unknown = Label("left out", f"under {quote(text)}, which is no known figure")
            self._caption = self._caption._replace(label=unknown, text=text)
        elif unit != NO_UNIT:
            self._context.read(where, f"{quote(text)} states the unit of the rows below it")
        else:
            what = f"skipped as a remark or a total: {quote(text)}"
            self._context.leave_out(where, what, quietly=bool(self._plan.row_labels))

    def _is_summary(self, row: Row) -> bool:
        first = row.cells[0] if row.cells[0] != "" else row.filled()[0]
        key = self._holding
        is_subtotal = False  # it repeats its deal and its date
        if key and shown(row.at(key.column)).lower() in ("total", "subtotal", "grand total"):
            first, is_subtotal = row.at(key.column), True
        summary = summaries.summary_of(first)
        if not summary or self._vocabulary.label(first):
            return False
        if not is_subtotal and not all(
            is_figure(cell) or shown(cell).lower() in NO_FIGURE for cell in row.filled()[1:]
        ):
            return False
        where, plan = self._where(row), self._plan
        self._context.leave_out(where, f"skipped as a remark or a total: {quote(shown(first))}")
        for heading in () if plan.row_labels else (*plan.shared, *plan.figures):
            if is_figure(printed := row.at(heading.column)) and self._since_summary:
                cells = [above.at(heading.column) for above in self._since_summary]
                summaries.check(summary, printed, cells, f"{where}, {heading.place}", self._context)
        self._since_summary = []
        return True

    def _take_average(self, row: Row, column: int) -> None:
        """Under a column of months, the three-month average belongs to the latest of them."""
        deal = self._plan.find("deal_id")
        for above in self._since_summary[:-1]:
            self._months[above.at(deal.column) if deal else ""].append(above.at(column))
        own = row.at(deal.column) if deal else ""
        month = latest(self._months[own], self._context.options)
        cells = (*row.cells[:column], month, *row.cells[column + 1 :])
        kind = self._caption._replace(label=Label("field", AVERAGE), text=shown(row.at(column)))
        self._since_summary = []
        self._add(kind, Row(row.line, cells), self._deal)

    def _take_varied(self, row: Row) -> None:
        plan, kind = self._plan, self._caption
        if plan.unit_column and (stated := shown(row.at(plan.unit_column.column))):
            if (unit := units.of_format(stated)) is None and plan.row_labels:
                self._context.leave_out(self._where(row), f"a figure in {quote(stated)}")
                return
            if unit is None:
                problem = f"{plan.unit_column.place}: {quote(stated)} is no known unit"
                self.refused.append(Draft(self._where(row), {}, problem))
                return
            kind = kind._replace(unit=unit.over(kind.unit))
        if named := [text for column in self._measures if (text := shown(row.at(column)))]:
            kind = kind._replace(measure=self._vocabulary.measure_name(named[0]))
        name = shown(row.at(plan.unsure_deals.column)) if plan.unsure_deals else ""
        if plan.row_labels:
            self._take_labelled(row, kind)
        elif name and name not in plan.deal_rows:
            self.unplaced.append(Unplaced(self._where(row), name))
        else:
            self._add(kind, row, self._deal)

    def _take_labelled(self, row: Row, kind: RowKind) -> None:
        if not any(row.at(heading.column) != "" for heading in self._plan.figures):
            if not self._table.runs_across:
                self._context.leave_out(self._where(row), "the row has no value", quietly=True)
            if self._table.runs_across or not self._plan.find("deleted"):
                return
        texts = [shown(row.at(heading.column)) for heading in self._plan.row_labels]
        text = " ".join(part for part in texts if part and not labels.is_numbering(part))
        label, deal = self._label(text), self._deal
        if not label and kind.label and labels.names_a_deal(text):
            label, deal = kind.label, text
        elif label and kind.label and kind.label.role != "left out":
            label = labels.within(kind.label, label)
        if label and label.field == AVERAGE and self._previous and labels.is_bare_average(text):
            label = labels.within(self._previous, label)
        self._previous = label if label and label.is_figure else IGNORED._replace(name="an average")
        if label and label.is_figure:
            unit = units.in_cells([row.at(h.column) for h in self._plan.figures])
            label = labels.in_unit(labels.in_unit(label, kind.unit), unit)._replace(unit=label.unit)
        if not label or not (label.is_figure or label.role == "left out"):
            self.unplaced.append(Unplaced(self._where(row), text))
        elif label.role == "left out":
            self._context.leave_out(
                self._where(row), f"{quote(text)} is {label.name}", quietly=True
            )
        else:
            text = labels.SERIES_ID.sub("", text).strip() if label.deal else text
            self._add(
                kind._replace(label=label._replace(deal=""), text=text), row, label.deal or deal
            )

    def _label(self, text: str) -> Label | None:
        """Under the heading `name` or `measure`, a measure may be called anything."""
        label, naming = self._vocabulary.label(text), self._plan.row_labels[-1].label
        if not (naming and naming.exact and naming.field in ("name", "measure")) or not text:
            return label
        is_long = not self._table.runs_across
        spread_fields = (SPREAD, AVERAGE) if is_long else columns.SPREAD_FIGURES
        if label and (label.field in spread_fields or label.role == "left out"):
            return label
        if labels.is_own_name(text) or (is_long and not (label and label.is_figure)):
            return Label("measure", self._vocabulary.measure_name(text), exact=True)
        return label
