"""Bytes into text."""

import re
from json import detect_encoding

from stream.files.source import ReadContext, Unreadable

_MARKED = ("utf-8-sig", "utf-16", "utf-32")  # as they are named when a byte-order mark tells
# Western text has no long runs of accented letters, and no symbols inside its words.
_NOT_WESTERN = re.compile(r"[À-ÖØ-öø-ÿ]{4}|[A-Za-z][¡-³µ-¿ƒ†‡‰][a-z]")


def declared_encoding(raw: bytes, context: ReadContext) -> str | None:
    """What the file's own bytes or the user say it is, if anything."""
    if (encoding := detect_encoding(raw)) in _MARKED:
        return encoding
    head = raw[:400]
    if head.count(0) > len(head) // 4:  # in UTF-16, one byte of each Latin letter is zero
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return context.options.encoding


def opening(raw: bytes, context: ReadContext, size: int = 20_000) -> str:
    """The first bytes as text, well enough to tell the format by."""
    try:
        return raw[:size].decode(declared_encoding(raw, context) or "utf-8", errors="ignore")
    except LookupError:
        return ""


def to_text(raw: bytes, name: str, context: ReadContext) -> str:
    declared = declared_encoding(raw, context)
    try:
        text = raw.decode(declared or "utf-8")
    except LookupError:
        raise Unreadable(f"--encoding {declared} is not a known encoding") from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        if declared:
            why = f"this is not {declared} text; see --encoding"
            raise Unreadable(f"{name}:{line}: {why}") from None
        text = _as_western(raw, f"{name}:{line}", context)
    if "\0" in text.rstrip("\0"):
        raise Unreadable(f"{name}: this is not a text file or a workbook")
    return text.rstrip("\0\x1a")


def _as_western(raw: bytes, where: str, context: ReadContext) -> str:
    text = raw.decode("cp1252", errors="replace")
    if "\0" in text:
        return text
    partly_utf8 = not raw.decode(errors="ignore").isascii()
    if "\ufffd" in text or partly_utf8 or _NOT_WESTERN.search(text):
        raise Unreadable(
            f"{where}: the text is neither UTF-8 nor Western European; name its code page, "
            "for example --encoding cp1250"
        )
    context.assume(where, "not UTF-8, so read as Windows-1252; --encoding names another")
    return text
