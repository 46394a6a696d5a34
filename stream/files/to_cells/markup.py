"""HTML and XML into trees. Neither parser loads a DTD, an entity or anything else."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from html import escape
from typing import Literal, TypeAlias

from lxml import etree

from stream.files.source import MARKUP_BYTES, MIB, ReadContext, Unreadable
from stream.files.to_cells.encodings import declared_encoding, opening, to_text

Element: TypeAlias = etree._Element
SUFFIXES = (".htm", ".html", ".xhtml", ".xml")
_HTML_TAG = re.compile(r"<(!doctype html|html|body|table|document|sec-document)[\s>]", re.I).search
_XML_NAMESPACE = re.compile(r"<(\w+:)?(?!html)\w+\s[^>]*xmlns", re.I).match
_PROLOGUE = re.compile(r"(\s|<\?.*?\?>|<!--.*?-->)*", re.S)
_DOCUMENT_START = re.compile(r"(?=<DOCUMENT>)")
_ATTACHMENT = re.compile(r"<DOCUMENT>\s*<TYPE>(GRAPHIC|ZIP|PDF|EXCEL|XML|JSON|EX-10[123])").match
_END_TAGS = re.compile(r"</(html|body)>", re.I)  # browsers show what follows them; lxml drops it
_CHARSET = re.compile(rb"""(?:charset|encoding)\s*=\s*["']?([-\w]+)""", re.I).search


def language(raw: bytes, name: str, context: ReadContext) -> Literal["html", "xml"] | None:
    """By its content, because systems export HTML under names that end in xls and txt."""
    head = opening(raw, context).lstrip()
    if head.startswith("-----BEGIN PRIVACY-ENHANCED MESSAGE"):  # around older EDGAR submissions
        return "html"
    if not head.startswith("<"):
        return "html" if name.lower().endswith((".htm", ".html")) and _HTML_TAG(head) else None
    if _XML_NAMESPACE(_PROLOGUE.sub("", head, count=1)):
        return "xml"
    is_xml = head.startswith("<?xml") or name.lower().endswith(".xml")
    return "xml" if is_xml and "<html" not in head.lower() else "html"


def parse_html(raw: bytes, name: str, context: ReadContext) -> Iterator[Element]:
    """One tree for each document: EDGAR serves a filing's exhibits and images as one file."""
    _check_size(raw, name)
    lines_before = 0
    for document in _DOCUMENT_START.split(_page_text(raw, name, context)):
        if document.strip() and not _ATTACHMENT(document):
            shown = _END_TAGS.sub("", _with_text_as_typed(document))
            yield _html_tree("\n" * lines_before + shown, name)
        lines_before += document.count("\n")


def _with_text_as_typed(document: str) -> str:
    """A document in plain text keeps its spaces, and its few tags are not HTML's."""
    wrapper, tag, text = document.partition("<TEXT>")
    if not tag or re.search(r"<(html|body|p|div|td|pre)\b", text, re.IGNORECASE):
        return document
    return f"{wrapper}{tag}<pre>{escape(text.partition('</TEXT>')[0])}</pre>"


def _html_tree(text: str, name: str) -> Element:
    # Word and EDGAR leave tags open by the thousand, and each nests the rest one level deeper.
    parser = etree.HTMLParser(
        encoding="utf-8", no_network=True, remove_comments=True, remove_pis=True, huge_tree=True
    )
    root = etree.fromstring(text.encode(errors="replace"), parser)
    fatal = [error for error in parser.error_log if error.level_name == "FATAL"]
    if root is None or fatal:
        cause = fatal[0].message if fatal else "it has no content"
        raise Unreadable(f"{name}: not a readable HTML page ({cause})")
    return root


def parse_xml(raw: bytes, name: str) -> Element:
    _check_size(raw, name)
    parser = etree.XMLParser(
        resolve_entities=False, load_dtd=False, no_network=True, remove_comments=True
    )
    try:
        root = etree.fromstring(raw.lstrip(b" \t\r\n"), parser)
    except etree.XMLSyntaxError as error:
        raise Unreadable(f"{name}:{error.lineno}: not valid XML: {error.msg}") from None
    if root.getroottree().docinfo.doctype:
        why = "XML with a DOCTYPE is refused, since it may refer to other files"
        raise Unreadable(f"{name}: {why}")
    return root


def _check_size(raw: bytes, name: str) -> None:
    if len(raw) > MARKUP_BYTES:
        raise Unreadable(f"{name}: the limit for HTML and XML is {MARKUP_BYTES // MIB} MiB")


def _page_text(raw: bytes, name: str, context: ReadContext) -> str:
    if not declared_encoding(raw, context) and (stated := _CHARSET(raw[:4000])):
        with suppress(UnicodeDecodeError):
            return raw.decode()  # a page that was saved again often keeps its old declaration
        with suppress(LookupError, UnicodeDecodeError):
            encoding = codecs.lookup(stated[1].decode()).name
            return raw.decode("cp1252" if encoding in ("iso8859-1", "ascii") else encoding)
    return to_text(raw, name, context)
