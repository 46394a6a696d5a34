"""Writes the dashboards, and Grafana's copy of the Prometheus alerts: `./run contract`."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from stream.rules.crr_2013.early_amortisation import LEVELS

HERE = Path(__file__).parent
SOURCE = {"type": "prometheus", "uid": "trapline-prometheus"}
PERCENT, AMOUNT, SECONDS, LEVEL = "percentunit", "locale", "s", "level"
DEAL = '{deal_id="$deal"}'


class Panel(NamedTuple):
    kind: str
    title: str
    unit: str
    width: int
    queries: dict[str, str]  # by legend


def each(metric: str, labels: str = "") -> str:
    """One series a deal, however many copies of `serve` are scraped."""
    return f"max by (deal_id{labels}) (trapline_{metric})"


def slowest(histogram: str) -> str:
    buckets = f"rate(trapline_worker_{histogram}_duration_seconds_bucket[5m])"
    return f"histogram_quantile(0.99, sum by (le) ({buckets}))"


RWA = each("rwa", ", currency, component")
COST = each("next_level_rwa_increase", ", currency")
PORTFOLIO = [
    Panel("stat", "Deals", "none", 6, {"": f"count({each('deal_incomplete')})"}),
    Panel("stat", "Breached", "none", 6, {"": f"sum({each('trigger_breached')})"}),
    Panel("stat", "Trapping", "none", 6, {"": f"sum({each('trapping')})"}),
    Panel("stat", "Incomplete", "none", 6, {"": f"sum({each('deal_incomplete')})"}),
    Panel(
        "bargauge",
        "Least headroom to the trigger",
        PERCENT,
        12,
        {"{{deal_id}}": f"sort(bottomk(15, {each('trigger_headroom_ratio')}))"},
    ),
    Panel(
        "bargauge",
        "RWA that the next level would add",
        AMOUNT,
        12,
        {"{{deal_id}} {{currency}}": f"sort_desc(topk(15, {COST}))"},
    ),
    Panel(
        "timeseries", "RWA by currency", AMOUNT, 12, {"{{currency}}": f"sum by (currency) ({RWA})"}
    ),
    Panel(
        "timeseries",
        "RWA by component",
        AMOUNT,
        12,
        {"{{currency}} {{component}}": f"sum by (currency, component) ({RWA})"},
    ),
]
ONE_DEAL = [
    Panel("stat", "Level", LEVEL, 4, {"": each(f"level{DEAL}")}),
    Panel("stat", "Conversion factor", PERCENT, 5, {"": each(f"conversion_factor_ratio{DEAL}")}),
    Panel("stat", "Headroom", PERCENT, 5, {"": each(f"trigger_headroom_ratio{DEAL}")}),
    Panel("stat", "Next level adds", AMOUNT, 5, {"": each(f"next_level_rwa_increase{DEAL}")}),
    Panel("stat", "Latest month's age", SECONDS, 5, {"": each(f"latest_month_age_seconds{DEAL}")}),
    Panel(
        "timeseries",
        "Three-month average excess spread",
        PERCENT,
        12,
        {
            "Average": each(f"excess_spread_average_ratio{DEAL}"),
            "Trapping point": each(f"trapping_point_ratio{DEAL}"),
            "Trigger": each(f"trigger_ratio{DEAL}"),
        },
    ),
    Panel("timeseries", "RWA", AMOUNT, 12, {"{{component}}": each(f"rwa{DEAL}", ", component")}),
]
OPERATIONS = [
    Panel("stat", "Workers ready", "none", 6, {"": "sum(trapline_worker_ready)"}),
    Panel("stat", "Partitions owned", "none", 6, {"": "sum(trapline_worker_partitions)"}),
    Panel("stat", "Monitors current", "none", 6, {"": "sum(trapline_source_up)"}),
    Panel(
        "stat",
        "Dead letters in a day",
        "none",
        6,
        {"": "round(sum(increase(trapline_worker_dead_letters_total[1d])))"},
    ),
    Panel(
        "timeseries",
        "Records a second",
        "short",
        12,
        {
            "{{outcome}}": "sum by (outcome) (rate(trapline_worker_records_total[5m]))",
            "capital events": "sum(rate(trapline_worker_capital_events_total[5m]))",
        },
    ),
    Panel(
        "timeseries",
        "Lag",
        "short",
        12,
        {"{{topic}}": "sum by (topic) (trapline_worker_lag_records)"},
    ),
    Panel("timeseries", "Commit, 99th percentile", SECONDS, 8, {"commit": slowest("commit")}),
    Panel(
        "timeseries",
        "Mean recovery of a partition",
        SECONDS,
        8,
        {
            "{{instance}}": "trapline_worker_recovery_duration_seconds_sum"
            " / trapline_worker_recovery_duration_seconds_count"
        },
    ),
    Panel(
        "timeseries",
        "Memory",
        "bytes",
        8,
        {"{{instance}}": 'process_resident_memory_bytes{job="trapline-worker"}'},
    ),
]
DEAL_PICKER = {
    "name": "deal",
    "label": "Deal",
    "type": "query",
    "datasource": SOURCE,
    "query": "label_values(trapline_deal_incomplete, deal_id)",
    "refresh": 2,
    "sort": 1,
}


def panel_json(panel: Panel, number: int, place: dict[str, int]) -> dict[str, Any]:
    over_time = panel.kind == "timeseries"
    defaults: dict[str, Any] = {"unit": panel.unit}
    options: dict[str, Any] = {}
    if over_time:
        defaults["custom"] = {"lineInterpolation": "stepAfter", "lineWidth": 2}
    else:
        defaults["color"] = {"mode": "fixed", "fixedColor": "blue"}
        options = {"reduceOptions": {"calcs": ["lastNotNull"]}, "orientation": "horizontal"}
    if panel.unit == LEVEL:
        names = {str(at): {"text": level.replace("_", " ")} for at, level in enumerate(LEVELS)}
        defaults |= {"unit": "none", "mappings": [{"type": "value", "options": names}]}
    return {
        "id": number,
        "type": panel.kind,
        "title": panel.title,
        "datasource": SOURCE,
        "gridPos": place,
        "fieldConfig": {"defaults": defaults, "overrides": []},
        "options": options,
        "targets": [
            {"refId": chr(ord("A") + at), "expr": query, "legendFormat": legend}
            | {"instant": not over_time, "range": over_time}
            for at, (legend, query) in enumerate(panel.queries.items())
        ],
    }


def dashboard(name: str, panels: list[Panel], variables: list[dict[str, Any]]) -> str:
    placed, x, y = [], 0, 0
    for number, panel in enumerate(panels, 1):
        height = 4 if panel.kind == "stat" else 10
        placed.append(panel_json(panel, number, {"x": x, "y": y, "w": panel.width, "h": height}))
        x += panel.width
        if x >= 24:
            x, y = 0, y + height
    document = {
        "uid": f"trapline-{name}",
        "title": f"Trapline {name}",
        "tags": ["trapline"],
        "schemaVersion": 39,
        "refresh": "30s",
        "time": {"from": "now-6h", "to": "now"},
        "links": [{"type": "dashboards", "tags": ["trapline"], "title": "Trapline"}],
        "templating": {"list": variables},
        "panels": placed,
    }
    return json.dumps(document, indent=2) + "\n"


def alert(rule: dict[str, Any]) -> dict[str, Any]:
    """The rule's query returns only the series that alert, so any number fires and none is fine."""
    query = {"refId": "A", "expr": rule["expr"], "instant": True, "range": False}
    fires = {"refId": "B", "type": "math", "expression": "is_number($A)"}
    return {
        "uid": rule["alert"],
        "title": rule["alert"],
        "condition": "B",
        "data": [
            {"refId": model["refId"], "datasourceUid": uid, "model": model}
            | {"relativeTimeRange": {"from": 600, "to": 0}}
            for model, uid in ((query, SOURCE["uid"]), (fires, "__expr__"))
        ],
        "for": rule.get("for", "0s"),
        "noDataState": "OK",
        "execErrState": "Error",
        "labels": rule["labels"],
        "annotations": rule["annotations"],
    }


def files() -> dict[Path, str]:
    groups = [
        {"orgId": 1, "name": group["name"], "folder": "Trapline", "interval": "1m"}
        | {"rules": [alert(rule) for rule in group["rules"]]}
        for group in yaml.safe_load((HERE.parent / "prometheus/alerts.yml").read_text())["groups"]
    ]
    alerting = yaml.safe_dump({"apiVersion": 1, "groups": groups}, sort_keys=False)
    return {
        HERE / "dashboards/portfolio.json": dashboard("portfolio", PORTFOLIO, []),
        HERE / "dashboards/deal.json": dashboard("deal", ONE_DEAL, [DEAL_PICKER]),
        HERE / "dashboards/operations.json": dashboard("operations", OPERATIONS, []),
        HERE / "provisioning/alerting/trapline.yml": f"# Made by `./run contract`.\n{alerting}",
    }


if __name__ == "__main__":
    for path, text in files().items():
        path.write_text(text)
