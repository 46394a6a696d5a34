"""Loads a partition's state from its changelog, and knows whether any row is missing."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import asynccontextmanager
from typing import NamedTuple
from zlib import crc32

from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime import bookmark
from stream.kafka.runtime.bookmark import Bookmark
from stream.kafka.runtime.job import Outgoing, Processor
from stream.kafka.runtime.partition.doubt import Doubt
from stream.kafka.runtime.wire.log import Edge, Log

REPROCESS = "reprocess under a new prefix (docs/upgrading.md)"
_ROWS_BETWEEN_PAUSES = 2000


class Checksum:
    """A sum over each key's latest value, so that compaction does not change it."""

    def __init__(self) -> None:
        self.total = 0
        self._by_key: dict[bytes | None, int] = {}

    def add(self, rows: Iterable[Outgoing]) -> None:
        by_key, total = self._by_key, self.total
        for key, value, _, _ in rows:
            total -= by_key.pop(key, 0)
            if value is not None:
                by_key[key] = row_sum = crc32(value, crc32(key or b""))
                total += row_sum
        self.total = total


class Restored(NamedTuple):
    bookmark: Bookmark | None
    bookmark_offset: int  # It is -1 if there is no bookmark.
    checksum: Checksum
    end: int  # The changelog was read up to this offset.


@asynccontextmanager
async def unless_overtaken(log: Log) -> AsyncIterator[None]:
    """A fault that is found inside counts only if nobody else has committed meanwhile.

    A worker that was frozen wakes with a state that is merely old, and must start again, not stop.
    """
    end = await log.offset(Edge.END)
    try:
        yield
    except KafkaProblem as problem:
        if await log.offset(Edge.END) == end:
            raise
        raise Doubt(f"another worker wrote to {log} while it was being checked") from problem


async def restore(log: Log, processor: Processor, progressed: Callable[[], None]) -> Restored:
    """Reads to the true end, which means waiting for any transaction that is open."""
    first = await log.offset(Edge.FIRST)
    end = await log.offset(Edge.END)
    # Only a key's last row counts, and the newest part of a changelog is not compacted yet.
    latest: dict[bytes | None, bytes | None] = {}
    bookmark_offset = -1
    async for rows in log.between(first, end):
        for row in rows:
            latest[row.key] = row.value
            if row.key == bookmark.KEY:
                bookmark_offset = row.offset
        progressed()

    stored = Bookmark.decode(latest.pop(bookmark.KEY)) if bookmark.KEY in latest else None
    checksum = Checksum()
    checksum.add((key, value, (), None) for key, value in latest.items())
    while latest:
        key, value = latest.popitem()
        processor.restore(key or b"", value)
        if len(latest) % _ROWS_BETWEEN_PAUSES == 0:
            progressed()
            await asyncio.sleep(0)

    expected = stored.checksum if stored else 0  # A bookmark of format 1 has no checksum.
    if expected is not None and checksum.total != expected:
        raise KafkaProblem(
            f"{log} does not hold the rows that were committed to it, so the state is not whole: "
            f"it was truncated, made anew, copied in part or written to by others; {REPROCESS}"
        )
    return Restored(stored, bookmark_offset, checksum, end)
