"""A partition's input offsets, stored in its changelog beside the state that they led to.

A consumer group's offsets expire while no worker runs, and the state does not.
"""

import json
from typing import NamedTuple

from stream.kafka.problem import KafkaProblem

KEY = b"\0bookmark"
FORMAT = 1


class Bookmark(NamedTuple):
    partitions: int
    # By position in the job's inputs, so that a changelog survives a change of topic prefix.
    offsets: tuple[int, ...]

    def encode(self) -> bytes:
        return json.dumps({"format": FORMAT, **self._asdict()}).encode()

    @classmethod
    def decode(cls, value: bytes | None) -> "Bookmark":
        try:
            stored = json.loads(value or b"")
            if stored["format"] > FORMAT:
                raise KafkaProblem(
                    f"stored offsets have format {stored['format']}, and this release reads up "
                    f"to {FORMAT}: upgrade Trapline"
                )
            return cls(stored["partitions"], tuple(stored["offsets"]))
        except (ValueError, KeyError, TypeError):
            raise KafkaProblem("the changelog's offsets were not written by Trapline") from None
