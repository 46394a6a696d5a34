"""Trapline's topics and processes under one prefix, seen through librdkafka, not aiokafka."""

import json
import subprocess
import tempfile
import uuid
from pathlib import Path

from click.testing import CliRunner
from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, Producer, TopicPartition
from confluent_kafka.admin import AdminClient, AlterConfigOpType, ConfigEntry, ConfigResource

from stream.cli import main
from tests.support.local_kafka import CACHE
from tests.support.programs import ROOT, TRAPLINE, Service, clean_environment, free_port, wait_for

# Where bytecode is switched off, compiling would take most of each program's start.
BYTECODE = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(CACHE / "bytecode")}


class Deployment:
    def __init__(self, brokers, folder, partitions=3, trapline=TRAPLINE):
        self.brokers, self.folder, self.partitions = brokers, Path(folder), partitions
        self.trapline = trapline
        self.prefix = f"test-{uuid.uuid4().hex[:10]}"
        self.client = {"bootstrap.servers": brokers, "log_level": 0}
        self.admin = AdminClient(self.client)
        self.environment = clean_environment(TRAPLINE_BROKERS=brokers, TRAPLINE_PREFIX=self.prefix)
        self.environment |= BYTECODE
        self.services = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for service in self.services:
            service.kill()

    def create(self):
        arguments = "topics", "create", "--partitions", str(self.partitions)
        if self.trapline is TRAPLINE:  # A process of its own would cost each test a second.
            done = CliRunner().invoke(main, arguments, env=self.environment)
            assert done.exit_code == 0, done.output or done.exception
        else:
            self.run(*arguments)
        return self

    def topic(self, name):
        return f"{self.prefix}.{name}"

    def run(self, *arguments, status=0, **variables):
        """`status` is the exit status to insist on, or None for any."""
        command = [*self.trapline, *map(str, arguments)]
        environment = self.environment | {name: str(value) for name, value in variables.items()}
        done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=200)
        assert status in (None, done.returncode), done.stdout[-3000:] + done.stderr[-3000:]
        assert "Traceback" not in done.stderr, done.stderr[-3000:]
        return done

    def start(self, *arguments, program=None, **variables):
        """Each process has an empty folder for its home, its temporary files and its work."""
        port, disk = free_port(), tempfile.mkdtemp(dir=self.folder)
        environment = self.environment | {"HOME": disk, "TMPDIR": disk}
        if self.trapline is TRAPLINE:  # another installation must not import this one's code
            environment["PYTHONPATH"] = str(ROOT)
        environment |= {name: str(value) for name, value in variables.items()}
        log = self.folder / f"{arguments[0]}-{len(self.services)}.log"
        command = [*(program or self.trapline), *arguments, "--port", port]
        service = Service(command, log, port, environment, disk)
        service.disk = Path(disk)
        self.services.append(service)
        return service

    def worker(self, *arguments, **options):
        return self.start("worker", "--session-timeout", 6, *arguments, **options)

    def produce(self, name, *values, key=None, **options):
        producer = Producer(
            self.client | {"message.max.bytes": 100_000_000} | options.pop("client", {})
        )
        producer.list_topics(self.topic(name), 60)  # or it waits a second to look the topic up
        failures = []
        for value in values:
            raw = json.dumps(value).encode() if isinstance(value, dict) else value
            producer.produce(
                self.topic(name),
                raw,
                key,
                on_delivery=lambda error, _: failures.append(error),
                **options,
            )
        assert producer.flush(60) == 0
        assert not any(failures), failures

    def read(self, name):
        """Every committed record, in order within each partition."""
        consumer = Consumer(
            self.client
            | {"group.id": "unused", "enable.auto.commit": False, "enable.partition.eof": True}
            | {"isolation.level": "read_committed", "fetch.wait.max.ms": 20}
            | {"fetch.queue.backoff.ms": 10, "auto.offset.reset": "earliest"}
        )
        unfinished, records = set(range(self.partitions)), []
        consumer.assign([TopicPartition(self.topic(name), n, OFFSET_BEGINNING) for n in unfinished])
        try:
            while unfinished:
                record = consumer.poll(60)
                assert record is not None, f"{name} could not be read"
                if not record.error():
                    records.append(record)
                elif record.error().code() == KafkaError._PARTITION_EOF:
                    unfinished.discard(record.partition())
        finally:
            consumer.close()
        return records

    def values(self, name):
        return [json.loads(record.value()) for record in self.read(name)]

    def latest(self, name):
        found = {record.key().decode(): record.value() for record in self.read(name)}
        return {key: json.loads(value) for key, value in found.items() if value}

    def wait_for_records(self, name, count):
        wait_for(lambda: len(self.read(name)) >= count, f"{count} records on {name}")
        return self.read(name)

    def delete_topic(self, name):
        topic = self.topic(name)
        self.admin.delete_topics([topic])[topic].result(30)
        wait_for(lambda: topic not in self.admin.list_topics().topics, "the deletion")

    def configure(self, name, **settings):
        entries = [
            ConfigEntry(
                key.replace("_", "."), str(value), incremental_operation=AlterConfigOpType.SET
            )
            for key, value in settings.items()
        ]
        resource = ConfigResource("topic", self.topic(name), incremental_configs=entries)
        self.admin.incremental_alter_configs([resource])[resource].result(30)

        def applied():
            now = self.admin.describe_configs([resource])[resource].result(30)
            return all(now[entry.name].value == entry.value for entry in entries)

        wait_for(applied, "the new topic settings")
