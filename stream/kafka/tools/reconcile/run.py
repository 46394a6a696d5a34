"""Waits for the workers, then compares a partition at a time."""

from collections.abc import Callable

from stream.kafka import topics
from stream.kafka.cluster import Cluster, open_cluster
from stream.kafka.runtime.job import Incoming
from stream.kafka.runtime.reading import reader
from stream.kafka.settings import KafkaSettings
from stream.kafka.tools.reconcile.comparison import Comparison
from stream.kafka.tools.reconcile.findings import Reconciliation
from stream.kafka.tools.reconcile.progress import Progress
from stream.kafka.worker.upgrade import RELEASE

OUTPUTS = (*topics.LEDGERS, topics.DEAL_STATUS, topics.JOIN_UPS, topics.DEAD_LETTERS)


async def reconcile(settings: KafkaSettings, wait_seconds: float) -> Reconciliation:
    """Workers may be running: what they publish meanwhile must be right, but need not be there."""
    cluster = await open_cluster(settings, [*topics.INPUTS, topics.CHANGELOG, *OUTPUTS])
    progress = Progress(cluster)
    report = Reconciliation(differences=await progress.wait(wait_seconds))
    taken_over = [progress.taken_over_at(number) for number in range(cluster.partitions)]
    # A partition at a time, which bounds memory: a deal's input and outputs share one number.
    for number in range(cluster.partitions):
        comparison = Comparison(cluster, progress.applied(number), taken_over[number], report)
        for name in OUTPUTS:
            await _read(cluster, name, number, comparison.published)
        await _read(cluster, topics.EVENTS, number, comparison.recompute)
        report.differences += comparison.conclude()

    if report.earlier_events:
        report.notes.append(
            f"an earlier release published {report.earlier_events:,} of the events. They cannot be "
            "recomputed, so they were checked for gaps and repeats, for each joining the last, and "
            "for adding up, with the later ones, to today's figure"
        )
    if None in taken_over:
        report.notes.append(
            f"no worker of release {RELEASE} has taken over {taken_over.count(None)} of the "
            "partitions: until one does, a rule that it corrects shows as a difference"
        )
    return report


async def _read(
    cluster: Cluster, name: str, number: int, handle: Callable[[Incoming], None]
) -> None:
    async with reader(cluster.connection, [(cluster.settings.topic(name), number)]) as source:
        async for records in source.to_the_end(settled=name != topics.EVENTS):
            for record in records:
                handle(record)
