"""One trust's alerts arrive as one message."""

import json
import urllib.request

import yaml

from tests.deploy.alerts.timeline import RULES, promtool_test
from tests.support.json_server import JsonServer
from tests.support.programs import ROOT, Service, free_port, require, wait_for


def test_a_series_alerts_carry_its_trust_even_through_an_outage(tmp_path):
    seen = {
        "trapline_portfolio_whole": "1 1 1 1",
        'trapline_state{deal_id="A",state="tripped",trust_id="T"}': "1 1 1 1",
        'trapline_state{deal_id="B",state="tripped"}': "1 1 1 1",
        'trapline_early_amortisation{deal_id="A"}': "1 1 1 1",
        'trapline_early_amortisation{deal_id="B"}': "1 1 1 1",
    }
    query = 'count by (deal_id, trust_id) (ALERTS{alertname="DealInEarlyAmortisation"})'
    expected = [
        {"labels": labels, "value": 1} for labels in ('{deal_id="A",trust_id="T"}', '{deal_id="B"}')
    ]
    test = {
        "interval": "15s",
        "input_series": [{"series": name, "values": f"{up} stale"} for name, up in seen.items()],
        "promql_expr_test": [
            {"expr": query, "eval_time": time, "exp_samples": expected} for time in ("30s", "10m")
        ],
    }
    promtool_test(tmp_path, RULES, test)


class Webhook(JsonServer):
    def answer(self, request):
        return 200, {}


def test_alertmanager_sends_one_message_for_a_trust(tmp_path):
    alerts = [
        {"alertname": name, "deal_id": f"{trust}{number}", "severity": severity, "trust_id": trust}
        for trust in ("T", "U")
        for number in range(5)
        for name, severity in (("DealTestFailing", "warning"), ("DealTripsNextMonth", "critical"))
    ]
    config = yaml.safe_load((ROOT / "deploy/alertmanager/alertmanager.yml").read_text())
    with Webhook() as webhook:
        config["route"]["group_wait"] = "2s"
        config["receivers"][0]["webhook_configs"] = [{"url": webhook.url}]
        (tmp_path / "config.yml").write_text(yaml.safe_dump(config))
        port = free_port()
        command = [
            require("prometheus-alertmanager", "alertmanager", install="Alertmanager"),
            f"--config.file={tmp_path / 'config.yml'}",
            f"--storage.path={tmp_path}",
            f"--web.listen-address=127.0.0.1:{port}",
            "--cluster.listen-address=",
        ]
        with Service(command, tmp_path / "log", port) as manager:
            manager.ready("/-/ready")
            body = json.dumps([{"labels": labels} for labels in alerts]).encode()
            headers = {"Content-Type": "application/json"}
            urllib.request.urlopen(
                urllib.request.Request(f"{manager.url}/api/v2/alerts", body, headers)
            )
            wait_for(lambda: len(webhook.requests) >= 2, "both messages")
    messages = [json.loads(request.body) for request in webhook.requests]
    assert sorted((m["groupLabels"]["trust_id"], len(m["alerts"])) for m in messages) == [
        ("T", 10),
        ("U", 10),
    ]
