"""One file's grids into drafts: runs the stages on each table, and accounts for what is left."""

from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import PurePath
from typing import NamedTuple

from stream.events.refusal import quote
from stream.files.source import Draft, NoInput, ReadContext, Unreadable
from stream.files.to_cells.grid import MOST_TITLE_ROWS, Cell, Grid, GridRow, is_figure, shown
from stream.files.to_events.drafts import drafts
from stream.files.to_values import columns, labels, percents, verdicts
from stream.files.to_values.cells import Values, convert
from stream.files.to_values.dates import is_month_heading
from stream.files.to_values.labels import Vocabulary, squeeze
from stream.files.to_values.tables import calendars, evidence, titles
from stream.files.to_values.tables.blocks import cut_blocks
from stream.files.to_values.tables.finder import find_tables
from stream.files.to_values.tables.outcomes import outcome_blocks, outcome_columns
from stream.files.to_values.tables.roles import assign_roles
from stream.files.to_values.tables.rows import group_rows
from stream.files.to_values.tables.table import Block, TableScope, UnknownLabel
from stream.files.to_values.tables.titles import Title, TitleFacts

GUIDE_SHEET = "Guide"
_VALUES_SHOWN, _VALUES_SAMPLED = 6, 100
_NO_HEADER = (
    "no header row was found; a table needs headings such as deal_id, month and excess_spread_pct "
    "(`trapline template` shows them all). --mapping adds your own, and --layout a whole report"
)
_ANNEX_12 = (
    "these are the field codes of ESMA's Annex 12, which is read as XML (auth.098): use the XML "
    "that the securitisation repository holds, or name the columns with --mapping"
)


class _Harvest(NamedTuple):
    """What a file's tables have given so far."""

    drafts: dict[str, list[Draft]]  # by what names their deal: "cells", "text" or "options"
    refused: list[Draft]
    unknown: list[UnknownLabel]
    fields: set[str]


def count_headings(cells: Sequence[Cell], vocabulary: Vocabulary) -> int:
    """How many of the cells a header could be made of."""
    known = (vocabulary.label(c) or is_month_heading(c) or labels.part_in_tests(c) for c in cells)
    return sum(map(bool, known))


def read_grids(
    name: str, grids: list[Grid], vocabulary: Vocabulary, context: ReadContext
) -> list[Draft]:
    """What titles say holds for the file's later tables too."""
    harvest = _Harvest({"cells": [], "text": [], "options": []}, [], [], set())
    facts, without_table = TitleFacts(), []
    for grid in grids:
        rows = calendars.with_years(grid, vocabulary, context)
        tables, text = find_tables(rows, vocabulary, facts.month)
        for above, table in zip([None, *tables], tables, strict=False):
            if not above or table.headings != above.headings:  # a repeated header keeps its units
                facts = facts.inherited()
            scope = TableScope(grid.name, table, vocabulary, context)
            facts = _read_table(grid, facts, scope, harvest)
        if grid.title != GUIDE_SHEET:
            loose = [Title.of(grid.name, row, vocabulary)._replace(is_row=False) for row in text]
            facts = titles.read_titles(loose, facts, vocabulary, context)
            harvest.refused.extend(_stranded(grid.name, text, vocabulary, context))
        if not tables:
            without_table.append(grid)
        elif grid.title:
            facts = facts._replace(deal="")  # each sheet may be another's
    meant = [_nearly_a_header(grid, vocabulary) for grid in without_table]
    if grids and len(without_table) == len(grids):
        if draft := next(filter(None, meant), None):
            raise Unreadable(f"{draft.source}: {draft.problem}")
        raise NoInput(f"{grids[0].name if len(grids) == 1 else name}: {_NO_HEADER}")
    for grid, refusal in zip(without_table, meant, strict=True):
        if grid.title and refusal:
            harvest.refused.append(refusal)
        elif grid.title:
            quietly = grid.title == GUIDE_SHEET or not grid.rows
            context.leave_out(grid.name, "skipped: it has no known headings", quietly=quietly)
    found = _picked(name, harvest.drafts, context)
    return harvest.refused + _settle_unknown(name, found, harvest, context)


