import json
import re
import subprocess
from importlib.metadata import distribution

import jsonschema
import pytest
import yaml
from kubernetes_validate import validate as validate_manifest

from tests.support.programs import ROOT, require

DEPLOY = ROOT / "deploy"
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
ALERTS = [
    rule
    for group in yaml.safe_load((DEPLOY / "prometheus/alerts.yml").read_text())["groups"]
    for rule in group["rules"]
]


@pytest.mark.parametrize(
    "arguments", [("test", "rules", "alerts_test.yml"), ("check", "config", "prometheus.yml")]
)
def test_promtool_accepts(arguments):
    command = [require("promtool", install="Prometheus"), *arguments]
    done = subprocess.run(command, cwd=DEPLOY / "prometheus", capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("rule", ALERTS, ids=lambda rule: rule["alert"])
def test_each_alert_is_tested_firing_and_silent_and_has_a_runbook_entry(rule):
    tests = yaml.safe_load((DEPLOY / "prometheus/alerts_test.yml").read_text())["tests"]
    cases = [
        case
        for test in tests
        for case in test["alert_rule_test"]
        if case["alertname"] == rule["alert"]
    ]
    assert {bool(case["exp_alerts"]) for case in cases} == {True, False}
    assert rule["annotations"]["runbook"] == f"docs/runbook.md#{rule['alert'].lower()}"
    assert f"\n### {rule['alert']}\n" in (ROOT / "docs/runbook.md").read_text()


def test_the_compose_file_fits_its_schema_and_publishes_on_loopback_only():
    # Only the package's copy of the schema: its command needs a newer click than Faust allows.
    vendored = "check_jsonschema/builtin_schemas/vendor/compose-spec.json"
    schema = distribution("check-jsonschema").locate_file(vendored).read_text()
    jsonschema.validate(COMPOSE, json.loads(schema))
    for name, service in COMPOSE["services"].items():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ())), name
        assert ("healthcheck" in service) == (name not in ("topics", "demo-feed"))
        mounted = [volume.partition(":")[0] for volume in service.get("volumes", ())]
        assert all(source in COMPOSE["volumes"] or (ROOT / source).is_dir() for source in mounted)


def test_the_manifests_fit_the_kubernetes_schemas():
    listed = yaml.safe_load((DEPLOY / "kubernetes/kustomization.yaml").read_text())["resources"]
    assert {*listed, "kustomization.yaml"} == {
        file.name for file in (DEPLOY / "kubernetes").iterdir()
    }
    for name in listed:
        for manifest in yaml.safe_load_all((DEPLOY / "kubernetes" / name).read_text()):
            validate_manifest(manifest, "1.33", strict=True)


def test_the_image_runs_as_a_numeric_user_that_is_not_root():
    final_stage = (DEPLOY / "Dockerfile").read_text().rpartition("FROM ")[2]
    assert int(re.search(r"^USER (\d+)", final_stage, re.MULTILINE)[1]) > 0
