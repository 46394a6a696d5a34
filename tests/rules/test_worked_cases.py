import csv
import json
from decimal import Decimal

import pytest

from stream.demo import EVENTS as DEMO
from tests.support.examples import deal, near, spread, status, trapline_json, write_lines
from tests.support.programs import ROOT

CASES = [
    json.loads(line)
    for file in sorted((ROOT / "tests/data").glob("*.jsonl"))
    for line in file.read_text().splitlines()
]
with (DEMO / "spreads-filed.csv").open() as filed:
    FILED = list(csv.DictReader(filed))


def agrees(actual, expected):
    if isinstance(expected, dict):
        return all(agrees(actual[name], value) for name, value in expected.items())
    if isinstance(expected, list):
        return len(actual) == len(expected) and all(map(agrees, actual, expected))
    if isinstance(expected, str) and expected[-1].isdigit() and not expected[0].isalpha():
        return Decimal(actual) == Decimal(expected)
    return actual == expected


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["case"])
def test_worked_case(case, tmp_path):
    (actual,) = trapline_json("replay", write_lines(tmp_path / "case.jsonl", case["events"]))[
        "deals"
    ]
    assert agrees(actual, case["expected"]), actual
    assert actual["level"] == case["expected"].get("level")


def test_every_average_that_a_trust_filed_is_reproduced():
    published = [row for row in FILED if row["reported_average_pct"]]
    assert (len(CASES), len(published)) == (28, 60)
    for row in published:
        so_far = [
            spread(each["month"], each["excess_spread_pct"])
            for each in FILED
            if each["deal_id"] == row["deal_id"] and each["month"] <= row["month"]
        ]
        result = status(deal(), so_far)
        assert not result.provisional, row
        assert near(result.average_pct, row["reported_average_pct"], "0.01"), row
