"""The one reader: paths in, events and refusals out, in the order that they are applied."""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from stream.files import paths as on_disk
from stream.files.source import Draft, Entry, NoInput, Piece, ReadContext, Unreadable
from stream.files.statements import esma, exhibits
from stream.files.statements.layout import ReportLayout
from stream.files.to_cells import delimited, html, markup, pdf, text, workbooks
from stream.files.to_cells.encodings import opening, to_text
from stream.files.to_cells.grid import PageRow
from stream.files.to_events import json_files, trusts
from stream.files.to_events.grids import count_headings, read_grids
from stream.files.to_events.merging import BuiltEvents, MergedRows
from stream.files.to_values import mapping
from stream.files.to_values.labels import Vocabulary

STANDARD_INPUT = on_disk.STANDARD_INPUT
_NOT_INPUT = {
    "a Trapline report": re.compile(
        rb"^\xef\xbb\xbfTemplate,Row,Column,Item,|<title>Trapline report"
    ),
    "EDGAR's index of a filing": re.compile(rb'^\s*\{\s*"directory"\s*:'),
}


class Descriptions(NamedTuple):
    """What the user's mapping and layouts add to what is built in."""

    vocabulary: Vocabulary
    layouts: list[ReportLayout]


def read(paths: Iterable[str | Path], context: ReadContext) -> Iterator[Entry]:
    """JSON is applied in order. Tables that follow one another make one history."""
    yield from merge(read_pieces(paths, context), context)


def read_pieces(paths: Iterable[str | Path], context: ReadContext) -> list[Piece]:
    """Past an unreadable file the rest are still tried, so that one message names them all."""
    described, pieces, problems = describe(context), [], []
    for file in on_disk.find(paths, context):
        try:
            pieces.append(read_piece(file, described, context))
        except Unreadable as error:
            problems.append(str(error))
    if problems:
        raise Unreadable("\n".join(dict.fromkeys(problems)))
    return pieces


def describe(context: ReadContext) -> Descriptions:
    """Also puts the mapping's settings into the context's options."""
    context.options, vocabulary = mapping.load(context.options)
    layouts = [mapping.read_toml(path, ReportLayout) for path in context.options.layouts]
    return Descriptions(vocabulary, layouts)


def merge(
    pieces: list[Piece], context: ReadContext, built: BuiltEvents | None = None
) -> Iterator[Entry]:
    """With the same `built`, only records that have changed are built.

    What it returns does not hold the pieces, so each row's memory is free once it is an event.
    """
    if built:
        built.begin_merge()
    rows = MergedRows(context, built)
    runs: list[Iterable[Entry]] = [rows.entries()]
    for drafts, entries in trusts.given_to_series(pieces, context):
        rows.add(drafts)
        if entries is not None:
            rows = MergedRows(context, built)
            runs += [entries, rows.entries()]
    return chain.from_iterable(runs)


def read_piece(file: on_disk.InputFile, described: Descriptions, context: ReadContext) -> Piece:
    """One file. What a folder holds for other reasons is passed over, with the cause."""
    context.on_progress(f"reading {file.name}")
    raw = on_disk.contents(file.name)
    name = "stdin" if file.name == STANDARD_INPUT else file.name
    other = [what for what, pattern in _NOT_INPUT.items() if pattern.search(raw[:2000])]
    is_json = not file.may_be_other and json_files.looks_like_json(raw, context)
    try:
        if not raw or raw.isspace():
            context.leave_out(name, "the file is empty")
        elif other:
            context.leave_out(name, f"skipped, because it is {other[0]}")
        elif is_json or name.lower().endswith(json_files.SUFFIXES):
            context.read(name, "JSON events, as they are written")
            return Piece(entries=json_files.read_json(raw, name, context))
        else:
            return Piece(_drafts(raw, name, file.may_be_other, described, context))
    except NoInput as error:
        if not file.may_be_other:
            raise
        context.leave_out(name, f"skipped: {str(error).removeprefix(f'{name}: ')}")
    return Piece()


def _drafts(
    raw: bytes, name: str, may_be_other: bool, described: Descriptions, context: ReadContext
) -> list[Draft]:
    if b"%PDF-" in raw[:1024] or name.lower().endswith(".pdf"):
        page = pdf.read_pdf(raw, name, context)
        if (drafts := exhibits.from_page(page, name, described.layouts, context)) is None:
            raise _no_layout(page, name, "a PDF", context)
        return drafts
    if workbooks.is_workbook(raw, name):
        grids = workbooks.read_workbook(raw, name, context)
    elif (language := markup.language(raw, name, context)) == "xml":
        return esma.from_xml(markup.parse_xml(raw, name), name, context)
    elif language == "html":
        page = html.read_page(raw, name, context)
        if (drafts := exhibits.from_page(page, name, described.layouts, context)) is not None:
            return drafts
        if described.layouts:
            context.assume(name, "no layout knows this page, so its tables are read without one")
        grids = html.grids(page, name, context)
    else:
        return _drafts_from_text(raw, name, may_be_other, described, context)
    return read_grids(name, grids, described.vocabulary, context)


def _drafts_from_text(
    raw: bytes, name: str, may_be_other: bool, described: Descriptions, context: ReadContext
) -> list[Draft]:
    """A fixed-width report that a layout knows, or else a delimited table."""
    is_typed = text.looks_typed(opening(raw, context))
    is_stray = may_be_other and name.lower().endswith(".txt")  # in a folder, it is never a table
    if is_stray and not (is_typed or described.layouts):
        raise NoInput(f"{name}: in a folder, a text file is read only by a layout")
    content = to_text(raw, name, context)
    known = partial(count_headings, vocabulary=described.vocabulary)
    if (is_typed or described.layouts) and not name.lower().endswith(delimited.SUFFIXES):
        page = text.read_text(content)
        if (drafts := exhibits.from_page(page or [], name, described.layouts, context)) is not None:
            return drafts
        if is_stray or (is_typed and not delimited.has_headings(content, known)):
            if page is None:
                raise NoInput(f"{name}: the limit for a report in text is {text.LIMITS}")
            raise _no_layout(page, name, "fixed-width text", context)
    grid = delimited.read_delimited(content, name, context, known)
    return read_grids(name, [grid], described.vocabulary, context)


def _no_layout(page: list[PageRow], name: str, what: str, context: ReadContext) -> NoInput:
    """The page's lines go into the account, since a layout is written from them."""
    for row in page:
        line = " | ".join(cell.text for cell in row.cells)
        context.leave_out(f"{name}:{row.line}", line, quietly=True)
    return NoInput(
        f"{name}: {what} is read only by a layout, and none has this report's names and titles. "
        "Write one as docs/layouts.md shows, and pass it with --layout; `trapline validate "
        "--show-all` lists the report's lines"
    )
