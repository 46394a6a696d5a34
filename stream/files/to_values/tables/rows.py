"""Groups a table's rows by what they hold, and sets aside those that hold no record."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from stream.events.refusal import quote
from stream.files.to_cells.grid import Cell, GridRow, column_letter, is_figure, shown
from stream.files.to_cells.merged import join_signs
from stream.files.to_values import columns, labels, units, verdicts
from stream.files.to_values.columns import AVERAGE, SPREAD
from stream.files.to_values.dates import latest
from stream.files.to_values.labels import FORECAST, IGNORED, Label
from stream.files.to_values.numbers import NO_FIGURE
from stream.files.to_values.tables import titles
from stream.files.to_values.tables.evidence import deals_among
from stream.files.to_values.tables.headings import Heading
from stream.files.to_values.tables.roles import ColumnRoles
from stream.files.to_values.tables.summaries import check_summary, summary_of
from stream.files.to_values.tables.table import RowBand, TableScope, UnknownLabel
from stream.files.to_values.units import NO_UNIT, Unit


class RowKind(NamedTuple):
    """What rows have in common if their cells can be read in one way."""

    label: Label | None = None
    text: str = ""  # the label as written
    unit: Unit = NO_UNIT
    measure: str = ""  # what the `value` or `threshold` column is in


@dataclass
class RowGroup:
    rows: list[GridRow] = field(default_factory=list)
    deals: list[str] = field(default_factory=list)  # from captions and labels; "" where none


def group_rows(scope: TableScope, roles: ColumnRoles) -> dict[RowKind, RowGroup]:
    """A caption holds for the rows of its band. The deal that it names holds until the next."""
    groups: defaultdict[RowKind, RowGroup] = defaultdict(RowGroup)
    not_deals, deal = _rows_that_are_no_deals(scope, roles), ""
    above: list[GridRow] = []
    named_by = (("measure", "threshold"), ("name", "value"))
    measures = [roles.find(naming) for naming, figure in named_by if roles.find(figure)]
    varies = roles.row_labels or roles.unit or any(measures)
    for band in scope.table.bands:
        caption, deal = _read_captions(band, deal, scope, roles)
        previous: Label | None = None
        for row, is_average in _records(band, above, not_deals, scope, roles):
            kind: RowKind | None = caption
            if is_average:
                kind = caption._replace(label=Label("field", AVERAGE), text="three-month average")
            elif varies:
                named = [shown(row.at(heading.column)) for heading in measures if heading]
                measure = scope.vocabulary.measure_name(next(filter(None, named), ""))
                kind = _with_unit(caption._replace(measure=measure), row, scope, roles)
            own_deal = ""
            if kind and roles.row_labels and not is_average:
                kind, own_deal = _with_label(kind, previous, row, scope, roles)
                previous = kind.label if kind else IGNORED._replace(name="an average")
            if kind:
                group = groups[kind]
                group.rows.append(row)
                group.deals.append(own_deal or deal)
    return groups


def _rows_that_are_no_deals(scope: TableScope, roles: ColumnRoles) -> dict[int, str]:
    """By line. In a table of deals by months, a row may hold a count or a date instead."""
    heading = roles.find("deal_id")
    is_book = roles.find("position_id", "collateral_id")
    figures = [h for h in roles.shared if h.label and h.label.is_monthly] + roles.figures
    is_dated = roles.find("month", "as_of", "approach")
    if not (heading and figures) or roles.row_labels or is_book or is_dated:
        return {}
    rows = [row for row in scope.table.rows() if not summary_of(row.at(heading.column))]
    named = {row.line: shown(row.at(heading.column)) for row in rows}
    cells = {named[row.line]: [row.at(h.column) for h in figures] for row in rows}
    cells.pop("", None)
    deals = deals_among(cells, scope, are_called_deals=not roles.unsure_deals)
    return {line: text for line, text in named.items() if text and text not in deals}


def _read_captions(
    band: RowBand, deal: str, scope: TableScope, roles: ColumnRoles
) -> tuple[RowKind, str]:
    kind, context = RowKind(), scope.context
    for row in band.captions:
        text, where = row.text(), scope.where(row.line)
        label, unit = scope.vocabulary.label(text), units.combined(units.stated(text))
        named = titles.deal_of_caption(text, scope.vocabulary)
        kind = kind._replace(unit=unit.over(kind.unit))
        if label and (label.is_figure or label.role == "left out") and roles.figures:
            kind, deal = kind._replace(label=label, text=text), label.deal or deal
        elif named and not roles.find("deal_id"):
            deal = named
            context.read(where, f"{quote(text)} names the deal of the rows below it")
        elif roles.figures and not roles.row_labels and titles.names_only_a_figure(text):
            unknown = Label("left out", f"under {quote(text)}, which is no known figure")
            kind = kind._replace(label=unknown, text=text)
            scope.refuse(f"the rows are {unknown.name}; {labels.HOW_TO_SETTLE}", row.line)
        elif unit != NO_UNIT:
            context.read(where, f"{quote(text)} states the unit of the rows below it")
        else:
            what = f"skipped as a remark or a total: {quote(text)}"
            context.leave_out(where, what, quietly=bool(roles.row_labels))
            scope.unknown += [UnknownLabel(where, text)] * verdicts.says_event_occurred(text)
    return kind, deal


def actual_rows(band: RowBand, scope: TableScope, roles: ColumnRoles) -> Iterator[GridRow]:
    """Leaves out forecasts, and refuses a row that has a cell under no heading."""
    vocabulary, width = scope.vocabulary, len(scope.table.headings)
    is_dated = roles.find("month", "as_of")
    statuses = [*roles.unknown, *filter(None, [roles.find("scenario")])] if is_dated else []
    is_forecast = any(vocabulary.label(row.text()) == FORECAST for row in band.captions)
    for row in band.rows:
        if len(row.cells) > width or roles.unheaded:
            row = join_signs(row, {h.column for h in scope.table.headings if h.text})
            if stray := _stray_cells(row, [*roles.unheaded, *range(width, len(row.cells))]):
                scope.refuse(stray, row.line)
                continue
        marks = [vocabulary.label(row.at(h.column)) for h in statuses] if statuses else ()
        if is_forecast or FORECAST in marks:
            scope.leave_out(f"the row is {FORECAST.name}", row.line)
        else:
            yield row


def _records(
    band: RowBand,
    above: list[GridRow],
    not_deals: dict[int, str],
    scope: TableScope,
    roles: ColumnRoles,
) -> Iterator[tuple[GridRow, bool]]:
    """Each row that holds a record, and whether it is an average. `above` are for the next sum."""
    month, holding = roles.find("month", "as_of"), roles.find("position_id", "collateral_id")
    for row in actual_rows(band, scope, roles):
        if title := _title_of_summary(row, holding, scope):
            _check_summary_row(title, row, above, scope, roles)
            above.clear()
        elif row.line in not_deals:
            text = not_deals[row.line]
            scope.unknown.append(UnknownLabel(scope.where(row.line), text, not roles.unsure_deals))
        elif month and scope.vocabulary.field(row.at(month.column)) == AVERAGE:
            yield _in_latest_month(row, month.column, scope, roles), True
            above.clear()
        else:
            above.append(row)
            yield row, False


def _stray_cells(row: GridRow, unheaded: list[int]) -> str:
    stray = [at for at in unheaded if row.at(at) != ""][:5]
    found = [f"column {column_letter(at)} has {quote(shown(row.at(at)))}" for at in stray]
    listed = ", and ".join(found)
    return listed and f"{listed} and no heading; is there a stray delimiter in the row?"


def _title_of_summary(row: GridRow, holding: Heading | None, scope: TableScope) -> Cell:
    """Its word Total or Average, or nothing. A book's subtotal repeats its deal and its date."""
    if holding and shown(row.at(holding.column)).lower() in ("total", "subtotal", "grand total"):
        return row.at(holding.column)
    first = row.cells[0] if row.cells[0] != "" else row.filled()[0]
    if not summary_of(first) or scope.vocabulary.label(first):
        return ""
    others = [cell for cell in row.filled()[1:] if not is_figure(cell)]
    return first if all(shown(cell).lower() in NO_FIGURE for cell in others) else ""


