"""What every command that reads files shares: their flags, progress, and telling of refusals."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from datetime import date
from functools import wraps
from itertools import groupby
from time import monotonic
from typing import Any

import click

from stream.analysis.replay import Run, run
from stream.cli.failure import FOUND_FAULTS, CannotRun, warn
from stream.cli.options import Command
from stream.events.base import Event
from stream.files import reader
from stream.files.source import Entry, ReadContext, ReadOptions, Unreadable
from stream.files.to_values.units import SCALES
from stream.reports.terminal import printable
from stream.results.rejected import Rejected

QUIET_SECONDS, REDRAW_SECONDS = 0.5, 0.1
_FLAGS = (
    click.option("--encoding", metavar="NAME", help="The code page of text files, such as cp1250."),
    click.option("--decimal", type=click.Choice(["point", "comma"]), help="Settles 1,234."),
    click.option("--date-order", type=click.Choice(["dmy", "mdy"]), help="Settles 01/02/2018."),
    click.option(
        "--percent",
        type=click.Choice(["points", "fractions", "basis-points"]),
        help="Settles a spread of 0.041, or of 410.",
    ),
    click.option(
        "--amounts", type=click.Choice(list(SCALES)), help="Settles the scale of amounts."
    ),
    click.option(
        "--yield",
        "yields",
        type=click.Choice(["gross", "net"]),
        help="Whether a portfolio yield is before or after losses.",
    ),
    click.option(
        "--costs",
        type=click.Choice(["positive", "negative", "unsigned"]),
        help="The sign with which costs are printed, where some are negative.",
    ),
    click.option(
        "--short-dates", type=click.Choice(["day", "year"]), help="What the 04 in 04-Aug is."
    ),
    click.option(
        "--restated",
        type=click.Choice(["first", "last"]),
        help="Which row counts where two in the tables differ for one key.",
    ),
    click.option("--deal-id", metavar="ID", help="The deal of rows that name none."),
    click.option(
        "--ignore-column",
        "ignore_columns",
        metavar="HEADING",
        multiple=True,
        help="Leave this column or row out.",
    ),
    click.option("--series", metavar="NAME", help="Read one series of a file that has several."),
    click.option(
        "--mapping",
        metavar="FILE",
        type=click.Path(dir_okay=False),
        help="A TOML file that describes your servicer's labels, units and signs.",
    ),
    click.option(
        "--layout",
        "layouts",
        metavar="FILE",
        type=click.Path(dir_okay=False),
        multiple=True,
        help="A TOML file that says which rows to take from a report in PDF, text or HTML.",
    ),
    click.option(
        "--trigger-pct", metavar="PCT", help="Watch deals that have no terms against this trigger."
    ),
    click.option("--trapping-point-pct", metavar="PCT", help="The trapping point of those deals."),
    click.option(
        "--snapshot",
        is_flag=True,
        help="Each date's positions and collateral are all that the deal has on that date.",
    ),
)


def file_inputs(required: bool) -> Callable[[Command], Command]:
    """Adds PATH... and the flags that settle ambiguous files, as `paths` and `options`."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def wrapper(**arguments: Any) -> None:
            chosen = {field.name: arguments.pop(field.name) for field in fields(ReadOptions)}
            try:
                options = ReadOptions(**chosen)
            except ValueError as error:
                raise click.UsageError(str(error)) from None
            command(**arguments, options=options)

        for flag in reversed(_FLAGS):
            flag(wrapper)
        metavar, path = "PATH..." if required else "[PATH]...", click.Path(allow_dash=True)
        click.argument("paths", nargs=-1, required=required, type=path, metavar=metavar)(wrapper)
        return wrapper

    return decorate


@contextmanager
def reading_with_progress(options: ReadOptions) -> Iterator[ReadContext]:
    """Progress shows on a terminal only, and only once a run is slow enough to want it."""
    next_draw, drawn = monotonic() + QUIET_SECONDS, False

    def draw(text: str) -> None:
        nonlocal next_draw, drawn
        if monotonic() >= next_draw and sys.stderr.isatty():
            click.echo(f"\r\x1b[K{printable(text)[-78:]}", nl=False, err=True)
            next_draw, drawn = monotonic() + REDRAW_SECONDS, True

    context = ReadContext(options, on_progress=draw)
    try:
        yield context
    except Unreadable as error:
        raise CannotRun(error) from None
    finally:
        if drawn:
            click.echo("\r\x1b[K", nl=False, err=True)
        for note in context.notes:
            warn(f"note: {note}")


def run_files(
    paths: Sequence[str], options: ReadOptions, on_accepted: Callable[[Event], None] | None = None
) -> Run:
    with reading_with_progress(options) as context:
        return run_entries(reader.read(paths, context), context, on_accepted)


def run_entries(
    entries: Iterable[Entry],
    context: ReadContext,
    on_accepted: Callable[[Event], None] | None = None,
    earlier: Iterable[Event] = (),
    as_of: date | None = None,
    is_past: bool = False,
) -> Run:
    """No events is a failure, unless the question `is_past`: the input may have begun later."""
    outcome = run(entries, context, on_accepted, as_of, earlier)
    if is_past and not outcome.accepted:
        context.note("the input holds no events from that time or before")
    elif not (outcome.accepted or outcome.rejected):
        raise CannotRun("the input holds no events")
    return outcome


def tell_refusals(rejected: Sequence[Rejected]) -> None:
    # One bad column refuses every row for the same reason.
    for reason, same in groupby(rejected, key=lambda record: record.reason):
        first, *others = same
        more = f" (and {len(others):,} more, to {others[-1].source})" if len(others) > 4 else ""
        for record in [first] if more else [first, *others]:
            warn(f"{record.source}: {reason}{more}")


def finish(outcome: Run) -> None:
    if outcome.rejected:
        tell_refusals(outcome.rejected)
        warn(f"{len(outcome.rejected):,} refused, {outcome.accepted:,} accepted")
        sys.exit(FOUND_FAULTS)
