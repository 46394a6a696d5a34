"""Plays scrapes to the alert rules in promtool, and checks the alerts at every evaluation."""

import json
import subprocess
from typing import NamedTuple

import yaml

from tests.support.programs import ROOT, require

RULES = ROOT / "deploy/prometheus/alerts.yml"
GROUPS = yaml.safe_load(RULES.read_text())["groups"]
ALERTS = {rule["alert"]: rule for group in GROUPS for rule in group["rules"] if "alert" in rule}
SCRAPE_SECONDS = 15
ONE_SCRAPE = SCRAPE_SECONDS / 60
QUIET, EITHER = (), None


class Spell(NamedTuple):
    minutes: float
    samples: dict  # by series, a value or a function of the seconds since the spell began
    firing: object  # the names of the alerts that fire throughout, or EITHER


def promtool_test(folder, rules, test):
    file = folder / "test.json"
    suite = {"rule_files": [str(rules)], "evaluation_interval": f"{SCRAPE_SECONDS}s"}
    # Left to chance, a rule that reads another group's series may be one evaluation late.
    order = [group["name"] for group in GROUPS]
    file.write_text(json.dumps(suite | {"group_eval_order": order, "tests": [test]}))
    command = [require("promtool", install="Prometheus"), "test", "rules", file]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, (done.stdout + done.stderr)[:2000]


def play(folder, watched, *spells):
    """Of the alerts in `watched`, just those that a spell names must fire, once each."""
    scrapes, checks = [], []
    query = f'count by (alertname) (ALERTS{{alertstate="firing",alertname=~"{"|".join(watched)}"}})'
    for spell in spells:
        for second in range(0, round(spell.minutes * 60), SCRAPE_SECONDS):
            if spell.firing is not EITHER:
                expected = [{"labels": f'{{alertname="{a}"}}', "value": 1} for a in spell.firing]
                time = f"{len(scrapes) * SCRAPE_SECONDS}s"
                checks.append({"expr": query, "eval_time": time, "exp_samples": expected})
            scrapes.append({s: v(second) if callable(v) else v for s, v in spell.samples.items()})
    series = [
        {"series": name, "values": " ".join(str(each.get(name, "stale")) for each in scrapes)}
        for name in sorted({name for each in scrapes for name in each})
    ]
    test = {"interval": f"{SCRAPE_SECONDS}s", "input_series": series, "promql_expr_test": checks}
    promtool_test(folder, RULES, test)
