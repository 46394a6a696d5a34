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
HEADER = "trapline_release"  # Each ledger record has it.

# A deal or portfolio, as the topic of its latest result and its id.
Subject: TypeAlias = tuple[str, str]


class ReleaseRow(NamedTuple):
    """A changelog row. It commits with the results that it accounts for, so none is repeated."""

    release: str
    offset: int  # The first record of `events` that this release applied is here.
    done_through: Subject | None = None  # Subjects are worked out again in sorted order.
    finished: bool = False

    def encode(self) -> bytes:
        return json.dumps({"format": FORMAT, **self._asdict()}, separators=(",", ":")).encode()

    @classmethod
    def decode(cls, value: bytes | None) -> "ReleaseRow":
        try:
            stored = json.loads(value or b"")
            if Version(stored["release"]) > Version(RELEASE):
                raise KafkaProblem(
                    f"Trapline {stored['release']} has taken over these topics, and this is "
                    f"{RELEASE}: upgrade Trapline"
                )
            done = stored["done_through"]
            return cls(
                release=stored["release"],
                offset=stored["offset"],
                done_through=done and tuple(done),
                finished=stored["finished"],
            )
        except (ValueError, KeyError, TypeError):
            raise KafkaProblem("the changelog's release row was not written by Trapline") from None


class Backlog:
    """The subjects whose results an earlier release published, and the order of redoing them."""

    def __init__(self, stored: ReleaseRow | None, offset: int, subjects: Iterable[Subject]) -> None:
        if stored and stored.release == RELEASE:
            self.release_row = stored
        else:
            self.release_row = ReleaseRow(RELEASE, offset)
        self.waiting: set[Subject] = set()
        if not self.release_row.finished:
            done = self.release_row.done_through
            self.waiting = {subject for subject in subjects if not done or subject > done}
        self._queue = sorted(self.waiting, reverse=True)

    def next(self) -> Subject | None:
        """The caller redoes it before the next commit. Live input may have come to it first."""
        while self._queue:
            subject = self._queue.pop()
            self.release_row = self.release_row._replace(done_through=subject)
            if subject in self.waiting:
                return subject
        self.release_row = self.release_row._replace(done_through=None, finished=True)
        return None
