"""What `import stream` offers to notebooks and scripts."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date
from itertools import groupby
from os import PathLike, fspath
from typing import Any, TypeAlias

from stream.analysis.as_of import read_day
from stream.analysis.movement import movement as attribute
from stream.analysis.replay import Replay as Replay
from stream.analysis.replay import Run, run
from stream.analysis.stress import stress as project
from stream.analysis.stress.scenario_files import checked_scenario, read_scenario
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
from stream.events.scenario import Scenario as Scenario
from stream.events.scenario import Shock as Shock
from stream.events.triggers import Declaration as Declaration
from stream.events.triggers import Measure as Measure
from stream.events.triggers import TrappingStep as TrappingStep
from stream.events.triggers import Trigger as Trigger
from stream.files import reader
from stream.files.source import Entry, Piece, ReadContext, Sourced
from stream.files.source import ReadOptions as ReadOptions
from stream.files.source import Unreadable as Unreadable
from stream.results.capital_events import CapitalEvent as CapitalEvent
from stream.results.deals import DealResult as DealResult
from stream.results.deals import DealStatus as DealStatus
from stream.results.deals import PositionResult as PositionResult
from stream.results.deals import Rwa as Rwa
from stream.results.join_ups import JoinUp as JoinUp
from stream.results.movements import Movement as Movement
from stream.results.projections import DealProjection as DealProjection
from stream.results.projections import Paydown as Paydown
from stream.results.projections import Stress as Stress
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
    return _run(inputs, options, as_of).replay()


def stress(
    *inputs: _One | Iterable[_One],
    scenario: Scenario | Mapping[str, Any] | str | PathLike[str] | None = None,
    options: ReadOptions | None = None,
    as_of: date | str | None = None,
) -> Stress:
    """Project every deal of these inputs, as `trapline stress` does.

    `scenario` may also be a file, or the name of a supplied one. A bad one raises `ValueError`.
    Each refused record is a warning.
    """
    if isinstance(scenario, str | PathLike):
        scenario = read_scenario(fspath(scenario), {}, ReadContext(options or ReadOptions()))
    elif not isinstance(scenario, Scenario):
        scenario = checked_scenario(dict(scenario or {}))
    outcome = _run(inputs, options, as_of)
    _warn_of_refusals(outcome)
    return project(outcome.book, scenario, sorted(outcome.book.deals))


def movement(
    *inputs: _One | Iterable[_One],
    opening: date | str,
    closing: date | str,
    options: ReadOptions | None = None,
) -> Movement:
    """Each deal's change in RWA between two days, by cause, as `trapline movement` gives it.

    Each refused record is a warning.
    """
    first, last = _day(opening), _day(closing)
    if last < first:
        raise ValueError(f"closing {last} is before opening {first}")
    events: list[Event] = []
    _warn_of_refusals(_run(inputs, options, None, events.append))
    return attribute(events, first, last)


def _run(
    inputs: Iterable[_One | Iterable[_One]],
    options: ReadOptions | None,
    as_of: date | str | None,
    on_accepted: Callable[[Event], None] | None = None,
) -> Run:
    context = ReadContext(options or ReadOptions())
    day = None if as_of is None else _day(as_of)
    outcome = run(_entries(_flatten(inputs), context), context, on_accepted, as_of=day)
    for note in context.notes:
        warnings.warn(note, stacklevel=3)
    return outcome


def _day(given: date | str) -> date:
    """A datetime counts as its day."""
    return read_day(str(given)[:10] if isinstance(given, date) else given)


def _warn_of_refusals(outcome: Run) -> None:
    for record in outcome.rejected:
        warnings.warn(f"refused {record.source}: {record.reason}", stacklevel=3)


def _flatten(inputs: Iterable[_One | Iterable[_One]]) -> Iterator[_One]:
    for given in inputs:
        if isinstance(given, str | PathLike | Event | Mapping):
            yield given
        else:
            yield from given


def _entries(inputs: Iterable[Any], context: ReadContext) -> Iterator[Entry]:
    """Paths and events make one run, so a trust's rows in a file reach series given as events."""
    pieces: list[Piece] = []
    numbered = enumerate(inputs, 1)
    for are_paths, group in groupby(numbered, lambda item: isinstance(item[1], str | PathLike)):
        if are_paths:
            pieces += reader.read_pieces([fspath(path) for _, path in group], context)
        else:
            pieces.append(Piece(entries=[_entry(f"input {at}", given) for at, given in group]))
    return reader.merge(pieces, context)


def _entry(source: str, given: object) -> Entry:
    try:
        # Checked again, because `model_copy` and `model_construct` do not validate.
        if isinstance(given, Event):
            return Sourced(source, decode(given.to_json()))
        return Sourced(source, validate(dict(given) if isinstance(given, Mapping) else given))
    except Refusal as refusal:
        return Rejected(source=source, reason=str(refusal))
