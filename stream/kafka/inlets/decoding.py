"""An inlet's records as events, by the format that is set for that inlet."""

import asyncio
import logging
from collections.abc import Sequence
from typing import NamedTuple

from stream.events.base import Event
from stream.events.decode import check_size, parse_json, validate
from stream.events.refusal import Refusal
from stream.kafka import envelope
from stream.kafka.extras import require_extra
from stream.kafka.inlets import cloud_events
from stream.kafka.inlets.changes import Changes
from stream.kafka.inlets.columns import Columns
from stream.kafka.inlets.framing import KEY_HEADER, VALUE_HEADER, frame_of
from stream.kafka.inlets.recognition import has_inline_schema, likeness
from stream.kafka.inlets.row_key import RowKey
from stream.kafka.inlets.schemas import ConnectSchema, Payload
from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime.job import Incoming
from stream.kafka.settings import InletFormat, InletSettings
from stream.kafka.topics import INLETS

log = logging.getLogger(__name__)

_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.25, 5


class _Inlet(NamedTuple):
    name: str
    kind: str
    format: InletFormat
    changes: Changes


class Inlets:
    """Decodes both inlets. A process needs only one, which keeps the schemas it has fetched."""

    def __init__(self, settings: InletSettings) -> None:
        scales = _decimal_scales(settings.decimal_scales)
        unused = set(scales)
        self._inlets: dict[str, _Inlet] = {}
        for name, kind in INLETS.items():
            columns = Columns(kind, scales)
            unused -= columns.decimals
            inlet = _Inlet(name, kind, settings.format_of(name), Changes(kind, columns))
            self._inlets[settings.topic(name)] = inlet
        if unused:
            raise KafkaProblem(f"--decimal-scales: no inlet has a decimal called {min(unused)}")
        if scales:
            log.warning(
                "--decimal-scales cannot see a column's scale change, after which its figures "
                "would be wrong: prefer the connector's decimal.handling.mode=string"
            )
        self.topics = frozenset(self._inlets)
        self._framed = {
            topic for topic, inlet in self._inlets.items() if inlet.format.startswith("registry")
        }
        self._outage: str | None = None
        if self._framed:
            require_extra("registry", "Schema Registry framing")
            from stream.kafka.inlets.registry import Registry

            self._registry = Registry(settings)

    async def prepare(self, records: Sequence[Incoming]) -> None:
        """Fetch the schemas of records of one topic, however long the registry is away."""
        if not records or records[0].topic not in self._framed:
            return
        pause = _FIRST_PAUSE_SECONDS
        while True:
            try:
                asked = await self.fetch(records)
                break
            except KafkaProblem as outage:
                if str(outage) != self._outage:
                    log.warning("input on %s is waiting: %s", records[0].topic, outage)
                self._outage = str(outage)
            pause = min(pause * 2, _LONGEST_PAUSE_SECONDS)
            await asyncio.sleep(pause)
        if self._outage and asked:
            log.info("the schema registry is back")
            self._outage = None

    async def fetch(self, records: Sequence[Incoming]) -> bool:
        """Tries once to fetch the records' schemas, and says whether the registry was asked."""
        frames = (
            frame_of(raw, record.headers, header)
            for record in records
            if record.topic in self._framed
            for raw, header in ((record.value, VALUE_HEADER), (record.key, KEY_HEADER))
        )
        paths = {frame.schema for frame in frames if frame}
        return bool(paths) and await self._registry.fetch(paths)

    def decode(self, record: Incoming) -> Sequence[Event]:
        """What a prepared record of an inlet amounts to: nearly always one event."""
        inlet = self._inlets[record.topic]
        try:
            if inlet.format == "json":
                return (envelope.admit(record, inlet.kind),)
            events = self._unwrap(record, inlet)
            return [envelope.admit(record, inlet.kind, event) for event in events]
        except Refusal as refusal:
            raise Refusal(f"{_advice(record, inlet)}{refusal}") from None

    def _unwrap(self, record: Incoming, inlet: _Inlet) -> list[Event]:
        check_size(record.value or b"")
        if inlet.format == "cloudevents":
            if not record.value:
                raise Refusal("the record is empty; to remove an entity send deleted: true as data")
            return [validate(cloud_events.data_of(record.value, record.headers), inlet.kind)]
        value, key = self._value(record), self._key(record)
        if inlet.format.endswith("debezium"):
            return inlet.changes.from_change_event(value, key, record.partition)
        return inlet.changes.from_row(value, key, record.partition)

    def _value(self, record: Incoming) -> Payload:
        if record.value is None or record.topic not in self._framed:
            return _connect_json(record.value)
        frame = frame_of(record.value, record.headers, VALUE_HEADER)
        if frame:
            return self._registry.read(frame)
        raise Refusal("not in Schema Registry framing, which is a zero byte and a schema's id")

    def _key(self, record: Incoming) -> RowKey:
        # Keys have a converter of their own, which need not be the values'.
        frame = record.topic in self._framed and frame_of(record.key, record.headers, KEY_HEADER)
        try:
            return RowKey.of(self._registry.read(frame) if frame else _connect_json(record.key))
        except Refusal as refusal:
            return RowKey.unread(record.key or b"", str(refusal))


def _decimal_scales(setting: str | None) -> dict[str, int]:
    """From text such as amount=2,attachment_pct=4, whose form the settings have checked."""
    pairs = [pair.split("=") for pair in setting.split(",")] if setting else []
    return {name.strip(): int(places) for name, places in pairs}


def _connect_json(raw: bytes | None) -> Payload:
    data = None if raw is None else parse_json(raw)
    if data is None or not has_inline_schema(data):
        return Payload(data, None)
    return Payload(data["payload"], ConnectSchema(data["schema"]) if data["schema"] else None)


def _advice(record: Incoming, inlet: _Inlet) -> str:
    """What a refusal begins with, if another format would suit the record better."""
    if record.value is None and inlet.format == "json":
        return f"this is a tombstone, which needs a Connect or Debezium --{inlet.name}-format: "
    seems = likeness(record.value, record.headers)
    if not seems or seems.format == inlet.format:
        return ""
    if seems.format == "registry" and inlet.format == "registry-debezium":
        return ""  # binary Avro does not show what it holds
    cure = f"needs --{inlet.name}-format {seems.format}" if seems.format else "is not read"
    return f"this seems to be {seems.name}, which {cure}: "
