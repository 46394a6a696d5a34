"""Finds ids that are probably one id typed in two ways, which would split a deal's figures."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator

from stream.events.base import Event
from stream.events.refusal import quote


def look_alikes(subjects: Iterable[str], terms: Iterable[Event]) -> Iterator[str]:
    """A warning for ids that differ only in case, in width or in full stops.

    `subjects` are deals and portfolios. `terms` are the events that are not monthly.
    """
    groups: defaultdict[str, set[str]] = defaultdict(set, {"the ids": set(subjects)})
    for event in terms:
        kind, name = event.entity
        if name:
            groups[f"{event.subject}: the {kind} ids"].add(name)
        elif trust := getattr(event, "trust_id", None):
            groups["the trust ids"].add(trust)
    for whose, ids in groups.items():
        by_spelling = defaultdict(list)
        for one in ids:
            by_spelling[_plain(one)].append(one)
        for alike in sorted(sorted(same) for same in by_spelling.values() if len(same) > 1):
            yield (
                f"{whose} {' and '.join(map(quote, alike))} differ only in case, width or a full "
                "stop, and are counted apart; if they are one, write them alike"
            )


def _plain(text: str) -> str:
    """A full stop between digits stays, because 1.1 is not 11."""
    return re.sub(r"(?<!\d)\.|\.(?!\d)", "", unicodedata.normalize("NFKC", text).casefold())
