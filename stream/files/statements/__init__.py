"""Documents with a known layout: card trusts' monthly statements, and ESMA's investor report."""

from stream.files.statements.esma import from_xml
from stream.files.statements.form_10d import from_page

__all__ = ["from_page", "from_xml"]
