"""A table of any layout, long or wide, into blocks: runs of rows that give the same fields."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from stream.events.base import DATED
from stream.events.refusal import quote
from stream.files.source import Draft, Origin, ReadContext
from stream.files.to_cells.grid import Cell, Grid, Row, column_letter, shown
from stream.files.to_cells.merged import SHARED_FIGURE
from stream.files.to_values import columns, labels, units
from stream.files.to_values.columns import SPREAD
from stream.files.to_values.dates import day_in
from stream.files.to_values.labels import Label, Vocabulary
from stream.files.to_values.layout import gaps, summaries, titles
from stream.files.to_values.layout.headings import Heading
from stream.files.to_values.layout.plan import Plan
from stream.files.to_values.layout.rows import RowKind, Run, SortedRows, Unplaced
from stream.files.to_values.layout.table import Table
from stream.files.to_values.layout.titles import Surroundings, Title

_DEAL, _MONTH, _AS_OF = (Label("field", name) for name in ("deal_id", "month", "as_of"))
_DELETED = Label("field", "deleted")
_ORIGINATORS = "originators_interest"
_HELD = {"pool", "position", "collateral"}
_DEFAULT_FIGURES = {"collateral_id": "market_value", "position_id": "amount"}


class Strip(NamedTuple):
    """One field's cells, down the rows of a block."""

    label: Label  # with every unit that its heading and its rows state
    cells: Sequence[Cell]
    place: str  # where a cell is in its row
    origin: str  # where its label is
    measure: str = ""


@dataclass
class Block:
    lines: Sequence[int]
    strips: list[Strip]
    is_sparse: bool  # a row without figures is no record
    deals_from: Literal["cells", "text", "options"]


