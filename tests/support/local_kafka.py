"""Real Apache Kafka on the local JVM, for machines without Docker. `./run broker` starts one."""

import argparse
import base64
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path

from tests.support.programs import Service, free_port, wait_for

VERSION = os.environ.get("TRAPLINE_TEST_KAFKA_VERSION", "4.4.0")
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
ONE_NODE = {
    "process.roles": "broker,controller",
    "node.id": 1,
    "controller.listener.names": "CONTROLLER",
    "offsets.topic.replication.factor": 1,
    "offsets.topic.num.partitions": 1,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "transaction.state.log.num.partitions": 1,
    "group.initial.rebalance.delay.ms": 0,
    "group.min.session.timeout.ms": 1000,
    "auto.create.topics.enable": "false",
    # So that a broker which was killed can register again at once.
    "broker.session.timeout.ms": 4000,
    "broker.heartbeat.interval.ms": 500,
}
IMPATIENT_CLEANER = {"log.cleaner.backoff.ms": 200, "log.initial.task.delay.ms": 0}


def can_run():
    return bool(shutil.which("java") and (shutil.which("mvn") or _jars().is_dir()))


def _jars():
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return cache / "trapline" / f"kafka-{VERSION}"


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
    return str(jars / "*")


class LocalKafka:
    def __init__(
        self, folder, settings=None, port=None, listeners=None, users=(), quick_start=True
    ):
        """`listeners` maps further listener names to their protocol; `ports` then has each."""
        self.folder, self.service = Path(folder), None
        protocols = {"PLAINTEXT": "PLAINTEXT", **(listeners or {}), "CONTROLLER": "PLAINTEXT"}
        self.ports = {name: free_port() for name in protocols}
        self.ports["PLAINTEXT"] = port or self.ports["PLAINTEXT"]
        self.address = f"127.0.0.1:{self.ports['PLAINTEXT']}"
        properties = ONE_NODE | {
            "listeners": ",".join(f"{name}://127.0.0.1:{at}" for name, at in self.ports.items()),
            "listener.security.protocol.map": ",".join(map(":".join, protocols.items())),
            "controller.quorum.voters": f"1@127.0.0.1:{self.ports['CONTROLLER']}",
            "log.dirs": self.folder / "data",
        }
        self._config = self.folder / "server.properties"
        properties |= settings or {}
        lines = (f"{name}={value}\n" for name, value in properties.items() if value is not None)
        self._config.write_text("".join(lines))
        self._java = ["java", "-Xmx1g", "-cp", class_path()]
        if quick_start:
            self._java += ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]
        # A cluster id may not begin with a dash.
        cluster = base64.urlsafe_b64encode(b"\1" + uuid.uuid4().bytes[1:]).decode().rstrip("=")
        scram = [part for user in users for part in ("--add-scram", user)]
        formatting = [
            "kafka.tools.StorageTool",
            "format",
            "-t",
            cluster,
            "-c",
            self._config,
            *scram,
        ]
        done = subprocess.run([*self._java, *formatting], capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()

    def start(self):
        command = [*self._java, "kafka.Kafka", self._config]
        self.service = Service(command, self.folder / "kafka.log", self.ports["PLAINTEXT"])
        try:
            wait_for(self._started, "Kafka to start")
        except BaseException:
            self.kill()
            raise
        return self

    def _started(self):
        assert self.service.alive, self.service.log[-3000:]
        with socket.socket() as probe:
            listening = probe.connect_ex(("127.0.0.1", self.service.port)) == 0
        return listening and "Kafka Server started" in self.service.log

    def kill(self):
        self.service.kill()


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
