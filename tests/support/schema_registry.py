"""Stands in for Confluent's Schema Registry: the four routes that writing and reading use."""

import json
import uuid
from urllib.parse import unquote, urlsplit

from confluent_kafka.schema_registry import Schema, SchemaReference, SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.schema_registry.json_schema import JSONSerializer
from confluent_kafka.serialization import MessageField, SerializationContext

from tests.support.json_server import JsonServer


class StandInRegistry(JsonServer):
    def __init__(self, **options):
        super().__init__(**options)
        self.entries, self.login = [], None

    def answer(self, request):
        if self.login and request.login != self.login:
            return 401, {"error_code": 401, "message": "Unauthorized"}
        match [unquote(part) for part in urlsplit(request.path).path.split("/")[1:]]:
            case ["subjects", subject, "versions"]:
                return 200, self.add(subject, **json.loads(request.body))
            case ["subjects", subject, "versions", version]:
                return self._find(40401, subject=subject, version=int(version))
            case ["schemas", "ids", number] if int(number) < 2**31:
                return self._find(40403, id=int(number))
            case ["schemas", "guids", guid]:
                return self._find(40403, guid=guid)
        return 404, {"error_code": 404, "message": "HTTP 404 Not Found"}

    def add(self, subject, **entry):
        if entry.get("schemaType") == "AVRO":
            del entry["schemaType"]  # as the real one leaves its default out
        version = 1 + sum(each["subject"] == subject for each in self.entries)
        names = {"id": len(self.entries) + 1, "guid": str(uuid.uuid4()), "version": version}
        self.entries.append(entry | names | {"subject": subject})
        return self.entries[-1]

    def _find(self, code, **wanted):
        found = [each for each in self.entries if wanted.items() <= each.items()]
        return (200, found[0]) if found else (404, {"error_code": code, "message": "not found"})

    def serializer(self, kind, schema, references=None, **config):
        """Confluent's own. `references` maps names to schemas, which are registered first."""
        client, listed = SchemaRegistryClient({"url": self.url}), []
        for name, referenced in (references or {}).items():
            entry = self.add(f"shared/{name}", schema=json.dumps(referenced), schemaType=kind)
            listed.append(SchemaReference(name, entry["subject"], entry["version"]))
        whole = Schema(json.dumps(schema), kind, listed)
        if kind == "AVRO":
            write = AvroSerializer(client, whole, conf=config)
        else:
            write = JSONSerializer(whole, client, conf=config)

        def serialize(value, headers=None):
            return write(value, SerializationContext("inlet", MessageField.VALUE, headers))

        return serialize


def avro_record(name, **fields):
    listed = [{"name": field, "type": kind} for field, kind in fields.items()]
    return {"type": "record", "name": name, "fields": listed}


def avro_decimal(scale, precision=18):
    return {"type": "bytes", "logicalType": "decimal", "precision": precision, "scale": scale}
