"""Writes this folder's contract from the models: `./run contract`. A test fails on any drift."""

import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel
from pydantic.json_schema import JsonSchemaMode

import stream
from stream import demo
from stream.events.base import KEYS
from stream.events.decode import MODELS
from stream.files import reader
from stream.files.source import ReadContext, Sourced
from stream.files.to_values import columns
from stream.kafka import envelope, topics

HERE = Path(__file__).parent
RESULTS: dict[str, tuple[str, type[BaseModel]]] = {
    topics.CAPITAL_EVENTS: ("capital_event", stream.CapitalEvent),
    topics.TRIGGER_EVENTS: ("trigger_event", stream.TriggerEvent),
    topics.DEAL_STATUS: ("deal_status", stream.DealStatus),
    topics.JOIN_UPS: ("join_up", stream.JoinUp),
}
MESSAGES = {
    topics.EVENTS: list(MODELS),
    **{topic: [kind] for topic, kind in topics.INLETS.items()},
    **{topic: [name] for topic, (name, _) in RESULTS.items()},
    topics.DEAD_LETTERS: ["dead_letter"],
}
CLOSED = {"additionalProperties": False, "patternProperties": {"^x_": {}}}


def schema(model: type[BaseModel], mode: JsonSchemaMode) -> dict[str, Any]:
    """Draft 7, which AsyncAPI 3 builds on, with nothing to resolve."""
    document = model.model_json_schema(mode=mode)
    definitions = document.pop("$defs", {})

    def inline(node: Any) -> Any:
        if isinstance(node, list):
            return [inline(item) for item in node]
        if not isinstance(node, dict):
            return node
        if "$ref" in node:
            node = definitions[node["$ref"].rpartition("/")[2]] | node
        found = {key: inline(value) for key, value in node.items() if key != "$ref"}
        return found | CLOSED if found.get("additionalProperties") is True else found

    return {"$schema": "http://json-schema.org/draft-07/schema#", **inline(document)}


def input_schema(kind: str) -> dict[str, Any]:
    document = schema(MODELS[kind], "validation")
    needed = document.pop("required")
    return document | {
        "required": list(KEYS[kind]) if kind in topics.INLETS.values() else ["type", *KEYS[kind]],
        "if": {"properties": {"deleted": {"const": True}}, "required": ["deleted"]},
        "else": {"required": needed},
    }


def examples() -> dict[str, Any]:
    """One of each, from the illustrative part of the demo."""
    found: dict[str, Any] = {}
    for entry in reader.read([demo.EVENTS], ReadContext()):
        if isinstance(entry, Sourced) and entry.event.subject.startswith("DEMO"):
            found[entry.event.type] = json.loads(entry.event.to_json())
    result = stream.replay(demo.EVENTS).model_dump(mode="json")
    (status,) = (deal for deal in result["deals"] if deal["deal_id"] == "DEMO-HOME-EQUITY")
    del status["positions"]
    crossing = next(e for e in reversed(result["capital_events"]) if e["rwa_change"] != "0.00")
    return found | {
        "capital_event": crossing,
        "trigger_event": next(e for e in result["trigger_events"] if e["state_after"] == "failing"),
        "deal_status": status,
        "join_up": result["join_ups"][0],
    }


def headers(topic: str) -> dict[str, Any]:
    text = {"type": "string"}
    fields = {
        "ce_specversion": text | {"const": "1.0"},
        "ce_type": text | {"const": envelope.CLOUD_EVENT_TYPES[topic]},
        "ce_source": text | {"description": "/trapline/PREFIX"},
        "ce_id": text | {"description": "Unique. For a ledger event, its event_id."},
        "content-type": text,
    }
    if topic == topics.DEAD_LETTERS:
        fields["reason"] = text | {"description": "The record, the field and the cause."}
        fields["source"] = text | {"description": "TOPIC:PARTITION:OFFSET of the original."}
    return {"type": "object", "properties": fields, "required": list(fields)}


def asyncapi(samples: dict[str, Any]) -> dict[str, Any]:
    messages: dict[str, Any] = {
        name: {"payload": {"$ref": f"./schemas/{name}.json"}, "examples": [{"payload": sample}]}
        for name, sample in samples.items()
    }
    for topic, (name, _) in RESULTS.items():
        messages[name]["headers"] = headers(topic)
    messages["dead_letter"] = {
        "contentType": "application/octet-stream",
        "description": "The original key and bytes.",
        "headers": headers(topics.DEAD_LETTERS),
    }
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "Trapline",
            "version": version("trapline"),
            "description": "Read outputs with isolation.level=read_committed. Examples are "
            "illustrative.",
        },
        "defaultContentType": "application/json",
        "servers": {"local": {"host": "localhost:9092", "protocol": "kafka"}},
        "channels": {
            topic: {
                "address": f"{{prefix}}.{topic}",
                "description": f"{topics.TOPICS[topic].holds} Key: {topics.TOPICS[topic].key}.",
                "parameters": {"prefix": {"default": "trapline"}},
                "messages": {name: {"$ref": f"#/components/messages/{name}"} for name in names},
            }
            for topic, names in MESSAGES.items()
        },
        "operations": {
            topic: {
                "action": "receive" if topic in topics.INPUTS else "send",
                "channel": {"$ref": f"#/channels/{topic}"},
            }
            for topic in MESSAGES
        },
        "components": {"messages": messages},
    }


def field_reference() -> str:
    lines = ["# Input fields", "", "Made from the models by `./run contract`."]
    for kind, table in columns.tables().items():
        child = columns.CHILDREN.get(kind)
        title = f"{kind} (a list in {child.parent}; in files, a table)" if child else kind
        lines += [
            "",
            f"## {title}",
            "",
            "| Field | Values | Default | Meaning |",
            "|---|---|---|---|",
        ]
        for column in table.values():
            values = ", ".join(f"`{choice}`" for choice in column.choices) or column.kind
            default = "" if column.default is None else str(column.default).lower()
            default = "required" if column.required else default
            lines.append(f"| `{column.name}` | {values} | {default} | {column.description} |")
    return "\n".join(lines) + "\n"


def files() -> dict[Path, str]:
    def as_json(value: Any) -> str:
        return json.dumps(value, indent=2, ensure_ascii=False) + "\n"

    def as_yaml(value: Any) -> str:
        # Through JSON, so that repeated objects are written out and not as YAML aliases.
        text = yaml.safe_dump(json.loads(as_json(value)), sort_keys=False, allow_unicode=True)
        return f"# Made by `./run contract`.\n{text}"

    schemas = {kind: input_schema(kind) for kind in MODELS}
    schemas |= {name: schema(model, "serialization") for name, model in RESULTS.values()}
    samples = examples()
    return {
        HERE / "topics.yml": as_yaml(
            {name: spec._asdict() for name, spec in topics.TOPICS.items()}
        ),
        HERE / "asyncapi.yml": as_yaml(asyncapi(samples)),
        HERE / "fields.md": field_reference(),
        **{HERE / f"schemas/{name}.json": as_json(value) for name, value in schemas.items()},
        **{HERE / f"examples/{name}.json": as_json(value) for name, value in samples.items()},
    }


if __name__ == "__main__":
    for path, content in files().items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(content, "utf-8")
