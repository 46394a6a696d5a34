"""Finds ids that are probably one id typed in two ways, which would split a deal's figures."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator

from stream.analysis.as_of import Entity
from stream.engine.book import Book
from stream.events.base import MONTHLY, Event
from stream.events.refusal import quote


def look_alikes_in(book: Book) -> Iterator[str]:
    """From the book's keys, so that no event need be kept for it."""
    entities = ((name, entity) for name, deal in book.deals.items() for entity in deal.records)
    trusts = (deal.calculation.trust_id for deal in book.deals.values())
    return _warnings([*book.deals, *book.portfolios], entities, trusts)


def look_alikes(subjects: Iterable[str], terms: Iterable[Event]) -> Iterator[str]:
    """`subjects` are deals and portfolios. `terms` are the events that are not monthly."""
    events = list(terms)
    entities = ((event.subject, event.entity) for event in events)
    return _warnings(subjects, entities, (getattr(event, "trust_id", None) for event in events))


def _warnings(
    subjects: Iterable[str], entities: Iterable[tuple[str, Entity]], trusts: Iterable[str | None]
) -> Iterator[str]:
    """One for each set of ids that differ only in case, in width or in full stops."""
    groups: defaultdict[str, set[str]] = defaultdict(set, {"the ids": set(subjects)})
    groups["the trust ids"].update(filter(None, trusts))
    for subject, (kind, name) in entities:
        if name and kind not in MONTHLY:
            groups[f"{subject}: the {kind} ids"].add(name)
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
