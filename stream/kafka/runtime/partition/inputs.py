"""Whether an input is still the log that was read, and reading on from there while it is."""

import asyncio
from time import monotonic
from typing import NamedTuple, NoReturn

from stream.kafka.runtime.bookmark import InputPlace, LastRead, digest
from stream.kafka.runtime.partition.doubt import Doubt
from stream.kafka.runtime.wire.log import WAIT_MS, Edge, Fetched, Log
from stream.kafka.runtime.wire.record_batches import Record

# Decoded, a fetch takes three times its size, and each partition holds two.
_FETCH_BYTES = 256 * 1024
# Over a longer break between two fetches, a log could be replaced and grow again unseen.
_UNBROKEN_SECONDS = 4 * WAIT_MS / 1000


class Resumption(NamedTuple):
    """Where reading can go on, and what has been lost if the log is not as it was left."""

    place: InputPlace
    loss: str | None = None


def past(record: Record, place: InputPlace, offset: int) -> InputPlace:
    """The place once `record` has been read, and `offset` is next."""
    return InputPlace(offset, place.topic_id, _last_read(record))


def _last_read(record: Record) -> LastRead:
    found = digest(b"%d" % record.timestamp, record.key, record.value)
    return LastRead(record.offset, found, record.leader_epoch)


async def adopt(log: Log, offset: int, topic_id: str | None) -> InputPlace:
    """The place at an offset, taking the log as it is found."""
    end = await log.offset(Edge.END)
    last = await log.last_record(offset) if offset <= end else None
    return InputPlace(offset, topic_id, _last_read(last) if last else None)


async def examine(log: Log, place: InputPlace, topic_id: str | None, copied: bool) -> Resumption:
    """Compares an input with the place that was stored for it.

    `copied` says that the changelog has a new id too, as in a mirror or a restored backup.
    """
    first = await log.offset(Edge.FIRST)
    end = await log.offset(Edge.END)
    agreed = await _agreed_place(log, place, first, end)
    has_another_id = place.topic_id and topic_id and place.topic_id != topic_id
    if has_another_id and not copied:
        loss = f"{log.partition.topic} was made anew, and what it held unread is lost"
        offset = max(first, agreed.offset) if agreed and agreed.last else first
    elif agreed is None and copied:
        loss = (
            f"{log} does not hold, before offset {place.offset}, what the copied state has read: "
            "a copy must be complete, and keep offsets and timestamps"
        )
        offset = max(first, min(place.offset, end))
    elif agreed is None:
        loss = (
            f"{log} no longer holds, before offset {place.offset}, what the state has read: it "
            "was truncated or made anew"
        )
        offset = await _truncation_point(log, place, first, end)
    elif first > place.offset:
        loss = f"offsets {place.offset} to {first - 1} of {log} were lost to retention unread"
        offset = first
    else:
        return Resumption(agreed._replace(topic_id=topic_id))
    return Resumption(await adopt(log, offset, topic_id), loss)


async def _agreed_place(log: Log, place: InputPlace, first: int, end: int) -> InputPlace | None:
    """None unless the log still has the last record that was read, or that has expired."""
    last = place.last
    if last is None or last.offset < first:
        fits = end >= place.offset and await log.last_record(place.offset) is None
        return place._replace(last=None) if fits else None
    # The first two records from there on say all: that one, and whether any other follows it.
    found: list[Record] = []
    async for records in log.between(last.offset, min(place.offset, end)):
        found = (found + records)[:2]
    if not found:
        return None
    now = _last_read(found[0])
    if (now.offset, now.digest) != (last.offset, last.digest):
        return None
    # Only transaction markers followed it. If they are gone, what took their place is unread.
    markers_remain = len(found) == 1 and end >= place.offset
    return past(found[0], place, place.offset if markers_remain else last.offset + 1)


async def _truncation_point(log: Log, place: InputPlace, first: int, end: int) -> int:
    """What grew again was written by a later leader. Reading from before it would count twice."""
    limit, last = min(place.offset, end), place.last
    if last is None:
        return max(first, limit)
    kept = await log.last_record(limit, lambda record: record.leader_epoch <= last.leader_epoch)
    return kept.offset + 1 if kept else first


class Feed:
    """Fetches one input ahead of its processing."""

    def __init__(self, log: Log, place: InputPlace) -> None:
        self._log, self._place = log, place
        self.fetched: asyncio.Queue[Fetched] = asyncio.Queue(maxsize=1)

    async def fill(self) -> NoReturn:
        """Raises `Doubt` if the input is no longer the log that was being read."""
        link = self._log.link
        last_asked = 0.0
        while True:
            asked, setbacks_before = monotonic(), link.setbacks
            fetched = await self._log.read(self._place.offset, _FETCH_BYTES)
            had_a_break = monotonic() - last_asked > _UNBROKEN_SECONDS
            had_a_setback = link.setbacks != setbacks_before
            if had_a_break or had_a_setback or self._has_a_new_leader(fetched):
                await self._examine()
            last_asked = asked
            if fetched.records:
                self._place = past(fetched.records[-1], self._place, fetched.next_offset)
            elif fetched.next_offset > self._place.offset:
                self._place = self._place._replace(offset=fetched.next_offset)
            else:
                continue
            await self.fetched.put(fetched)
            await self.fetched.join()  # No more than one fetch may wait in memory.

    def _has_a_new_leader(self, fetched: Fetched) -> bool:
        last, records = self._place.last, fetched.records
        return bool(last and records and records[0].leader_epoch != last.leader_epoch)

    async def _examine(self) -> None:
        found = await examine(self._log, self._place, self._place.topic_id, copied=False)
        if found.loss or found.place.offset != self._place.offset:
            raise Doubt(found.loss or f"{self._log} was truncated")
