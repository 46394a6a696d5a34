"""Avro's binary encoding. Only this module needs the `registry` extra."""

import io
from collections.abc import Iterable, Mapping
from typing import Any

import fastavro
from fastavro.read import LOGICAL_READERS

from stream.events.refusal import Refusal, quote
from stream.kafka.inlets.columns import scaled
from stream.kafka.inlets.schemas import AvroSchema, Payload


def _read_decimal(data: bytes, schema: Any, _: object) -> object:
    return scaled(data, schema.get("scale", 0))


# fastavro's own rounds in silence to the schema's precision, and takes a number of any length.
LOGICAL_READERS.update(dict.fromkeys(["bytes-decimal", "fixed-decimal"], _read_decimal))


class AvroReader:
    """Decodes the records of one schema."""

    def __init__(self, document: Any, referenced: Iterable[Any]) -> None:
        """Each referenced schema comes after those that it refers to."""
        named: dict[str, Any] = {}
        # fastavro follows references only from a record, and wrapping a value in one adds no bytes.
        whole = {"type": "record", "name": "_Whole", "fields": [{"name": "it", "type": document}]}
        try:
            for each in referenced:
                fastavro.parse_schema(each, named)
            self._parsed = fastavro.parse_schema(whole, named, _ignore_default_error=True)
            _is_empty(self._parsed, named, {})  # for the schemas that it refuses
        except Exception as error:  # fastavro has no one error for a bad schema
            raise Refusal(f"cannot be used as an Avro schema: {_cause(error)}") from None
        self._schema = AvroSchema(self._parsed, named)

    def __call__(self, body: bytes) -> Payload:
        source = io.BytesIO(body)
        try:
            data = fastavro.schemaless_reader(source, self._parsed)
        except Exception as error:  # fastavro has no one error for bad data either
            cause = "it ends too soon" if isinstance(error, EOFError) else _cause(error)
            raise Refusal(f"the record does not fit its Avro schema: {cause}") from None
        left = len(body) - source.tell()
        if left:
            raise Refusal(f"the record does not fit its Avro schema: {left:,} bytes are left over")
        return Payload(data, self._schema).part("it")


def _cause(error: Exception) -> str:
    return str(error) if isinstance(error, Refusal) else quote(error) or type(error).__name__


def _is_empty(node: Any, named: Mapping[str, Any], seen: dict[str, bool | None]) -> bool:
    """Whether a value takes no bytes. Refuses a schema under which reading has no bound."""
    if isinstance(node, list):
        for branch in node:
            _is_empty(branch, named, seen)
        return False
    if isinstance(node, str):
        return _is_empty(named[node], named, seen) if node in named else node == "null"
    if node["type"] in ("record", "error"):
        name = node["name"]
        if name not in seen:
            seen[name] = None  # while its own fields are looked at
            empty = [_is_empty(field["type"], named, seen) for field in node["fields"]]
            seen[name] = all(empty)
        if seen[name] is None:
            raise Refusal(f"{quote(name)} contains itself")
        return bool(seen[name])
    if node["type"] == "array" and _is_empty(node["items"], named, seen):
        raise Refusal("it has an array of items that hold nothing")
    if node["type"] == "map":
        _is_empty(node["values"], named, seen)
    return node["type"] == "null" or (node["type"] == "fixed" and not node["size"])
