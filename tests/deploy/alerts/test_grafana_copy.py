import yaml

from tests.deploy.alerts.timeline import ALERTS, promtool_test
from tests.support.programs import ROOT

PROVISIONED = yaml.safe_load(
    (ROOT / "deploy/grafana/provisioning/alerting/trapline.yml").read_text()
)
COPIES = {rule["title"]: rule for group in PROVISIONED["groups"] for rule in group["rules"]}


def test_each_copy_asks_the_same_waits_as_long_and_says_the_same():
    def of_copy(rule):
        query = rule["data"][0]["model"]["expr"]
        return query, rule["for"], rule["labels"], rule["annotations"]["summary"]

    assert {name: of_copy(rule) for name, rule in COPIES.items()} == {
        name: (rule["expr"], rule.get("for", "0s"), rule["labels"], rule["annotations"]["summary"])
        for name, rule in ALERTS.items()
    }


def test_losing_prometheus_raises_one_alert_and_resolves_none():
    on_error = {name: rule["execErrState"] for name, rule in COPIES.items()}
    assert on_error == dict.fromkeys(ALERTS, "KeepLast") | {"MonitorBlind": "Alerting"}


def test_without_the_recording_rules_it_says_that_it_is_blind_and_links_to_grafana(tmp_path):
    """Grafana expands annotations with Prometheus's template engine, so promtool can stand in."""
    copy = COPIES["MonitorBlind"]
    # promtool has the address only as a variable, and Grafana only as a function.
    template = copy["annotations"]["runbook_url"].replace("externalURL", "$externalURL")
    rule = {
        "alert": "MonitorBlind",
        "expr": copy["data"][0]["model"]["expr"],
        "annotations": {"runbook_url": template},
    }
    rules = tmp_path / "rules.yml"
    rules.write_text(yaml.safe_dump({"groups": [{"name": "copy", "rules": [rule]}]}))
    link = "https://grafana.example/public/trapline/runbook.html#monitorblind"
    expected = [{"exp_annotations": {"runbook_url": link}}]
    test = {
        "external_url": "https://grafana.example/",
        "input_series": [{"series": "trapline_source_up", "values": "1x5"}],
        "alert_rule_test": [
            {"eval_time": "1m", "alertname": "MonitorBlind", "exp_alerts": expected}
        ],
    }
    promtool_test(tmp_path, rules, test)
