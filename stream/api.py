"""What `import stream` offers to notebooks and scripts."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from itertools import groupby
from os import PathLike, fspath
from typing import Any, TypeAlias

from stream.analysis.as_of import read_day
from stream.analysis.replay import Replay as Replay
from stream.analysis.replay import run
from stream.events.aqr import AqrFinding as AqrFinding
from stream.events.base import Deletion as Deletion
from stream.events.base import Event as Event
from stream.events.deal import Deal as Deal
from stream.events.deal import ExcessSpread as ExcessSpread
from stream.events.deal import Pool as Pool
from stream.events.decode import decode, validate
from stream.events.holdings import Collateral as Collateral
from stream.events.holdings import Position as Position
from stream.events.refusal import Refusal
from stream.events.triggers import Declaration as Declaration
from stream.events.triggers import Measure as Measure
from stream.events.triggers import TrappingStep as TrappingStep
from stream.events.triggers import Trigger as Trigger
from stream.files import reader
from stream.files.source import Entry, ReadContext, Sourced
from stream.files.source import ReadOptions as ReadOptions
from stream.files.source import Unreadable as Unreadable
from stream.results.capital_events import CapitalEvent as CapitalEvent
from stream.results.deals import DealResult as DealResult
from stream.results.deals import DealStatus as DealStatus
from stream.results.deals import PositionResult as PositionResult
from stream.results.deals import Rwa as Rwa
from stream.results.join_ups import JoinUp as JoinUp
from stream.results.rejected import Rejected as Rejected
from stream.results.triggers import TriggerEvent as TriggerEvent
from stream.results.triggers import TriggerStatus as TriggerStatus

_One: TypeAlias = str | PathLike[str] | Event | Mapping[str, Any]


def replay(
    *inputs: _One | Iterable[_One],
    options: ReadOptions | None = None,
    as_of: date | str | None = None,
) -> Replay:
    """Apply paths, events and dicts, or lists of them, in order, as `trapline replay` does.

    `as_of` is a day, or YYYY-MM for a month's last day.
    Refused records are in the result's `rejected`. A file that cannot be read raises `Unreadable`.
    """
    context = ReadContext(options or ReadOptions())
    day = None if as_of is None else read_day(str(as_of)[:10] if isinstance(as_of, date) else as_of)
    outcome = run(_entries(_flatten(inputs), context), context, as_of=day)
    for note in context.notes:
        warnings.warn(note, stacklevel=2)
    return outcome.replay()


def _flatten(inputs: Iterable[_One | Iterable[_One]]) -> Iterator[_One]:
    for given in inputs:
        if isinstance(given, str | PathLike | Event | Mapping):
            yield given
        else:
            yield from given


def _entries(inputs: Iterable[Any], context: ReadContext) -> Iterator[Entry]:
    numbered = enumerate(inputs, 1)
    for are_paths, group in groupby(numbered, lambda item: isinstance(item[1], str | PathLike)):
        if are_paths:
            yield from reader.read([fspath(path) for _, path in group], context)
            continue
        for number, given in group:
            source = f"input {number}"
            try:
                # Checked again, because `model_copy` and `model_construct` do not validate.
                if isinstance(given, Event):
                    yield Sourced(source, decode(given.to_json()))
                else:
                    yield Sourced(
                        source, validate(dict(given) if isinstance(given, Mapping) else given)
                    )
            except Refusal as refusal:
                yield Rejected(source=source, reason=str(refusal))