def _check_summary_row(
    title: Cell, row: GridRow, above: list[GridRow], scope: TableScope, roles: ColumnRoles
) -> None:
    where = scope.where(row.line)
    scope.context.leave_out(where, f"skipped as a remark or a total: {quote(shown(title))}")
    for heading in () if roles.row_labels else (*roles.shared, *roles.figures):
        cells, place = [one.at(heading.column) for one in above], f"{where}, {heading.place}"
        check_summary(title, row.at(heading.column), cells, place, scope.context)


def _in_latest_month(row: GridRow, column: int, scope: TableScope, roles: ColumnRoles) -> GridRow:
    """Under a column of months, the three-month average belongs to its deal's latest of them."""
    deal = roles.find("deal_id")
    band = next(band for band in scope.table.bands if any(r.line == row.line for r in band.rows))
    earlier = [one for one in band.rows if one.line <= row.line]
    own = [one for one in earlier if not deal or one.at(deal.column) == row.at(deal.column)]
    month = latest([one.at(column) for one in own], scope.context.options)
    return row.with_cells({column: month})


def _with_unit(
    kind: RowKind, row: GridRow, scope: TableScope, roles: ColumnRoles
) -> RowKind | None:
    if not roles.unit:
        return kind
    stated = shown(row.at(roles.unit.column))
    if (unit := units.of_format(stated)) is not None:
        return kind._replace(unit=unit.over(kind.unit))
    if roles.row_labels:
        scope.leave_out(f"a figure in {quote(stated)}", row.line)
    else:
        scope.refuse(f"{roles.unit.place}: {quote(stated)} is no known unit", row.line)
    return None


