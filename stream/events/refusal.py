"""The error for input that cannot be accepted."""

import difflib
import reprlib
from collections.abc import Iterable

_brief = reprlib.Repr()
_brief.maxstring = _brief.maxother = 60
_brief.maxlevel = 2


class Refusal(ValueError):
    """One record is refused. The message names the record, the field and the cause."""


def quote(value: object) -> str:
    """A user's value for a message: short, on one line, with control characters escaped."""
    if isinstance(value, str | list | dict | tuple):
        return _brief.repr(value)
    return _brief.repr(str(value))[1:-1]


def suggest(name: str, known: Iterable[str]) -> str:
    by_lower_case = {each.lower(): each for each in known}
    nearest = difflib.get_close_matches(str(name)[:100].lower(), by_lower_case, n=1, cutoff=0.6)
    return f" (did you mean {by_lower_case[nearest[0]]}?)" if nearest else ""
