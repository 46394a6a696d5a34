"""The words with which a report says that something has happened, or that a test has failed."""

import re

from stream.events.base import EARLY_AMORTISATION
from stream.files.to_cells.grid import without_footnote_marks

_EVENT = r"(earlyamorti[sz]ation|rapidamorti[sz]ation|earlyredemption|payout)events?"
_ASKS = re.compile(rf"(has|have)?(an?|any)?{_EVENT}(has)?occurred(yesno|yn)?").fullmatch
_ANSWERS = {"yes": True, "y": True, "true": True, "no": False, "n": False, "false": False}


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", without_footnote_marks(text).casefold())


def asks_about_amortisation(text: str) -> bool:
    """Only a No to this question certifies that there has been no such event."""
    return bool(_ASKS(_letters(text)))


def names_amortisation_event(text: str) -> bool:
    """The text opens by calling a test an early-amortisation event."""
    return bool(re.match(_EVENT, _letters(text)))


def read_answer(text: str) -> bool | None:
    """Yes or No; None for anything else."""
    return _ANSWERS.get(_letters(text))


def name_of_test(name: str) -> str:
    """One test that passes certifies nothing, so it never declares under the default name."""
    return f"{name}_test" if name == EARLY_AMORTISATION else name
