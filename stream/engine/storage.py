"""The book as changelog rows: one for each entity, and one for where each ledger stands.

Only accepted input and published figures are stored. All else is worked out again from them, so
a corrected rule needs no migration.
"""

import re
import sys
from datetime import date
from decimal import Decimal

from msgspec.json import decode, encode
from msgspec.structs import asdict, replace

from stream.engine.amendments import Amendments
from stream.engine.book import Book
from stream.engine.database_rows import DatabaseRows
from stream.engine.deal_state import DealState, LastPublished, LastPublishedTriggers
from stream.engine.records import StoredEvent
from stream.rules.exact import cents, exact, money

# Format 2 added the new event types, an entity's day, and the row for trigger events.
# Format 3 added declarations, the row for the amendments of a deal's own trigger, and an entity's
# rows in a database table.
FORMAT = 3
PUBLISHED = ("published", "")
PUBLISHED_TRIGGERS = ("published_triggers", "")
AMENDMENTS = ("amendments", "")
# An entity's row ends with its event, which is kept as bytes, so only what comes before is parsed.
_OPENING = re.compile(
    rb'\{"format":(?P<format>[0-9]+),(?:"revision":(?P<revision>null|[0-9]+),'
    rb'(?:"day":"(?P<day>[0-9-]+)","day_revision":(?P<day_revision>null|[0-9]+),)?'
    rb'(?:"rows":(?P<rows>.*?),)?"event":)?'
).match


class UnreadableState(Exception):
    """Stored state that this release must not guess at."""


def row_key(subject: str, entity: tuple[str, str]) -> bytes:
    """A row's key. Identifiers hold no control characters, so a tab cannot be mistaken."""
    return f"{entity[0]}\t{subject}\t{entity[1]}".encode()


def row_value(book: Book, subject: str, entity: tuple[str, str]) -> bytes | None:
    """A row's value as the book now has it; None if the row is to be removed."""
    if entity == PUBLISHED:
        return _published_value(book.deals[subject].published)
    if entity == PUBLISHED_TRIGGERS:
        last = book.deals[subject].published_triggers
        return encode({"format": FORMAT, **last._asdict(), "states": dict(last.states)})
    if entity == AMENDMENTS:
        amendments = book.deals[subject].amendments
        return encode({"format": FORMAT, **asdict(amendments)}) if amendments else None
    if entity[0] == "aqr_finding":
        record = book.portfolios.get(subject)
    else:
        record = book.deals[subject].records.get(entity)
    if record is None:
        return None
    marks = b'"revision":%b' % _number(record.revision)
    if record.day:
        day = record.day.isoformat().encode()
        marks += b',"day":"%b","day_revision":%b' % (day, _number(record.day_revision))
    if record.database_rows:
        marks += b',"rows":%b' % encode(_with_body(record.database_rows, record.body, b""))
    return b'{"format":%d,%b,"event":%b}' % (FORMAT, marks, record.body)


def _with_body(known: DatabaseRows, old: bytes, new: bytes) -> DatabaseRows:
    """The row that is the entity's event is stored with an empty body, so as not to repeat it."""
    rows = (replace(row, body=new) if row.body == old else row for row in known.rows)
    return replace(known, rows=tuple(rows))


def _number(value: int | None) -> bytes:
    return b"null" if value is None else b"%d" % value


def _read_number(text: bytes | None) -> int | None:
    return None if text is None or text == b"null" else int(text)


def restore(book: Book, key: bytes, value: bytes | None) -> str:
    """Put one row into the book, and return the deal or portfolio that it belongs to."""
    opening = _OPENING(value) if value is not None else None
    if opening and int(opening["format"]) > FORMAT:
        raise UnreadableState(
            f"stored state has format {int(opening['format'])}, and this release reads up to "
            f"{FORMAT}: upgrade Trapline"
        )
    parts = key.decode(errors="replace").split("\t")
    if len(parts) != 3 or (value is not None and not opening):
        raise UnreadableState(f"the changelog row {key[:80]!r} was not written by Trapline")
    kind, subject, name = parts

    record = None
    if value and opening and opening["revision"]:
        record = _read_record(opening, value[opening.end() : -1])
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
    elif kind == PUBLISHED_TRIGGERS[0]:
        deal.published_triggers = _read_triggers(value) if value else LastPublishedTriggers()
    elif kind == AMENDMENTS[0]:
        deal.amend(decode(value, type=Amendments) if value else None)
    else:
        deal.restore((sys.intern(kind), name), record)
    return subject


def _read_record(opening: re.Match[bytes], body: bytes) -> StoredEvent:
    day, known = opening["day"], opening["rows"]
    return StoredEvent(
        revision=_read_number(opening["revision"]),
        body=body,
        day=date.fromisoformat(day.decode()) if day else None,
        day_revision=_read_number(opening["day_revision"]),
        database_rows=_with_body(decode(known, type=DatabaseRows), b"", body) if known else None,
    )


def _published_value(published: LastPublished) -> bytes:
    return encode({"format": FORMAT, **asdict(published), "rwa": money(published.rwa)})


def _read_published(value: bytes) -> LastPublished:
    stored = decode(value)
    factor = stored["factor_pct"]
    return LastPublished(
        sequence=stored["sequence"],
        currency=stored["currency"],
        rule_set=stored["rule_set"],
        level=stored["level"],
        factor_pct=None if factor is None else Decimal(factor),
        breached=stored["breached"],
        rwa=cents(exact(Decimal(stored["rwa"]))),
    )


def _read_triggers(value: bytes) -> LastPublishedTriggers:
    stored = decode(value)
    reserve = stored["required_reserve_pct"]
    return LastPublishedTriggers(
        sequence=stored["sequence"],
        states=stored["states"],
        early_amortisation_month=stored["early_amortisation_month"],
        required_reserve_pct=None if reserve is None else Decimal(reserve),
    )
