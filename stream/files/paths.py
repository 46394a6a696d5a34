"""Finds the files that paths stand for, and takes their bytes within the limit on size."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from stream.files.source import FILE_BYTES, MIB, ReadContext, Unreadable
from stream.files.to_cells import delimited, markup, workbooks
from stream.files.to_events import json_files

STANDARD_INPUT = "-"
SUFFIXES = (*json_files.SUFFIXES, *delimited.SUFFIXES, *workbooks.SUFFIXES, *markup.SUFFIXES)
NO_PDF = (
    "a PDF is not read, because its tables cannot be recovered with certainty; use the "
    "statement's HTML or a spreadsheet"
)
# A folder may hold these for other reasons: an index page, an old workbook.
_OFTEN_OTHER = (*markup.SUFFIXES, ".xls", ".ods", ".txt")


class File(NamedTuple):
    name: str
    may_be_other: bool = False  # found in a folder, and passed over if it holds no input


def find(paths: Iterable[str | Path], context: ReadContext) -> list[File]:
    """A folder stands for its JSON files and then its tables, each by name."""
    files: list[File] = []
    for path in map(Path, paths):
        is_folder = str(path) != STANDARD_INPUT and path.is_dir()
        files += _inside(path, context) if is_folder else [File(str(path))]
    return files


def _inside(folder: Path, context: ReadContext) -> Iterator[File]:
    try:
        inside = sorted(
            entry for entry in folder.iterdir() if not entry.name.startswith((".", "~$"))
        )
    except OSError as error:
        raise Unreadable(f"{folder}: {error.strerror}") from None
    for entry in sorted(inside, key=lambda entry: entry.suffix.lower() not in json_files.SUFFIXES):
        suffix = entry.suffix.lower()
        if not entry.is_dir() and (suffix in SUFFIXES or _is_edgar_submission(entry)):
            yield File(str(entry), may_be_other=suffix in _OFTEN_OTHER)
        elif suffix == ".pdf":
            context.leave_out(str(entry), f"skipped; {NO_PDF}")
        else:
            context.leave_out(
                str(entry), f"skipped; a folder is read for {', '.join(SUFFIXES)} files"
            )


def _is_edgar_submission(path: Path) -> bool:
    if path.suffix.lower() != ".txt" or not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            return file.read(20).startswith((b"<SEC-DOCUMENT>", b"<DOCUMENT>"))
    except OSError:
        return False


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
