"""Puts the engine, the runtime and the probes together as one worker."""

import logging
from collections.abc import Mapping

from prometheus_client import Counter, ProcessCollector, disable_created_metrics

from stream.engine.book import Book
from stream.kafka import topics
from stream.kafka.cluster import checked_cluster
from stream.kafka.connection import LIBRARY_LOGGERS
from stream.kafka.inlets.decoding import Inlets
from stream.kafka.runtime import app
from stream.kafka.runtime.job import Job, Tables
from stream.kafka.runtime.vitals import Vitals
from stream.kafka.settings import WorkerSettings
from stream.kafka.worker.probes import serve_probes
from stream.kafka.worker.processor import OUTCOMES, BookProcessor

log = logging.getLogger(__name__)

NAMESPACE = "trapline_worker"


class Counters:
    """Counted at the commit, so that work which is dropped and redone counts once."""

    def __init__(self, vitals: Vitals) -> None:
        def counter(name: str, text: str, *labels: str) -> Counter:
            return Counter(name, text, labels, namespace=NAMESPACE, registry=vitals.registry)

        records = counter("records", "Input records committed, by outcome.", "outcome")
        self._by_name = {outcome: records.labels(outcome) for outcome in OUTCOMES} | {
            topics.CAPITAL_EVENTS: counter("capital_events", "Capital events committed."),
            topics.TRIGGER_EVENTS: counter("trigger_events", "Trigger events committed."),
        }
        self._dead_letters = counter("dead_letters", "Records sent to the dead-letter topic.")

    def add(self, counts: Mapping[str, int]) -> None:
        """`counts` has the input records by outcome, and the events by ledger."""
        for name, count in counts.items():
            self._by_name[name].inc(count)
        self._dead_letters.inc(counts.get("refused", 0))


async def work(settings: WorkerSettings) -> None:
    """Run a worker until a signal stops it."""
    _configure_logging(settings.log_level)
    inlets = Inlets(settings)
    cluster = await checked_cluster(settings)
    disable_created_metrics()  # type: ignore[no-untyped-call]
    vitals = Vitals(NAMESPACE, settings.stall_timeout)
    ProcessCollector(registry=vitals.registry)
    counters = Counters(vitals)
    port = serve_probes(vitals, settings.host, settings.port)
    log.info("health and metrics on http://%s:%d", settings.host, port)

    def new_processor(number: int, tables: Tables) -> BookProcessor:
        book = Book(tables["deals"], tables["portfolios"])
        return BookProcessor(book, settings, inlets, number, cluster.partitions, counters.add)

    job = Job(
        group=settings.prefix,
        inputs=tuple(map(settings.topic, topics.INPUTS)),
        changelog=settings.topic(topics.CHANGELOG),
        ledgers=tuple(map(settings.topic, topics.LEDGERS)),
        tables=("deals", "portfolios"),
        partitions=cluster.partitions,
        new_processor=new_processor,
        connection=cluster.connection,
        compression=settings.compression,
        rack=settings.rack,
        instance_id=settings.instance_id,
        session_timeout=settings.session_timeout,
        transaction_timeout=settings.transaction_timeout,
        accept_lost_input=settings.accept_lost_input,
        accept_changed_ledger=settings.accept_changed_ledger,
    )
    await app.run(job, vitals)


def _configure_logging(level: str) -> None:
    logging.basicConfig(level=level.upper(), format="%(asctime)s %(levelname)s %(message)s")
    if level == "debug":
        for name in LIBRARY_LOGGERS:
            logging.getLogger(name).setLevel(logging.INFO)
