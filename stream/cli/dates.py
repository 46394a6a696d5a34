"""The flags that ask for figures as they stood in the past, and the input that answers them."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, date, datetime, time
from functools import wraps
from typing import Any, NamedTuple

import click

from stream.analysis.as_of import read_day
from stream.analysis.replay import Run, empty_book
from stream.cli.broker import Kafka, on_kafka
from stream.cli.failure import CannotRun
from stream.cli.inputs import reading_with_progress, run_entries
from stream.cli.options import Command
from stream.events.base import Event
from stream.events.refusal import quote
from stream.files import reader
from stream.files.source import Entry, ReadOptions, Sourced
from stream.results.rejected import Rejected


class When(NamedTuple):
    as_of: date | None = None
    known_at: datetime | None = None


def day_flag(
    flag: str, name: str, text: str, required: bool = False
) -> Callable[[Command], Command]:
    def read(_: click.Context, __: click.Parameter, value: str | None) -> date | None:
        try:
            return None if value is None else read_day(value)
        except ValueError as error:
            raise CannotRun(f"{flag} {error}") from None

    text = f"{text} YYYY-MM-DD, or YYYY-MM for a month's last day."
    return click.option(flag, name, metavar="DAY", callback=read, required=required, help=text)


def _read_time(_: click.Context, __: click.Parameter, value: str | None) -> datetime | None:
    if value is None:
        return None
    try:
        if re.fullmatch("[0-9]{4}-[0-9]{2}(-[0-9]{2})?", value):
            return datetime.combine(read_day(value), time.max, UTC)
        if not re.match("[0-9]{4}-[0-9]{2}-[0-9]{2}[T ]", value):
            raise ValueError
        moment = datetime.fromisoformat(value)
    except ValueError:
        raise CannotRun(
            f"--known-at {quote(value)} must be a day or a time, such as 2026-04-15 or "
            "2026-04-15T17:30+02:00"
        ) from None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


known_at_flag = click.option(
    "--known-at",
    metavar="TIME",
    callback=_read_time,
    help="From Kafka: only what had arrived by this time, or by the end of this day. UTC unless "
    "it says otherwise.",
)


def past_options(command: Command) -> Command:
    """Adds --as-of and --known-at, as `when`."""

    @wraps(command)
    def wrapper(as_of: date | None, known_at: datetime | None, **arguments: Any) -> None:
        command(**arguments, when=When(as_of, known_at))

    return day_flag("--as-of", "as_of", "As it stood on this day:")(known_at_flag(wrapper))


def replay_input(
    paths: Sequence[str],
    options: ReadOptions,
    kafka: Kafka,
    when: When,
    on_accepted: Callable[[Event], None] | None = None,
) -> tuple[Run, list[str]]:
    """Run the files, or with none all that Kafka has kept. The notes have been told already."""
    if paths and when.known_at:
        raise CannotRun("--known-at needs Kafka: files do not say when a record arrived")
    if options.snapshot and not paths:
        raise CannotRun("--snapshot goes with files: give it to `trapline send`")
    with reading_with_progress(options) as context:
        entries = reader.read(paths, context) if paths else retained_entries(kafka, when.known_at)
        is_past = when != When()
        outcome = run_entries(entries, context, on_accepted, as_of=when.as_of, is_past=is_past)
        return outcome, context.notes


def state_at(paths: Sequence[str], options: ReadOptions, kafka: Kafka, when: When) -> Run:
    """For commands that need no history. The workers' state is quicker to read than the input."""
    if paths or when != When() or options.snapshot:
        outcome, _ = replay_input(paths, options, kafka, when)
        if not paths:
            outcome.rejected.clear()  # dead letters of any age, which are no fault of this call
        return outcome
    from stream.kafka.tools.following import live_book

    return Run(on_kafka(live_book(kafka(), empty_book(options))))


def retained_entries(kafka: Kafka, known_at: datetime | None) -> Iterator[Entry]:
    from stream.kafka.tools.retained import retained_input

    for source, event in on_kafka(retained_input(kafka(), known_at)):
        yield (
            Rejected(source=source, reason=event)
            if isinstance(event, str)
            else Sourced(source, event)
        )
