"""Where one case runs: a cluster, a folder for its logs, and the executable under test."""

from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from aiokafka.protocol.admin import DeleteTopicsRequest

from tests.faults.network import Network
from tests.faults.trial import trial
from tests.support.deployment import Deployment
from tests.support.local_cluster import QUICK_FAILOVER, LocalCluster

# By default librdkafka waits up to a minute for a frozen broker, and would hold the suite up.
QUICK_TO_MOVE_ON = {
    "socket.timeout.ms": 2000,
    "socket.connection.setup.timeout.ms": 2000,
    "topic.metadata.refresh.interval.ms": 500,
    "reconnect.backoff.max.ms": 500,
    "retry.backoff.max.ms": 200,
}
# Commits then bring no new epoch, as before Kafka 4.0, and each transaction has to ask for one.
OLD_TRANSACTIONS = ("transaction.version=0",)


class ClusterPlan(NamedTuple):
    settings: dict = QUICK_FAILOVER
    size: int = 3
    features: tuple[str, ...] = ()
    proxied: bool = False

    def build(self, folder):
        Path(folder).mkdir()
        return LocalCluster(folder, self.settings, self.size, self.features, self.proxied)


class Stage(ExitStack):
    def __init__(self, cluster, folder, trapline, seed):
        super().__init__()
        self.cluster, self.folder, self.trapline, self.seed = cluster, folder, trapline, seed
        self._prefixes = []
        folder.mkdir()
        self.network = self.enter_context(Network(cluster.detours)) if cluster.detours else None

    def deployment(self, partitions=1):
        """Its topics are not created yet."""
        fresh = Deployment(self.cluster.address, self.folder, partitions, self.trapline)
        fresh.client |= QUICK_TO_MOVE_ON
        if self.network:
            fresh.environment["TRAPLINE_BROKERS"] = self.network.address
        self._prefixes.append(fresh.prefix)
        return self.enter_context(fresh)

    def trial(self, partitions=3, **options):
        deployment = self.deployment(partitions).create()
        return self.enter_context(
            trial(self.cluster, deployment, self.seed, network=self.network, **options)
        )

    def delete_topics(self):
        """So that they do not slow down the brokers' later restarts."""
        topics = {topic for topic, _ in self.cluster.placements()}
        own = [topic for topic in topics if topic.startswith(tuple(self._prefixes))]
        self.cluster.ask(DeleteTopicsRequest(own, 30_000))