def _with_label(
    kind: RowKind, previous: Label | None, row: GridRow, scope: TableScope, roles: ColumnRoles
) -> tuple[RowKind | None, str]:
    """With the deal that the label names, if any. `previous` is the label of the row above."""
    where, figures = scope.where(row.line), [row.at(heading.column) for heading in roles.figures]
    may_delete = roles.find("deleted") and not scope.table.runs_across
    if all(cell == "" for cell in figures) and not may_delete:
        scope.context.leave_out(where, "the row has no value", quietly=True)
        return None, ""
    parts = [shown(row.at(heading.column)) for heading in roles.row_labels]
    text = " ".join(part for part in parts if part and not labels.is_numbering(part))
    label = _label_of(text, scope, roles)
    if not label and kind.label and labels.names_a_deal(text):
        label = kind.label._replace(deal=text)
    elif label and kind.label and kind.label.role != "left out":
        label = labels.within(kind.label, label)
    if label and label.field == AVERAGE and previous and labels.is_bare_average(text):
        label = labels.within(previous, label)
    if label and label.is_figure:
        as_printed = labels.in_unit(labels.in_unit(label, kind.unit), units.in_cells(figures))
        label = as_printed._replace(unit=label.unit)
    if label and label.role == "left out":
        scope.context.leave_out(where, f"{quote(text)} is {label.name}", quietly=True)
    elif label and label.is_figure:
        text = labels.SERIES_ID.sub("", text).strip() if label.deal else text
        return kind._replace(label=label._replace(deal=""), text=text), label.deal
    else:
        scope.unknown.append(UnknownLabel(where, text))
    return None, ""


def _label_of(text: str, scope: TableScope, roles: ColumnRoles) -> Label | None:
    """Under the heading `name` or `measure`, a measure may be called anything."""
    label, naming = scope.vocabulary.label(text), roles.row_labels[-1].label
    if not (naming and naming.exact and naming.field in ("name", "measure")) or not text:
        return label
    is_long = not scope.table.runs_across
    spread_fields = (SPREAD, AVERAGE) if is_long else columns.SPREAD_FIGURES
    if label and (label.field in spread_fields or label.role == "left out"):
        return label
    if labels.is_own_name(text) or (is_long and not (label and label.is_figure)):
        return Label("measure", scope.vocabulary.measure_name(text), exact=True)
    return label
