"""Scenarios from a user's file, or from those that come with Trapline."""

import tomllib
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from stream.events.decode import describe, parse_json
from stream.events.refusal import suggest
from stream.events.scenario import Scenario
from stream.files.source import ReadContext
from stream.files.to_cells.encodings import to_text

SUPPLIED = {file.stem: file for file in sorted(Path(__file__).with_name("scenarios").iterdir())}


class BadScenario(ValueError):
    """The message names the file or the field, and the cause."""


def read_scenario(
    source: str | None, overrides: Mapping[str, Any], context: ReadContext
) -> Scenario:
    """`source` is a TOML or JSON file, or a supplied scenario's name.

    A shock among the `overrides` replaces only the source's shock to the same measure.
    """
    stored = _read(source, context) if source else {}
    given = checked_scenario({"shocks": overrides.get("shocks", ())}).shocks
    kept = checked_scenario({"shocks": stored.get("shocks", ())}).shocks
    replaced = {shock.measure for shock in given}
    shocks = [*(shock for shock in kept if shock.measure not in replaced), *given]
    return checked_scenario({**stored, **overrides, "shocks": shocks})


def checked_scenario(fields: Mapping[str, Any]) -> Scenario:
    try:
        return Scenario.model_validate(fields)
    except ValidationError as error:
        raise BadScenario(describe(error)) from None


def _read(source: str, context: ReadContext) -> dict[str, Any]:
    file = Path(source) if Path(source).exists() else SUPPLIED.get(source)
    if file is None:
        raise BadScenario(
            f"{source} is no file, and none of {', '.join(SUPPLIED)}{suggest(source, SUPPLIED)}"
        )
    try:
        text = to_text(file.read_bytes(), str(file), context)
        if text.lstrip().startswith("{"):
            return dict(parse_json(text.encode()))
        return tomllib.loads(text, parse_float=Decimal)
    except (ValueError, OSError, ArithmeticError, RecursionError) as error:
        raise BadScenario(f"{source}: {error}") from None
