"""Real Apache Kafka on the local JVM, for machines without Docker. `./run broker` starts one."""

import argparse
import base64
import os
import random
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import uuid
from contextlib import suppress
from itertools import islice
from pathlib import Path

from filelock import FileLock

from tests.support.programs import Service, wait_for

VERSION = os.environ.get("TRAPLINE_TEST_KAFKA_VERSION", "4.4.0")
RELEASE = tuple(map(int, VERSION.split(".")[:2]))
NEEDS_ZOOKEEPER = RELEASE < (3, 3)
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "trapline")
# Two test processes share the cache, and Maven's own.
FETCHING = FileLock(CACHE / "fetching.lock")
NEEDS = "Java 17 or later and Maven (Debian: apt-get install default-jre-headless maven)"
POM = """<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>trapline</groupId><artifactId>broker</artifactId><version>0</version>
  <dependencies>
    <dependency>
      <groupId>org.apache.kafka</groupId><artifactId>kafka_2.13</artifactId><version>{}</version>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId><artifactId>slf4j-simple</artifactId><version>1.7.36</version>
    </dependency>
  </dependencies>
</project>"""
EVERY_NODE = {
    "controller.listener.names": "CONTROLLER",
    "offsets.topic.num.partitions": 1,
    "transaction.state.log.num.partitions": 1,
    "group.initial.rebalance.delay.ms": 0,
    "group.min.session.timeout.ms": 1000,
    "auto.create.topics.enable": "false",
    "log.cleaner.dedupe.buffer.size": 16 * 1024 * 1024,
}
ONE_NODE = EVERY_NODE | {
    "process.roles": "broker,controller",
    "node.id": 1,
    "offsets.topic.replication.factor": 1,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    # So that a broker which was killed can register again at once.
    "broker.session.timeout.ms": 4000,
    "broker.heartbeat.interval.ms": 500,
}
IMPATIENT_CLEANER = {"log.cleaner.backoff.ms": 200, "log.initial.task.delay.ms": 0}
QUICK_START = ("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-UsePerfData", "-Xms128m")


def can_run():
    return bool(shutil.which("java") and (shutil.which("mvn") or _jars().is_dir()))


def _jars():
    return CACHE / f"kafka-{VERSION}"


@FETCHING
def class_path():
    jars = _jars()
    if not jars.is_dir():
        jars.parent.mkdir(parents=True, exist_ok=True)
        # Moved into place when whole, so that an interrupted download is never taken for Kafka.
        with tempfile.TemporaryDirectory(dir=jars.parent) as work:
            Path(work, "pom.xml").write_text(POM.format(VERSION))
            fetch = ["mvn", "-q", "-B", "dependency:copy-dependencies", "-DoutputDirectory=libs"]
            subprocess.run(fetch, cwd=work, check=True)
            Path(work, "libs").rename(jars)
    return os.pathsep.join(map(str, sorted(jars.glob("*.jar"))))


@FETCHING
def quick_options():
    """The JVM's options for a quick start, with Kafka's classes parsed once and kept on disk."""
    if NEEDS_ZOOKEEPER:
        return list(QUICK_START)
    built = int(Path(shutil.which("java")).stat().st_mtime)  # an archive fits one JVM only
    archive = _jars().with_name(f"kafka-{VERSION}-java-{built}.jsa")
    if not archive.exists():
        class_path()
        with tempfile.TemporaryDirectory(dir=archive.parent) as work:
            recorded, kafka = Path(work, archive.name), LocalKafka(work, quick_start=False)
            kafka.options = [*QUICK_START, f"-XX:ArchiveClassesAtExit={recorded}"]
            with kafka:
                kafka.stop()
            if recorded.exists():  # not every JVM can write one
                recorded.rename(archive)
    return [*QUICK_START, f"-XX:SharedArchiveFile={archive}"]


def lasting_ports(count):
    """Free ports below those that the system hands out, so that a restart finds its own free."""

    def is_free(port):
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return True

    candidates = random.SystemRandom().sample(range(20_000, 32_000), 1000)
    return list(islice(filter(is_free, candidates), count))


def new_cluster_id():
    # It may not begin with a dash.
    return base64.urlsafe_b64encode(b"\1" + uuid.uuid4().bytes[1:]).decode().rstrip("=")


def zookeeper_client(number, port):
    """What a broker's settings need, and must lose, in a release that has no controller."""
    of_a_controller = "process.roles", "node.id", "controller.quorum.voters"
    return dict.fromkeys((*of_a_controller, "controller.listener.names")) | {
        "broker.id": number,
        "zookeeper.connect": f"127.0.0.1:{port}",
        "zookeeper.session.timeout.ms": 4000,
        "zookeeper.connection.timeout.ms": 60_000,
    }


