"""What a partition's worker remembers about its inlets, as one changelog row."""

from collections.abc import Mapping, Sequence
from hashlib import blake2b

import msgspec

from stream.engine.storage import FORMAT
from stream.events.base import Event
from stream.events.origin import origin_of
from stream.kafka.inlets.decoding import Inlets
from stream.kafka.inlets.recognition import is_tombstone
from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime.job import Incoming

KEY = b"inlets\t\t"
# A tombstone comes straight after its delete, unless another producer's records get between them.
_DELETES_REMEMBERED = 64


class InletMemory(msgspec.Struct):
    """Formats 1 and 2 have no such row."""

    format: int
    # For each inlet, the offset from which every record that was passed over has a receipt.
    receipts_from: dict[str, int]
    deleted_keys: list[str] = []  # digests, oldest first

    @classmethod
    def starting_at(cls, offsets: Mapping[str, int]) -> "InletMemory":
        """For a partition that is new, or that an earlier release has read up to those offsets."""
        return cls(FORMAT, dict(offsets))

    def events_of(self, record: Incoming, inlets: Inlets) -> Sequence[Event]:
        """What the partition's next inlet record amounts to. May raise `Refusal`.

        The tombstone that follows a delete amounts to nothing. It does not say where it is in the
        database's log, so if it were redelivered it would remove a row that had been put back.
        """
        if self.deleted_keys and _digest(record) in self.deleted_keys:
            if is_tombstone(record.value):
                return ()
            self.deleted_keys.remove(_digest(record))
        events = inlets.decode(record)
        origin = origin_of(events[-1]) if events and events[-1].deleted else None
        if origin and origin.operation == "delete":
            self.deleted_keys = [*self.deleted_keys, _digest(record)][-_DELETES_REMEMBERED:]
        return events

    def encode(self) -> bytes:
        return msgspec.json.encode(self)

    @classmethod
    def decode(cls, value: bytes | None) -> "InletMemory":
        try:
            return msgspec.json.decode(value or b"", type=cls)
        except msgspec.DecodeError:
            raise KafkaProblem(
                "the changelog's row for the inlets was not written by this release of Trapline, "
                "or by an earlier one"
            ) from None


def _digest(record: Incoming) -> str:
    return blake2b(record.topic.encode() + b"\0" + (record.key or b""), digest_size=8).hexdigest()
