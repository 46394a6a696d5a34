"""Decides what each of a table's columns is for."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from stream.files.to_cells.grid import Cell, shown
from stream.files.to_values import labels, units
from stream.files.to_values.columns import AVERAGE, SPREAD
from stream.files.to_values.dates import latest
from stream.files.to_values.labels import IGNORED, Label
from stream.files.to_values.tables.evidence import deals_among
from stream.files.to_values.tables.headings import Heading
from stream.files.to_values.tables.summaries import check_summary, summary_of
from stream.files.to_values.tables.table import TableScope


@dataclass
class ColumnRoles:
    shared: list[Heading] = field(default_factory=list)  # these hold for their whole row
    figures: list[Heading] = field(default_factory=list)  # each may have its own deal and month
    row_labels: list[Heading] = field(default_factory=list)  # which figure a row holds
    unit: Heading | None = None
    unsure_deals: Heading | None = None  # no heading says that it holds deals
    unknown: list[Heading] = field(default_factory=list)
    unheaded: list[int] = field(default_factory=list)
    captions: list[str] = field(default_factory=list)  # headings that speak of the whole table

    def find(self, *fields: str) -> Heading | None:
        """The shared column of the first of these fields that the table has."""
        return next((h for field in fields for h in self.shared if h.field == field), None)


def assign_roles(scope: TableScope, period: Cell) -> ColumnRoles:
    """`period` is the month that the titles give, if any."""
    roles, headings = ColumnRoles(), []
    for heading in scope.table.headings:
        if heading.label and heading.label.role == "left out":
            what = f"{heading.place} is {heading.label.name}, and is left out"
            scope.context.leave_out(scope.grid_name, what, quietly=heading.label == IGNORED)
        elif heading.field == "unit":
            roles.unit = heading
        else:
            headings.append(heading)
    names = [heading for heading in headings if heading.name != "" and not summary_of(heading.name)]
    # Where two names have the same figure under them, they can only tell its deals apart.
    figures = [heading.label for heading in names if heading.is_figure]
    cells = {shown(heading.name): scope.table.column(heading) for heading in names}
    deals = deals_among(cells, scope, are_called_deals=len(set(figures)) < len(figures))
    if scope.table.runs_across:
        others = _assign_across(headings, deals, period, roles, scope)
    else:
        others = _assign_down(headings, deals, roles, scope)
    for heading in others:
        _set_aside(heading, roles, scope)
    return roles


def _assign_across(
    headings: list[Heading], deals: set[str], period: Cell, roles: ColumnRoles, scope: TableScope
) -> list[Heading]:
    """With months across the top. The columns that are left over come back."""
    table, dated, others = scope.table, scope.table.dated, list[Heading]()
    # If the months alone tell the columns apart, any text above them is only a caption.
    are_distinct = len({(heading.period, heading.label) for heading in dated}) == len(dated)
    for heading in headings:
        text, is_left = shown(heading.name), not roles.figures
        if heading.period != "":
            if text and are_distinct and not labels.names_a_deal(text):
                roles.captions.append(text)
                heading = heading._replace(name="")
            is_deal = labels.names_a_deal(text) or (text in deals and not table.find("deal_id"))
            (roles.figures if heading.name == "" or is_deal else others).append(heading)
        elif heading.field == AVERAGE:
            last = latest([one.period for one in dated], scope.context.options) or period
            roles.figures.append(heading._replace(period=last))
            scope.assume(f"{heading.place} is read as the latest month's", quietly=True)
        elif is_left and _holds_labels(heading, scope):
            roles.row_labels.append(heading)
        elif table.has_one_month and roles.row_labels and _holds_values(heading):
            roles.figures.append(heading._replace(label=None, period=period))
        elif is_left and _may_hold_deals(heading, roles, scope):
            roles.unsure_deals = heading._replace(label=Label("field", "deal_id"))
            roles.shared.append(roles.unsure_deals)
        elif heading.label and not heading.label.is_figure and heading.field != "month":
            roles.shared.append(heading)
        else:
            others.append(heading)
    return others


def _holds_labels(heading: Heading, scope: TableScope) -> bool:
    if heading.field not in ("", "deal_id", "name", "month", "as_of", "type"):
        return heading.field == "measure"
    distinct = set(scope.table.column(heading))
    if heading.field == "name" and any(map(labels.is_own_name, map(shown, distinct))):
        return True
    return any(label and label.is_figure for label in map(scope.vocabulary.label, distinct))


def _holds_values(heading: Heading) -> bool:
    is_unit = heading.name == "" and not heading.label and heading.unit != units.NO_UNIT
    is_deal = labels.names_a_deal(shown(heading.name))
    return is_unit or is_deal or heading.field in ("value", "amount")


def _may_hold_deals(heading: Heading, roles: ColumnRoles, scope: TableScope) -> bool:
    if roles.unsure_deals or not (heading.is_figure or heading.field in ("", "month", "as_of")):
        return False
    if any(h.field == "deal_id" and h not in roles.row_labels for h in scope.table.headings):
        return False
    if heading.name != "" and not scope.vocabulary.is_caption(heading.text):
        return False
    texts = set(map(shown, scope.table.column(heading))) - {""}
    if roles.row_labels or all(map(labels.is_numbering, texts)):
        return any(map(labels.names_a_deal, texts))
    if heading.text and heading.field not in ("month", "as_of"):
        roles.captions.append(heading.text)
    return True


def _assign_down(
    headings: list[Heading], deals: set[str], roles: ColumnRoles, scope: TableScope
) -> list[Heading]:
    """With a record or a month in each row. The columns that are left over come back."""
    fields, others = {heading.field for heading in headings}, []
    is_typed, is_dated = "type" in fields, bool(fields & {"month", "as_of"})
    naming = "measure" if "measure" in fields else "name"
    repeats = Counter(heading.label for heading in headings)
    plain = {heading.label.name for heading in headings if heading.label and heading.name == ""}
    for heading in headings:
        label, text = heading.label, shown(heading.name)
        is_open = not text and (heading.field == "value" or (not label and heading.text))
        is_alone = repeats[label] == 1
        if heading.field == naming and "value" in fields and not is_typed:
            roles.row_labels.append(heading)
        elif is_open and not is_typed and (is_dated or "name" in fields):
            roles.figures.append(heading._replace(label=None))
        elif label and not (text and label.is_figure):
            roles.shared.append(heading)
        elif text in deals and is_dated and _is_a_series(heading, plain, is_alone, scope):
            roles.figures.append(heading)
        elif label and is_alone and not heading.text.endswith(text):
            caption = units.combined(units.stated(text))  # it only groups the headings below it
            roles.shared.append(heading._replace(name="", unit=heading.unit.over(caption)))
        else:
            others.append(heading)
    return others


def _is_a_series(heading: Heading, plain: set[str], is_alone: bool, scope: TableScope) -> bool:
    """Not where the `plain` columns, which have only a label, give the deals or the spread."""
    text = shown(heading.name)
    if "deal_id" in plain or (SPREAD in plain and not heading.label):
        return False
    if labels.names_a_deal(text) or scope.vocabulary.is_deal(text):
        return True
    if heading.label:
        return not is_alone
    return are_only_dates(plain) and not labels.misspelt_field(text)


def are_only_dates(fields: Iterable[str]) -> bool:
    """Apart from columns that are passed through."""
    return all(name in ("month", "as_of", "year") or name.startswith("x_") for name in fields)


def _set_aside(heading: Heading, roles: ColumnRoles, scope: TableScope) -> None:
    table, name, context = scope.table, scope.grid_name, scope.context
    texts = set(map(shown, table.column(heading))) - {""}
    if table.runs_across:
        is_margin = not any(figure.column < heading.column for figure in roles.figures)
    else:
        is_margin = heading.column == 0 and all(map(str.isdigit, texts))  # as pandas writes
    if summary_of(heading.name) and not heading.label:
        context.leave_out(name, f"{heading.place} is a summary of the others")
        for row in table.rows():
            cells = [row.at(figure.column) for figure in roles.figures if not figure.label]
            where = f"{scope.where(row.line)}, {heading.place}"
            check_summary(heading.name, row.at(heading.column), cells, where, context)
    elif heading.text and texts:
        roles.unknown.append(heading)
    elif heading.text:
        context.leave_out(name, f"{heading.place} is unknown, and empty")
    elif texts and is_margin:
        context.leave_out(name, f"{heading.place} only numbers or labels the rows", quietly=True)
    else:
        roles.unheaded.append(heading.column)
