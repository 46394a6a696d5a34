"""The same engine on Quix Streams, exactly-once.

To give Quix its best: values stay raw bytes, deals are cached in memory so that state is only
written, state has one small key for each entity, and the collector is tuned as Trapline's is.
"""

import argparse
import json
import os
from typing import Any

from quixstreams import Application, State

from stream.cli import collect_garbage_less_often
from stream.engine import storage
from stream.engine.book import Book
from stream.events.decode import decode
from stream.kafka import topics
from stream.kafka.envelope import CLOUD_EVENT_TYPES, CloudEvents

parser = argparse.ArgumentParser()
parser.add_argument("--commit-interval", type=float, default=0.1)
parser.add_argument("--no-status", action="store_true")
options, _ = parser.parse_known_args()
prefix, book = os.environ["TRAPLINE_PREFIX"], Book()
INDEX = "index"  # State cannot list its keys

app = Application(
    os.environ["TRAPLINE_BROKERS"],
    consumer_group=prefix,
    processing_guarantee="exactly-once",
    auto_offset_reset="earliest",
    commit_interval=options.commit_interval,
    consumer_poll_timeout=0.01,
    consumer_extra_config={"fetch.wait.max.ms": 50, "fetch.queue.backoff.ms": 10},
    producer_extra_config={"retry.backoff.ms": 10},
    loglevel="WARNING",
)
outputs = {
    name: app.topic(f"{prefix}.{name}", value_serializer="bytes")
    for name in (*topics.LEDGERS, topics.DEAL_STATUS)
}
cloud_events = {name: CloudEvents(prefix, name) for name in outputs}
by_type = {CLOUD_EVENT_TYPES[name].encode(): topic for name, topic in outputs.items()}


def process(value: bytes, state: State) -> list[tuple[str, str, bytes]]:
    event = decode(value)
    deal_id = event.subject
    if deal_id not in book.deals:
        for key in json.loads(state.get_bytes(INDEX) or b"[]"):
            storage.restore(book, key.encode(), state.get_bytes(key))
    is_new = deal_id not in book.deals or event.entity not in book.deals[deal_id].records
    applied = book.apply(event, value)
    capital_events, trigger_events = applied.capital_events, applied.trigger_events
    if applied.outcome != "applied":
        return []

    rows = [event.entity]
    rows += [storage.PUBLISHED] if capital_events else []
    rows += [storage.PUBLISHED_TRIGGERS] if trigger_events else []
    for row in rows:
        state.set_bytes(
            storage.row_key(deal_id, row).decode(), storage.row_value(book, deal_id, row)
        )
    if is_new:
        rows = [*book.deals[deal_id].records, storage.PUBLISHED, storage.PUBLISHED_TRIGGERS]
        state.set_bytes(
            INDEX, json.dumps([storage.row_key(deal_id, r).decode() for r in rows]).encode()
        )
    results = [(topics.CAPITAL_EVENTS, each.event_id, each.to_json()) for each in capital_events]
    results += [(topics.TRIGGER_EVENTS, each.event_id, each.to_json()) for each in trigger_events]
    if not options.no_status and (status := book.status(deal_id)):
        results.append((topics.DEAL_STATUS, f"{deal_id}:{status.sequence}", status.to_json()))
    return results


def headers(result: tuple[str, str, bytes], *_: Any) -> Any:
    return cloud_events[result[0]].headers(result[1])


def topic_of(_value: bytes, _key: bytes, _timestamp: int, headers: Any) -> Any:
    return by_type[headers[2][1]]


events = app.dataframe(app.topic(f"{prefix}.events", value_deserializer="bytes"))
results = events.apply(process, stateful=True, expand=True).set_headers(headers)
results.apply(lambda result: result[2]).to_topic(topic_of)
collect_garbage_less_often()
app.run()
