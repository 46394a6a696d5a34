"""Real Kafka Connect with Debezium for PostgreSQL, on the local JVM, fetched once with Maven."""

import json
import os
import subprocess
import tempfile
import urllib.request
from pathlib import Path

from tests.support.local_kafka import CACHE, FETCHING, QUICK_START, lasting_ports
from tests.support.programs import Service, wait_for

# The file sink must be of the runtime's own version, and that of 4.4.0 could not be fetched.
CONNECT_VERSION, DEBEZIUM_VERSION = "4.3.1", "3.7.1.Final"
RUNTIME = [f"org.apache.kafka:connect-runtime:{CONNECT_VERSION}", "org.slf4j:slf4j-simple:1.7.36"]
PLUGINS = {
    "debezium": [f"io.debezium:debezium-connector-postgres:{DEBEZIUM_VERSION}"],
    "file": [f"org.apache.kafka:connect-file:{CONNECT_VERSION}"],
}
# A plugin must use the runtime's own copies of these.
PROVIDED = "connect-api,kafka-clients,slf4j-api,lz4-java,snappy-java,zstd-jni,jakarta.ws.rs-api"
POM = """<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>trapline</groupId><artifactId>connect</artifactId><version>0</version>
  <dependencies>{}</dependencies>
</project>"""
DEPENDENCY = (
    "<dependency><groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version></dependency>"
)


def _fetch(artifacts, folder, *options):
    with tempfile.TemporaryDirectory() as work:
        dependencies = "".join(DEPENDENCY.format(*each.split(":")) for each in artifacts)
        Path(work, "pom.xml").write_text(POM.format(dependencies))
        fetch = ["mvn", "-q", "-B", "dependency:copy-dependencies", f"-DoutputDirectory={folder}"]
        subprocess.run([*fetch, *options], cwd=work, check=True)


@FETCHING
def installation():
    home = CACHE / f"connect-{CONNECT_VERSION}-debezium-{DEBEZIUM_VERSION}"
    if not home.is_dir():
        CACHE.mkdir(parents=True, exist_ok=True)
        # Moved into place when whole, so that an interrupted download is never taken for Connect.
        with tempfile.TemporaryDirectory(dir=CACHE) as work:
            fetched = Path(work, "connect")
            _fetch(RUNTIME, fetched / "libs")
            for name, artifacts in PLUGINS.items():
                _fetch(artifacts, fetched / "plugins" / name, f"-DexcludeArtifactIds={PROVIDED}")
            fetched.rename(home)
    return home


class LocalConnect:
    """A standalone worker. It saves its offsets only when told to, so a kill redelivers."""

    def __init__(self, folder, brokers):
        self.folder, (self._port,) = Path(folder), lasting_ports(1)
        self.folder.mkdir(exist_ok=True)
        self.service, self._starts = None, 0
        self.connectors = {}  # each one's configuration by its name, as of the next start
        self.settings = {
            "bootstrap.servers": brokers,
            "listeners": f"http://127.0.0.1:{self._port}",
            "plugin.path": installation() / "plugins",
            "plugin.discovery": "service_load",
            "key.converter": "org.apache.kafka.connect.json.JsonConverter",
            "value.converter": "org.apache.kafka.connect.json.JsonConverter",
            "offset.storage.file.filename": self.folder / "offsets",
            "offset.flush.interval.ms": 3_600_000,
            # After a kill, a sink waits this long for its former self to leave the group.
            "consumer.session.timeout.ms": 6000,
            "consumer.heartbeat.interval.ms": 1000,
        }

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        files = [self.folder / "worker.properties"]
        files[0].write_text("".join(f"{name}={value}\n" for name, value in self.settings.items()))
        for name, config in self.connectors.items():
            files.append(self.folder / f"{name}.json")
            files[-1].write_text(json.dumps({"name": name, "config": config}))
        jars = os.pathsep.join(map(str, sorted((installation() / "libs").glob("*.jar"))))
        main = "org.apache.kafka.connect.cli.ConnectStandalone"
        self._starts += 1
        log = self.folder / f"connect-{self._starts}.log"
        command = ["java", "-Xmx1g", *QUICK_START, "-cp", jars, main, *files]
        self.service = Service(command, log, self._port)
        wait_for(self.is_running, "Kafka Connect to start", 600)
        return self

    def is_running(self):
        """Whether every task runs. One that has failed is an error."""
        assert self.service.alive, self.service.log[-3000:]
        status, text = self.service.get("/connectors?expand=status")
        listed = json.loads(text).values() if status == 200 else ()
        tasks = [task for each in listed for task in each["status"]["tasks"]]
        assert not [task["trace"][:3000] for task in tasks if task["state"] == "FAILED"], tasks
        return sum(task["state"] == "RUNNING" for task in tasks) == len(self.connectors)

    def save_offsets(self):
        """Restarts every task, which saves its offsets as it stops."""
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for name in self.connectors:
            url = f"{self.service.url}/connectors/{name}/tasks/0/restart"
            opener.open(urllib.request.Request(url, method="POST"), timeout=120).close()
        wait_for(self.is_running, "the tasks to restart", 600)

    def kill(self):
        if self.service:
            self.service.kill()
