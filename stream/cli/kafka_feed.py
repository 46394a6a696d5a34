"""Feeds the monitor from Kafka. Neither of those two packages imports the other."""

import logging
from collections.abc import Callable
from functools import partial

from stream.cli.broker import on_kafka
from stream.cli.failure import CannotRun, warn
from stream.files.source import Entry
from stream.kafka import envelope, topics
from stream.kafka.runtime.job import Incoming
from stream.kafka.settings import KafkaSettings
from stream.kafka.tools import following, retained
from stream.monitor.sources.published import Published
from stream.monitor.view import View

log = logging.getLogger(__name__)


async def follow(kafka: KafkaSettings, view: View) -> None:
    """Keep the view as the workers publish and store it, for ever."""
    published = Published(view)

    def take_result(take: Callable[[str, bytes | None, int], None], record: Incoming) -> None:
        second = record.timestamp // 1000
        try:
            take((record.key or b"").decode(), record.value, second)
        except ValueError:
            log.warning("%s is not a Trapline result; skipped", envelope.address_of(record))
        published.count_record()

    def take_row(row: Incoming) -> None:
        retained.restore_into(view.book, row)
        published.count_record()

    handlers: dict[str, Callable[[Incoming], None]] = {
        topics.DEAL_STATUS: partial(take_result, published.take_status),
        topics.CAPITAL_EVENTS: partial(take_result, published.take_capital_event),
        topics.TRIGGER_EVENTS: partial(take_result, published.take_trigger_event),
        topics.JOIN_UPS: partial(take_result, published.take_join_up),
        topics.CHANGELOG: take_row,
    }
    view.progress = "connecting to Kafka"
    await following.follow(kafka, handlers, published.caught_up)


def all_input(kafka: KafkaSettings, view: View) -> list[Entry] | None:
    """None if Kafka is down, has dropped its oldest input, or does not let `serve` read it."""
    try:
        return None if view.trouble else on_kafka(retained.retained_input(kafka))
    except CannotRun as problem:
        warn(f"the workbook has only the latest input: {problem.message}")
        return None
