"""What an application gives the runtime."""

from collections.abc import AsyncIterator, Callable, Mapping, MutableMapping, Sequence
from typing import Any, NamedTuple, Protocol, TypeAlias

Header: TypeAlias = tuple[str, bytes | None]
Headers: TypeAlias = Sequence[Header]
# Key, value, headers and timestamp. A plain tuple: there are several for each event.
Outgoing: TypeAlias = tuple[bytes | None, bytes | None, Headers, int | None]
# The records of one transaction, by topic and partition.
Staged: TypeAlias = dict[tuple[str, int], list[Outgoing]]
Tables: TypeAlias = Mapping[str, MutableMapping[str, Any]]


class Incoming(Protocol):
    """A record that has been read."""

    topic: str
    partition: int
    offset: int
    timestamp: int
    key: bytes | None
    value: bytes | None
    headers: Headers


# Gives every committed record that a topic holds for the processor's partition number.
ReadBack: TypeAlias = Callable[[str], AsyncIterator[Sequence[Incoming]]]


class Processor(Protocol):
    """The work of one partition number. Only `restored` and `prepare` may await or do I/O."""

    def restore(self, key: bytes, value: bytes | None) -> None:
        """Take in a key's latest changelog row. Keys come in no order."""

    def has_published(self, record: Incoming) -> bool:
        """Whether the restored state knows of a ledger's last record.

        Asked only where the bookmark is too old to say.
        """

    async def restored(self, offsets: Mapping[str, int], read_back: ReadBack) -> None:
        """Called once after the last row, with the next offset to read of each input topic.

        `read_back` serves state that an earlier release did not store. May raise `KafkaProblem`.
        """

    def catch_up(self) -> bool:
        """Do some milliseconds of work that needs no input, and say whether more is left.

        Called from take-over until it says no, between batches. What it stages is committed.
        """

    async def prepare(self, records: Sequence[Incoming]) -> None:
        """Fetch what `process` will need for these records, which are all of one topic.

        It may take any time, and may be cancelled. Other topics' batches go on meanwhile.
        """

    def process(self, records: Sequence[Incoming]) -> None:
        """Apply one or more prepared records of one topic, and stage what they lead to."""

    def take(self) -> tuple[Staged, Callable[[], None]]:
        """Outputs and changed rows since the last call, and what to call once they commit."""

    def release(self) -> None:
        """Drop this partition's keys from the tables."""


class Job(NamedTuple):
    """The topics by their full names, a maker of processors, and the worker's settings."""

    group: str
    inputs: tuple[str, ...]
    changelog: str
    # These outputs must never be written twice. Bookmarks list them in order, so add at the end.
    ledgers: tuple[str, ...]
    tables: tuple[str, ...]
    partitions: int
    new_processor: Callable[[int, Tables], Processor]
    connection: Mapping[str, Any]
    compression: str
    rack: str | None
    instance_id: str | None
    session_timeout: float
    transaction_timeout: float
    accept_lost_input: bool
    accept_changed_ledger: bool

    @property
    def own_topics(self) -> tuple[str, ...]:
        """Those that a partition's state must agree with."""
        return *self.inputs, self.changelog, *self.ledgers
