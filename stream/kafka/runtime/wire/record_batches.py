"""The committed records in the bytes that a fetch returns."""

import struct
from collections.abc import Iterator
from typing import Any

import msgspec
from aiokafka import TopicPartition
from aiokafka.errors import CorruptRecordException
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord
from aiokafka.record.default_records import DefaultRecordBatch, _DefaultRecordBatchPy
from aiokafka.record.legacy_records import LegacyRecordBatch

from stream.kafka.runtime.job import Headers
from stream.kafka.runtime.wire.causes import Refused

# A compressed fetch can hold very many. The rest are fetched again.
_MOST_RECORDS = 10_000
# A batch begins with its base offset, the length of the rest, its leader epoch and its format.
_HEADER = struct.Struct(">qiib")
_BYTES_OUTSIDE_LENGTH = 12  # The length counts neither the base offset nor itself.


class Record(msgspec.Struct, gc=False):
    """An `Incoming` record, with the epoch of the leader that wrote it."""

    topic: str
    partition: int
    offset: int
    timestamp: int
    key: bytes | None
    value: bytes | None
    headers: Headers
    leader_epoch: int


def committed_records(
    source: TopicPartition, data: bytes, offset: int, aborted: list[tuple[int, int]]
) -> tuple[list[Record], int]:
    """Those from `offset` on, and the offset to fetch next, which passes transaction markers.

    `aborted` has the producer and the first offset of each aborted transaction.
    """
    records: list[Record] = []
    # Those that have not begun yet, with the next one last.
    to_come = sorted(((first, producer) for producer, first in aborted), reverse=True)
    aborting: set[int] = set()  # These producers are inside an aborted transaction.
    for raw, epoch, batch in _batches(data):
        if not batch.validate_crc():
            raise Refused(CorruptRecordException, source)
        while to_come and to_come[-1][0] < batch.next_offset:
            _, producer = to_come.pop()
            aborting.add(producer)
        if batch.is_control_batch:
            marker = next(iter(batch), None)  # Compaction can empty the batch and keep it.
            if marker and ControlRecord.parse(marker.key) == ABORT_MARKER:
                aborting.discard(batch.producer_id)
        elif not (batch.is_transactional and batch.producer_id in aborting):
            try:
                records += _records(source, batch, offset, epoch)
            except UnicodeDecodeError:
                records += _records(source, _with_any_header_names(raw), offset, epoch)
        offset = max(offset, batch.next_offset)
        if len(records) >= _MOST_RECORDS:
            break
    return records, offset


def _batches(data: bytes) -> Iterator[tuple[bytes, int, Any]]:
    """Each whole batch: its bytes, its leader epoch, and aiokafka's reader of it."""
    start = 0
    while start + _HEADER.size <= len(data):
        _, length, epoch, magic = _HEADER.unpack_from(data, start)
        end = start + _BYTES_OUTSIDE_LENGTH + length
        if end > len(data):
            return  # The broker cuts the last batch short.
        raw = data[start:end]
        start = end
        if magic >= 2:
            yield raw, epoch, DefaultRecordBatch(raw)
        else:
            yield raw, -1, LegacyRecordBatch(raw, magic)


def _records(source: TopicPartition, batch: Any, first: int, epoch: int) -> list[Record]:
    topic, number = source
    return [
        Record(topic, number, it.offset, it.timestamp or 0, it.key, it.value, it.headers, epoch)
        for it in batch
        if it.offset >= first
    ]


def _with_any_header_names(raw: bytes) -> Any:
    """Brokers take any bytes for a header's name, and aiokafka raises unless they are UTF-8."""
    batch = _DefaultRecordBatchPy(raw)
    batch._maybe_uncompress()
    batch._buffer = _AnyText(batch._buffer)
    return batch


class _AnyText(bytearray):
    def __getitem__(self, index: Any) -> Any:
        part = super().__getitem__(index)
        return _AnyText(part) if isinstance(index, slice) else part

    def decode(self, encoding: str = "utf-8", errors: str = "replace") -> str:
        return super().decode(encoding, errors)
