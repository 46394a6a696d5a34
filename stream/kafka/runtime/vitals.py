"""Whether the worker is ready and making progress, and its metrics."""

import logging
from time import monotonic

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram

log = logging.getLogger(__name__)


class Vitals:
    """Written by the worker's loop and read by the probe thread, which outlives a stuck loop."""

    def __init__(self, namespace: str, stall_timeout: float) -> None:
        self.registry = CollectorRegistry()
        self.recovered = False
        self._stall_timeout = stall_timeout
        self._progressed = monotonic()
        self._broker_lost: float | None = None
        # For each input with a backlog: its committed offset, and since when it has stood there.
        self._waiting: dict[tuple[str, int], tuple[int, float]] = {}

        def gauge(name: str, text: str, *labels: str) -> Gauge:
            return Gauge(name, text, labels, namespace=namespace, registry=self.registry)

        def seconds(name: str, text: str, *buckets: float) -> Histogram:
            return Histogram(
                name, text, namespace=namespace, registry=self.registry, buckets=buckets
            )

        self._lag = gauge("lag_records", "Input not yet committed.", "topic", "partition")
        self._partitions = gauge("partitions", "Partitions that this worker owns.")
        self.commit_seconds = seconds(
            "commit_duration_seconds",
            "Time from the start of a transaction to its commit.",
            *(0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 30),
        )
        self.recovery_seconds = seconds(
            "recovery_duration_seconds",
            "Time to take over a partition and restore its tables.",
            *(0.25, 1, 2.5, 10, 30, 120, 600),
        )
        self.reopened = Counter(
            "failed_commits",
            "Commits that failed, after which the partition was restored again.",
            namespace=namespace,
            registry=self.registry,
        )
        gauge("ready", "1 once recovery is complete.").set_function(lambda: not self.not_ready())
        gauge("healthy", "1 while making progress.").set_function(lambda: not self.stalled())

    def progressed(self) -> None:
        self._progressed = monotonic()

    def reached(self, source: tuple[str, int], committed: int, end: int) -> None:
        self._lag.labels(*source).set(max(0, end - committed))
        if committed >= end:
            self._waiting.pop(source, None)
        elif self._waiting.get(source, (None,))[0] != committed:
            self._waiting[source] = committed, monotonic()

    def reassigned(self, partitions: int) -> None:
        self._lag.clear()
        self._waiting.clear()
        self._partitions.set(partitions)

    def broker_answered(self, answered: bool) -> None:
        if not answered and self._broker_lost is None:
            self._broker_lost = monotonic()
            log.warning("no broker answers; waiting for one")
        elif answered and self._broker_lost is not None:
            log.warning("the broker is back after %.0f s", monotonic() - self._broker_lost)
            self._broker_lost = None

    def stalled(self) -> str | None:
        overdue = monotonic() - self._stall_timeout
        if (self._broker_lost or monotonic()) < overdue:
            return "no broker answers"
        if self.recovered and any(since < overdue for _, since in list(self._waiting.values())):
            return "input is waiting and nothing is being committed"
        return "input is not being read" if self._progressed < overdue else None

    def not_ready(self) -> str | None:
        if self._broker_lost is not None:
            return "no broker answers"
        return self.stalled() if self.recovered else "recovering"
