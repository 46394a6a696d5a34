"""Which release a partition's results come from, and what it has yet to work out again."""

import json
from collections.abc import Iterable
from importlib.metadata import version
from typing import NamedTuple, TypeAlias

from packaging.version import Version

from stream.engine.storage import FORMAT
from stream.kafka.problem import KafkaProblem

RELEASE = version("trapline")
# The first release wrote neither the row nor the header.
KEY = b"release\t\t"
HEADER = "trapline_release"  # on each ledger record

Subject: TypeAlias = tuple[str, str]  # the topic of its latest result, and its id


class Takeover(NamedTuple):
    """A changelog row. It commits with the results that it accounts for, so none is repeated."""

    release: str
    offset: int  # of the first record of `events` that this release applied
    done_through: Subject | None = None
    finished: bool = False

    def encode(self) -> bytes:
        return json.dumps({"format": FORMAT, **self._asdict()}, separators=(",", ":")).encode()

    @classmethod
    def decode(cls, value: bytes | None) -> "Takeover":
        try:
            stored = json.loads(value or b"")
            if Version(stored["release"]) > Version(RELEASE):
                raise KafkaProblem(
                    f"Trapline {stored['release']} has taken over these topics, and this is "
                    f"{RELEASE}: upgrade Trapline"
                )
            done = stored["done_through"]
            return cls(
                stored["release"], stored["offset"], done and tuple(done), stored["finished"]
            )
        except (ValueError, KeyError, TypeError):
            raise KafkaProblem("the changelog's release row was not written by Trapline") from None


class Backlog:
    """The subjects whose results an earlier release published, and the order of redoing them."""

    def __init__(self, stored: Takeover | None, offset: int, subjects: Iterable[Subject]) -> None:
        ours = stored if stored and stored.release == RELEASE else None
        self.takeover = ours or Takeover(RELEASE, offset)
        done = self.takeover.done_through or ("", "")
        self.waiting = set() if self.takeover.finished else {s for s in subjects if s > done}
        self._queue = sorted(self.waiting, reverse=True)

    def next(self) -> Subject | None:
        """The caller redoes it before the next commit. Live input may have come to it first."""
        while self._queue:
            subject = self._queue.pop()
            self.takeover = self.takeover._replace(done_through=subject)
            if subject in self.waiting:
                return subject
        self.takeover = self.takeover._replace(done_through=None, finished=True)
        return None
