"""The table in which a report lists its tests: each with its limit, its figure and its status."""

import re
from collections.abc import Iterator, Sequence

from stream.events.refusal import quote
from stream.files.to_cells.grid import Cell, GridRow, shown
from stream.files.to_values import labels, units, verdicts
from stream.files.to_values.labels import Label, Vocabulary
from stream.files.to_values.numbers import NO_FIGURE
from stream.files.to_values.tables.headings import Heading
from stream.files.to_values.tables.roles import ColumnRoles
from stream.files.to_values.tables.rows import actual_rows
from stream.files.to_values.tables.table import Block, Strip, TableScope, UnknownLabel

_KEYS = ("deal_id", "trust_id", "month", "as_of", "revision")
_OTHER_TABLES = ("type", "approach", "direction")
_STATUSES = ("breached", "passed", "status")
_COMPARISON = re.compile(r"^([<>≤≥]=?|(min|max)(imum|\.)?|at (least|most))\s*", re.IGNORECASE)


def outcome_columns(header: Sequence[Cell], vocabulary: Vocabulary) -> dict[str, int]:
    """The columns of a table of tests, by their part in it; nothing for any other table."""
    parts = list(map(labels.part_in_tests, header))
    found = {part: parts.index(part) for part in parts if part}
    has_status = not found.keys().isdisjoint(_STATUSES)
    if "test" not in found or not (has_status or found.keys() >= {"current", "required"}):
        return {}
    # Spreads, terms and triggers may have columns called Trigger and Status too.
    others = (vocabulary.label(cell) for cell in header if not labels.part_in_tests(cell))
    is_other = any(one.is_figure or one.field in _OTHER_TABLES for one in filter(None, others))
    return {} if is_other else found


def outcome_blocks(scope: TableScope, parts: dict[str, int]) -> Iterator[Block]:
    """A block for each test: its figure and its limit as measures, and its status as declared."""
    headings = scope.table.headings
    keys = [heading for heading in headings if heading.field in _KEYS]
    by_part = {part: headings[column] for part, column in parts.items()}
    if unit := scope.table.find("unit"):
        by_part["unit"] = unit
    used = (*keys, *by_part.values(), *_status_columns(scope))
    others = [heading for heading in headings if heading.text and heading not in used]
    scope.unknown += [UnknownLabel(scope.where(), heading.text) for heading in others]
    roles = ColumnRoles(shared=keys, unknown=others)
    for row in (row for band in scope.table.bands for row in actual_rows(band, scope, roles)):
        text = shown(row.at(parts["test"]))
        name = verdicts.as_name(text)
        if name.partition("_")[0] == "x":  # which would mark a column to pass through
            name = f"test_{name}"
        if not name:
            scope.refuse(f"{by_part['test'].place}: the test has no name", row.line)
        elif scope.vocabulary.label(text) != labels.IGNORED:
            strips = [Strip(h.label, [row.at(h.column)], h.place, h.place) for h in keys if h.label]
            block = Block([row.line], [*strips, *_figures(name, row, by_part)], is_sparse=True)
            _add_status(block, name, row, by_part, scope)
            yield block


def _figures(name: str, row: GridRow, by_part: dict[str, Heading]) -> Iterator[Strip]:
    headings = {part: by_part[part] for part in ("current", "required") if part in by_part}
    cells = {part: row.at(heading.column) for part, heading in headings.items()}
    stated = {part: units.split(heading.text)[1] for part, heading in headings.items()}
    unit = units.combined([*stated.values(), units.split(shown(row.at(by_part["test"].column)))[1]])
    if "unit" in by_part:
        unit = (units.of_format(shown(row.at(by_part["unit"].column))) or unit).over(unit)
    suffix = "_pct" if unit.rate or units.in_cells(cells.values()).rate else ""
    # A test's figure is often an average, so it must not pass for the month's own.
    name += "_test" if name + suffix in labels.own_names() else ""
    for part, cell in cells.items():
        measure = f"{name}{'_threshold' * (part == 'required')}{suffix}"
        bare = _COMPARISON.sub("", cell) if isinstance(cell, str) else cell
        if verdicts.read_answer(shown(bare)) is None:  # a test of an event has Yes or No here
            place = headings[part].place
            yield Strip(Label("measure", measure, stated[part].over(unit)), [bare], place, place)


def _status_columns(scope: TableScope) -> list[Heading]:
    headings = (heading for heading in scope.table.headings if heading.label != labels.IGNORED)
    return [heading for heading in headings if labels.part_in_tests(heading.text) in _STATUSES]


def _has_failed(heading: Heading, text: str) -> bool | None:
    """Yes and No count only under a heading that says which of them is bad."""
    part, answer = labels.part_in_tests(heading.text), verdicts.read_answer(text)
    if answer is None or part == "status":
        return verdicts.has_failed(text)
    return answer == (part == "breached")


def _add_status(
    block: Block, name: str, row: GridRow, by_part: dict[str, Heading], scope: TableScope
) -> None:
    test = shown(row.at(by_part["test"].column))
    texts = {heading: shown(row.at(heading.column)) for heading in _status_columns(scope)}
    statuses = {heading: text for heading, text in texts.items() if text.lower() not in NO_FIGURE}
    if not statuses:
        scope.leave_out(f"the test {quote(test)} has no status", row.line)
        return
    outcomes = {_has_failed(heading, text) for heading, text in statuses.items()} - {None}
    place = " and ".join(heading.place for heading in statuses)
    if len(outcomes) != 1:
        printed = " beside ".join(map(quote, statuses.values()))
        why = f"{place}: {printed} does not say whether {quote(test)} is met"
        advice = "write OK or Breached, or head the column Breached"
        scope.refuse(f"{why}: {'use --ignore-column' if outcomes else advice}", row.line)
        return
    given = shown(row.at(by_part["consequence"].column)) if "consequence" in by_part else ""
    consequence = verdicts.consequence_of(given or test)
    scope.assume(f"a breach of {quote(test)} is read as {consequence}", quietly=True)
    block.add_constant("name", verdicts.name_of_test(name), by_part["test"].place)
    block.add_constant("occurred", True in outcomes, place)
    block.add_constant("consequence", consequence, place)
