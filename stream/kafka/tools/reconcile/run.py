"""Waits for the workers, compares a partition at a time, and then accounts for the inlets."""

from collections import Counter
from collections.abc import AsyncIterator
from dataclasses import dataclass, field

from stream.kafka import envelope, topics
from stream.kafka.cluster import Cluster, open_cluster
from stream.kafka.runtime.job import Incoming
from stream.kafka.runtime.reading import reader
from stream.kafka.settings import KafkaSettings
from stream.kafka.tools.following import records_of
from stream.kafka.tools.reconcile import inlets
from stream.kafka.tools.reconcile.recomputation import Recomputation
from stream.kafka.tools.reconcile.standing import Standing
from stream.kafka.worker.upgrade import RELEASE

OUTPUTS = (*topics.LEDGERS, topics.DEAL_STATUS, topics.JOIN_UPS, topics.DEAD_LETTERS)
_MOST_FAULTS_A_PARTITION = 20


@dataclass
class Reconciliation:
    """What was counted, and what was found."""

    records: int = 0
    deals: int = 0
    capital_events: int = 0
    differences: list[str] = field(default_factory=list)
    trigger_events: int = 0
    earlier_events: int = 0  # of those two kinds, the ones that an earlier release published
    notes: list[str] = field(default_factory=list)
    inlet_records: int = 0


async def reconcile(settings: KafkaSettings, wait_seconds: float) -> Reconciliation:
    """Workers may be running: what they publish meanwhile must be right, but need not be there."""
    to_read = [*topics.INPUTS, topics.CHANGELOG, topics.REDRIVES, *OUTPUTS]
    cluster = await open_cluster(settings, to_read)
    redriven_at_first = inlets.count_redrives(await _receipts(cluster))
    standing, traces = Standing(cluster), inlets.Traces()
    report = Reconciliation(differences=await standing.wait(wait_seconds))
    # A partition at a time, which bounds memory: a deal's input and outputs share one number.
    for number in range(cluster.partitions):
        await _recompute(cluster, number, standing, traces, report)
    if standing.events_are_readable:
        await _account_for_inlets(cluster, standing, traces, redriven_at_first, report)
    else:
        report.notes.append("the inlets were not checked, since not all of events can be read yet")

    if report.earlier_events:
        report.notes.append(
            f"an earlier release published {report.earlier_events:,} of the events. They cannot be "
            "recomputed, so they were checked for gaps and repeats, for each joining the last, and "
            "for adding up, with the later ones, to today's figure"
        )
    not_taken_over = sum(standing.taken_over_at(n) is None for n in range(cluster.partitions))
    if not_taken_over:
        report.notes.append(
            f"no worker of release {RELEASE} has taken over {not_taken_over} of the "
            "partitions: until one does, a rule that it corrects shows as a difference"
        )
    return report


async def _recompute(
    cluster: Cluster, number: int, standing: Standing, traces: inlets.Traces, report: Reconciliation
) -> None:
    applied = standing.reached(topics.EVENTS, number)
    recomputation = Recomputation(cluster, applied, standing.taken_over_at(number))
    for name in OUTPUTS:
        async for record in _of_partition(cluster, name, number):
            recomputation.published(record)
            if name == topics.DEAD_LETTERS:
                traces.note_letter(record)
    async for record in _of_partition(cluster, topics.EVENTS, number):
        report.records += 1
        recomputation.recompute(record)
        traces.note_event(record)
    report.differences += recomputation.conclude()
    report.deals += recomputation.deals
    report.capital_events += recomputation.length_of(topics.CAPITAL_EVENTS)
    report.trigger_events += recomputation.length_of(topics.TRIGGER_EVENTS)
    report.earlier_events += recomputation.earlier_events


async def _account_for_inlets(
    cluster: Cluster,
    standing: Standing,
    traces: inlets.Traces,
    redriven_at_first: Counter[envelope.Address | None],
    report: Reconciliation,
) -> None:
    receipts = await _receipts(cluster)
    redriven_at_last = inlets.count_redrives(receipts)
    for receipt in receipts:
        traces.note_receipt(receipt)

    for inlet in topics.INLETS:
        for number in range(cluster.partitions):
            by_offset = traces.take(inlet, number)
            faults = []
            end = standing.forwarded_up_to(inlet, number)
            receipts_from = standing.receipts_from(inlet, number)
            async for record in _of_partition(cluster, inlet, number):
                if record.offset >= end:
                    continue
                report.inlet_records += 1
                address = envelope.Address(inlet, number, record.offset)
                fault = inlets.fault_of(
                    record,
                    by_offset.get(record.offset, []),
                    least_redrives=redriven_at_first[address],
                    most_redrives=redriven_at_last[address],
                    has_receipts=record.offset >= receipts_from,
                )
                if fault:
                    faults.append(f"{envelope.address_of(record)} {fault}")
            report.differences += faults[:_MOST_FAULTS_A_PARTITION]
            if len(faults) > _MOST_FAULTS_A_PARTITION:
                report.differences.append(
                    f"{cluster.settings.topic(inlet)} partition {number}: {len(faults):,} records "
                    "in all are not accounted for"
                )


async def _receipts(cluster: Cluster) -> list[Incoming]:
    return [receipt async for receipt in records_of(cluster, topics.REDRIVES, settled=True)]


async def _of_partition(cluster: Cluster, name: str, number: int) -> AsyncIterator[Incoming]:
    async with reader(cluster.connection, [(cluster.settings.topic(name), number)]) as source:
        # A producer may hold a transaction open on an input for any time, so it is not waited for.
        async for batch in source.to_the_end(settled=name not in topics.INPUTS):
            for record in batch:
                yield record