class Layout:
    def __init__(
        self,
        grid: Grid,
        table: Table,
        known: Surroundings,
        vocabulary: Vocabulary,
        context: ReadContext,
    ) -> None:
        self._name, self._table, self._context = grid.name, table, context
        self._vocabulary = vocabulary
        self.where = f"{grid.name}:{table.line}"
        around = [Title(grid.name, grid.title, is_sheet_name=True)] if grid.title else []
        around += [Title.of(grid.name, row, vocabulary) for row in table.titles]
        self.surroundings = titles.read_titles(around, known, vocabulary, context)
        self._plan = plan = Plan(grid.name, table, self.surroundings.period, vocabulary, context)
        captions = [Title(self.where, text) for text in plan.captions]
        self.surroundings = titles.read_titles(captions, self.surroundings, vocabulary, context)
        self._titles = around + captions
        rows = SortedRows(grid.name, table, plan, vocabulary, context)
        self.refused, self.unplaced = rows.refused, rows.unplaced
        self._check_summary_columns()
        self._default = self._default_figure(list(rows.runs))
        self.blocks = [
            block for kind, run in rows.runs.items() for block in self._blocks(kind, run)
        ]
        self._share_sellers_interest()
        found = {strip.label for block in self.blocks for strip in block.strips}
        self.fields = {label.field for label in found} - {""}
        self.is_monthly = any(label.is_monthly for label in found)
        above = around[: bool(grid.title) + sum(row.line <= table.line for row in table.titles)]
        self._leave_out_forecast(above)
        averaged = None if columns.AVERAGE in self.fields else titles.of_averages(above + captions)
        self.surroundings = self.surroundings._replace(averaged=averaged)
        self.kinds = [] if "type" in self.fields else columns.kinds_of(self.fields)
        for block in self.blocks:
            self._complete_dates(block)
        self._settle_unknown()
        if not any(table.rows()):
            context.leave_out(self.where, "the header has no rows below it")

    def _leave_out_forecast(self, above: list[Title]) -> None:
        for text in (title.text for title in above):
            if self.is_monthly and self._vocabulary.label(text) == labels.FORECAST:
                what = f"the table under {quote(text)} is {labels.FORECAST.name}"
                self._context.leave_out(self.where, what)
                self.blocks, self.refused, self.unplaced = [], [], []

    def _check_summary_columns(self) -> None:
        plan = self._plan
        for heading in plan.summaries:
            for row in (
                self._table.rows() if (summary := summaries.summary_of(heading.name)) else ()
            ):
                cells = [row.at(figure.column) for figure in plan.figures if not figure.label]
                where = f"{self._name}:{row.line}, {heading.place}"
                if summary:
                    summaries.check(summary, row.at(heading.column), cells, where, self._context)

    def _default_figure(self, kinds: list[RowKind]) -> Label | None:
        """What the figures are, where neither their row nor their column says."""
        plan = self._plan
        unlabelled = any(not h.label or h.field == columns.AVERAGE for h in plan.figures)
        if not unlabelled or all(
            kind.label and kind.label.field != columns.AVERAGE for kind in kinds
        ):
            return None
        for key, field in _DEFAULT_FIGURES.items():
            if plan.find(key):
                return Label("field", field)
        subject = titles.subject(self._titles, self._vocabulary)
        if isinstance(subject, Title):
            self.unplaced.append(Unplaced(subject.where, subject.text))
            return None
        if plan.unsure_deals or any(heading.name != "" for heading in plan.figures):
            side = "row's label" if plan.unsure_deals else "heading"
            what = f"each {side} is read as the id of a deal"
            self._context.assume(
                self.where, what, quietly=bool(plan.unsure_deals and not plan.captions)
            )
        if not subject:
            what = "no label says what the figures are, so they are read as excess spreads"
            self._context.assume(self.where, what, quietly=True)
        return subject or Label("field", SPREAD)

    def _blocks(self, kind: RowKind, run: Run) -> Iterator[Block]:
        plan, lines = self._plan, [row.line for row in run.rows]
        shared = [strip for h in plan.shared if (strip := self._strip(h, kind, run.rows))]
        groups: defaultdict[tuple[Cell, Cell], list[Strip]] = defaultdict(list)
        for heading in plan.figures:
            if strip := self._figure_strip(heading, kind, run.rows):
                groups[heading.name, heading.period].append(strip)
        own = [strip for strip in shared if strip.label.is_figure]
        if (own or not plan.figures) and (shared or groups):
            groups["", ""] += own
        keys = [strip for strip in shared if not strip.label.is_figure]
        for (deal, period), figures in groups.items():
            block = Block(lines, keys + figures, bool(deal or period), deals_from="cells")
            if period != "":
                block.strips.append(_constant(_MONTH, period, figures[0].place, block))
                self._mark_sold(block, figures)
            self._complete_deal(block, deal, run)
            yield block

    def _strip(self, heading: Heading, kind: RowKind, rows: list[Row]) -> Strip | None:
        assert heading.label
        column, label = heading.column, heading.label
        cells = [row.cells[column] if column < len(row.cells) else "" for row in rows]
        origin = (
            f"row {quote(kind.text)}" if self._plan.row_labels and kind.label else heading.place
        )
        if label.is_figure and kind.label and kind.label.field == columns.AVERAGE:
            label = labels.within(label, kind.label)
        label = labels.in_unit(label, heading.unit.over(kind.unit))
        if label.is_monthly and not self._table.runs_across:
            label = labels.in_unit(label, units.in_cells(cells))._replace(unit=label.unit)
        if label.field == "unqualified_yield_pct" and self.surroundings.speaks_of_net_yield:
            label = label._replace(name="portfolio_yield_pct")  # which may be either
        if label.role == "left out":
            self._context.leave_out(self._name, f"{origin} is {label.name}", quietly=True)
            return None
        place = heading.place
        return Strip(label, cells, place, origin if label.is_figure else place, kind.measure)

    def _figure_strip(self, heading: Heading, kind: RowKind, rows: list[Row]) -> Strip | None:
        label = kind.label if kind.label and kind.label.field != columns.AVERAGE else None
        label = label or (kind.label if self._plan.row_labels else self._default)
        if label and label.role == "left out":
            self._context.leave_out(f"{self._name}:{rows[0].line}", f"the rows {label.name}")
            return None
        if heading.label:
            label = labels.within(label, heading.label) if label else heading.label
        if not label:
            return None
        named = units.combined(units.stated(shown(heading.name)))
        heading = heading._replace(label=label, unit=heading.unit.over(named))
        strip = self._strip(heading, kind, rows)
        if strip and strip.origin == strip.place and (heading.name != "" or heading.period != ""):
            return strip._replace(
                origin=f"the {quote(kind.text) + ' ' if kind.text else ''}figures"
            )
        return strip

    def _complete_deal(self, block: Block, heading: Cell, run: Run) -> None:
        options, known = self._context.options, self.surroundings
        named = {strip.label.field: strip for strip in block.strips}
        is_monthly = any(strip.label.is_monthly for strip in block.strips)
        if heading != "":
            block.strips.append(_constant(_DEAL, heading, "the headings", block))
            block.deals_from = "cells" if self._default else "text"
        elif "deal_id" in named:
            self._fill_in_deals(block, named)
        elif any(run.deals):
            block.strips.append(Strip(_DEAL, run.deals, "the captions", "the captions"))
            block.deals_from = "text"
        elif is_monthly and "name" in named and not options.deal_id:
            block.strips.remove(strip := named["name"])
            block.strips.append(strip._replace(label=_DEAL))
        elif is_monthly and (title := known.deal or self._trust_to_watch()):
            block.strips.append(_constant(_DEAL, title, "the title", block))
            block.deals_from = "text"
        else:
            block.deals_from = "options"

    def _trust_to_watch(self) -> str:
        """A deal that has no terms needs no particular id."""
        options = self._context.options
        has_stand_in = options.trigger_pct is not None or options.trapping_point_pct is not None
        return self.surroundings.trust if has_stand_in and not options.deal_id else ""

    def _fill_in_deals(self, block: Block, named: dict[str, Strip]) -> None:
        deals, months = named["deal_id"], named.get("month") or named.get("as_of")
        if "" not in deals.cells:
            return
        filled = gaps.filled_down(self._table, self._plan.find("deal_id"), block.lines)
        if not (self._plan.row_labels and self._table.runs_across):
            is_history = any(strip.label.is_monthly for strip in block.strips)
            if not (is_history and months) or "type" in named or self._context.options.deal_id:
                return
            if not gaps.are_dittos(deals.cells, filled, months.cells):
                return
            self._context.assume(self.where, "a row that names no deal is for the deal above it")
        block.strips.remove(deals)
        block.strips.append(deals._replace(cells=filled))

    def _mark_sold(self, block: Block, figures: list[Strip]) -> None:
        """A book with a column for each date has gaps where an item was not held."""
        if not any(map(self._plan.find, _DEFAULT_FIGURES)) or self._plan.find("deleted"):
            return
        sold = gaps.not_held([strip.cells for strip in figures], self._context.options.snapshot)
        if any(sold):
            cells = ["yes" if is_sold else "" for is_sold in sold]
            block.strips.append(Strip(_DELETED, cells, figures[0].place, "the gaps"))
            self._context.assume(self.where, "an item with a gap under a date is not held then")

    def _share_sellers_interest(self) -> None:
        """Beside the investors' interest, the seller's is the pool's other share."""
        names = {strip.label.name for block in self.blocks for strip in block.strips}
        if "investors_interest" not in names or _ORIGINATORS in names:
            return
        for block in self.blocks:
            is_dated = any(strip.label.field in ("month", "as_of") for strip in block.strips)
            for strip in [s for s in block.strips if s.label.name == "sellers_interest"]:
                if not is_dated and self.surroundings.period == "":
                    block.strips.remove(strip)  # a measure needs a month
                label = strip.label._replace(role="field", name=_ORIGINATORS)
                block.strips.append(strip._replace(label=label))
                self._context.assume(self.where, f"{strip.origin} is read as {_ORIGINATORS}")

    def _complete_dates(self, block: Block) -> None:
        """One date serves both as the spread's month and as the pool's day."""
        named = {strip.label.field: strip for strip in block.strips}
        month, day = named.get("month"), named.get("as_of")
        if month and (year := named.get("year")):
            block.strips = [s for s in block.strips if s is not month and s is not year]
            years = gaps.filled_down(
                self._table, self._plan.find("year"), block.lines, SHARED_FIGURE
            )
            joined = [_in_year(*cells) for cells in zip(month.cells, years, strict=True)]
            block.strips.append(month := month._replace(cells=joined))
            self.fields.discard("year")
        is_typed = "type" in named
        if not (month or day) and self.is_monthly and self.surroundings.period != "":
            month = _constant(_MONTH, self.surroundings.period, "the title", block)
            block.strips.append(month)
        if day and not month and (self.is_monthly or is_typed):
            block.strips.append(day._replace(label=_MONTH))
        if month and not day and (is_typed or not {*DATED, "exposures"}.isdisjoint(self.kinds)):
            block.strips.append(month._replace(label=_AS_OF, measure="month"))
        if not (month or day or is_typed) and self.kinds and {*self.kinds} <= _HELD:
            self._date_by_title(block)

    def _date_by_title(self, block: Block) -> None:
        days = {day: title for title in self._titles if (day := day_in(title.text))}
        if len(days) == 1:
            day, title = days.popitem()
            block.strips.append(_constant(_AS_OF, day, "the title", block))
            self._context.assume(self.where, f"as_of is read from {title}")

    def _settle_unknown(self) -> None:
        """Beside monthly figures the unknown is left out. In terms it may be a misspelt field."""
        plan = self._plan
        texts = [heading.text for heading in plan.unknown]
        if plan.unknown and (
            not self.is_monthly
            or {"type", "approach"} & self.fields
            or any(map(labels.misspelt_field, texts))
        ):
            self._refuse_rows_with(plan.unknown)
        elif plan.unknown:
            self.unplaced += [
                Unplaced(f"{self.where}, column {column_letter(heading.column)}", heading.text)
                for heading in plan.unknown
            ]

    def _refuse_rows_with(self, unknown: list[Heading]) -> None:
        problem = self._plan.unknown_columns()
        lines = {
            row.line
            for row in self._table.rows()
            if any(row.at(heading.column) != "" for heading in unknown)
        }
        self.refused += [Draft(f"{self._name}:{line}", {}, problem) for line in sorted(lines)]
        for block in self.blocks:
            kept = [index for index, line in enumerate(block.lines) if line not in lines]
            block.lines = [block.lines[index] for index in kept]
            block.strips = [s._replace(cells=[s.cells[at] for at in kept]) for s in block.strips]


def _constant(label: Label, cell: Cell, place: str, block: Block) -> Strip:
    origin = "the headings" if place.startswith("column") else place
    return Strip(label, [cell] * len(block.lines), place, origin)


def _in_year(month: Cell, year: Cell) -> Cell:
    text = shown(month)
    is_bare = text.isalpha() or (text.isdigit() and len(text) <= 2)
    return f"{text} {shown(year)}" if is_bare else month


def origins(block: Block) -> dict[str, Origin]:
    return {strip.label.name: Origin(strip.origin, strip.label.exact) for strip in block.strips}
