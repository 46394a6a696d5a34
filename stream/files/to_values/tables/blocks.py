"""Cuts a table of any shape, long or wide, into blocks: rows that give the same fields."""

from collections import defaultdict
from collections.abc import Iterator

from stream.events.refusal import quote, suggest
from stream.files.to_cells.grid import Cell, GridRow, column_letter, shown
from stream.files.to_values import columns, labels, units
from stream.files.to_values.columns import AVERAGE, SPREAD
from stream.files.to_values.labels import Label
from stream.files.to_values.numbers import DASHES
from stream.files.to_values.tables import titles
from stream.files.to_values.tables.headings import Heading, is_year
from stream.files.to_values.tables.roles import ColumnRoles, are_only_dates
from stream.files.to_values.tables.rows import RowKind
from stream.files.to_values.tables.table import Block, Strip, TableScope, UnknownLabel
from stream.files.to_values.tables.titles import Title, TitleFacts

_FIGURE_OF_BOOK = {"collateral_id": "market_value", "position_id": "amount"}


def cut_blocks(
    scope: TableScope, roles: ColumnRoles, groups: dict[RowKind, list[GridRow]], facts: TitleFacts
) -> list[Block]:
    """One block for each group of rows, and for each deal and month that heads columns."""
    has_bare_columns = any(not h.label or h.field == AVERAGE for h in roles.figures)
    has_bare_rows = any(not kind.label or kind.label.field == AVERAGE for kind in groups)
    is_bare = has_bare_columns and has_bare_rows and not roles.row_labels
    default = _default_figure(scope, roles, facts) if is_bare else None
    blocks: list[Block] = []
    for kind, rows in groups.items():
        blocks += _blocks_of(kind, rows, default, scope, roles)
    for block in blocks if facts.speaks_of_net_yield else ():
        if strip := block.find("unqualified_yield_pct"):
            either = strip.label._replace(name="portfolio_yield_pct")
            block.strips[block.strips.index(strip)] = strip._replace(label=either)
    _share_sellers_interest(blocks, facts, scope)
    fields = (heading.field for heading in roles.shared if heading is not roles.unsure_deals)
    is_labelled = roles.row_labels or any(heading.label for heading in roles.figures)
    has_only_names = are_only_dates(fields) and not is_labelled
    blocks = [block for block in blocks if block.is_monthly or not has_only_names]
    _settle_unknown_columns(blocks, roles.unknown, has_only_names, scope)
    if default or has_only_names:
        _ask_about_names(scope, has_deals=bool(default))
    return blocks


def _ask_about_names(scope: TableScope, has_deals: bool) -> None:
    """An unknown name that might be a deal's is not left out with only a note."""
    texts = [one.text for one in scope.unknown if not one.may_be_deal]
    may_be_deal = any(labels.SERIES_ID.search(t) or not labels.names_a_figure(t) for t in texts)
    # A page that is said to be one deal's may have rows of anything by month.
    is_one_deals = scope.context.options.deal_id and scope.table.runs_across and not has_deals
    if texts and all(map(is_year, texts)):
        why = "could name a deal or a year: give years a column headed Year"
    elif may_be_deal and not is_one_deals:
        why = "could name a deal or a figure: give deals a title such as 'Excess spread by series'"
    else:
        return
    scope.refuse(f"{', '.join(map(quote, texts[:20]))} {why}; or {labels.HOW_TO_SETTLE}")
    scope.unknown = [one for one in scope.unknown if one.may_be_deal]


def _default_figure(scope: TableScope, roles: ColumnRoles, facts: TitleFacts) -> Label | None:
    """What the figures are, where neither their row nor their column says."""
    for key, field in _FIGURE_OF_BOOK.items():
        if roles.find(key):
            return Label("field", field)
    subject = titles.subject(facts.titles, scope.vocabulary)
    if isinstance(subject, Title):
        why = f"the table has no labels, and {subject} leaves open what its figures are"
        scope.refuse(f"{why}: name the figure in the header's first cell, or in one title")
        return None
    if roles.unsure_deals or any(heading.name != "" for heading in roles.figures):
        side = "row's label" if roles.unsure_deals else "heading"
        is_plain = bool(roles.unsure_deals and not roles.captions)
        scope.assume(f"each {side} is read as the id of a deal", quietly=is_plain)
    why = "by the title" if subject else "since no label says what they are"
    figure = subject or Label("field", SPREAD)
    scope.assume(f"the figures are read as {figure.name}, {why}", quietly=True)
    return figure


