"""Runs the deployment files' own commands and environments as plain processes.

Only what a container engine would provide is replaced: host names, ports, paths and secrets.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from urllib.parse import urlencode

import pytest
import yaml

from stream.cli.serve import check_exposure
from stream.monitor.settings import MonitorSettings
from tests.support.examples import deal, pool, spreads, write_lines
from tests.support.local_kafka import ONE_NODE, LocalKafka
from tests.support.programs import ROOT, Service, clean_environment, free_port, require, wait_for

DEPLOY = ROOT / "deploy"


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    """The PATH of the image, built by the Dockerfile's COPY and RUN lines."""
    folder = tmp_path_factory.mktemp("image")
    stage = (DEPLOY / "Dockerfile").read_text().replace("\\\n", "").split("FROM ")[1]
    allowed = (ROOT / ".dockerignore").read_text().split()
    for line in stage.splitlines():
        instruction, _, rest = line.partition(" ")
        for name in rest.split()[:-1] if instruction == "COPY" else ():
            assert f"!{name}" in allowed
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, folder / name)
        if instruction == "RUN":
            base = clean_environment(PATH=f"{sys.base_prefix}/bin:{os.environ['PATH']}")
            subprocess.run(
                rest.replace("python ", "python3 "), shell=True, cwd=folder, env=base, check=True
            )
    shutil.rmtree(folder / "stream")  # the final stage has only the environment
    return f"{folder}/.venv/bin:{os.defpath}"


class Host:
    def __init__(self, path, folder, running):
        self.path, self.folder, self.running = path, folder, running
        self.ports = {
            port: free_port() for port in ("19092", "19093", "9092", "8000", "8001", "9090")
        }

    def here(self, text):
        text = re.sub(r"\b(kafka|serve|localhost)(?=:\d)|0\.0\.0\.0", "127.0.0.1", text)
        text = re.sub(r"\b\d{4,5}\b", lambda port: str(self.ports.get(port[0], port[0])), text)
        return re.sub(r"/tmp/|/var/lib/", f"{self.folder}/", text)

    def start(self, name, command, variables, port=None):
        environment = {"PATH": self.path} | {
            key: self.here(value) for key, value in variables.items()
        }
        log = self.folder / f"{name}.log"
        service = Service(
            map(self.here, command), log, self.ports.get(port), environment, self.folder
        )
        return self.running.enter_context(service)

    def finish(self, name, command, variables):
        job = self.start(name, command, variables)
        assert job.process.wait(120) == 0, job.log


@pytest.fixture
def host(image, tmp_path):
    with ExitStack() as running:
        yield Host(image, tmp_path, running)


def start_kafka(host, service):
    settings = dict.fromkeys(ONE_NODE) | {
        name.removeprefix("KAFKA_").lower().replace("_", "."): host.here(value)
        for name, value in service["environment"].items()
    }
    kafka = LocalKafka(host.folder, settings, port=host.ports["19092"])
    host.running.enter_context(kafka)


def start_prometheus(host, service):
    folder = shutil.copytree(DEPLOY / "prometheus", host.folder / "prometheus")
    config = yaml.safe_load(host.here((folder / "prometheus.yml").read_text()))
    config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    (lookup,) = config["scrape_configs"][1].pop("dns_sd_configs")
    assert lookup["names"] == ["worker"]
    config["scrape_configs"][1]["static_configs"] = [{"targets": [f"127.0.0.1:{lookup['port']}"]}]
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
    flags = [re.sub("=(/etc)?/prometheus", f"={folder}", flag) for flag in service["command"]]
    command = [
        require("prometheus", install="Prometheus"),
        *flags,
        f"--web.listen-address=127.0.0.1:{host.ports['9090']}",
    ]
    prometheus = host.running.enter_context(
        Service(command, host.folder / "prometheus.log", host.ports["9090"])
    )
    return prometheus.ready(service["healthcheck"]["test"][-1].partition("9090")[2])


