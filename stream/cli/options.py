"""Flags that commands share, and flags made from settings models, which describe each once."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial, wraps
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypeVar, get_args, get_origin

import click
from pydantic import ValidationError
from pydantic.fields import FieldInfo
from pydantic_settings import BaseSettings

from stream.cli.failure import CannotRun
from stream.kafka.settings import flag

Command: TypeAlias = Callable[..., None]
Decorator: TypeAlias = Callable[[Command], Command]
S = TypeVar("S", bound=BaseSettings)

output_format = click.option(
    "--format",
    "as_json",
    type=click.Choice(["table", "json"]),
    default="table",
    show_default=True,
    callback=lambda _, __, value: value == "json",
    help="json prints one object for programs.",
)


def flag_group(
    parameter: str, flags: Sequence[Decorator], names: Iterable[str], build: Callable[..., object]
) -> Decorator:
    """Adds flags whose values the command gets as one parameter.

    `names` are the parameters that the flags fill in. `build` is called with those as keywords.
    """
    gathered = tuple(names)

    def decorate(command: Command) -> Command:
        @wraps(command)
        def wrapper(**arguments: Any) -> None:
            values = {name: arguments.pop(name) for name in gathered}
            command(**arguments, **{parameter: build(**values)})

        decorated: Command = wrapper
        for add in reversed(flags):
            decorated = add(decorated)
        return decorated

    return decorate


def with_settings(parameter: str, model: type[BaseSettings]) -> Decorator:
    """Adds a flag for each field. The command gets a function that builds the settings.

    Building them only when needed lets a command on files ignore a broken Kafka variable.
    """
    flags = [_flag(name, field) for name, field in model.model_fields.items()]
    return flag_group(
        parameter, flags, model.model_fields, lambda **values: partial(_build, model, values)
    )


def _flag(name: str, field: FieldInfo) -> Decorator:
    kind: dict[str, Any] = {}
    if field.annotation is bool:
        kind = {"is_flag": True}
    elif get_origin(field.annotation) is Literal:
        kind = {"type": click.Choice(get_args(field.annotation), case_sensitive=False)}
    elif Path in get_args(field.annotation):
        kind = {"type": click.Path(dir_okay=False)}
    elif field.annotation in (int, float):
        kind = {"metavar": "N"}
    has_default = field.default is not None and field.default is not False
    default = f"; default {field.default}" if has_default else ""
    text = f"{field.description} [TRAPLINE_{name.upper()}{default}]"
    return click.option(flag(name), name, default=None, help=text, **kind)


def _build(model: type[S], values: dict[str, Any]) -> S:
    """A flag that is not given leaves its setting to the variable, or else to the default."""
    try:
        return model(**{name: value for name, value in values.items() if value is not None})
    except ValidationError as error:
        # Without the input, which may be a secret.
        problems = []
        for details in error.errors(include_input=False):
            name = "".join(map(str, details["loc"]))
            where = f"{flag(name)} (TRAPLINE_{name.upper()}): " if name else ""
            problems.append(where + details["msg"].removeprefix("Value error, "))
        raise CannotRun("; ".join(problems)) from None
