"""The HTML templates that the report and the monitor share."""

from functools import partial
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from stream.reports import chart, fitting, sheet, wording

A4_CHARACTERS = 134  # across the page, at the size that report.css prints tables in


def environment(*packages: str) -> Environment:
    """Escapes everything, so that users' text stays text."""
    loaders = [PackageLoader(package) for package in (*packages, "stream.reports")]
    pages = Environment(
        loader=ChoiceLoader(loaders),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    filters: dict[str, Any] = {
        "pct": lambda value: sheet.display(value, sheet.PCT),
        "tone": sheet.tone,
        "shown": sheet.display,
        "in_words": sheet.in_words,
    }
    pages.filters.update(filters)
    panels = partial(fitting.panels, width=A4_CHARACTERS)
    pages.globals.update(frame=chart, wording=wording, panels=panels)
    return pages
