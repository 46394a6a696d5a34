"""JSON Lines, and JSON documents that hold a list of events."""

import json
import re
from collections.abc import Iterator

from stream.events.decode import decode
from stream.events.refusal import Refusal
from stream.files.source import Entry, ReadContext, Sourced, Unreadable
from stream.files.to_cells.encodings import declared_encoding, opening, to_text
from stream.results.rejected import Rejected

LINES_SUFFIXES = (".jsonl", ".ndjson")
SUFFIXES = (".json", *LINES_SUFFIXES)

_LIST_OPENING = re.compile(r'\s*(\{\s*"events"\s*:\s*)?\[').match
_BETWEEN = re.compile(r"[\s,]*")
# Only finds where each value ends; `decode` reads the numbers.
_SPANS = json.JSONDecoder(parse_int=str, parse_float=str, strict=False)


def looks_like_json(raw: bytes, context: ReadContext) -> bool:
    return bool(re.match(r"\s*(\{|\[\s*[{\]])", opening(raw, context, 400)))


def read_json(raw: bytes, name: str, context: ReadContext) -> Iterator[Entry]:
    if declared_encoding(raw, context):
        raw = to_text(raw, name, context).encode(errors="replace")
    first_line = re.match(rb"\s*([^\r\n]*)", raw[:100_000])
    start = first_line[1].strip() if first_line else b""
    one_a_line = start.endswith(b"}") and not _LIST_OPENING(start.decode(errors="replace"))
    if one_a_line:
        return _lines(raw, name)
    try:
        records = list(_document(raw.decode(errors="surrogateescape"), name))
    except Unreadable:
        if name.lower().endswith(LINES_SUFFIXES):
            return _lines(raw, name)  # its first line is a bad record, which must not cost the rest
        raise
    return (_entry(record, source) for source, record in records)


def _lines(raw: bytes, name: str) -> Iterator[Entry]:
    for number, line in enumerate(raw.splitlines(), 1):
        # Files that were joined end to end have a byte-order mark inside.
        if record := line.removeprefix(b"\xef\xbb\xbf").strip(b" \t\x1a"):
            yield _entry(record, f"{name}:{number}")


def _document(text: str, name: str) -> Iterator[tuple[str, bytes]]:
    """A list, an object whose `events` is a list, or objects one after another."""
    start = _LIST_OPENING(text)
    at, line, counted = start.end() if start else 0, 1, 0
    while True:
        gap = _BETWEEN.match(text, at)
        at = gap.end() if gap else at
        line, counted = line + text.count("\n", counted, at), at
        if at == len(text) or text[at] == "]":
            closing = ("]}" if start[1] else "]") if start else ""
            if "".join(text[at:].split()) != closing:
                raise Unreadable(f"{name}:{line}: the list of events does not end the document")
            return
        try:
            end = _SPANS.raw_decode(text, at)[1]
        except json.JSONDecodeError as error:
            raise Unreadable(f"{name}:{error.lineno}: not valid JSON: {error.msg}") from None
        except RecursionError:
            raise Unreadable(f"{name}:{line}: not usable JSON: it is nested too deeply") from None
        yield f"{name}:{line}", text[at:end].encode(errors="surrogateescape")
        at = end


def _entry(record: bytes, source: str) -> Entry:
    try:
        return Sourced(source, decode(record), record)
    except Refusal as refusal:
        hint = "; see --encoding" if "unicode code point" in str(refusal) else ""
        return Rejected(source=source, reason=f"{refusal}{hint}")
