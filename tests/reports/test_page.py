"""The HTML report in a real browser."""

import pytest
from playwright.sync_api import sync_playwright

from stream.demo import EVENTS as DEMO
from tests.support.examples import deal, pool, position, spreads, trapline, write_lines
from tests.support.programs import require

A4_PIXELS = 718  # 210 mm, less the margins


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    yen = [
        deal(currency="JPY", name="A long name " * 8),
        pool(investors_interest=9 * 10**13, originators_interest=10**13),
        position(position_id="W" * 60, amount=10**12),
        *spreads(7, 3, -12),
    ]
    file = write_lines(folder / "in.jsonl", [event | {"deal_id": "W" * 60} for event in yen])
    trapline("report", DEMO, file, "--from", "2018-01", "-o", folder / "report.html")
    chromium = require("chromium", "chromium-browser", "google-chrome", install="Chromium")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.goto((folder / "report.html").as_uri())
        yield page


def overflowing(page, selector):
    return page.eval_on_selector_all(
        selector,
        "all => all.filter(e => e.scrollWidth > e.clientWidth).map(e => e.innerText.slice(0, 80))",
    )


def test_every_column_prints_on_a4_with_breaches_in_colour_and_deals_named(page):
    page.emulate_media(media="print")
    page.set_viewport_size({"width": A4_PIXELS, "height": 1000})
    assert overflowing(page, "html, .scroll") == []
    row = page.locator("tr", has_text="Illustrative: sinks to its trigger")
    colour = row.get_by_text("breached").evaluate("e => getComputedStyle(e).color")
    assert colour == "rgb(179, 38, 30)"


def test_on_a_phone_only_tables_and_charts_scroll_sideways(page):
    page.emulate_media(media="screen")
    page.set_viewport_size({"width": 390, "height": 800})
    assert overflowing(page, "html, .card") == []
