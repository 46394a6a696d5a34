"""What every result is: frozen, and written as JSON with its decimals as strings."""

from functools import cache
from typing import Any, Self

from msgspec.json import Encoder
from pydantic import BaseModel, ConfigDict

_set_fields, _set_names, _set_extra, _set_private = (
    vars(BaseModel)[slot].__set__
    for slot in (
        "__dict__",
        "__pydantic_fields_set__",
        "__pydantic_extra__",
        "__pydantic_private__",
    )
)


@cache
def _names_of(model: type[BaseModel]) -> set[str]:
    return set(model.model_fields)


class Result(BaseModel):
    model_config = ConfigDict(frozen=True, json_schema_serialization_defaults_required=True)

    @classmethod
    def unchecked(cls, fields: dict[str, Any]) -> Self:
        """For the engine's hot path: a fifth of the cost of validating, or of `model_construct`."""
        result = object.__new__(cls)
        _set_fields(result, fields)
        _set_names(result, _names_of(cls))
        _set_extra(result, None)
        _set_private(result, None)
        return result

    def to_json(self) -> bytes:
        """The same bytes as `model_dump_json`, in a third of the time."""
        return encode_json(self.__dict__)


def _plain(model: BaseModel) -> object:
    return model.__dict__ if isinstance(model, Result) else model.model_dump(mode="json")


# Results, and any plain values that hold them.
encode_json = Encoder(enc_hook=_plain).encode
