"""The Compose file's services on a `Host`, and a webhook that stands for the person on call."""

import json
import re
import shutil
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import urlencode

import yaml

from tests.support.local_kafka import ONE_NODE, LocalKafka
from tests.support.programs import ROOT, require, wait_for

COMPOSE_FILE = ROOT / "docker-compose.yml"


class Webhook(HTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Receiver)
        self.url, self.alerts = f"http://127.0.0.1:{self.server_port}/hook?a=1&b=2", []
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def told(self, status, name, deal_id):
        return [
            alert
            for alert in self.alerts
            if (alert["status"], alert["labels"]["alertname"]) == (status, name)
            and alert["labels"]["deal_id"] == deal_id
        ]


class _Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.alerts += message["alerts"]
        self.send_response(200)
        self.end_headers()


class Stack:
    def __init__(self, host, **variables):
        self.host, self.webhook = host, host.running.enter_context(Webhook())
        variables["TRAPLINE_ALERT_WEBHOOK"] = self.webhook.url
        text = re.sub(
            r"\$\$|\$\{(\w+):-(.*?)\}",
            lambda found: variables.get(found[1], found[2]) if found[1] else "$",
            COMPOSE_FILE.read_text(),
        )
        self.services = yaml.safe_load(text)["services"]

    def process(self, name, *more):
        service = self.services[name]
        command = [*service.get("entrypoint", ["trapline"]), *service["command"], *more]
        return name, command, {key: value or "" for key, value in service["environment"].items()}

    def start(self, name, *more):
        """Returns once the service's own health check passes."""
        check = self.services[name]["healthcheck"]["test"][1:]
        address = re.search(r"127.0.0.1:(\d+)([\w/-]+)", check[-1])
        service = self.host.start(*self.process(name, *more), address and address[1])
        if address:
            service.ready(address[2])
        if check[0] != "wget":  # which this machine need not have
            wait_for(lambda: self._passes(check, service), f"{name} to be healthy")
        return service

    def _passes(self, check, service):
        assert service.alive, service.log
        return self.host.start("health", check, {}).process.wait(60) == 0

    def start_kafka(self):
        settings = dict.fromkeys(ONE_NODE) | {
            name.removeprefix("KAFKA_").lower().replace("_", "."): self.host.here(value)
            for name, value in self.services["kafka"]["environment"].items()
        }
        kafka = LocalKafka(self.host.folder / "kafka", settings, port=self.host.ports["19092"])
        self.host.running.enter_context(kafka)

    def start_alerting(self):
        """With every wait cut short, and the one worker listed where DNS would list several."""
        self._install("alertmanager", "prometheus-alertmanager")
        settings = self.host.folder / "etc/alertmanager/alertmanager.yml"
        settings.write_text(re.sub(r"(group_\w+): \d+\w", r"\1: 200ms", settings.read_text()))
        self.start("alertmanager", "--web.listen-address=127.0.0.1:9093")

        self._install("prometheus", "prometheus")
        settings = self.host.folder / "etc/prometheus/prometheus.yml"
        config = yaml.safe_load(settings.read_text())
        config["global"] = {"scrape_interval": "1s", "evaluation_interval": "500ms"}
        workers = config["scrape_configs"][1]
        (lookup,) = workers.pop("dns_sd_configs")
        assert lookup["names"] == ["worker"]
        workers["static_configs"] = [{"targets": [f"127.0.0.1:{lookup['port']}"]}]
        settings.write_text(yaml.safe_dump(config))
        self.prometheus = self.start("prometheus", "--web.listen-address=127.0.0.1:9090")

    def _install(self, name, package):
        (self.host.folder / "bin" / name).symlink_to(require(package, name, install=package))
        for volume in self.services[name]["volumes"]:
            source, target, *_ = volume.split(":")
            if source.startswith("./"):
                for file in shutil.copytree(ROOT / source, self.host.folder / target[1:]).iterdir():
                    file.write_text(self.host.here(file.read_text()))

    def query(self, expression):
        status, body = self.prometheus.get("/api/v1/query?" + urlencode({"query": expression}))
        assert status == 200, body
        return [each for each in json.loads(body)["data"]["result"] if each["value"][1] != "NaN"]

    def values(self, expression):
        return [float(series["value"][1]) for series in self.query(expression)]
