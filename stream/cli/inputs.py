"""What every command that reads files shares: their flags, progress, and telling of refusals."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from datetime import date
from itertools import groupby
from time import monotonic
from typing import Any

import click

from stream.analysis.replay import Run, run
from stream.cli.failure import FOUND_FAULTS, CannotRun, warn
from stream.cli.options import Decorator, flag_group
from stream.events.base import Event
from stream.files import reader
from stream.files.source import Entry, ReadContext, ReadOptions, Unreadable
from stream.files.to_values.units import SCALES
from stream.reports.fitting import printable
from stream.results.rejected import Rejected

QUIET_SECONDS, REDRAW_SECONDS = 0.5, 0.1
_CLEAR_LINE = "\r\x1b[K"
_MOST_ALIKE = 5  # A longer run of refusals for one reason is told in one line.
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


def _read_options(**chosen: Any) -> ReadOptions:
    try:
        return ReadOptions(**chosen)
    except ValueError as error:
        raise click.UsageError(str(error)) from None


reader_options = flag_group(
    "options", _FLAGS, [field.name for field in fields(ReadOptions)], _read_options
)


def paths_argument(required: bool) -> Decorator:
    metavar, path = "PATH..." if required else "[PATH]...", click.Path(allow_dash=True)
    return click.argument("paths", nargs=-1, required=required, type=path, metavar=metavar)


@contextmanager
def reading_with_progress(options: ReadOptions) -> Iterator[ReadContext]:
    """Progress shows on a terminal only, and only once a run is slow enough to want it."""
    next_draw, drawn = monotonic() + QUIET_SECONDS, False

    def draw(text: str) -> None:
        nonlocal next_draw, drawn
        if monotonic() >= next_draw and sys.stderr.isatty():
            click.echo(_CLEAR_LINE + printable(text)[-78:], nl=False, err=True)
            next_draw, drawn = monotonic() + REDRAW_SECONDS, True

    context = ReadContext(options, on_progress=draw)
    try:
        yield context
    except Unreadable as error:
        raise CannotRun(error) from None
    finally:
        if drawn:
            click.echo(_CLEAR_LINE, nl=False, err=True)
        for note in context.notes:
            warn(f"note: {note}")


def run_files(paths: Sequence[str], options: ReadOptions) -> Run:
    with reading_with_progress(options) as context:
        return run_entries(reader.read(paths, context), context)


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
    """One line for each, except where a bad column has refused many rows for one reason."""
    for reason, group in groupby(rejected, key=lambda record: record.reason):
        sources = [record.source for record in group]
        if len(sources) > _MOST_ALIKE:
            warn(f"{sources[0]}: {reason} (and {len(sources) - 1:,} more, to {sources[-1]})")
        else:
            for source in sources:
                warn(f"{source}: {reason}")


def finish(outcome: Run) -> None:
    """If any record was refused, say which, and exit with the status for that."""
    if outcome.rejected:
        tell_refusals(outcome.rejected)
        warn(f"{len(outcome.rejected):,} refused, {outcome.accepted:,} accepted")
        sys.exit(FOUND_FAULTS)