def _read_table(grid: Grid, known: TitleFacts, scope: TableScope, harvest: _Harvest) -> TitleFacts:
    context = scope.context
    blocks, facts = _blocks(grid, known, scope)
    fields = {strip.label.field for block in blocks for strip in block.strips} - {""}
    is_monthly = any(block.is_monthly for block in blocks)
    called = grid.title or PurePath(grid.name).stem
    kinds = [] if "type" in fields else columns.kinds_of(fields, called)
    if blocks and not evidence.are_months_vouched_for(scope):
        blocks = []
    blocks = evidence.add_dates(evidence.add_deals(blocks, facts, scope), kinds, facts, scope)
    if columns.AVERAGE in fields:
        facts = facts._replace(averaged=None)
    table = convert(blocks, facts, grid.delimiter, scope)
    percents.settle(table, scope.where(), context)
    _tell_of_values(table, scope)
    for values in table:
        context.on_progress(f"reading {scope.where()}")
        deals_from = values.block.deals_from if is_monthly else "options"
        harvest.drafts[deals_from] += drafts(values, kinds, is_monthly, scope)
    harvest.refused.extend(scope.refused)
    harvest.refused.extend(_stranded(grid.name, scope.table.titles, scope.vocabulary, context))
    harvest.unknown.extend(scope.unknown)
    harvest.fields.update(fields)
    return facts


def _blocks(grid: Grid, known: TitleFacts, scope: TableScope) -> tuple[list[Block], TitleFacts]:
    table, vocabulary, context = scope.table, scope.vocabulary, scope.context
    sheet = [Title(grid.name, grid.title, is_sheet_name=True)] if grid.title else []
    around = sheet + [Title.of(grid.name, row, vocabulary) for row in table.titles]
    above = around[: len(sheet) + sum(row.line <= table.line for row in table.titles)]
    facts = titles.read_titles(around, known, vocabulary, context)
    if not any(table.rows()):
        scope.leave_out("the header has no rows below it")
    if parts := outcome_columns([heading.text for heading in table.headings], vocabulary):
        blocks = list(outcome_blocks(scope, parts))
    else:
        roles = assign_roles(scope, facts.month)
        captions = [Title(scope.where(), text) for text in dict.fromkeys(roles.captions)]
        if captions:
            facts = titles.read_titles(around + captions, known, vocabulary, context)
        facts = facts._replace(averaged=titles.of_averages(above + captions))
        blocks = cut_blocks(scope, roles, group_rows(scope, roles), facts)
    forecasts = [title for title in above if vocabulary.label(title.text) == labels.FORECAST]
    if forecasts and any(block.is_monthly for block in blocks):
        scope.leave_out(f"the table under {quote(forecasts[0].text)} is {labels.FORECAST.name}")
        blocks, scope.refused, scope.unknown = [], [], []
    return blocks, facts


def _tell_of_values(table: list[Values], scope: TableScope) -> None:
    """Puts each field into the account, with its first few different values."""
    samples: dict[tuple[str, str], dict[str, None]] = {}
    for values in table:
        for name, strip in values.strips.items():
            sample = samples.setdefault((strip.origin, name), {})
            filled = (value for value in values.by_name[name] if value is not None)
            if len(sample) <= _VALUES_SHOWN:
                for value in islice(filled, _VALUES_SAMPLED):
                    sample[str(getattr(value, "value", value))[:60]] = None
    for (origin, name), sample in samples.items():
        if sample:
            listed = ", ".join(islice(sample, _VALUES_SHOWN))
            more = ", ..." if len(sample) > _VALUES_SHOWN else ""
            scope.context.read(scope.where(), f"{name} from {origin}: {listed}{more}")


def _stranded(
    name: str, rows: list[GridRow], vocabulary: Vocabulary, context: ReadContext
) -> Iterator[Draft]:
    """Outside any table, a figure is left out. A spread, or word of an event, is refused."""
    for row in rows:
        known = filter(None, map(vocabulary.label, row.cells[:3]))
        found = {label.name for label in known if label.is_monthly}
        has_figure = found and is_figure(row.cells[-1])
        where, what = f"{name}:{row.line}", f"{quote(row.text())} is in no table with a month"
        if verdicts.says_event_occurred(row.text()) or (has_figure and columns.SPREAD in found):
            yield Draft(where, {}, f"{what}: move it into one, or use --ignore-column")
        elif has_figure:
            context.leave_out(where, f"{what}, and is left out")


