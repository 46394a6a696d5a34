"""A statement's own Yes and No into declarations."""

import re
from collections.abc import Iterator

from stream.events.base import EARLY_AMORTISATION
from stream.events.refusal import quote
from stream.files.source import Draft, ReadContext
from stream.files.statements.figures import Findings, readings_of_label
from stream.files.statements.layout import Question, matches
from stream.files.to_values.verdicts import asks_about_amortisation, name_of_test, read_answer
from stream.rules.months import month_name

_ANY_EVENT = Question(trouble="yes", name=EARLY_AMORTISATION, consequence="early_amortisation")


def declarations(found: Findings, context: ReadContext) -> list[Draft]:
    """Without their deal. Where one name has two answers, the one that means trouble counts."""
    by_name: dict[str, Draft] = {}
    refusals = []
    for at, name, question in _questions(found):
        line = found.take_line(at)
        where, printed = found.where(line), line.values[-1]
        answer = read_answer(printed.text)
        if printed.is_nil:
            context.leave_out(where, f"{quote(line.label)} has no answer")
        elif answer is None:
            why = f"{quote(line.label)} is answered {quote(printed.text)}, which is not Yes or No"
            refusals.append(Draft(where, {}, why))
        elif name not in by_name or not by_name[name].values["occurred"]:
            occurred = answer == (question.trouble == "yes")
            month = month_name(found.month)
            values = {"type": "declaration", "name": name, "month": month, "occurred": occurred}
            by_name[name] = Draft(
                where, values | {"consequence": question.consequence}, issued=month
            )
            context.read(where, f"{name} has {'' if occurred else 'not '}occurred, as declared")
    for text, question in found.section.alarms.items():
        if _name(text, question) not in by_name:
            absent = f"the statement does not answer {text!r}"
            context.leave_out(found.where(found.lines[0]), absent, quietly=True)
    return [*by_name.values(), *refusals]


def _questions(found: Findings) -> Iterator[tuple[int, str, Question]]:
    """Every layout is searched for the plain question whether an event has occurred."""
    for at, line in enumerate(found.lines):
        keys = readings_of_label(found.lines, at) if line.values else []
        asked = [
            (text, question)
            for text, question in found.section.alarms.items()
            if any(matches(text, key) for key in keys)
        ]
        if asked and not (asked[0][1].name is None and asks_about_amortisation(asked[0][0])):
            yield at, _name(*asked[0]), asked[0][1]
        elif asked or any(map(asks_about_amortisation, keys)):
            yield at, EARLY_AMORTISATION, _ANY_EVENT


def _name(text: str, question: Question) -> str:
    if question.name is None and asks_about_amortisation(text):
        return EARLY_AMORTISATION
    return question.name or name_of_test(re.sub(r"\W+", "_", text.lower()).strip("_")[:100])
