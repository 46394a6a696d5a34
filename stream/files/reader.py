"""The one reader: paths in, events and refusals out, in the order that they are applied."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from stream.files import paths as on_disk
from stream.files import statements
from stream.files.source import Draft, Entry, ReadContext, Unreadable
from stream.files.to_cells import delimited, html, html_tables, markup, workbooks
from stream.files.to_cells.encodings import to_text
from stream.files.to_events import json_files
from stream.files.to_events.grids import NoTable, count_headings, read_grids
from stream.files.to_events.merging import BuiltEvents, History
from stream.files.to_values import mapping
from stream.files.to_values.labels import Vocabulary

STANDARD_INPUT = on_disk.STANDARD_INPUT
_COREP_EXTRACT = "Template,Row,Column,Item,".encode("utf-8-sig")
_HTML_REPORT = b"<title>Trapline report"


class Piece(NamedTuple):
    """One file, read but not yet merged with the others."""

    drafts: Sequence[Draft] = ()
    entries: Iterable[Entry] | None = None  # of JSON, which is applied as it stands


def read(paths: Iterable[str | Path], context: ReadContext) -> Iterator[Entry]:
    """JSON is applied in order. Tables that follow one another make one history."""
    return merge(_pieces(paths, context), context)


def read_piece(file: on_disk.File, context: ReadContext) -> Piece:
    """A piece that can be merged again and again, so that only a changed file is read anew."""
    context.options, vocabulary = mapping.load(context.options)
    piece = _piece(file, vocabulary, context)
    return piece if piece.entries is None else Piece(entries=list(piece.entries))


def merge(
    pieces: Iterable[Piece], context: ReadContext, built: BuiltEvents | None = None
) -> Iterator[Entry]:
    """With the same `built` each time, a record that has not changed gives the same object."""
    context.options = mapping.load(context.options)[0]
    history = History(context, built)
    for drafts, entries in pieces:
        history.add(drafts)
        del drafts  # so that each row's memory is free once its event is built
        if entries is not None:
            yield from history.entries()
            history = History(context, built)
            yield from entries
    yield from history.entries()
    if built:
        built.forget_unused()


def _pieces(paths: Iterable[str | Path], context: ReadContext) -> Iterator[Piece]:
    """Past an unreadable file the rest are still tried, so that one message names them all."""
    context.options, vocabulary = mapping.load(context.options)
    problems: dict[str, None] = {}
    for file in on_disk.find(paths, context):
        try:
            if problems:
                _piece(file, vocabulary, context)
            else:
                yield _piece(file, vocabulary, context)
        except Unreadable as error:
            problems[str(error)] = None
    if problems:
        raise Unreadable("\n".join(problems))


def _piece(file: on_disk.File, vocabulary: Vocabulary, context: ReadContext) -> Piece:
    context.on_progress(f"reading {file.name}")
    raw = on_disk.contents(file.name)
    name = "stdin" if file.name == STANDARD_INPUT else file.name
    if not raw or raw.isspace():
        context.leave_out(name, "the file is empty")
    elif raw.startswith(_COREP_EXTRACT) or _HTML_REPORT in raw[:2000]:
        context.leave_out(name, "skipped, because it is a Trapline report")
    elif raw.lstrip()[:5] == b"%PDF-" or name.lower().endswith(".pdf"):
        raise Unreadable(f"{name}: {on_disk.NO_PDF}")
    elif name.lower().endswith(json_files.SUFFIXES) or json_files.looks_like_json(raw, context):
        context.read(name, "JSON events, as they are written")
        return Piece(entries=json_files.read_json(raw, name, context))
    else:
        try:
            return Piece(_drafts(raw, name, vocabulary, context))
        except NoTable:
            if not file.may_be_other:
                raise
            context.leave_out(name, "skipped, because it holds no known table or statement")
    return Piece()


def _drafts(raw: bytes, name: str, vocabulary: Vocabulary, context: ReadContext) -> list[Draft]:
    if workbooks.is_workbook(raw, name):
        grids = workbooks.read_workbook(raw, name, context)
    elif (language := markup.language(raw, name, context)) == "xml":
        if (drafts := statements.from_xml(markup.parse_xml(raw, name), name, context)) is None:
            raise NoTable(
                f"{name}: the only XML that is read is ESMA's investor report (auth.098); save a "
                "spreadsheet as xlsx"
            )
        return drafts
    elif language == "html":
        page = html.read_page(raw, name, context)
        if (drafts := statements.from_page(page, context)) is not None:
            return drafts
        grids = html_tables.grids(page, context)
    else:
        known = partial(count_headings, vocabulary=vocabulary)
        grids = [delimited.read_delimited(to_text(raw, name, context), name, context, known)]
    return read_grids(name, grids, vocabulary, context)
