"""Records for an inlet, and its decoding without a broker."""

import asyncio
import json
from types import SimpleNamespace

import pytest

from stream.events.origin import ORIGIN
from stream.events.refusal import Refusal
from stream.kafka.inlets.decoding import Inlets
from stream.kafka.settings import InletSettings

IN_2024 = 1_720_000_000_000
KEY = {"deal_id": "D", "position_id": "P"}
REMOVAL = {"type": "position", **KEY, "deleted": True}


def record(value, key=None, headers=(), topic="positions", partition=0):
    key, value = (
        each if each is None or isinstance(each, bytes) else json.dumps(each).encode()
        for each in (key, value)
    )
    place = {"topic": f"trapline.{topic}", "partition": partition, "offset": 0}
    return SimpleNamespace(**place, timestamp=IN_2024, key=key, value=value, headers=headers)


def inlets(form, **settings):
    return Inlets(InletSettings(positions_format=form, excess_spread_format=form, **settings))


def decoded(form, given, **settings):
    """The JSON that would go to `events`, less the note of where in a table it comes from."""
    decoder = inlets(form, **settings)
    asyncio.run(decoder.fetch([given]))
    return [without_origin(json.loads(event.to_json())) for event in decoder.decode(given)]


def without_origin(event):
    return {name: value for name, value in event.items() if name != ORIGIN}


def reason(form, given, **settings):
    with pytest.raises(Refusal) as refused:
        decoded(form, given, **settings)
    return str(refused.value)


def change(op, before=None, after=None):
    """Debezium's envelope."""
    source = {"connector": "postgresql", "table": "positions", "lsn": 24023128}
    return {"before": before, "after": after, "source": source, "op": op, "ts_ms": IN_2024}