class Node:
    """One Kafka process, with its settings, data and log in `folder`."""

    main_class = "kafka.Kafka"

    def __init__(self, folder, properties, port, options):
        self.folder, self.port, self.options = Path(folder), port, options
        self.address, self.data = f"127.0.0.1:{port}", self.folder / "data"
        self.service, self.frozen = None, False
        self._config = self.folder / "server.properties"
        properties = {"log.dirs": self.data} | properties
        lines = (f"{name}={value}\n" for name, value in properties.items() if value is not None)
        self.folder.mkdir(exist_ok=True)
        self._config.write_text("".join(lines))

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()

    def _java(self, *arguments):
        return ["java", "-Xmx1g", *self.options, "-cp", class_path(), *arguments]

    def format(self, cluster_id, *arguments):
        tool = self._java("kafka.tools.StorageTool", "format", "-t", cluster_id, "-c", self._config)
        done = subprocess.run([*tool, *arguments], capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr

    @property
    def alive(self):
        return bool(self.service and self.service.alive)

    def launch(self):
        """Starts the process if there is none, and does not wait for it."""
        if not self.alive:
            log = self.folder / "kafka.log"
            if log.exists():
                log.rename(self.folder / f"kafka-{self.service.process.pid}.log")
            self.service = Service(self._java(self.main_class, self._config), log, self.port)

    def start(self):
        self.launch()
        try:
            wait_for(self._started, "Kafka to start", 180)
        except BaseException:
            self.kill()
            raise
        return self

    def _started(self):
        assert self.service.alive, self.service.log[-3000:]
        with socket.socket() as probe:
            listening = probe.connect_ex(("127.0.0.1", self.port)) == 0
        return listening and re.search(r"Kafka ?Server.* started", self.service.log)

    def stop(self):
        """An orderly stop, in which a broker hands its partitions over first."""
        self.service.stop()

    def kill(self):
        if self.service:
            self.service.kill()
        self.frozen = False

    def freeze(self):
        """It keeps its connections, and answers nothing."""
        self.service.process.send_signal(signal.SIGSTOP)
        self.frozen = True

    def thaw(self):
        self.service.process.send_signal(signal.SIGCONT)
        self.frozen = False


class ZooKeeper(Node):
    main_class = "org.apache.zookeeper.server.ZooKeeperServerMain"

    def __init__(self, folder, port):
        properties = {"dataDir": Path(folder, "data"), "admin.enableServer": "false"}
        properties |= {"clientPortAddress": "127.0.0.1", "clientPort": port, "tickTime": 500}
        super().__init__(folder, properties, port, QUICK_START)


class LocalKafka(Node):
    """A broker that is its own controller, which takes Kafka 3.3 or later."""

    def __init__(
        self, folder, settings=None, port=None, listeners=None, users=(), quick_start=True
    ):
        """`listeners` maps further listener names to their protocol; `ports` then has each."""
        options = quick_options() if quick_start else []
        protocols = {"PLAINTEXT": "PLAINTEXT", **(listeners or {}), "CONTROLLER": "PLAINTEXT"}
        self.ports = dict(zip(protocols, lasting_ports(len(protocols)), strict=True))
        self.ports["PLAINTEXT"] = port or self.ports["PLAINTEXT"]
        properties = ONE_NODE | {
            "listeners": ",".join(f"{name}://127.0.0.1:{at}" for name, at in self.ports.items()),
            "listener.security.protocol.map": ",".join(map(":".join, protocols.items())),
            "controller.quorum.voters": f"1@127.0.0.1:{self.ports['CONTROLLER']}",
        }
        super().__init__(folder, properties | (settings or {}), self.ports["PLAINTEXT"], options)
        self.format(new_cluster_id(), *(part for user in users for part in ("--add-scram", user)))


def main():
    parser = argparse.ArgumentParser("./run broker", description="A throw-away Kafka on loopback.")
    parser.add_argument("--port", type=int, default=9092)
    port = parser.parse_args().port
    if not can_run():
        sys.exit(f"this needs {NEEDS}")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tempfile.TemporaryDirectory() as folder, LocalKafka(folder, port=port) as kafka:
        print(
            f"Kafka {VERSION} is on {kafka.address}. Ctrl-C stops it and drops its data.",
            flush=True,
        )
        try:
            kafka.service.process.wait()
        except KeyboardInterrupt:
            return
        sys.exit(kafka.service.log[-3000:])


if __name__ == "__main__":
    main()
