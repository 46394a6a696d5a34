from urllib.parse import quote

import jsonschema
import pytest

from stream.demo import EVENTS as DEMO
from tests.support.examples import (
    collateral,
    deal,
    measures,
    pool,
    position,
    spreads,
    trapline_json,
    write_lines,
)


def test_the_api_gives_replays_figures_and_keeps_to_its_openapi(monitor):
    served, replayed = monitor(DEMO), trapline_json("replay", DEMO)
    statuses = {
        each["deal_id"]: {k: v for k, v in each.items() if k != "positions"}
        for each in replayed["deals"]
    }
    assert {each["deal_id"]: each for each in served.json("/api/deals")} == statuses
    for ledger in ("capital", "trigger"):
        its_own = [e for e in replayed[f"{ledger}_events"] if e["deal_id"] == "DEMO-SINKING"]
        assert served.json(f"/api/{ledger}-events", deal_id="DEMO-SINKING") == its_own != []

    description = served.json("/openapi.json")
    routes = {path: item for path, item in description["paths"].items() if path.startswith("/api")}
    assert len(routes) == 14
    for path, item in routes.items():
        assert list(item) == ["get"]
        body = served.json(path.replace("{deal_id}", "DEMO-SINKING"), deal_id="DEMO-SINKING")
        schema = item["get"]["responses"]["200"]["content"]["application/json"]["schema"]
        jsonschema.validate(body, schema | {"components": description["components"]})
    for path in ("/api/deals/none", "/api/what-if", "/api/trigger-events", "/deal", "/docs"):
        assert served.get(path, deal_id="none", id="none").status_code == 404


def test_any_id_can_be_asked_for(monitor, tmp_path):
    odd = 'a/b "c" \\ <d>?#é'
    served = monitor(write_lines(tmp_path / "in.jsonl", deal(deal_id=odd)))
    assert served.json(f"/api/deals/{quote(odd, safe='')}")["deal_id"] == odd


def test_the_feed_is_by_date_at_first_and_then_has_each_change_on_top(monitor, tmp_path):
    def of(deal_id, *values):
        return [deal(deal_id=deal_id), pool(deal_id=deal_id), *spreads(*values, deal_id=deal_id)]

    def feed():
        changes = served.json("/api/changes")
        return [
            (event["deal_id"], event["month"], bool(change["seen_at"]))
            for change in changes
            if (event := change["capital_event"])
        ]

    file = write_lines(tmp_path / "in.jsonl", of("A", 7, 7, 7, 7, -2), of("B", 7, 3))
    served = monitor(file)
    at_first = feed()
    assert [month for _, month, _ in at_first] == ["2018-05", "2018-02", "2018-01", "2018-01"]

    write_lines(file, of("A", 7, 7, 7, 7, -2), of("B", 7, 3, -11))
    served.load()
    assert feed() == [("B", "2018-03", True), *at_first]
    (latest,) = served.json("/api/changes", limit=1)
    assert latest["trigger_event"]["early_amortisation_month"] == "2018-03"


@pytest.fixture
def secured(monitor, tmp_path):
    held = [position(rating_sp="AA-"), collateral(market_value="500000")]
    return monitor(write_lines(tmp_path / "in.jsonl", deal(), pool(), spreads(7, 7, 7), held))


def test_a_what_if_projects_and_changes_nothing(secured):
    before = secured.json("/api/deals"), secured.json("/api/changes")
    fall = secured.json("/api/what-if", deal_id="D", spread_fall_pct="9", months="4")
    assert [float(month["average_pct"]) for month in fall["months"]] == [4, 1, -2, -2]
    assert fall["early_amortisation_month"] == "2018-06"

    # A+ weighs 50 %, and half of the cash leaves 750,000 unsecured, beside the pool's 75 million.
    shock = {"downgrade_notches": "1", "collateral_haircut_pct": "50", "spread_fall_pct": ""}
    assert secured.json("/api/what-if", deal_id="D", **shock)["peak_rwa"] == "75375000.00"
    assert (secured.json("/api/deals"), secured.json("/api/changes")) == before


@pytest.mark.parametrize(
    ("field", "value"),
    [("spread_fall_pct", "nan"), ("months", "121"), ("collateral_haircut_pct", "<b>")],
)
def test_a_bad_what_if_names_its_field(secured, field, value):
    answer = secured.get("/api/what-if", deal_id="D", **{field: value})
    assert answer.status_code == 422
    assert answer.json()["detail"][0]["msg"].startswith(field)
    assert f'<p class="notice bad">{field} ' in secured.get("/deal", id="D", **{field: value}).text


def test_a_what_if_takes_shocks_and_gives_the_paydown(monitor, tmp_path):
    figures = measures(20, 20, 20), measures(0, 0, 0, name="net_losses_pct")
    served = monitor(write_lines(tmp_path / "in.jsonl", deal(), pool(), spreads(7, 7, 7), *figures))
    asked = {
        "shock": ["payment_rate_pct:factor=2.5", "net_losses_pct:change=0"],
        "trip_now": "true",
    }
    assert served.json("/api/what-if", deal_id="D", **asked)["paydown"]["repaid_month"] == "2018-05"
    assert served.get("/api/what-if", deal_id="D", shock="payment").status_code == 422
