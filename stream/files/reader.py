"""The one reader: paths in, events and refusals out, in the order that they are applied."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from stream.files import statements
from stream.files.source import FILE_BYTES, MIB, Entry, ReadContext, Unreadable
from stream.files.to_cells import delimited, html, markup, xlsx
from stream.files.to_cells.encodings import to_text
from stream.files.to_cells.grid import MOST_TITLE_ROWS, Grid
from stream.files.to_events import json_files
from stream.files.to_events.merging import History
from stream.files.to_values import cells, headers, layouts

STANDARD_INPUT = "-"
GUIDE_SHEET = "Guide"
SUFFIXES = (*json_files.SUFFIXES, *delimited.SUFFIXES, *xlsx.SUFFIXES, *markup.SUFFIXES)
_COREP_EXTRACT = "Template,Row,Column,Item,".encode("utf-8-sig")


def read(paths: Iterable[str | Path], context: ReadContext) -> Iterator[Entry]:
    """JSON is applied in order. Tables that follow one another make one history."""
    history = History(context)
    for name in expand(paths, context):
        context.on_progress(f"reading {name}")
        raw = _contents(name)
        name = "stdin" if name == STANDARD_INPUT else name
        if not raw.strip():
            context.note(f"{name}: the file is empty")
        elif raw.startswith(_COREP_EXTRACT) or b"<title>Trapline report" in raw[:2000]:
            context.note(f"{name}: skipped, because it is a Trapline report")
        elif raw.startswith(xlsx.LEGACY_OPENING):
            raise Unreadable(f"{name}: an old or password-protected workbook; save it as xlsx")
        elif raw.startswith(xlsx.ZIP_OPENING) or name.lower().endswith(xlsx.SUFFIXES):
            _add_grids(name, xlsx.read_workbook(raw, name, context), history, context)
        elif name.lower().endswith(json_files.SUFFIXES) or json_files.looks_like_json(raw, context):
            yield from history.entries()
            history = History(context)
            yield from json_files.read_json(raw, name, context)
        elif language := markup.language(raw, name, context):
            if language == "xml":
                drafts = statements.from_xml(markup.parse_xml(raw, name), name, context)
            else:
                drafts = statements.from_page(html.read_page(raw, name, context), context)
            if drafts is None:
                raise Unreadable(f"{name}: not a statement that Trapline knows")
            history.add(drafts, [])
        else:
            grid = delimited.read_delimited(
                to_text(raw, name, context), name, context, headers.recognised
            )
            _add_grids(name, [grid], history, context)
    yield from history.entries()


def expand(paths: Iterable[str | Path], context: ReadContext) -> list[str]:
    """A folder stands for its JSON files and then its tables, each by name."""
    names = []
    for path in map(Path, paths):
        if str(path) == STANDARD_INPUT or not path.is_dir():
            names.append(str(path))
            continue
        try:
            inside = sorted(
                entry for entry in path.iterdir() if not entry.name.startswith((".", "~$"))
            )
        except OSError as error:
            raise Unreadable(f"{path}: {error.strerror}") from None
        for entry in sorted(
            inside, key=lambda entry: entry.suffix.lower() not in json_files.SUFFIXES
        ):
            if entry.suffix.lower() in SUFFIXES and not entry.is_dir():
                names.append(str(entry))
            else:
                context.note(f"{entry}: skipped; a folder is read for {', '.join(SUFFIXES)} files")
    return names


def _contents(name: str) -> bytes:
    try:
        if name == STANDARD_INPUT:
            return _within_limit(sys.stdin.buffer, "stdin", 0)
        with Path(name).open("rb") as file:
            return _within_limit(file, name, Path(name).stat().st_size)
    except OSError as error:
        raise Unreadable(f"{name}: {error.strerror}") from None


def _within_limit(file: BinaryIO, name: str, known_size: int) -> bytes:
    most = -1 if known_size else FILE_BYTES + 1  # a pipe has no size until it ends
    if known_size <= FILE_BYTES and len(raw := file.read(most)) <= FILE_BYTES:
        return raw
    raise Unreadable(f"{name}: the limit for one file is {FILE_BYTES // MIB} MiB; split it")


def _add_grids(name: str, grids: list[Grid], history: History, context: ReadContext) -> None:
    found = [(grid, layouts.find_tables(grid, context)) for grid in grids]
    for grid, tables in found:
        for table in tables:
            raws = list(layouts.records(grid.name, table, context))
            history.add(cells.convert(raws, grid.delimiter, context), table.kinds())
        if tables or (not grid.rows and len(grids) > 1):
            continue
        # A cover sheet is harmless. A sheet with some known headings was meant to be read.
        meant = any(headers.recognised(row.cells) > 1 for row in grid.rows[:MOST_TITLE_ROWS])
        if meant or not any(tables for _, tables in found):
            raise Unreadable(
                f"{grid.name}: no header row was found; a table needs headings such as deal_id, "
                "month and excess_spread_pct (`trapline template` shows them all)"
            )
        if grid.name != f"{name}[{GUIDE_SHEET}]":
            context.note(f"{grid.name}: skipped, because it has no known headings")
