"""The engine with no broker: the most that a worker could do, and how its cost scales."""

import random
import time
from collections.abc import Iterable
from decimal import Decimal
from itertools import chain
from typing import NamedTuple

import psutil
from pydantic import BaseModel

from benchmarks.workload import Keyed, Workload, moved_pool
from stream.cli import collect_garbage_less_often
from stream.engine import storage
from stream.engine.book import Book
from stream.engine.stages import ahead
from stream.events.decode import decode
from stream.events.holdings import Position

# A busy worker writes a deal's status and published figures once a commit, not once an event.
EVENTS_A_COMMIT = 10_000


class Pass(NamedTuple):
    seconds: float
    changelog_bytes: int
    capital_events: list[bytes]


def run(book: Book, records: Iterable[Keyed], events_a_commit: int = EVENTS_A_COMMIT) -> Pass:
    """Decode, apply and encode in the stages that a worker uses."""
    values, published, stored = [value for _, value in records], [], 0
    started = time.perf_counter()
    for first in range(0, len(values), events_a_commit):
        changed, rows, capital_changes = set(), set(), []
        some = values[first : first + events_a_commit]
        for value, event in zip(some, ahead(map(decode, some)), strict=True):
            applied = book.apply(event, value)
            changed.add(deal_id := event.subject)
            rows.add((deal_id, event.entity))
            if applied.capital_changes:
                capital_changes += applied.capital_changes
                rows.add((deal_id, storage.PUBLISHED))
            for trigger_event in applied.trigger_events:
                trigger_event.to_json()
                rows.add((deal_id, storage.PUBLISHED_TRIGGERS))
        published += [change.event().to_json() for change in capital_changes]
        stored += sum(_row(book, *row) for row in rows)
        for deal_id in changed:
            if status := book.status(deal_id):
                status.to_json()
    return Pass(time.perf_counter() - started, stored, published)


def _row(book: Book, deal_id: str, entity: tuple[str, str]) -> int:
    return len(storage.row_key(deal_id, entity)) + len(
        storage.row_value(book, deal_id, entity) or b""
    )


def loaded(workload: Workload, with_tests: bool = False) -> Book:
    collect_garbage_less_often()
    book = Book()
    for _, value in chain(workload.portfolio(), workload.tests() if with_tests else ()):
        book.apply(decode(value), value)
    for deal_id in book.deals:
        book.status(deal_id)  # as a worker will have, by the time that it is timed
    return book


class BarePosition(BaseModel):
    """The record's own fields, with none of Trapline's checks."""

    type: str
    deal_id: str
    position_id: str
    amount: Decimal
    rating_sp: str
    senior: bool


def position_cost(book: Book, workload: Workload, count: int, seed: int) -> dict[str, float]:
    records = list(workload.changes(count, seed, only_positions=True))
    seconds = {"engine": run(book, records).seconds}
    for name, model in {"validation": Position, "bare validation": BarePosition}.items():
        started = time.perf_counter()
        for _, value in records:
            model.model_validate_json(value)
        seconds[name] = time.perf_counter() - started
    return {name: total / count * 1e6 for name, total in seconds.items()}


def at_size(workload: Workload, count: int) -> tuple[float, float]:
    """Microseconds an event and bytes a position. It needs a fresh process, for its memory."""
    empty = psutil.Process().memory_info().rss
    book = loaded(workload)
    held = psutil.Process().memory_info().rss - empty
    seconds = run(book, workload.changes(count, 2)).seconds
    return seconds / count * 1e6, held / workload.deals / workload.positions


def pool_micros(positions: int, count: int) -> float:
    draw, book = random.Random(8), loaded(Workload(1, positions))
    pools = [moved_pool(draw, 0, as_of="2018-12-31") for _ in range(count)]
    return run(book, pools, events_a_commit=1).seconds / count * 1e6


def month_end_micros(months: int, deals: int) -> float:
    """An event's cost in deals that have that many months of spreads, measures and dated pools."""
    workload = Workload(deals, positions=10, months=months)
    book, records = loaded(workload, with_tests=True), list(workload.month_ends(6, 9))
    return run(book, records, events_a_commit=1).seconds / len(records) * 1e6
