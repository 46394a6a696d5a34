"""Where a partition stands in each log, stored in its changelog beside the state that it led to.

A consumer group's offsets expire while no worker runs, and the state does not. Offsets alone would
fit any log, so the bookmark also says what was found at them.
"""

import json
from hashlib import blake2b
from typing import Any, NamedTuple

from stream.kafka.problem import KafkaProblem

KEY = b"\0bookmark"
FORMAT = 2


def digest(*parts: bytes | None) -> str:
    """A short fingerprint by which a record is known again."""
    return blake2b(b"\0".join(part or b"" for part in parts), digest_size=8).hexdigest()


class LastRead(NamedTuple):
    """The last record that was read of an input."""

    offset: int
    digest: str  # It covers the timestamp, the key and the value.
    leader_epoch: int


class InputPlace(NamedTuple):
    offset: int = 0  # This is the next to read.
    topic_id: str | None = None
    last: LastRead | None = None


class LedgerPlace(NamedTuple):
    digest: str | None = None  # It covers the last record's key and value.
    offset: int = 0  # That record is here, or later if aborted records came before it.


class Reported(NamedTuple):
    """What the consumer group was last told of an input."""

    offset: int
    bookmark_offset: int  # It is -1 if the report does not say.


class Bookmark(NamedTuple):
    partitions: int
    # These go by position in the job's lists, so that they survive a change of topic prefix.
    inputs: tuple[InputPlace, ...]
    ledgers: tuple[LedgerPlace, ...] = ()
    changelog_id: str | None = None
    # It covers all the changelog's other rows. Format 1 has none: it holds nothing but offsets.
    checksum: int | None = None

    @property
    def offsets(self) -> tuple[int, ...]:
        return tuple(place.offset for place in self.inputs)

    @property
    def has_only_offsets(self) -> bool:
        return self.checksum is None

    def encode(self) -> bytes:
        stored = {
            "format": FORMAT,
            "partitions": self.partitions,
            "offsets": self.offsets,
            "inputs": [(place.topic_id, place.last) for place in self.inputs],
            "ledgers": self.ledgers,
            "changelog_id": self.changelog_id,
            "checksum": self.checksum,
        }
        return json.dumps(stored, separators=(",", ":")).encode()

    @classmethod
    def decode(cls, value: bytes | None) -> "Bookmark":
        try:
            stored = json.loads(value or b"")
            if stored["format"] > FORMAT:
                raise KafkaProblem(
                    f"stored offsets have format {stored['format']}, and this release reads up "
                    f"to {FORMAT}: upgrade Trapline"
                )
            return cls._from_stored(stored)
        except (ValueError, KeyError, TypeError):
            raise KafkaProblem("the changelog's offsets were not written by Trapline") from None

    @classmethod
    def _from_stored(cls, stored: dict[str, Any]) -> "Bookmark":
        if stored["format"] == 1:
            return cls(stored["partitions"], tuple(map(InputPlace, stored["offsets"])))
        places = zip(stored["offsets"], stored["inputs"], strict=True)
        return cls(
            partitions=stored["partitions"],
            inputs=tuple(
                InputPlace(offset, topic_id, last and LastRead(*last))
                for offset, (topic_id, last) in places
            ),
            ledgers=tuple(LedgerPlace(*place) for place in stored["ledgers"]),
            changelog_id=stored["changelog_id"],
            checksum=stored["checksum"],
        )
