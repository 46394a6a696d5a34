"""Documents with a known layout: card trusts' monthly statements, and ESMA's investor report."""

from typing import TYPE_CHECKING

from stream.files.source import Draft, ReadContext
from stream.files.to_cells.html import Page

if TYPE_CHECKING:
    from lxml.etree import _Element as Element


def from_page(page: Page, context: ReadContext) -> list[Draft] | None:
    """None if the page has no known layout."""
    return None


def from_xml(root: "Element", name: str, context: ReadContext) -> list[Draft] | None:
    """None if the document has no known layout."""
    return None
