"""The long run: rounds of shuffled faults, each on topics of its own and checked at its end."""

import time
from collections import Counter
from functools import partial
from math import ceil

from tests.faults import broker_faults, network_faults, worker_faults
from tests.faults.cases import Case
from tests.faults.checker import has_triggers
from tests.faults.stage import OLD_TRANSACTIONS, ClusterPlan
from tests.faults.trial import IMPATIENT_BROKERS, QUICK_WORKER
from tests.support.programs import TRAPLINE

KINDS = {
    "workers": worker_faults.FAULTS,
    "brokers": broker_faults.FAULTS,
    "network": network_faults.FAULTS,
}
ROUND_SIZE = 100
CLUSTER = ClusterPlan(IMPATIENT_BROKERS, proxied=True)
# Where no broker fails, two are enough, and Kafka's own timeouts cost a busy machine less.
NETWORK_CLUSTER = ClusterPlan({}, size=2, proxied=True)
NETWORK_WORKER = {"TRAPLINE_SESSION_TIMEOUT": 6}


class LongRun:
    def __init__(self, trapline, only=None):
        """`only` is one of `KINDS`, for rounds with no other faults."""
        self._cluster = NETWORK_CLUSTER if only == "network" else CLUSTER
        self._worker = NETWORK_WORKER if only == "network" else QUICK_WORKER
        self._faults = {}
        for kind in [only] if only else KINDS:
            self._faults |= KINDS[kind]
        if trapline is TRAPLINE and only in (None, "workers"):
            self._faults |= worker_faults.RIGGED_FAULTS
        self._deck = [name for name, (_, times) in self._faults.items() for _ in range(times)]
        self._inflicted, self._seconds, self._records = Counter(), Counter(), Counter()

    def rounds(self, faults, seed):
        """By name. Seeds count up, so that any round can be run again by itself."""
        sizes = [min(ROUND_SIZE, left) for left in range(faults, 0, -ROUND_SIZE)]
        # Rounds with an even seed commit as Kafka 3 does.
        clusters = self._cluster._replace(features=OLD_TRANSACTIONS), self._cluster
        return {
            f"long-seed-{own}": Case(partial(self._round, size, own), clusters[own % 2])
            for own, size in enumerate(sizes, seed)
        }

    def _round(self, size, seed, stage):
        stage.seed = seed
        run = stage.trial(settings=self._worker)
        deck = self._deck * ceil(ROUND_SIZE / len(self._deck))
        for number, name in enumerate(run.random.sample(deck, len(deck))[:size], 1):
            print(f"    {time.strftime('%X')} {number:3} {name}", flush=True)
            started = time.monotonic()
            run.inflict(self._faults[name][0])
            self._inflicted[name] += 1
            self._seconds[name] += time.monotonic() - started
        run.verify()
        self._records["events"] += len(run.load.valid)
        for name in ("capital-events", "dead-letters"):
            self._records[name] += len(run.deployment.read(name))
        if has_triggers(run.deployment):
            self._records["trigger-events"] += len(run.deployment.read("trigger-events"))

    def summary(self):
        for name, count in sorted(self._inflicted.items()):
            yield f"{count:4} × {name} ({self._seconds[name] / count:.1f} s each)"
        on_brokers = sum(self._inflicted[name] for name in broker_faults.FAULTS)
        on_network = sum(self._inflicted[name] for name in network_faults.FAULTS)
        total = self._inflicted.total()
        yield f"{total} faults: {on_brokers} on brokers, and {on_network} on the network"
        checked = ", ".join(f"{count:,} {name}" for name, count in self._records.items())
        yield f"checked and reconciled: {checked or 'nothing'}"
