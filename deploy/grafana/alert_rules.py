"""Prometheus's alerts in Grafana's provisioning format, which the Foundation SDK does not model.

The recording rules are not copied: both sets of alerts read what Prometheus records.
"""

from typing import Any

from deploy.grafana.panels import SOURCE

RUNBOOK_IN_PROMETHEUS = "{{ $externalURL }}/user/"
RUNBOOK_IN_GRAFANA = '{{ externalURL | reReplaceAll "/$" "" }}/public/trapline/'


def provisioned(groups: list[dict[str, Any]]) -> dict[str, Any]:
    return {
        "apiVersion": 1,
        "groups": [
            {"orgId": 1, "name": group["name"], "folder": "Trapline", "interval": "1m"}
            | {"rules": [_alert(rule) for rule in group["rules"] if "alert" in rule]}
            for group in groups
        ],
    }


def _alert(rule: dict[str, Any]) -> dict[str, Any]:
    """The rule's query returns only the series that alert, so any number fires and none is fine."""
    query = {"refId": "A", "expr": rule["expr"], "instant": True, "range": False}
    fires = {"refId": "B", "type": "math", "expression": "is_number($A)"}
    link = rule["annotations"]["runbook"].replace(RUNBOOK_IN_PROMETHEUS, RUNBOOK_IN_GRAFANA)
    return {
        "uid": rule["alert"],
        "title": rule["alert"],
        "condition": "B",
        "data": [
            {"refId": model["refId"], "datasourceUid": uid, "model": model}
            | {"relativeTimeRange": {"from": 600, "to": 0}}
            for model, uid in ((query, SOURCE.uid), (fires, "__expr__"))
        ],
        "for": rule.get("for", "0s"),
        "noDataState": "OK",
        # While Prometheus does not answer, one alert says so and the others stay as they were.
        "execErrState": "Alerting" if rule["alert"] == "MonitorBlind" else "KeepLast",
        "labels": rule["labels"],
        # Grafana draws its "View runbook" button from `runbook_url`.
        "annotations": rule["annotations"] | {"runbook": link, "runbook_url": link},
    }
