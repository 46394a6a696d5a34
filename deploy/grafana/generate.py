"""Writes the dashboards, Grafana's copy of the alerts, and the runbook's page: `./run contract`."""

import json
from pathlib import Path

import yaml
from grafana_foundation_sdk.cog.encoder import JSONEncoder

from deploy.grafana import alert_rules, layouts
from deploy.runbook import render

HERE = Path(__file__).parent


def files() -> dict[Path, str]:
    found = render.files()
    for layout in (layouts.portfolio, layouts.deal, layouts.operations):
        text = json.dumps(layout().build(), cls=JSONEncoder, indent=2)
        found[HERE / f"dashboards/{layout.__name__}.json"] = text + "\n"
    rules = yaml.safe_load((HERE.parent / "prometheus/alerts.yml").read_text("utf-8"))
    copy = yaml.safe_dump(alert_rules.provisioned(rules["groups"]), sort_keys=False)
    return found | {
        HERE / "provisioning/alerting/trapline.yml": f"# Made by `./run contract`.\n{copy}"
    }


if __name__ == "__main__":
    for path, text in files().items():
        path.write_text(text, "utf-8")
