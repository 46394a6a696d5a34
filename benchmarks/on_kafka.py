"""Times one runtime on the broker, and checks what it published."""

import re
import shutil
import sys
import threading
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from confluent_kafka import (
    Consumer,
    ConsumerGroupTopicPartitions,
    IsolationLevel,
    KafkaException,
    Producer,
    TopicPartition,
)
from confluent_kafka.admin import OffsetSpec

from benchmarks.workload import Keyed
from tests.support.deployment import Deployment
from tests.support.programs import TRAPLINE

PARTITIONS = 6
QUIX = [sys.executable, "-m", "benchmarks.quix_worker"]
RUNTIMES = {
    "Quix": QUIX,
    "Quix at its best": [*QUIX, "--commit-interval", "1", "--no-status"],
    "Quix, tuned for delay": [*QUIX, "--commit-interval", "0.025"],
}


class Bench(Deployment):
    def __init__(
        self, brokers: str, folder: Path, runtime: str, trapline: list[str] = TRAPLINE
    ) -> None:
        super().__init__(brokers, folder, PARTITIONS, trapline)
        self.create()
        self._program, self._ends = RUNTIMES.get(runtime, trapline), {}
        self._settings = self.client | {"partitioner": "murmur2_random"}

    def launch(self, runtime: str | None = None) -> None:
        self.process = self.start("worker", program=RUNTIMES[runtime] if runtime else self._program)

    def stop_and_wipe(self) -> None:
        self.process.stop()
        shutil.rmtree(self.process.disk)

    def seconds_for(self, records: Iterable[Keyed]) -> float:
        """The backlog is written in one transaction, and committed in front of the worker."""
        transactional = {
            "transactional.id": f"{self.prefix}-load",
            "transaction.timeout.ms": 600_000,
        }
        producer = Producer(self._settings | transactional | {"queue.buffering.max.messages": 0})
        producer.init_transactions(60)
        producer.begin_transaction()
        for key, value in records:
            producer.produce(self.topic("events"), value, key, on_delivery=self._note_end)
        producer.flush()
        started = time.perf_counter()
        producer.commit_transaction(60)
        return self._last_output_time() - started

    def _note_end(self, error, record) -> None:
        assert error is None, error
        self._ends[record.partition()] = record.offset() + 1

    def _last_output_time(self) -> float:
        """When capital events last became visible, once the group has reached the input's end.

        By offsets, since reading the output would take processor time from the worker.
        """
        visible, changed = None, 0.0
        while True:
            assert self.process.alive, self.process.log
            finished = self._group_has_finished()
            if (now_visible := self._visible_output()) != visible:
                visible, changed = now_visible, time.perf_counter()
            if finished:
                return changed
            time.sleep(0.05)

    def _group_has_finished(self) -> bool:
        asked = [TopicPartition(self.topic("events"), number) for number in self._ends]
        request = [ConsumerGroupTopicPartitions(self.prefix, asked)]
        try:
            answer = self.admin.list_consumer_group_offsets(request)[self.prefix].result(60)
        except KafkaException:  # a new broker's coordinator is still loading
            return False
        return all(at.offset >= self._ends[at.partition] for at in answer.topic_partitions)

    def _visible_output(self) -> dict[int, int]:
        ends = self.admin.list_offsets(
            dict.fromkeys(self._output_partitions(), OffsetSpec.latest()),
            isolation_level=IsolationLevel.READ_COMMITTED,
        )
        return {place.partition: end.result(60).offset for place, end in ends.items()}

    def _output_partitions(self) -> list[TopicPartition]:
        return [TopicPartition(self.topic("capital-events"), n) for n in range(PARTITIONS)]

    def _listener(self) -> Consumer:
        listener = Consumer(self.client | {"group.id": "unused", "fetch.wait.max.ms": 100})
        places = self._output_partitions()
        for place in places:
            place.offset = listener.get_watermark_offsets(place, 30)[1]
        listener.assign(places)
        listener.poll(1)
        return listener

    def delays_ms(self, records: Sequence[Keyed], rate: int) -> list[float]:
        """From `produce` to a read_committed consumer, for records that each cause one event."""
        listener, producer = self._listener(), Producer(self._settings | {"linger.ms": 0})
        producer.list_topics(self.topic("events"), 30)
        sent: dict[str, list[float]] = {}

        def send() -> None:
            started = time.perf_counter()
            for number, (key, value) in enumerate(records):
                time.sleep(max(0, started + number / rate - time.perf_counter()))
                sent.setdefault(key, []).append(time.perf_counter())
                producer.produce(self.topic("events"), value, key)
            producer.flush()

        sender = threading.Thread(target=send)
        sender.start()
        delays = []
        for _ in records:
            record = listener.poll(60)
            delays.append((time.perf_counter() - sent[record.key().decode()].pop(0)) * 1000)
        sender.join()
        listener.close()
        return delays

    def seconds_to_first_output(self, record: Keyed) -> float:
        self.stop_and_wipe()
        listener = self._listener()
        self.produce("events", record[1], key=record[0], client={"partitioner": "murmur2_random"})
        started = time.perf_counter()
        self.launch()
        assert listener.poll(280) is not None, self.process.log
        seconds = time.perf_counter() - started
        listener.close()
        return seconds

    def peak_mib(self) -> float:
        status = Path(f"/proc/{self.process.process.pid}/status").read_text()
        return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024

    def check(self, expected: list[bytes]) -> None:
        """Every capital event, byte for byte, once."""
        published = sorted(record.value() for record in self.read("capital-events"))
        assert published == sorted(expected), (
            f"{len(published)} published, {len(expected)} expected"
        )
