"""The flags that ask for figures as they stood in the past."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time

import click

from stream.analysis.as_of import read_day
from stream.cli.failure import CannotRun
from stream.cli.options import Decorator
from stream.events.refusal import quote


def day_flag(flag: str, name: str, text: str, required: bool = False) -> Decorator:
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
    with suppress(ValueError):
        if re.fullmatch("[0-9]{4}-[0-9]{2}(-[0-9]{2})?", value):
            return datetime.combine(read_day(value), time.max, UTC)
        if re.match("[0-9]{4}-[0-9]{2}-[0-9]{2}[T ]", value):
            moment = datetime.fromisoformat(value)
            return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    raise CannotRun(
        f"--known-at {quote(value)} must be a day or a time, such as 2026-04-15 or "
        "2026-04-15T17:30+02:00"
    )


as_of_flag = day_flag("--as-of", "as_of", "As it stood on this day:")
known_at_flag = click.option(
    "--known-at",
    metavar="TIME",
    callback=_read_time,
    help="From Kafka: only what had arrived by this time, or by the end of this day. UTC unless "
    "it says otherwise.",
)
