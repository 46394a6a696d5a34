"""Printing results, and writing files."""

from collections.abc import Iterable
from pathlib import Path

import click
import msgspec

from stream.cli.failure import CannotRun
from stream.reports.sheet import Sheet
from stream.reports.terminal import Screen
from stream.results.base import encode_json


def print_json(value: object, indent: int | None = 2) -> None:
    # As bytes: JSON is UTF-8 whatever the terminal's code page.
    encoded = encode_json(value)
    click.echo(msgspec.json.format(encoded, indent=indent) if indent else encoded)


def as_text(raw: bytes | None) -> str | None:
    """A record's key or value, as far as JSON can show it."""
    return None if raw is None else raw.decode(errors="replace")


def print_sheets(sheets: Iterable[Sheet]) -> None:
    screen = Screen()
    for sheet in sheets:
        screen.show(screen.sheet(sheet))


def write_file(path: Path, content: bytes, overwrite: bool) -> None:
    try:
        with path.open("wb" if overwrite else "xb") as file:
            file.write(content)
    except FileExistsError:
        raise CannotRun(f"{path} exists; use --force to replace it") from None
    except OSError as error:
        raise CannotRun(f"cannot write {path}: {error.strerror}") from None
    click.echo(f"wrote {path}")
