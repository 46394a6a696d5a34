"""The HTML templates that the report and the monitor share."""

from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from stream.reports import chart, sheet, wording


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
        "shown": sheet.display,
        "level": sheet.level_name,
        "level_move": wording.level_move,
        "cause": wording.cause_of,
    }
    pages.filters.update(filters)
    pages.globals["frame"] = chart
    return pages
