"""What a partition's worker remembers about its inlets, as one changelog row."""

from collections.abc import Mapping

import msgspec

from stream.engine.storage import FORMAT
from stream.kafka.problem import KafkaProblem

KEY = b"inlets\t\t"


class InletMemory(msgspec.Struct):
    """Formats 1 and 2 have no such row."""

    format: int
    # For each inlet, the offset from which every record that was passed over has a receipt.
    receipts_from: dict[str, int]

    @classmethod
    def starting_at(cls, offsets: Mapping[str, int]) -> "InletMemory":
        """For a partition that is new, or that an earlier release has read up to those offsets."""
        return cls(FORMAT, dict(offsets))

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
