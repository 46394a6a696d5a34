"""A statement's own Yes and No, and its table of tests, into declarations."""

import re
from collections.abc import Iterator
from dataclasses import replace

from stream.events.base import EARLY_AMORTISATION
from stream.events.refusal import quote
from stream.files.source import Draft
from stream.files.statements.figures import Excerpt
from stream.files.statements.layout import Question, matches
from stream.files.statements.lines import is_nil, readings_of_label
from stream.files.statements.values import named_headings, overlap
from stream.files.to_cells.grid import Grid, GridRow
from stream.files.to_events.grids import read_grids
from stream.files.to_values import units, verdicts
from stream.files.to_values.labels import Vocabulary
from stream.rules.months import month_name


def declarations(excerpt: Excerpt) -> Iterator[Draft]:
    """Without their deal. Where one name has two answers, the one that means trouble counts."""
    by_name: dict[str, Draft] = {}
    for at, text, question in _questions(excerpt):
        excerpt.taken.add(at)
        line, name = excerpt.lines[at], question.name or EARLY_AMORTISATION
        consequence = question.consequence or "early_amortisation"
        if not verdicts.asks_about_amortisation(text):
            name = question.name or verdicts.name_of_test(verdicts.as_name(text))
            consequence = question.consequence or "notice"
        # Two columns may be two months, or boxes to tick: neither says which answer counts.
        *others, last = (value.text for value in line.values)
        printed = [*(text for text in others if verdicts.read_answer(text) is not None), last]
        where, answers = excerpt.where(line), set(map(verdicts.read_answer, printed))
        if len(printed) == 1 and is_nil(line.values[-1]):
            excerpt.leave_out(f"{quote(line.label)} has no answer", line)
        elif answers not in ({True}, {False}):
            why = f"{quote(line.label)} is answered {' and '.join(map(quote, printed))}"
            yield Draft(where, {}, f"{why}, which is not Yes or No")
        elif name not in by_name or not by_name[name].values["occurred"]:
            occurred = (question.trouble == "yes") in answers
            key = {"type": "declaration", "name": name, "month": month_name(excerpt.month)}
            by_name[name] = Draft(where, {**key, "occurred": occurred, "consequence": consequence})
            outcome = f"has occurred ({consequence})" if occurred else "has not occurred"
            brief = f"{name}={'yes' if occurred else 'no'}"
            excerpt.context.read(where, f"{name} {outcome}, as declared", brief)
    yield from by_name.values()


def _questions(excerpt: Excerpt) -> list[tuple[int, str, Question]]:
    """Every layout is also searched for the plain question whether an event has occurred."""
    found, alarms = [], excerpt.passage.alarms
    for at, line in enumerate(excerpt.lines):
        is_open = line.values and at not in excerpt.taken
        keys = readings_of_label(excerpt.lines, at) if is_open else []
        asked = [text for text in alarms if matches(text, *keys)]
        asked = asked or list(filter(verdicts.asks_about_amortisation, keys))
        found += [(at, text, alarms.get(text, Question(trouble="yes"))) for text in asked[:1]]
    for text in alarms.keys() - {text for _, text, _ in found}:
        excerpt.leave_out(f"the statement does not answer {text!r}", quietly=True)
    return found


def _with_unit(part: str, heading: str) -> str:
    """Limit (bps) becomes required (bps)."""
    brackets = re.findall(r"\([^()]*\)", heading)
    return " ".join([part, *filter(units.of_format, brackets)])


def tests(excerpt: Excerpt) -> list[Draft]:
    """The lines under the layout's headings, read as any other table of tests is."""
    if not excerpt.passage.tests:
        return []
    rows = [row for top in range(len(excerpt.lines)) for row in _tests_under(top, excerpt)]
    if not rows:
        wanted = ", ".join(map(repr, excerpt.passage.tests.values()))
        return [Draft(excerpt.where(), {}, f"tests: no table has the headings {wanted}")]
    header = [_with_unit(part, printed) for part, printed in excerpt.passage.tests.items()]
    grid = Grid(excerpt.file, [GridRow(rows[0].line, ["deal_id", "month", *header]), *rows])
    options = replace(excerpt.context.options, series=None, decimal=excerpt.decimal)
    context = replace(excerpt.context, options=options)
    return read_grids(excerpt.file, [grid], Vocabulary({}), context)


def _tests_under(top: int, excerpt: Excerpt) -> Iterator[GridRow]:
    """Nothing, unless the line at `top` has the headings."""
    lines, wanted = excerpt.lines, list(excerpt.passage.tests.values())
    headings = sorted(named_headings(wanted, lines, top), key=lambda heading: heading[1])
    for at in range(top + 1, len(lines)):
        line = lines[at]
        if not headings or line.table != lines[top].table:
            return
        if not line.values and any(below.values for below in lines[at + 1 : at + 2]):
            continue  # a wrapped label
        under = [[v.text for v in line.values if overlap(v, cell)] for cell, _ in headings]
        if not any(under) or at in excerpt.taken or named_headings(wanted, lines, at):
            return
        excerpt.taken.add(at)
        cells = dict(zip(excerpt.passage.tests, map(" ".join, under), strict=True))
        cells["test"] = line.label
        yield GridRow(line.number, ["-", month_name(excerpt.month), *cells.values()])
