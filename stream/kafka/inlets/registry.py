"""Fetches schemas from a Confluent-compatible Schema Registry, and reads framed records."""

import asyncio
import json
import time
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias
from urllib.parse import quote as escaped

from stream.events.decode import parse_json
from stream.events.refusal import Refusal, quote
from stream.kafka.inlets.avro import AvroReader
from stream.kafka.inlets.framing import Frame
from stream.kafka.inlets.schemas import JsonSchema, Payload
from stream.kafka.problem import KafkaProblem
from stream.kafka.security.tls import tls_context
from stream.kafka.security.web import Answer, Endpoint, NoAnswer
from stream.kafka.settings import InletSettings

_Reader: TypeAlias = Callable[[bytes], Payload]

# The registry's own codes for no such subject, version and schema. A proxy's 404 has none of them.
_NOT_FOUND = (40401, 40402, 40403)
_SECOND_LOOK_SECONDS = 1
_ASK_AGAIN_SECONDS = 60
_MOST_REFERENCES = 100


class _NotFound(Refusal):
    """The registry itself has answered that it has no such schema."""


class Registry:
    """Keeps every schema that it has fetched, since a schema never changes."""

    def __init__(self, settings: InletSettings) -> None:
        self._urls = [url.rstrip("/") for url in (settings.registry_url or "").split(",")]
        name, password = settings.registry_username, settings.registry_password
        self._endpoint = Endpoint(
            tls=tls_context(
                settings.registry_ca_file,
                settings.registry_cert_file,
                settings.registry_key_file,
                settings.registry_key_password,
            ),
            ca_flag="--registry-ca-file",
            login=(name, password.get_secret_value()) if name and password else None,
        )
        self._readers: dict[str, _Reader] = {}
        # For each schema that cannot be used: the reason, and the time at which to ask again.
        self._why_unusable: dict[str, str] = {}
        self._ask_again_at: dict[str, float] = {}

    async def fetch(self, paths: Iterable[str]) -> bool:
        """Loads the schemas that are not yet known, and says whether there were any."""
        now = time.monotonic()
        unknown = [path for path in paths if path not in self._readers]
        wanted = [path for path in unknown if self._ask_again_at.get(path, now) <= now]
        absent = [path for path in wanted if not await self._load(path, last_try=False)]
        if absent:
            # One node of a registry can be a moment behind the one that the producer used.
            await asyncio.sleep(_SECOND_LOOK_SECONDS)
        for path in absent:
            await self._load(path, last_try=True)
        return bool(wanted)

    def read(self, frame: Frame) -> Payload:
        """Decodes a record, once `fetch` has been called for its schema. May raise `Refusal`."""
        reader = self._readers.get(frame.schema)
        if reader:
            return reader(frame.body)
        raise Refusal(self._why_unusable[frame.schema])

    async def _load(self, path: str, last_try: bool) -> bool:
        """False if the registry does not have the schema, and is to be asked once more."""
        try:
            self._readers[path] = await self._reader(await self._get(path))
        except Refusal as refusal:
            if isinstance(refusal, _NotFound) and not last_try:
                return False
            self._why_unusable[path] = f"schema {path.rpartition('/')[2]} {refusal}"
            self._ask_again_at[path] = time.monotonic() + _ASK_AGAIN_SECONDS
        return True

    async def _reader(self, entry: dict[str, Any]) -> _Reader:
        kind = entry.get("schemaType") or "AVRO"
        if kind not in ("AVRO", "JSON"):
            raise Refusal(f"is {quote(kind)}; only Avro and JSON Schema are read")
        documents: dict[str, Any] = {}
        names: dict[str, str] = {}
        await self._follow_references(entry, documents, names)
        document = _document(entry)
        if kind == "AVRO":
            return AvroReader(document, documents.values())
        schema = JsonSchema(document, document, {name: documents[at] for name, at in names.items()})
        return lambda body: Payload(parse_json(body), schema)

    async def _follow_references(
        self, entry: dict[str, Any], documents: dict[str, Any], names: dict[str, str]
    ) -> None:
        """Gathers each document by its path, after those it refers to, and each name's path."""
        for reference in entry.get("references") or ():
            subject, version = str(reference.get("subject")), reference.get("version")
            # A subject that was soft-deleted still serves the schemas that refer to it.
            path = f"subjects/{escaped(subject, safe='')}/versions/{version}?deleted=true"
            is_new = path not in names.values()
            names[str(reference.get("name"))] = path
            if not is_new:
                continue
            if len(names) > _MOST_REFERENCES:
                raise Refusal(f"has more than {_MOST_REFERENCES} references")
            try:
                referenced = await self._get(path)
            except _NotFound as absence:
                raise _NotFound(f"refers to {quote(subject)}, which {absence}") from None
            await self._follow_references(referenced, documents, names)
            documents[path] = _document(referenced)

    async def _get(self, path: str) -> dict[str, Any]:
        causes = []
        for url in self._urls:
            try:
                answer = await self._endpoint.ask(f"{url}/{path}")
            except NoAnswer as silence:
                causes.append(f"{url}: {silence}")
                continue
            if answer.status == 200 and isinstance(answer.body.get("schema"), str):
                return answer.body
            if answer.status == 404 and answer.body.get("error_code") in _NOT_FOUND:
                raise _NotFound(f"is not in the registry at {url}")
            causes.append(f"{url}: {_cause(answer)}")
        # This is not a `Refusal`, since it says nothing about the record, which must wait.
        raise KafkaProblem(f"cannot use the schema registry at {'; '.join(causes)}")


def _document(entry: dict[str, Any]) -> Any:
    try:
        return json.loads(entry["schema"])
    except (ValueError, RecursionError):
        raise Refusal("is not valid JSON") from None


def _cause(answer: Answer) -> str:
    if answer.status == 401:
        return "HTTP 401; check --registry-username and TRAPLINE_REGISTRY_PASSWORD"
    if answer.status == 403:
        return "HTTP 403; this user may not read the schema"
    if answer.status == 429 or answer.status >= 500:
        return f"HTTP {answer.status}"
    return f"HTTP {answer.status}, not as a registry answers; check --registry-url"
