"""Whether a ledger ends with what the state last published to it."""

from collections.abc import Sequence

from stream.kafka.runtime.bookmark import LedgerPlace, digest
from stream.kafka.runtime.job import Outgoing, Processor
from stream.kafka.runtime.wire.log import Edge, Log


def after(records: Sequence[Outgoing], end: int) -> LedgerPlace:
    """The place of a ledger that ends at `end`, once these records are added."""
    key, value, _, _ = records[-1]
    return LedgerPlace(digest(key, value), end + len(records) - 1)


async def examine(
    log: Log, end: int, stored: LedgerPlace | None, processor: Processor, changelog: str
) -> tuple[LedgerPlace, str | None]:
    """The ledger's place as it is found, and how that differs from the stored one, if it does."""
    last = await log.last_record(end)
    found = LedgerPlace(digest(last.key, last.value), last.offset) if last else LedgerPlace()
    ahead = (
        f"{log} ends at offset {found.offset} with a record that the state in {changelog} "
        "does not know. Either the state has gone back, and events would be published twice, "
        "or something else wrote to the ledger"
    )
    behind = (
        f"{log} has lost the last record that the state in {changelog} published to it: it was "
        "truncated, made anew or copied in part"
    )
    if stored is None:  # The bookmark is too old to say, so the state itself is asked.
        agrees = last is None or processor.has_published(last)
        return found, None if agrees else ahead
    if found.digest == stored.digest:
        return found, None
    if last is None and await log.offset(Edge.FIRST) > stored.offset:
        return stored, None  # Its oldest records were deleted on purpose, and none is left.
    if last is not None and found.offset >= stored.offset:
        return found, ahead
    return found, behind
