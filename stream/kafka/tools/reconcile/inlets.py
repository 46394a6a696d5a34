"""Checks that each retained inlet record was forwarded, refused or passed over, and only once."""

import zlib
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from stream.kafka import envelope, topics
from stream.kafka.inlets.recognition import is_tombstone
from stream.kafka.runtime.job import Incoming


class _Fate(IntEnum):
    # An update that renames an entity is forwarded as both a removal and a row.
    REMOVAL = 0
    ROW = 1
    DEAD_LETTER = 2
    PASSED_OVER = 3


class _Trace(NamedTuple):
    """A sign on another topic that an inlet's record was dealt with."""

    offset: int  # of the inlet's record
    fate: int
    timestamp: int
    events: int = 0  # how many the record was forwarded as
    checksum: int = 0  # of what was forwarded, since a topic that is made anew reuses its offsets


class Traces:
    """The traces of all inlet records. They are packed, because all are in memory at once."""

    def __init__(self) -> None:
        self._packed: defaultdict[tuple[str, int], array[int]] = defaultdict(lambda: array("q"))

    def note_event(self, record: Incoming) -> None:
        headers = dict(record.headers)
        if envelope.VALUE not in headers:
            return
        if envelope.PART in headers:
            events, is_removal = 2, headers[envelope.PART] == b"1"
        else:
            # Release 0.2.0 did not number the two events, which must not look like one sent twice.
            events, is_removal = 1, b'"deleted":true' in (record.value or b"")
        fate = _Fate.REMOVAL if is_removal else _Fate.ROW
        checksum = _checksum(headers.get(envelope.KEY), headers[envelope.VALUE])
        self._note(headers.get(envelope.SOURCE), fate, record.timestamp, events, checksum)

    def note_letter(self, letter: Incoming) -> None:
        self._note(dict(letter.headers).get("ce_id"), _Fate.DEAD_LETTER, letter.timestamp)

    def note_receipt(self, receipt: Incoming) -> None:
        if receipt.value == envelope.PASSED_OVER:
            self._note(receipt.key, _Fate.PASSED_OVER, receipt.timestamp)

    def _note(
        self, source: bytes | None, fate: _Fate, timestamp: int, events: int = 0, checksum: int = 0
    ) -> None:
        address = _inlet_address(source)
        if address:
            trace = _Trace(address.offset, fate, timestamp, events, checksum)
            self._packed[address.topic, address.partition].extend(trace)

    def take(self, inlet: str, number: int) -> dict[int, list[_Trace]]:
        """Those of one partition of an inlet, by offset."""
        packed = self._packed.pop((inlet, number), array("q"))
        size = len(_Trace._fields)
        by_offset = defaultdict(list)
        for start in range(0, len(packed), size):
            trace = _Trace(*packed[start : start + size])
            by_offset[trace.offset].append(trace)
        return by_offset


def count_redrives(receipts: Iterable[Incoming]) -> Counter[envelope.Address | None]:
    """How often each inlet record has been sent again from the dead letters."""
    sources = {receipt.key: receipt.value for receipt in receipts}
    return Counter(map(_inlet_address, sources.values()))


def fault_of(
    record: Incoming,
    traces: list[_Trace],
    least_redrives: int,
    most_redrives: int,
    has_receipts: bool,
) -> str | None:
    """What went wrong with an inlet's record that the workers have read, if anything did.

    The number of its redrives has two bounds, because one may commit while the topics are read.
    `has_receipts` says that the worker which read it wrote a receipt for whatever it passed over.
    """
    every_fate = Counter(trace.fate for trace in traces)
    if _times_forwarded(every_fate) < least_redrives and not is_tombstone(record.value):
        return "was redriven, but did not reach events"

    checksum = _checksum(record.key, record.value)
    traces = [trace for trace in traces if not trace.events or trace.checksum == checksum]
    fates = Counter(trace.fate for trace in traces)
    if not traces:
        if is_tombstone(record.value) and not has_receipts:
            return None
        return "was read, but neither forwarded to events nor dead-lettered"
    if any(trace.events == 2 for trace in traces) and fates[_Fate.REMOVAL] != fates[_Fate.ROW]:
        return "is a removal and a row, and only one of them was forwarded to events"

    # A trace that is older than the record is of a namesake, on a topic that was deleted since.
    fates = Counter(trace.fate for trace in traces if trace.timestamp >= record.timestamp)
    forwarded = max(0, _times_forwarded(fates) - most_redrives)
    times = forwarded + fates[_Fate.DEAD_LETTER] + fates[_Fate.PASSED_OVER]
    return f"was forwarded or dead-lettered {times} times" if times > 1 else None


def _times_forwarded(fates: Counter[int]) -> int:
    return max(fates[_Fate.REMOVAL], fates[_Fate.ROW])


def _inlet_address(text: bytes | None) -> envelope.Address | None:
    """With the inlet's name for its topic, so that a copy under another prefix is read too."""
    address = envelope.parse_address((text or b"").decode(errors="replace"))
    if not address:
        return None
    name = address.topic.rpartition(".")[2]
    return address._replace(topic=name) if name in topics.INLETS else None


def _checksum(key: bytes | None, value: bytes | None) -> int:
    return zlib.crc32(value or b"", zlib.crc32(key or b""))