def _blocks_of(
    kind: RowKind, rows: list[GridRow], default: Label | None, scope: TableScope, roles: ColumnRoles
) -> Iterator[Block]:
    of_rows = kind.label if kind.label and kind.label.field != AVERAGE else None
    of_rows = of_rows or (kind.label if roles.row_labels else default)
    if of_rows and of_rows.role == "left out":
        scope.leave_out(f"the rows {of_rows.name}", rows[0].line)
        return
    by_key: defaultdict[tuple[Cell, Cell], list[Strip]] = defaultdict(list)
    for heading in roles.figures:
        label = labels.within(of_rows, heading.label) if of_rows and heading.label else None
        unit = heading.unit.over(units.combined(units.stated(shown(heading.name))))
        meant = heading._replace(label=label or heading.label or of_rows, unit=unit)
        if strip := _strip(meant, kind, rows, scope, roles):
            by_key[heading.name, heading.period].append(strip)
    shared = list(filter(None, (_strip(h, kind, rows, scope, roles) for h in roles.shared)))
    own = [strip for strip in shared if strip.label.is_figure]
    if (own or not roles.figures) and (shared or by_key):
        by_key["", ""] += own
    keys = [strip for strip in shared if not strip.label.is_figure]
    lines = [row.line for row in rows]
    for (deal, period), figures in by_key.items():
        block = Block(lines, keys + figures, is_sparse=bool(deal or period))
        if period != "":
            block.add_constant("month", period, figures[0].place)
            _mark_sold(block, figures, scope)
        if deal != "":
            block.add_constant("deal_id", deal, "the headings")
            block.deals_from = "cells" if default else "text"
        elif kind.deal and not block.find("deal_id"):
            block.add_constant("deal_id", kind.deal, "the captions")
            block.deals_from = "text"
        yield block


def _strip(
    heading: Heading, kind: RowKind, rows: list[GridRow], scope: TableScope, roles: ColumnRoles
) -> Strip | None:
    column, label, origin = heading.column, heading.label, heading.place
    if not label:
        return None
    cells = [row.cells[column] if column < len(row.cells) else "" for row in rows]
    if label.is_figure and kind.label and kind.label.field == AVERAGE:
        label = labels.within(label, kind.label)
    label = labels.in_unit(label, heading.unit.over(kind.unit))
    if label.is_monthly and not scope.table.runs_across:
        label = labels.in_unit(label, units.in_cells(cells))._replace(unit=label.unit)
    if roles.row_labels and (label.is_figure or label.role == "left out"):
        origin = f"row {quote(kind.text)}"
    elif heading.name != "" or heading.period != "":
        origin = f"the {quote(kind.text) + ' ' if kind.text else ''}figures"
    if label.role == "left out":
        scope.context.leave_out(scope.grid_name, f"{origin} is {label.name}", quietly=True)
        return None
    return Strip(label, cells, heading.place, origin, kind.measure)


def _mark_sold(block: Block, figures: list[Strip], scope: TableScope) -> None:
    """A book with a column for each date has gaps where an item was not held."""
    if not block.find(*_FIGURE_OF_BOOK) or block.find("deleted"):
        return
    # An empty column is a date still to be filled in.
    is_filled = any(cell != "" for strip in figures for cell in strip.cells)
    absent = (*DASHES, "") if scope.context.options.snapshot and is_filled else DASHES
    rows = zip(*(strip.cells for strip in figures), strict=True)
    sold = ["yes" if all(cell in absent for cell in row) else "" for row in rows]
    if any(sold):
        block.strips.append(Strip(Label("field", "deleted"), sold, figures[0].place, "the gaps"))
        scope.assume("an item with a gap under a date is not held then")


def _share_sellers_interest(blocks: list[Block], facts: TitleFacts, scope: TableScope) -> None:
    """Among a pool's other fields, the seller's interest is the originator's."""
    names = {strip.label.name for block in blocks for strip in block.strips}
    is_pool = "investors_interest" in names or {"trust_id", "average_risk_weight_pct"} <= names
    for block in blocks if is_pool and "originators_interest" not in names else ():
        for strip in [strip for strip in block.strips if strip.label.name == "sellers_interest"]:
            if not (block.find("month", "as_of") or facts.month):
                block.strips.remove(strip)  # a measure needs a month
            label = strip.label._replace(role="field", name="originators_interest")
            block.strips.append(strip._replace(label=label))
            scope.assume(f"{strip.origin} is read as originators_interest")


def _settle_unknown_columns(
    blocks: list[Block], unknown: list[Heading], has_only_names: bool, scope: TableScope
) -> None:
    """Beside monthly figures the unknown is left out. Elsewhere it may be a misspelt field."""
    found = {strip.label for block in blocks for strip in block.strips}
    has_figures = any(label.is_monthly and label.field != "occurred" for label in found)
    has_terms = any(label.field in ("type", "approach") for label in found)
    is_monthly = (has_figures and not has_terms) or has_only_names
    if is_monthly and not any(labels.misspelt_field(h.text) for h in unknown):
        for heading in unknown:
            where = f"{scope.where()}, column {column_letter(heading.column)}"
            scope.unknown.append(UnknownLabel(where, heading.text))
        return
    listed = "; ".join(
        f"{heading.place} is unknown{suggest(heading.text, columns.by_name())}"
        for heading in unknown[:50]
    )
    advice = "begin a heading with x_ to carry its column, or use --ignore-column or --mapping"
    rows = scope.table.rows() if unknown else ()
    lines = {row.line for row in rows if any(row.at(h.column) != "" for h in unknown)}
    for line in sorted(lines):
        scope.refuse(f"{listed}; {advice}", line)
    for block in blocks if lines else ():
        kept = [index for index, line in enumerate(block.lines) if line not in lines]
        block.lines = [block.lines[index] for index in kept]
        block.strips = [s._replace(cells=[s.cells[at] for at in kept]) for s in block.strips]
