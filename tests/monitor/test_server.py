import base64
import json
import subprocess
from urllib.parse import quote

import jsonschema
import pytest
from prometheus_client.parser import text_string_to_metric_families

from stream.demo import EVENTS as DEMO
from tests.support.examples import (
    deal,
    deletion,
    pool,
    position,
    spreads,
    trapline,
    trapline_json,
    write_lines,
)
from tests.support.programs import require, wait_for

ODD = 'a/b "c" \\ <d>?#é'


def samples(server, deal_id):
    families = text_string_to_metric_families(server.get("/metrics")[1])
    return {
        " ".join(
            [sample.name.removeprefix("trapline_"), sample.labels.get("component", "")]
        ).strip(): sample.value
        for family in families
        for sample in family.samples
        if sample.labels.get("deal_id") == deal_id
    }


def lint(metrics):
    promtool = require("promtool", install="Prometheus")
    done = subprocess.run(
        [promtool, "check", "metrics"], input=metrics, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


def test_the_api_gives_replays_figures_and_keeps_to_its_openapi(serve):
    server, replayed = serve("serve", DEMO), trapline_json("replay", DEMO)
    listed = json.loads(server.get("/api/deals")[1])
    statuses = {
        each["deal_id"]: {k: v for k, v in each.items() if k != "positions"}
        for each in replayed["deals"]
    }
    assert {each["deal_id"]: each for each in listed} == statuses
    assert listed[0]["deal_id"] == "DEMO-SINKING"

    description = json.loads(server.get("/openapi.json")[1])
    routes = {path: item for path, item in description["paths"].items() if path.startswith("/api")}
    assert len(routes) == 9
    for path, item in routes.items():
        assert list(item) == ["get"]
        status, body = server.get(
            path.replace("{deal_id}", "DEMO-SINKING") + "?deal_id=DEMO-SINKING"
        )
        schema = item["get"]["responses"][str(status)]["content"]["application/json"]["schema"]
        jsonschema.validate(json.loads(body), schema | {"components": description["components"]})
    assert (
        server.get("/api/deals/none")[0]
        == server.get("/deal?id=none")[0]
        == server.get("/docs")[0]
        == 404
    )


def test_metrics_are_ratios_with_no_silent_zero_and_go_with_their_deal(serve, tmp_path):
    odd = [
        deal(deal_id=ODD),
        pool(deal_id=ODD),
        *spreads(4, 4, 4, deal_id=ODD),
        position(deal_id=ODD, cqs=3),
    ]
    file = write_lines(tmp_path / "in.jsonl", odd, deal())
    server = serve("serve", tmp_path)
    found = samples(server, ODD)
    assert found.pop("latest_month_age_seconds") > 8 * 365 * 86_400
    assert found == {
        "excess_spread_average_ratio": 0.04,
        "trigger_headroom_ratio": 0.04,
        "trapping_point_ratio": 0.045,
        "trigger_ratio": 0,
        "conversion_factor_ratio": 0.15,
        "level": 2,
        "trapping": 1,
        "trigger_breached": 0,
        "average_provisional": 0,
        "deal_incomplete": 0,
        "rwa positions": 1e6,
        "rwa originators_interest": 75e6,
        "rwa add_on": 112.5e6,
        "next_level_rwa_increase": 262.5e6,
    }
    assert set(samples(server, "D")) == {
        "trapping_point_ratio",
        "trigger_ratio",
        "average_provisional",
        "deal_incomplete",
    }
    assert json.loads(server.get(f"/api/deals/{quote(ODD, safe='')}")[1])["level"] == "B"
    lint(server.get("/metrics")[1])

    write_lines(file, odd, deal(), deletion(odd[0]))
    wait_for(lambda: not samples(server, ODD), "the series to go")


def test_an_unreadable_file_keeps_the_last_figures_and_says_so(serve, tmp_path):
    write_lines(tmp_path / "in.jsonl", deal(), position(amount="x"))
    server = serve("serve", tmp_path)
    assert "1 refused record is in none of these figures" in server.get("/")[1]
    (tmp_path / "broken.xlsx").write_bytes(b"PK\x03\x04")
    wait_for(lambda: "may be out of date" in server.get("/")[1], "the notice")
    assert (server.get("/api/deals/D")[0], server.metric("trapline_source_up")) == (200, 0)
    (tmp_path / "broken.xlsx").unlink()
    wait_for(lambda: server.metric("trapline_source_up") == 1, "the recovery")


def test_any_address_but_loopback_needs_a_token_or_an_opt_out():
    assert "set a token" in trapline("serve", DEMO, "--host", "0.0.0.0", status=2).stderr


def test_a_token_guards_all_but_the_probes(serve):
    server = serve("serve", DEMO, TRAPLINE_TOKEN="s3cret")
    as_password = base64.b64encode(b"anyone:s3cret").decode()
    for path in ("/", "/api/deals", "/metrics", "/deal?id=DEMO-SINKING", "/openapi.json"):
        offers = ("", "Bearer wrong", "Basic é", "Bearer s3cret", f"Basic {as_password}")
        assert [server.get(path, {"Authorization": offer})[0] for offer in offers] == [
            401,
            401,
            401,
            200,
            200,
        ]
    assert "s3cret" not in server.log


@pytest.mark.parametrize(("flags", "status"), [((), 421), (("--allow-unauthenticated",), 200)])
def test_without_a_token_only_local_names_are_answered(serve, flags, status):
    server = serve("serve", DEMO, *flags)
    assert server.get("/api/deals", {"Host": "other.example"})[0] == status
    assert server.get("/api/deals", {"Host": "localhost:1"})[0] == 200


def test_from_kafka_it_shows_what_several_workers_publish(deployment, serve):
    workers = [deployment.worker(), deployment.worker()]
    wait_for(
        lambda: all(0 < w.ready().metric("trapline_worker_partitions") < 3 for w in workers),
        "a shared load",
    )
    live, filed = deployment.start("serve").ready(), serve("serve", DEMO)
    deployment.run("send", DEMO)
    for path in (
        "deals",
        "totals",
        "join-ups",
        "history",
        "positions",
        "capital-events",
        "explanation",
    ):
        url = f"/api/{path}?deal_id=DEMO-HOME-EQUITY"
        wait_for(lambda url=url: live.get(url) == filed.get(url), url)
    lint(workers[0].get("/metrics")[1])

    deployment.produce("events", deletion(deal(deal_id="DEMO-SINKING")))
    wait_for(lambda: not samples(live, "DEMO-SINKING"), "the series to go")
    assert live.get("/api/deals/DEMO-SINKING")[0] == 404