def _nearly_a_header(grid: Grid, vocabulary: Vocabulary) -> Draft | None:
    """A cover sheet is harmless. A sheet with some known headings was meant to be read."""
    for row in grid.rows[:MOST_TITLE_ROWS]:
        where, filled = f"{grid.name}:{row.line}", row.filled()
        if {"IVSS1", "IVSR1"} & set(filled):
            return Draft(where, {}, _ANNEX_12)
        known = {cell: vocabulary.label(cell) for cell in filled[:20] if not is_month_heading(cell)}
        is_pair = len(filled) == 2 and sum(map(bool, known.values())) < 2  # Report date, 2018-03-31
        if count_headings(row.cells, vocabulary) > 1 and not is_pair:
            doubts = [
                f"; {quote(shown(cell))} is {label.name if label else 'unknown'}"
                for cell, label in known.items()
                if not label or label.role == "left out"
            ]
            return Draft(where, {}, _NO_HEADER + "".join(doubts))
    return None


def _picked(name: str, found: dict[str, list[Draft]], context: ReadContext) -> list[Draft]:
    """Applies --series and --deal-id to the monthly figures whose deal the file names."""
    wanted, deal_id = context.options.series, context.options.deal_id
    # Deals that are named in cells are left as they are, unless --series picks among them.
    named = found["cells"] + found["text"] if wanted else found["text"]
    series = sorted({str(draft.values["deal_id"]) for draft in named if "deal_id" in draft.values})
    chosen = series if len(series) == 1 else []
    if wanted:
        chosen = [one for one in series if _plain(one) == _plain(wanted)]
        chosen = chosen or [one for one in series if one == deal_id]
        if series and not chosen:
            problem = f"--series {quote(wanted)} is not in it: it has {_listed(series)}"
            return [*found["options"], Draft(name, {}, problem)]
        if others := [one for one in series if one not in chosen]:
            context.leave_out(name, f"other series: {_listed(others)}", quietly=True)
        named = [draft for draft in named if draft.values.get("deal_id") in (*chosen, None)]
    if deal_id and chosen:
        what = f"the figures of {quote(chosen[0])} go to {quote(deal_id)}"
        context.assume(name, what, quietly=True)
        for draft in named:
            draft.values["deal_id"] = deal_id
    elif series and not wanted:
        unused = "; --deal-id needs --series to pick one" if deal_id else ""
        what = f"the figures go to the deals that it names, {_listed(series)}{unused}"
        context.assume(name, what)
    return found["options"] + ([] if wanted else found["cells"]) + named


def _plain(series: str) -> str:
    return squeeze(series).removeprefix("series")


def _settle_unknown(
    name: str, found: list[Draft], harvest: _Harvest, context: ReadContext
) -> list[Draft]:
    """Unknown labels are left out, unless nothing else is there or the spread may need them."""
    unknown, has_spread = harvest.unknown, columns.SPREAD in harvest.fields
    if not unknown:
        return found
    if not found:
        return [Draft(unknown[0].where, {}, _not_known(unknown))]
    for where, text, _ in unknown:
        context.leave_out(where, f"{quote(text)} is no known label", quietly=True)
    context.note(f"{name}: left out: {_not_known(unknown)}")
    needed = [one for one in unknown if one.may_be_deal or labels.is_urgent(one.text, has_spread)]
    why = "a spread, a deal or word of an event may be left out"
    if not has_spread and harvest.fields & columns.PARTS:
        needed += [one for one in unknown if labels.has_word(one.text, "part")]
        why = "no spread is worked out from its parts"
        found = [d for d in found if not needed or d.kind != "excess_spread"]
    if not needed:
        return found
    return [Draft(needed[0].where, {}, f"{why}, because {_not_known(needed)}"), *found]


def _not_known(unknown: list[UnknownLabel]) -> str:
    texts = list(dict.fromkeys(text for _, text, _ in unknown))
    verb = "is no known label" if len(texts) == 1 else "are no known labels"
    return f"{_listed(texts)} {verb}; {labels.HOW_TO_SETTLE}"


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - 20:,} more" if len(names) > 20 else ""
    return ", ".join(map(quote, names[:20])) + more
