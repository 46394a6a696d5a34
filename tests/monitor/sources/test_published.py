import asyncio
import io
import json

import httpx
import openpyxl
import pytest

from stream.demo import EVENTS as DEMO
from stream.files.source import ReadOptions
from stream.monitor.page.downloads import Workbook
from tests.support.examples import deal, deletion, trapline
from tests.support.programs import wait_for

ROUTES = ("deals", "totals", "join-ups", "history", "positions", "explanation", "what-if")


def test_from_kafka_it_shows_what_several_workers_publish(deployment, monitor):
    workers = [deployment.worker(), deployment.worker()]
    wait_for(
        lambda: all(0 < w.ready().metric("trapline_worker_partitions") < 3 for w in workers),
        "a shared load",
    )
    live, filed = deployment.start("serve").ready(), monitor(DEMO)
    deployment.run("send", DEMO)
    for route in (*ROUTES, "capital-events", "trigger-events"):
        url = f"/api/{route}?deal_id=DEMO-HOME-EQUITY"
        wait_for(lambda url=url: live.get(url) == (200, filed.get(url).text), url)
    assert "<polyline" in live.get("/")[1]
    download = httpx.get(f"{live.url}/report.xlsx", trust_env=False, timeout=60)
    assert sheets(download.content) == sheets(filed.get("/report.xlsx").content)

    deployment.produce("events", deletion(deal(deal_id="DEMO-SINKING")))
    wait_for(lambda: "DEMO-SINKING" not in live.get("/metrics")[1], "the series to go")
    assert live.get("/api/deals/DEMO-SINKING")[0] == 404
    wait_for(lambda: "Closed" in live.get("/changes")[1], "the feed")
    times = [change["seen_at"] for change in json.loads(live.get("/api/changes?limit=1000")[1])]
    assert times == sorted(times, reverse=True)


def sheets(content):
    workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
    return {name: list(workbook[name].values)[:5] for name in ("Watchlist", "RWA movement")}


@pytest.mark.parametrize("flags", [("--snapshot",), ("--trigger-pct", "0")])
def test_options_for_files_are_not_ignored_in_silence(flags):
    assert "with files" in trapline("serve", *flags, status=2).stderr


def test_without_the_kept_input_the_workbook_has_the_figures_shown(monitor):
    served = monitor(DEMO)
    from_the_book = asyncio.run(Workbook(served.view, lambda: None, ReadOptions()).content())
    assert (
        sheets(from_the_book)["Watchlist"]
        == sheets(served.get("/report.xlsx").content)["Watchlist"]
    )
