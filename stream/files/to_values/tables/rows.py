"""Groups a table's rows by what they hold, and sets aside those that hold no record."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from stream.events.refusal import quote
from stream.files.to_cells.grid import Cell, GridRow, column_letter, is_figure, shown
from stream.files.to_cells.merged import join_signs
from stream.files.to_values import columns, labels, units, verdicts
from stream.files.to_values.columns import AVERAGE, SPREAD
from stream.files.to_values.dates import DATE, latest
from stream.files.to_values.labels import FORECAST, IGNORED, Label
from stream.files.to_values.numbers import NO_FIGURE
from stream.files.to_values.tables import titles
from stream.files.to_values.tables.evidence import deals_among, is_code, is_known_deal
from stream.files.to_values.tables.headings import Heading
from stream.files.to_values.tables.roles import ColumnRoles
from stream.files.to_values.tables.summaries import check_summary, summary_of
from stream.files.to_values.tables.table import RowBand, TableScope, UnknownLabel
from stream.files.to_values.units import NO_UNIT, Unit

# A longer run of digits may be a CUSIP.
_NO_ID = re.compile(rf"[0-9]{{1,4}}|[0-9]+([.,][0-9]+)+%?|[0-9]+%|{DATE}").fullmatch


class RowKind(NamedTuple):
    """What rows have in common if their cells can be read in one way."""

    label: Label | None = None
    text: str = ""  # the label as written
    unit: Unit = NO_UNIT
    measure: str = ""  # what the `value` or `threshold` column is in
    deal: str = ""  # that a caption or the label names


def group_rows(scope: TableScope, roles: ColumnRoles) -> dict[RowKind, list[GridRow]]:
    """A caption holds for the rows of its band. The deal that it names holds until the next."""
    groups: defaultdict[RowKind, list[GridRow]] = defaultdict(list)
    month, item = roles.find("month", "as_of"), roles.find("position_id", "collateral_id")
    asides = _asides_in_book(item, scope) if item else _asides_among_deals(scope, roles)
    named_by = (("measure", "threshold"), ("name", "value"))
    measures = list(filter(None, (roles.find(name) for name, of in named_by if roles.find(of))))
    caption, summed = RowKind(), list[GridRow]()
    for band in scope.table.bands:
        caption, previous = _read_captions(band, RowKind(deal=caption.deal), scope, roles), None
        for row in actual_rows(band, scope, roles):
            if title := _title_of_summary(row, item, scope):
                _check_summary_row(title, row, summed, scope, roles)
                summed.clear()
            elif row.line in asides:
                scope.unknown.append(asides[row.line])
            elif month and scope.vocabulary.field(row.at(month.column)) == AVERAGE:
                average = caption._replace(
                    label=Label("field", AVERAGE), text="three-month average"
                )
                groups[average].append(_in_latest_month(row, month.column, band, scope, roles))
                summed.clear()
            else:
                summed.append(row)
                kind = _with_unit(caption, measures, row, scope, roles)
                if kind and roles.row_labels:
                    kind = _with_label(kind, previous, row, scope, roles)
                    previous = kind.label if kind else IGNORED._replace(name="an average")
                if kind:
                    groups[kind].append(row)
    return groups


def _asides_among_deals(scope: TableScope, roles: ColumnRoles) -> dict[int, UnknownLabel]:
    """By line. In a table of deals by months, a row may hold a count or a date instead."""
    heading = roles.find("deal_id")
    figures = [h for h in roles.shared if h.label and h.label.is_monthly] + roles.figures
    if not (heading and figures) or roles.row_labels or roles.find("month", "as_of", "approach"):
        return {}
    named = [(shown(row.at(heading.column)), row) for row in scope.table.rows()]
    cells = {t: [row.at(h.column) for h in figures] for t, row in named if t and not summary_of(t)}
    is_headed = not roles.unsure_deals
    deals = deals_among(cells, scope, is_headed) or (set(cells) if is_headed else set())
    others = ((text, row.line) for text, row in named if text in cells and text not in deals)
    return {line: UnknownLabel(scope.where(line), text, is_headed) for text, line in others}


def _asides_in_book(item: Heading, scope: TableScope) -> dict[int, UnknownLabel]:
    """By line. A label in words, with a count, a rate or a date for its next id, is no holding."""
    if not (deal := scope.table.find("deal_id")):
        return {}
    first, second = sorted([item.column, deal.column])
    ids, found = [row.at(second) for row in scope.table.rows()], {}
    repeats = Counter(row.at(first) for row in scope.table.rows())
    # Where every id is a number, only the label itself can tell.
    are_numbered = all(_NO_ID(shown(cell)) for cell in ids)
    for row, cell in zip(scope.table.rows(), ids, strict=True):
        if repeats[row.at(first)] == 1 and _NO_ID(shown(cell)):
            text = shown(row.at(first))
            is_label = labels.names_a_figure(text) or not (are_numbered or is_code(text))
            if is_label and not is_known_deal(text, scope):
                found[row.line] = UnknownLabel(scope.where(row.line), text, may_be_deal=True)
    return found


def _read_captions(band: RowBand, kind: RowKind, scope: TableScope, roles: ColumnRoles) -> RowKind:
    context = scope.context
    for row in band.captions:
        text, where = row.text(), scope.where(row.line)
        label, unit = scope.vocabulary.label(text), units.combined(units.stated(text))
        named = titles.deal_of_caption(text, scope.vocabulary)
        kind = kind._replace(unit=unit.over(kind.unit))
        if label and (label.is_figure or label.role == "left out") and roles.figures:
            kind = kind._replace(label=label, text=text, deal=label.deal or kind.deal)
        elif named and not roles.find("deal_id"):
            kind = kind._replace(deal=named)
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
            if verdicts.says_event_occurred(text):
                scope.unknown.append(UnknownLabel(where, text))
    return kind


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


def _in_latest_month(
    row: GridRow, column: int, band: RowBand, scope: TableScope, roles: ColumnRoles
) -> GridRow:
    """Under a column of months, the three-month average belongs to its deal's latest of them."""
    deal, earlier = roles.find("deal_id"), (one for one in band.rows if one.line <= row.line)
    own = [one for one in earlier if not deal or one.at(deal.column) == row.at(deal.column)]
    scope.assume("the three-month average is read as the latest month's", quietly=True)
    return row.with_cells({column: latest([one.at(column) for one in own], scope.context.options)})


def _with_unit(
    kind: RowKind, measures: list[Heading], row: GridRow, scope: TableScope, roles: ColumnRoles
) -> RowKind | None:
    """A row's figure is in the unit that it states, or else in that of the measure it names."""
    for heading in measures:
        if name := shown(row.at(heading.column)):
            kind = kind._replace(measure=kind.measure or scope.vocabulary.measure_name(name))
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
) -> RowKind | None:
    """None if the row holds no known figure. `previous` is the label of the row above."""
    where, figures = scope.where(row.line), [row.at(heading.column) for heading in roles.figures]
    may_delete = roles.find("deleted") and not scope.table.runs_across
    if all(cell == "" for cell in figures) and not may_delete:
        scope.context.leave_out(where, "the row has no value", quietly=True)
        return None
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
        return kind._replace(label=label._replace(deal=""), text=text, deal=label.deal or kind.deal)
    else:
        scope.unknown.append(UnknownLabel(where, text))
    return None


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
