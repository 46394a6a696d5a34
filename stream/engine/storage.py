"""The book as changelog rows: one for each entity, and one for what a deal last published.

Only accepted input and published figures are stored. All else is worked out again from them, so
a corrected rule needs no migration.
"""

import json
import re
import sys
from decimal import Decimal

from pydantic_core import to_json

from stream.engine.book import Book
from stream.engine.deal_state import DealState, LastPublished
from stream.engine.records import StoredEvent
from stream.rules.exact import cents, exact, money

FORMAT = 1
PUBLISHED = ("published", "")
_OPENING = re.compile(rb'\{"format":([0-9]+),(?:"revision":(null|[0-9]+),"event":)?').match


class UnreadableState(Exception):
    """Stored state that this release must not guess at."""


def row_key(subject: str, entity: tuple[str, str]) -> bytes:
    # Identifiers hold no control characters, so a tab cannot be mistaken.
    return f"{entity[0]}\t{subject}\t{entity[1]}".encode()


def row_value(book: Book, subject: str, entity: tuple[str, str]) -> bytes | None:
    """None is a tombstone."""
    if entity == PUBLISHED:
        return _published_value(book.deals[subject].published)
    if entity[0] == "aqr_finding":
        record = book.portfolios.get(subject)
    else:
        record = book.deals[subject].records.get(entity)
    if record is None:
        return None
    revision = b"null" if record.revision is None else b"%d" % record.revision
    return b'{"format":%d,"revision":%b,"event":%b}' % (FORMAT, revision, record.body)


def restore(book: Book, key: bytes, value: bytes | None) -> str:
    """Put one row into the book, and return the deal or portfolio that it belongs to."""
    opening = _OPENING(value) if value is not None else None
    if opening and int(opening[1]) > FORMAT:
        raise UnreadableState(
            f"stored state has format {int(opening[1])}, and this release reads up to {FORMAT}: "
            "upgrade Trapline"
        )
    parts = key.decode(errors="replace").split("\t")
    if len(parts) != 3 or (value is not None and not opening):
        raise UnreadableState(f"the changelog row {key[:80]!r} was not written by Trapline")
    kind, subject, name = parts

    record = None
    if value and opening and opening[2]:
        revision = None if opening[2] == b"null" else int(opening[2])
        record = StoredEvent(revision, value[opening.end() : -1])
    if kind == "aqr_finding":
        if record:
            book.portfolios[subject] = record
        elif subject in book.portfolios:
            del book.portfolios[subject]
        return subject

    deal = book.deals.get(subject)
    if deal is None:
        deal = book.deals[subject] = DealState(subject)
    if kind == PUBLISHED[0]:
        deal.published = _read_published(value) if value else LastPublished()
    else:
        deal.restore((sys.intern(kind), name), record)
    return subject


def _published_value(published: LastPublished) -> bytes:
    return to_json({"format": FORMAT, **published._asdict(), "rwa": money(published.rwa)})


def _read_published(value: bytes) -> LastPublished:
    stored = json.loads(value)
    factor = stored["factor_pct"]
    return LastPublished(
        stored["sequence"],
        stored["currency"],
        stored["rule_set"],
        stored["level"],
        None if factor is None else Decimal(factor),
        stored["breached"],
        cents(exact(Decimal(stored["rwa"]))),
    )