def test_a_falling_spread_goes_into_kafka_and_the_alert_fires(jvm, host):
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]

    def of(name):
        service = services[name]
        return (
            name,
            service.get("entrypoint", ["trapline"]) + service["command"],
            service["environment"],
        )

    start_kafka(host, services["kafka"])
    prometheus = start_prometheus(host, services["prometheus"])
    host.finish(*of("topics"))
    for name, port in (("worker", "8001"), ("serve", "8000")):
        host.start(*of(name), port).ready()
        host.finish("health", services[name]["healthcheck"]["test"][1:], {})
    check_exposure(
        MonitorSettings(
            **{
                k.removeprefix("TRAPLINE_").lower(): v
                for k, v in of("serve")[2].items()
                if "BROKERS" not in k
            }
        )
    )
    host.finish(*of("demo-feed"))

    def query(expression):
        status, body = prometheus.get("/api/v1/query?" + urlencode({"query": expression}))
        assert status == 200, body
        return [
            series for series in json.loads(body)["data"]["result"] if series["value"][1] != "NaN"
        ]

    def firing():
        return {
            series["metric"]["alertname"]
            for series in query('ALERTS{deal_id="D",alertstate="firing"}')
        }

    def send(*events):
        write_lines(host.folder / "input.jsonl", *events)
        host.finish("send", ["trapline", "send", "input.jsonl"], of("topics")[2])

    send(deal(), pool(), spreads(7, 7, 7))
    wait_for(lambda: firing() == {"DealReportOverdue"}, "the healthy deal, whose months are old")
    send(spreads(7, 7, 7, 2, -6))  # an average of 1
    wait_for(lambda: firing() == {"DealReportOverdue", "DealTrapping"}, "the trapping alert")
    send(spreads(7, 7, 7, 2, -6, -6))
    wait_for(lambda: "DealTriggerBreached" in firing(), "the breach alert")

    dashboards = [
        json.loads(file.read_text()) for file in (DEPLOY / "grafana/dashboards").iterdir()
    ]
    (source,) = yaml.safe_load(
        (DEPLOY / "grafana/provisioning/datasources/prometheus.yml").read_text()
    )["datasources"]
    panels = [panel for dashboard in dashboards for panel in dashboard["panels"]]
    assert (len(dashboards), {panel["datasource"]["uid"] for panel in panels}) == (
        3,
        {source["uid"]},
    )
    for expression in (target["expr"] for panel in panels for target in panel["targets"]):
        wait_for(lambda e=expression: query(e.replace("$deal", "DEMO-HOME-EQUITY")), expression, 20)
    (picker,) = (
        variable for dashboard in dashboards for variable in dashboard["templating"]["list"]
    )
    metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", picker["query"]).groups()
    assert "D" in {series["metric"][label] for series in query(metric)}


def test_the_kubernetes_workloads_start_and_pass_their_probes(deployment, host):
    manifests = {
        (manifest["kind"], manifest["metadata"]["name"]): manifest
        for file in (DEPLOY / "kubernetes").glob("*.yaml")
        for manifest in yaml.safe_load_all(file.read_text())
        if "metadata" in manifest
    }
    ours = {"TRAPLINE_BROKERS": deployment.brokers, "TRAPLINE_PREFIX": f"{deployment.prefix}-k8s"}
    host.ports = {port: host.ports[port] for port in ("8000", "8001")}
    assert manifests["ConfigMap", "trapline"]["data"].keys() == ours.keys()

    def of(kind, name):
        (container,) = manifests[kind, f"trapline-{name}"]["spec"]["template"]["spec"]["containers"]
        secrets = {variable["name"]: "a-secret" for variable in container.get("env", ())}
        return container, (name, ["trapline", *container["args"]], ours | secrets)

    host.finish(*of("Job", "topics")[1])
    for name in ("worker", "serve"):
        container, process = of("Deployment", name)
        service = host.start(*process, str(container["ports"][0]["containerPort"]))
        for probe in ("startupProbe", "readinessProbe", "livenessProbe"):
            service.ready(container[probe]["httpGet"]["path"])
    assert service.get("/api/deals")[0] == 401
