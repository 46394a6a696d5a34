"""What a schema says of a row's columns, in each of the three ways that schemas are written."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple
from urllib.parse import unquote

from stream.events.refusal import Refusal, quote

FLOAT32 = "float32"
_MOST_HOPS = 20
_MISSHAPEN = (AttributeError, LookupError, TypeError, ValueError)


class Meaning(NamedTuple):
    """A column's logical type, such as io.debezium.time.Date, and its scale if it is a decimal."""

    name: str | None = None
    scale: str | int | None = None


class Schema(ABC):
    """One node. Its fields are read when first needed, since a schema may refer to itself."""

    @cached_property
    def fields(self) -> Mapping[str, "Schema"]:
        try:
            return self._fields()
        except _MISSHAPEN as error:
            raise _malformed(error) from None

    @cached_property
    def meaning(self) -> Meaning:
        try:
            return self._meaning()
        except _MISSHAPEN as error:
            raise _malformed(error) from None

    @abstractmethod
    def _fields(self) -> Mapping[str, "Schema"]: ...

    @abstractmethod
    def _meaning(self) -> Meaning: ...


class Payload(NamedTuple):
    """A decoded key or value."""

    data: Any
    schema: Schema | None

    def part(self, name: str) -> "Payload":
        """One field's value, with that field's schema."""
        return Payload(self.data.get(name), self.schema and self.schema.fields.get(name))


class ConnectSchema(Schema):
    """As Kafka Connect's JsonConverter writes it beside each payload."""

    def __init__(self, node: Any) -> None:
        self._node = node

    def _fields(self) -> Mapping[str, Schema]:
        return {field["field"]: ConnectSchema(field) for field in self._node.get("fields", ())}

    def _meaning(self) -> Meaning:
        return Meaning(self._node.get("name"), self._node.get("parameters", {}).get("scale"))


class AvroSchema(Schema):
    """As fastavro has parsed it. fastavro itself converts most of Avro's own logical types."""

    def __init__(self, node: Any, named: Mapping[str, Any]) -> None:
        if isinstance(node, list):
            branches = [branch for branch in node if branch != "null"]
            node = branches[0] if len(branches) == 1 else {}
        self._node = named.get(node, {"type": node}) if isinstance(node, str) else node
        self._named = named

    def _fields(self) -> Mapping[str, Schema]:
        fields = self._node.get("fields", ())
        return {field["name"]: AvroSchema(field["type"], self._named) for field in fields}

    def _meaning(self) -> Meaning:
        node = self._node
        if node.get("type") == "float":
            return Meaning(FLOAT32)
        return Meaning(node.get("connect.name") or node.get("logicalType"), _connect_scale(node))


class JsonSchema(Schema):
    """Connect's JsonSchemaConverter puts a logical type's name in the title."""

    def __init__(self, node: Any, document: Any, referenced: Mapping[str, Any]) -> None:
        self._node, self._document, self._referenced = node, document, referenced

    def _fields(self) -> Mapping[str, Schema]:
        node, document = self._resolved()
        properties = node.get("properties", {}).items()
        return {name: JsonSchema(each, document, self._referenced) for name, each in properties}

    def _meaning(self) -> Meaning:
        node, _ = self._resolved()
        return Meaning(node.get("title"), _connect_scale(node))

    def _resolved(self) -> tuple[dict[str, Any], Any]:
        """Past references and "null or this", with the document that the node is in."""
        node, document = self._node, self._document
        for _ in range(_MOST_HOPS):
            if not isinstance(node, dict):
                break
            choices = node.get("oneOf") or node.get("anyOf")
            if "$ref" in node:
                name, _, pointer = node["$ref"].partition("#")
                node = document = self._referenced.get(name, {}) if name else document
                for step in unquote(pointer).split("/")[1:]:
                    step = step.replace("~1", "/").replace("~0", "~")
                    node = node[int(step)] if isinstance(node, list) else node.get(step, {})
            elif "properties" not in node and choices:
                branches = [each for each in choices if each.get("type") != "null"]
                node = branches[0] if len(branches) == 1 else {}
            else:
                return node, document
        return {}, document


def _connect_scale(node: Mapping[str, Any]) -> str | int | None:
    scale: str | int | None = node.get("connect.parameters", {}).get("scale")
    return scale


def _malformed(error: Exception) -> Refusal:
    return Refusal(f"its schema is malformed ({quote(error)})")
