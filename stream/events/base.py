"""What every input event has: a type, a key, a revision and pass-through fields."""

from collections.abc import Callable, Mapping
from datetime import date
from operator import attrgetter
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, Field, model_validator
from pydantic_core import to_json

from stream.events import limits
from stream.events.fields import Date, Identifier, Month, Revision
from stream.events.refusal import quote, suggest

# The first field of a key names the subject: the deal or portfolio that the entity belongs to.
KEYS = {
    "deal": ("deal_id",),
    "pool": ("deal_id",),
    "excess_spread": ("deal_id", "month"),
    "position": ("deal_id", "position_id"),
    "collateral": ("deal_id", "collateral_id"),
    "aqr_finding": ("portfolio_id",),
    "measure": ("deal_id", "name", "month"),
    "trigger": ("deal_id", "trigger_id"),
    "trapping_step": ("deal_id", "step_id"),
    "declaration": ("deal_id", "name", "month"),
}
DATED = frozenset({"deal", "pool", "position", "collateral"})  # these take `as_of`
MONTHLY = frozenset({"excess_spread", "measure", "declaration"})
EARLY_AMORTISATION = "early_amortisation"  # the name of a declaration that gives none
_NAMED_AND_MONTHLY = frozenset({"measure", "declaration"})
_NAMED_BY = {kind: key[1] for kind, key in KEYS.items() if len(key) == 2}


class Strict(BaseModel):
    """A frozen record that refuses unknown fields by name and lets `x_` fields through."""

    model_config = ConfigDict(frozen=True, extra="allow")
    field_names: ClassVar[frozenset[str]]

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        cls.field_names = frozenset(cls.model_fields)

    @model_validator(mode="before")
    @classmethod
    def _screen(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        if not cls.field_names.issuperset(data):
            check_extra_fields(data, cls.field_names)
        for value in data.values():
            if value is None:  # producers write null for "not given"
                return {name: given for name, given in data.items() if given is not None}
        return data


def check_extra_fields(data: Mapping[str, Any], known: frozenset[str]) -> None:
    """Raises `ValueError` for an unknown field, or for `x_` fields past their limits."""
    extra = {name: value for name, value in data.items() if name not in known}
    unknown = [str(name) for name in extra if not str(name).startswith("x_")]
    if unknown:
        raise ValueError(
            "; ".join(f"unknown field {quote(name)}{suggest(name, known)}" for name in unknown[:5])
        )
    for name, value in extra.items():
        if _too_deep(value, limits.PASS_THROUGH_DEPTH):
            raise ValueError(f"{quote(name)} is nested deeper than {limits.PASS_THROUGH_DEPTH}")
    if len(to_json(extra)) > limits.PASS_THROUGH_BYTES:
        raise ValueError(f"the x_ fields take more than {limits.PASS_THROUGH_BYTES:,} bytes")


def _too_deep(value: object, levels_left: int) -> bool:
    if not isinstance(value, dict | list | tuple):
        return False
    inner = value.values() if isinstance(value, dict) else value
    return not levels_left or any(_too_deep(item, levels_left - 1) for item in inner)


def key_fields(subject: str, entity: tuple[str, str]) -> dict[str, str]:
    """An event's type and key, by their names."""
    kind, name = entity
    if kind in _NAMED_BY:
        return {"type": kind, "deal_id": subject, _NAMED_BY[kind]: name}
    if kind in _NAMED_AND_MONTHLY:
        month, _, name = name.partition(" ")
        return {"type": kind, "deal_id": subject, "name": name, "month": month}
    return {"type": kind, KEYS[kind][0]: subject}


def _key_getters(kind: str) -> dict[str, Callable[[Any], Any]]:
    """How the `subject` and `entity` of that type of event are read. `key_fields` undoes this."""
    subject = attrgetter(KEYS[kind][0])
    if kind in _NAMED_BY:
        return {"subject": subject, "entity": attrgetter("type", _NAMED_BY[kind])}
    if kind in _NAMED_AND_MONTHLY:
        return {"subject": subject, "entity": lambda event: (kind, f"{event.month} {event.name}")}
    return {"subject": subject, "entity": lambda _: (kind, "")}


_KEY_GETTERS = {kind: _key_getters(kind) for kind in KEYS}


class Event(Strict):
    """Sets the state of the one entity that its key names."""

    type: str
    revision: Revision | None = Field(
        None,
        description="Orders the events of one entity and date. Without it the later arrival wins.",
    )
    deleted: bool = Field(False, description="Removes the entity. Only the key is then needed.")

    subject: ClassVar[str]  # the id of the deal or portfolio
    entity: ClassVar[tuple[str, str]]  # the type and the rest of the key: unique in the subject
    stated_day: ClassVar[date | None] = None  # `as_of`, for the types that have it
    stated_month: ClassVar[str | None] = None  # `month`, likewise

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        """Makes those four into properties, bound to the type since the engine reads them often."""
        super().__pydantic_init_subclass__(**kwargs)
        kind = cls.model_fields["type"].default
        getters = dict(_KEY_GETTERS.get(kind, {}))
        for name, field in (("stated_day", "as_of"), ("stated_month", "month")):
            if field in cls.field_names:
                getters[name] = attrgetter(field)
        for name, getter in getters.items():
            setattr(cls, name, property(getter))

    def key_fields(self) -> dict[str, str]:
        """The type and the key, by their names."""
        return key_fields(self.subject, self.entity)

    def label(self) -> str:
        """The type and the key, as a message names the event."""
        return " ".join(self.key_fields().values())

    def to_json(self) -> bytes:
        """The fields that were given, and the type."""
        self.__pydantic_fields_set__.add("type")
        return self.__pydantic_serializer__.to_json(self, exclude_unset=True)


class Deletion(Event):
    """Removes an entity of any type."""

    deleted: bool = True
    deal_id: Identifier | None = None
    portfolio_id: Identifier | None = None
    month: Month | None = None
    position_id: Identifier | None = None
    collateral_id: Identifier | None = None
    name: Identifier | None = None
    trigger_id: Identifier | None = None
    step_id: Identifier | None = None
    as_of: Date | None = None

    # Only the instance knows its type.
    subject = property(lambda self: _KEY_GETTERS[self.type]["subject"](self))
    entity = property(lambda self: _KEY_GETTERS[self.type]["entity"](self))

    @model_validator(mode="before")
    @classmethod
    def _names_the_usual_declaration(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("type") == "declaration" and not data.get("name"):
            return data | {"name": EARLY_AMORTISATION}
        return data

    @model_validator(mode="after")
    def _has_its_key(self) -> "Deletion":
        if self.type not in KEYS:
            raise ValueError(f"type {quote(self.type)} is unknown")
        for name in KEYS[self.type]:
            if getattr(self, name) is None:
                raise ValueError(f"{name} is required to delete a {self.type}")
        if self.as_of and self.type not in DATED:
            raise ValueError(f"a {self.type} has no as_of")
        self.__pydantic_fields_set__.add("deleted")
        return self
