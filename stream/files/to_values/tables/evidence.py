"""A figure's deal and month must come from something that says so: a label, a title or a flag.

The shape of a cell may count against a reading, but never makes one.
"""

import re
from collections.abc import Mapping, Sequence

from stream.events.base import DATED
from stream.events.refusal import quote
from stream.files.to_cells.grid import Cell, shown
from stream.files.to_cells.merged import SHARED_FIGURE
from stream.files.to_values import dates, labels
from stream.files.to_values.labels import Label
from stream.files.to_values.tables.calendars import names_other_years
from stream.files.to_values.tables.table import Block, FoundTable, Strip, TableScope
from stream.files.to_values.tables.titles import TitleFacts

is_code = re.compile(r"[A-Z]{1,2}|[0-9]{4,}|(?=.*[^\W\d_])(?=.*[0-9]).*").fullmatch
_HELD = {"pool", "position", "collateral"}
_BY_DEAL = re.compile(
    r"(^(?=\w+( id| name)?$)|\b(by|per|each) )(series|deal|trust|issuer|transaction)s?\b", re.I
).search


def is_known_deal(text: str, scope: TableScope) -> bool:
    """The name says so itself, or a flag or a mapping does."""
    is_flagged = text in (scope.context.options.deal_id, scope.context.options.series)
    return is_flagged or labels.names_a_deal(text) or scope.vocabulary.is_deal(text)


def deals_among(
    cells_by_text: Mapping[str, Sequence[Cell]], scope: TableScope, are_called_deals: bool = False
) -> set[str]:
    """Which of a table's unknown rows or columns are deals. The others are unknown labels.

    Even in a table of deals, what looks like a date, a rate or a count is none.
    """
    options, texts = scope.context.options, set(cells_by_text)
    named = {text for text in texts if is_known_deal(text, scope)}
    dated = {text for text in texts if _are_dates([text], cells_by_text[text])}
    whole = {text for text in texts if all(map(_is_whole, cells_by_text[text]))}
    names = {text for text in texts - dated if not labels.names_a_figure(text)}
    codes = set(filter(is_code, names))
    if are_called_deals and not (named or codes):
        return names  # nothing sets one apart, and a spreadsheet writes 4.0 as 4
    likely = names if whole == texts else names - (whole - codes)
    above = _texts_above(scope.table)
    if are_called_deals or options.series in texts or any(map(_BY_DEAL, above)):
        return named | likely
    if options.deal_id and len(texts) == 1 and all(map(str.isalpha, texts)):
        return named  # a lone ES is more likely the given deal's figure than another deal
    # Plain words are deals only where all are plain, and no flag names another deal.
    is_plain = likely == texts and not any(map(labels.names_a_deal, texts)) and not codes
    return likely if is_plain and (named or not options.deal_id) else named | codes


def _texts_above(table: FoundTable) -> list[str]:
    """Its titles, its captions and its first heading."""
    rows = [row for row in table.titles if row.line <= table.line]
    rows += [row for band in table.bands for row in band.captions]
    return [row.text() for row in rows] + [h.text for h in table.headings if h.text][:1]


def _is_whole(cell: Cell) -> bool:
    return re.fullmatch(r"[0-9]*|[0-9]+(,[0-9]{3})+", shown(cell)) is not None


def _are_dates(*runs: Sequence[Cell]) -> bool:
    return any(dates.month_likeness([cell for cell in run if cell != ""])[0] > 1 for run in runs)


def are_months_vouched_for(scope: TableScope) -> bool:
    """Dates head columns only if their row has no label of its own, or one that is known."""
    headings, dated, vocabulary = scope.table.headings, scope.table.dated, scope.vocabulary
    corner = [heading for heading in headings[: dated[0].column] if heading.text] if dated else []
    if rival := scope.table.rival_line:
        scope.refuse(f"line {rival} has months too: dismiss one with --ignore-column")
        return False
    if not corner or any(h.field in ("deal_id", "month", "as_of", "measure") for h in corner):
        return True
    text, label = corner[0].text, corner[0].label
    is_deal = text == scope.context.options.deal_id
    if is_deal or (label and label.field != "maturity_date") or vocabulary.is_caption(text):
        return True
    scope.refuse(
        f"{dated[0].place} looks like a month, but its row is labelled {quote(text)}: if it is "
        "the figures' month, map that label to month with --mapping; if not, use --ignore-column"
    )
    return False


