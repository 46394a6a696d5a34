"""Whether the worker is ready and making progress, and its metrics."""

import logging
from collections.abc import Sequence
from time import monotonic
from typing import NamedTuple

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram

log = logging.getLogger(__name__)

NO_BROKER = "no broker answers"
NOT_READING = "input is not being read"
NOT_COMMITTING = "input is waiting and nothing is being committed"
NOT_A_MEMBER = "the worker is not in its consumer group"

_WORTH_LOGGING_SECONDS = 5


class Stall(NamedTuple):
    """Something that is held up. It fails /healthz once it has lasted for the stall timeout."""

    since: float
    symptom: str
    cause: str | None = None


class Vitals:
    """Written by the worker's loop and read by the probe thread, which outlives a stuck loop."""

    def __init__(self, namespace: str, stall_timeout: float) -> None:
        self.registry = CollectorRegistry()
        self.recovered = False
        self._stall_timeout = stall_timeout
        self._observed_at = self._broker_back_at = monotonic()
        self._broker_lost_at: float | None = None
        self._stalls: Sequence[Stall] = ()
        self._logged_causes: set[str] = set()

        def gauge(name: str, text: str, *labels: str) -> Gauge:
            return Gauge(name, text, labels, namespace=namespace, registry=self.registry)

        def seconds(name: str, text: str, *buckets: float) -> Histogram:
            return Histogram(
                name, text, namespace=namespace, registry=self.registry, buckets=buckets
            )

        self.lag = gauge("lag_records", "Input not yet committed.", "topic", "partition")
        self.age = gauge(
            "input_age_seconds",
            "How long the oldest input that is not yet committed has waited.",
            *("topic", "partition"),
        )
        self.partitions = gauge("partitions", "Partitions that this worker owns.")
        self.states = gauge("partition_states", "Its partitions in each state.", "state")
        self.catching_up = gauge(
            "partitions_catching_up", "Its partitions with background work left, as after upgrades."
        )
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
        self.failed_commits = Counter(
            "failed_commits",
            "Commits that failed, after which the partition was restored again.",
            namespace=namespace,
            registry=self.registry,
        )
        gauge("ready", "1 once recovery is complete.").set_function(lambda: not self.not_ready())
        gauge("healthy", "1 while making progress.").set_function(lambda: not self.stalled())

    def observe(self, outage: str | None, stalls: Sequence[Stall]) -> None:
        """An outage is logged once, and so is each cause of a stall."""
        now = monotonic()
        self._stalls, self._observed_at = stalls, now
        if outage and self._broker_lost_at is None:
            self._broker_lost_at = now
            log.warning("%s (%s); waiting for one", NO_BROKER, outage)
        elif not outage and self._broker_lost_at is not None:
            log.warning("the broker is back after %.0f s", now - self._broker_lost_at)
            self._broker_lost_at, self._broker_back_at = None, now

        a_while_ago = now - min(_WORTH_LOGGING_SECONDS, self._stall_timeout)
        causes = {stall.cause for stall in stalls if stall.cause and stall.since < a_while_ago}
        if not causes:
            self._logged_causes.clear()
        elif not outage and self._broker_back_at < a_while_ago:
            for cause in sorted(causes - self._logged_causes):
                log.warning("waiting: %s", cause)
            self._logged_causes |= causes

    def stalled(self) -> str | None:
        """Why /healthz fails, if it does."""
        overdue = monotonic() - self._stall_timeout
        if self._broker_lost_at is not None and self._broker_lost_at < overdue:
            return NO_BROKER
        for since, symptom, cause in self._stalls:
            if since < overdue:
                # Programs know the bare answer of a stuck recovery, so only the log has its cause.
                is_plain = not cause or (symptom == NOT_READING and not self.recovered)
                return symptom if is_plain else f"{symptom}: {cause}"
        return NOT_READING if self._observed_at < overdue else None

    def not_ready(self) -> str | None:
        """Why /readyz fails, if it does."""
        if self._broker_lost_at is not None:
            return NO_BROKER
        return self.stalled() if self.recovered else "recovering"
