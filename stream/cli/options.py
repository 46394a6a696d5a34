"""Flags made from settings models, so that each setting is described once."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args, get_origin

import click
from pydantic import ValidationError
from pydantic.fields import FieldInfo
from pydantic_settings import BaseSettings

from stream.cli.failure import CannotRun
from stream.kafka.settings import flag

Command = Callable[..., None]
S = TypeVar("S", bound=BaseSettings)

output_format = click.option(
    "--format", "as_json", type=click.Choice(["table", "json"]), default="table",
    show_default=True, callback=lambda _, __, value: value == "json",
    help="json prints one object for programs.",
)  # fmt: skip


def with_settings(parameter: str, model: type[BaseSettings]) -> Callable[[Command], Command]:
    """Adds a flag for each field. The command gets a function that builds the settings.

    Building them only when needed lets a command on files ignore a broken Kafka variable.
    """

    def decorate(command: Command) -> Command:
        @wraps(command)
        def wrapper(**arguments: Any) -> None:
            flags = {name: arguments.pop(name) for name in model.model_fields}
            given = {name: value for name, value in flags.items() if value is not None}
            command(**arguments, **{parameter: lambda: _build(model, given)})

        for name, field in reversed(model.model_fields.items()):
            _flag(name, field)(wrapper)
        return wrapper

    return decorate


def _flag(name: str, field: FieldInfo) -> Callable[[Command], Command]:
    kind: dict[str, Any] = {}
    if field.annotation is bool:
        kind = {"is_flag": True}
    elif get_origin(field.annotation) is Literal:
        kind = {"type": click.Choice(get_args(field.annotation), case_sensitive=False)}
    elif Path in get_args(field.annotation):
        kind = {"type": click.Path(dir_okay=False)}
    elif field.annotation in (int, float):
        kind = {"metavar": "N"}
    default = (
        "" if field.default is None or field.default is False else f"; default {field.default}"
    )
    text = f"{field.description} [TRAPLINE_{name.upper()}{default}]"
    return click.option(flag(name), name, default=None, help=text, **kind)


def _build(model: type[S], given: dict[str, Any]) -> S:
    try:
        return model(**given)
    except ValidationError as error:
        # Without the input, which may be a secret.
        problems = []
        for details in error.errors(include_input=False):
            name = "".join(map(str, details["loc"]))
            where = f"{flag(name)} (TRAPLINE_{name.upper()}): " if name else ""
            problems.append(where + details["msg"].removeprefix("Value error, "))
        raise CannotRun("; ".join(problems)) from None