def add_deals(blocks: list[Block], facts: TitleFacts, scope: TableScope) -> list[Block]:
    """Gives blocks whose rows do not name their deal the one that a title names."""
    options = scope.context.options
    # A deal that has no terms needs no particular id.
    has_stand_in = options.trigger_pct is not None or options.trapping_point_pct is not None
    title = facts.deal or (facts.trust if has_stand_in and not options.deal_id else "")
    for block in blocks:
        name = block.find("name")
        if deals := block.find("deal_id"):
            _fill_in_deals(block, deals, scope)
        elif not block.is_monthly or block.find("trust_id"):
            block.deals_from = "options"
        elif name and not options.deal_id and not block.find("occurred"):
            block.strips[block.strips.index(name)] = name._replace(label=Label("field", "deal_id"))
            scope.assume(f"{name.place} is read as the deal's id", quietly=True)
        elif facts.other_deal and not options.deal_id:
            why = f"the titles name both {quote(title)} and {quote(facts.other_deal)}"
            scope.refuse(f"{why}: say which deal the figures are for with --deal-id")
            return []
        elif title and not facts.other_deal:
            block.add_constant("deal_id", title, "the title")
            block.deals_from = "text"
        else:
            block.deals_from = "options"
    return blocks


def _fill_in_deals(block: Block, deals: Strip, scope: TableScope) -> None:
    """A deal is often written only beside the first of its rows."""
    if block.deals_from != "cells" or "" not in deals.cells or block.find("trust_id"):
        return
    filled = _filled_down("deal_id", block, scope)
    months = block.find("month", "as_of")
    if not any(strip.origin.startswith("row") for strip in block.strips) or not block.is_sparse:
        if not (block.is_monthly and months) or block.find("type") or scope.context.options.deal_id:
            return
        # Among deals that are repeated, or where it would repeat a month, a blank is an omission.
        given = [deal for deal in deals.cells if deal != ""]
        keys = set(zip(filled, months.cells, strict=True))
        if not given or len(given) > len(set(given)) or len(keys) < len(filled):
            return
    scope.assume("a row that names no deal is for the deal above it", quietly=block.is_sparse)
    block.strips[block.strips.index(deals)] = deals._replace(cells=filled)


def _filled_down(field: str, block: Block, scope: TableScope, gap: Cell = "") -> list[Cell]:
    heading, by_line = scope.table.find(field), {}
    last: Cell = ""
    for row in scope.table.rows():
        if heading and row.at(heading.column) != gap:
            last = row.at(heading.column)
        by_line[row.line] = last
    return [by_line[line] for line in block.lines]


def add_dates(
    blocks: list[Block], kinds: list[str], facts: TitleFacts, scope: TableScope
) -> list[Block]:
    """One date serves both as the spread's month and as the pool's day."""
    is_monthly = any(block.is_monthly for block in blocks)
    for block in blocks:
        _join_year(block, facts, scope)
        is_typed, day = block.find("type"), block.find("as_of")
        if is_monthly and facts.month and not (day or block.find("month")):
            block.add_constant("month", facts.month, "the title")
        month = block.find("month")
        if day and not month and (is_monthly or is_typed):
            block.strips.append(day._replace(label=Label("field", "month")))
            scope.assume(f"the month is read from {day.place}", quietly=True)
        if month and not day and (is_typed or not {*DATED, "exposures"}.isdisjoint(kinds)):
            block.strips.append(month._replace(label=Label("field", "as_of"), measure="month"))
        if not (month or day or is_typed) and kinds and _HELD.issuperset(kinds):
            days = {dates.day_in(title.text): title for title in facts.titles}
            days.pop("", None)
            if len(days) > 1:
                scope.refuse(f"{' and '.join(map(str, days.values()))} differ: add a column as_of")
                return []
            for stated, title in days.items():
                block.add_constant("as_of", stated, "the title")
                scope.assume(f"as_of is read from {title}")
    return blocks if not is_monthly or _agree_on_the_month(blocks, facts, scope) else []


def _join_year(block: Block, facts: TitleFacts, scope: TableScope) -> None:
    month, year = block.find("month"), block.find("year")
    is_doubted = scope.table.runs_across and any(names_other_years(t.text) for t in facts.titles)
    if month and year and not is_doubted:
        scope.assume(f"{year.place} is read as the calendar year", quietly=True)
        years = _filled_down("year", block, scope, SHARED_FIGURE)
        block.strips = [strip for strip in block.strips if strip is not month and strip is not year]
        block.strips.append(month._replace(cells=list(map(_with_year, month.cells, years))))


def _with_year(month: Cell, year: Cell) -> Cell:
    """A month that has its own year keeps it."""
    joined = f"{shown(month)} {shown(year)}"
    return joined if re.fullmatch(r"(\D+|\d\d?) '?(\d\d){1,2}", joined) else month


def _agree_on_the_month(blocks: list[Block], facts: TitleFacts, scope: TableScope) -> bool:
    """A table of one month must not have another in its titles."""
    options, titled = scope.context.options, [t for t in facts.titles if dates.period_in(t.text)]
    strips = [block.find("month") for block in blocks if titled]
    own = {dates.month_or_blank(cell, options) for s in strips if s for cell in set(s.cells)}
    for title in titled if len(own) == 1 or scope.table.has_one_month else ():
        stated = dates.month_or_blank(dates.period_in(title.text), options)
        if stated and stated not in own and "" not in own:
            why = f"the figures seem to be for {max(own)}, but {title} says {stated}"
            scope.refuse(f"{why}: correct one of them, or dismiss a column with --ignore-column")
            return False
    return True
