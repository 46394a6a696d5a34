"""Runs a command's Kafka work, and turns what can go wrong into one line."""

import asyncio
from collections.abc import Callable, Coroutine
from typing import Any, TypeAlias, TypeVar

from stream.cli.failure import CannotRun
from stream.cli.options import with_settings
from stream.kafka.problem import KafkaProblem
from stream.kafka.settings import KafkaSettings

T = TypeVar("T")
Kafka: TypeAlias = Callable[[], KafkaSettings]

kafka_options = with_settings("kafka", KafkaSettings)


def on_kafka(work: Coroutine[Any, Any, T]) -> T:
    """Run the work to its end. Kafka's clients are imported only now, since they load slowly."""
    from stream.kafka.connection import KafkaError, explain

    try:
        return asyncio.run(work)
    except KafkaProblem as problem:
        raise CannotRun(problem) from None
    except KafkaError as error:
        raise CannotRun(explain(error)) from None
