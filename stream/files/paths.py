"""Finds the files that paths stand for, and takes their bytes within the limit on size."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from stream.files.source import FILE_BYTES, MIB, ReadContext, Unreadable
from stream.files.to_cells import delimited, markup, workbooks
from stream.files.to_events import json_files

STANDARD_INPUT = "-"
# A folder may hold these for other reasons: an old workbook, an index page, a prospectus.
_OFTEN_OTHER = (".xls", ".ods", *markup.SUFFIXES, ".pdf", ".txt")
SUFFIXES = (*json_files.SUFFIXES, *delimited.SUFFIXES, *workbooks.XLSX_SUFFIXES, *_OFTEN_OTHER)


class InputFile(NamedTuple):
    name: str
    may_be_other: bool = False  # found in a folder, and passed over if it holds no input


def find(paths: Iterable[str | Path], context: ReadContext) -> list[InputFile]:
    """A folder stands for its JSON files and then its tables, each by name."""
    files: list[InputFile] = []
    for path in map(Path, paths):
        is_folder = str(path) != STANDARD_INPUT and path.is_dir()
        files += _inside(path, context) if is_folder else [InputFile(str(path))]
    return files


def _inside(folder: Path, context: ReadContext) -> Iterator[InputFile]:
    try:
        inside = [entry for entry in folder.iterdir() if not entry.name.startswith((".", "~$"))]
    except OSError as error:
        raise Unreadable(f"{folder}: {error.strerror}") from None
    for entry in sorted(inside, key=lambda e: (e.suffix.lower() not in json_files.SUFFIXES, e)):
        if not entry.is_dir() and entry.suffix.lower() in SUFFIXES:
            yield InputFile(str(entry), may_be_other=entry.suffix.lower() in _OFTEN_OTHER)
        else:
            what = f"skipped; a folder is read for {', '.join(SUFFIXES)} files"
            context.leave_out(str(entry), what)


def contents(name: str) -> bytes:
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
