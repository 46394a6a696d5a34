"""What reading takes and gives: the user's options, events with their origin, and the limits."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Literal, NamedTuple, TypeAlias

from stream.events.base import Event
from stream.results.rejected import Rejected

MIB = 1024 * 1024
FILE_BYTES = 512 * MIB
UNPACKED_WORKBOOK_BYTES = 200 * MIB
TABLE_ROWS = 2_000_000
TABLE_COLUMNS = 12_000
TABLE_CELLS = 50_000_000


class Unreadable(Exception):
    """A whole file cannot be read. The message names it and says why."""


class Sourced(NamedTuple):
    source: str
    event: Event


Entry: TypeAlias = Sourced | Rejected


def this_month() -> str:
    return f"{datetime.now(UTC):%Y-%m}"


@dataclass(frozen=True)
class ReadOptions:
    """Settles what a file leaves ambiguous. None means: work it out, or refuse."""

    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    percent: Literal["points", "fractions"] | None = None
    restated: Literal["first", "last"] | None = None
    deal_id: str | None = None
    ignore_columns: tuple[str, ...] = ()


@dataclass
class ReadContext:
    """One run's options, and what it has to tell the user that is not a refusal."""

    options: ReadOptions = field(default_factory=ReadOptions)
    notes: list[str] = field(default_factory=list)
    on_progress: Callable[[str], None] = lambda _: None

    def note(self, text: str) -> None:
        if text not in self.notes[-20:]:
            self.notes.append(text)
