"""What reading takes and gives: the user's options, events with their origin, and the limits."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from decimal import Decimal
from os import PathLike
from types import MappingProxyType
from typing import Any, Literal, NamedTuple, TypeAlias

from msgspec.structs import replace
from pydantic import TypeAdapter, ValidationError

from stream.events.base import Event
from stream.events.decode import describe
from stream.events.fields import Spread
from stream.results.rejected import Rejected
from stream.rules.crr_2013.early_amortisation import trapping_point
from stream.rules.exact import exact_or_none
from stream.rules.value import Value

MIB = 1024 * 1024
FILE_BYTES = 512 * MIB
UNPACKED_WORKBOOK_BYTES = 200 * MIB
XLS_BYTES = 64 * MIB
MARKUP_BYTES = 64 * MIB  # HTML and XML, whose trees take ten times their size in memory
TABLE_ROWS = 2_000_000
TABLE_COLUMNS = 12_000
TABLE_CELLS = 50_000_000


class Unreadable(Exception):
    """A whole file cannot be read. The message names it and says why."""


class NoInput(Unreadable):
    """Nothing in the file can be taken for input. In a folder, that is only a note."""


class Sourced(Value, frozen=True):
    """An event, and the file and line that it came from."""

    source: str
    event: Event
    body: bytes | None = None  # its JSON, if that is how it came


Entry: TypeAlias = Sourced | Rejected


class FieldOrigin(NamedTuple):
    """Where a table gives a field."""

    place: str  # column C ('Yield'), or row 'Yield'
    exact: bool = False  # under the field's own name, so in Trapline's units and signs


class Draft(Value, frozen=True):
    """An event's values, `type` among them, not yet merged with other rows or validated."""

    source: str
    values: dict[str, Any]
    problem: str | None = None  # refuses this record, and no other
    issued: str = ""  # a statement's month or day: its figures restate an earlier statement's
    origins: Mapping[str, FieldOrigin] = MappingProxyType({})  # of its table's fields, even blank
    is_aside: bool = False  # its table is mainly of monthly figures, and need not give it whole

    @property
    def grid_name(self) -> str:
        return self.source.rpartition(":")[0]

    @property
    def kind(self) -> Any:
        return self.values.get("type")

    def with_values(self, **values: object) -> "Draft":
        return replace(self, values=self.values | values)

    def over(self, under: "Draft") -> "Draft":
        """With the other's fields where it has none of its own."""
        origins = {**under.origins, **self.origins}
        return replace(self, values=under.values | self.values, origins=origins)

    def refused(self, why: str) -> "Draft":
        return Draft(self.source, {}, why)


class Piece(NamedTuple):
    """One file, read but not yet merged with the others."""

    drafts: Sequence[Draft] = ()
    entries: Iterable[Entry] | None = None  # of JSON, which is applied as it stands


class Remark(NamedTuple):
    """One line of the account that `validate --show` prints."""

    kind: Literal["read", "checked", "assumed", "left out"]
    where: str
    what: str
    brief: str | None = None  # stands for it on one screen; if empty, it is only counted there


def today() -> date:
    return datetime.now(UTC).date()


@dataclass(frozen=True)
class ReadOptions:
    """Settles what a file leaves ambiguous. None means: work it out, or refuse."""

    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    percent: Literal["points", "fractions", "basis-points"] | None = None
    restated: Literal["first", "last"] | None = None
    deal_id: str | None = None
    ignore_columns: tuple[str, ...] = ()
    series: str | None = None
    mapping: str | PathLike[str] | None = None
    trigger_pct: Decimal | None = None
    trapping_point_pct: Decimal | None = None
    snapshot: bool = False
    yields: Literal["gross", "net"] | None = None
    costs: Literal["positive", "negative", "unsigned"] | None = None
    amounts: Literal["units", "thousands", "millions", "billions"] | None = None
    short_dates: Literal["day", "year"] | None = None
    layouts: Sequence[str | PathLike[str]] = ()

    def __post_init__(self) -> None:
        if isinstance(self.layouts, str | PathLike):
            object.__setattr__(self, "layouts", (self.layouts,))
        for name in ("trigger_pct", "trapping_point_pct"):
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, _percentage(name, given))
        trap = trapping_point(
            exact_or_none(self.trapping_point_pct), exact_or_none(self.trigger_pct)
        )
        if trap is not None and trap <= 0:
            raise ValueError(
                "the trapping point (--trapping-point-pct, or else --trigger-pct plus 4.5) must be "
                "above zero"
            )


def _percentage(name: str, given: object) -> Decimal:
    try:
        number = given.rstrip("% ") if isinstance(given, str) else given
        return TypeAdapter[Decimal](Spread).validate_python(number)
    except ValidationError as error:
        raise ValueError(f"--{name.replace('_', '-')} {describe(error)}") from None


@dataclass
class ReadContext:
    """One run's options, and what it has to tell the user that is not a refusal.

    `account` is the whole story, for whoever asks. `notes` is the part that every command tells:
    what is assumed or left out, unless that is done `quietly`.
    """

    options: ReadOptions = field(default_factory=ReadOptions)
    notes: list[str] = field(default_factory=list)
    on_progress: Callable[[str], None] = lambda _: None
    account: list[Remark] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes[-20:]:
            self.notes.append(text)

    def read(self, where: str, what: str, brief: str | None = None) -> None:
        self._record(Remark("read", where, what, brief), quietly=True)

    def checked(self, where: str, what: str) -> None:
        self._record(Remark("checked", where, what), quietly=True)

    def assume(self, where: str, what: str, *, quietly: bool = False) -> None:
        self._record(Remark("assumed", where, what), quietly)

    def leave_out(self, where: str, what: str, *, quietly: bool = False) -> None:
        self._record(Remark("left out", where, what), quietly)

    def _record(self, remark: Remark, quietly: bool) -> None:
        if remark not in self.account[-20:]:
            self.account.append(remark)
        if not quietly:
            self.note(f"{remark.where}: {remark.what}")
