"""The words with which a report says that something has happened, or that a test has failed."""

import re

from stream.events.base import EARLY_AMORTISATION
from stream.files.to_cells.grid import without_footnote_marks
from stream.files.to_values.columns import spellings
from stream.rules.triggers.performance import Consequence

_EVENT = r"(earlyamorti[sz]ation|rapidamorti[sz]ation|earlyredemption|payout)"
_ASKS = re.compile(rf"(has|have)?(an?|any)?{_EVENT}events?(has)?occurred(yesno|yn)?").fullmatch
_ANSWERS = {"yes": True, "y": True, "true": True, "no": False, "n": False, "false": False}


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", without_footnote_marks(text).casefold())


def asks_about_amortisation(text: str) -> bool:
    """Only a No to this question certifies that there has been no such event."""
    return bool(_ASKS(_letters(text)))


def says_event_occurred(text: str) -> bool:
    """The question, and a Yes after it."""
    question, _, answer = text.rpartition(" ")
    return bool(read_answer(answer)) and asks_about_amortisation(question)


def consequence_of(text: str) -> Consequence:
    """What a breach starts, if the text opens by saying so. Any breach is at least a notice."""
    if re.match(rf"{_EVENT}(event|trigger|$)", _letters(text)):
        return "early_amortisation"
    return "trapping" if re.match("(cash|spread)?trap", _letters(text)) else "notice"


def has_failed(status: str) -> bool | None:
    """Breached or OK; None for anything else."""
    for outcome, texts in spellings()["statuses"].items():
        if _letters(status) in map(_letters, texts):
            return bool(outcome == "failed")
    return None


def read_answer(text: str) -> bool | None:
    """Yes or No; None for anything else."""
    return _ANSWERS.get(_letters(text))


def name_of_test(text: str) -> str:
    """One test that passes certifies nothing, so it never declares under the default name."""
    return f"{text}_test" if text == EARLY_AMORTISATION else text


def as_name(text: str) -> str:
    """A printed label as the name of a measure or a declaration."""
    return re.sub(r"\W+", "_", text.casefold())[:150].strip("_")
