import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.examples import deal, pool, position, spreads, write_lines
from tests.support.programs import require

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    chromium = require("chromium", "chromium-browser", "google-chrome", install="Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser):
    page = browser.new_page(viewport={"width": 1400, "height": 900})
    page.requested, errors = [], []
    page.on("request", lambda request: page.requested.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("dialog", lambda dialog: errors.append(dialog.message))
    yield page
    page.close()
    assert errors == []


def listed(page):
    return page.locator("#deals tbody th a")


def test_the_demo_from_watchlist_to_explanation(serve, page):
    server = serve("demo", "--serve")
    page.goto(server.url)
    expect(listed(page).first).to_have_text("DEMO-SINKING")
    expect(page.locator("#deals tbody tr").first).to_contain_text("breached")
    expect(page.locator("#totals")).to_contain_text("775,500,000.00")

    page.get_by_role("link", name="RWA", exact=True).click()
    expect(listed(page).last).to_have_text("CCII-1996-C")
    page.get_by_role("link", name="Stale").click()
    expect(listed(page)).to_have_count(4)
    page.get_by_label("Search deals").press_sequentially("partners")
    expect(listed(page)).to_have_text(["PFCC-1998-3"])

    listed(page).click()
    chart = page.get_by_role("img")
    expect(chart).to_contain_text("Trapping point 4.5 %")
    expect(chart.locator("circle")).to_have_count(14)
    expect(chart.locator("polyline.average")).to_have_count(2)  # broken where no filing is at hand
    expect(page.locator("cite", has_text="Art. 256(4)")).to_have_count(1)
    assert all(url.startswith(server.url) for url in page.requested)


def test_it_updates_live_keeps_what_is_typed_and_says_when_the_server_is_gone(
    serve, page, tmp_path
):
    name = "<img src=x onerror=alert(1)>"
    terms = [deal(deal_id=name, name="<b>bold</b>"), pool(deal_id=name), deal()]
    file = write_lines(tmp_path / "in.jsonl", terms, spreads(7, deal_id=name))
    server = serve("serve", tmp_path)
    page.goto(server.url)
    expect(page.locator("#deals tbody tr").last).to_contain_text("awaits pool, excess_spread")
    page.get_by_label("Search deals").fill("<img")
    expect(listed(page)).to_have_text([name])

    write_lines(file, terms, spreads(7, -9, deal_id=name))
    expect(page.locator("#deals tbody tr")).to_contain_text("breached")
    expect(page).to_have_title("(1 breached) Watchlist · Trapline")
    expect(page.get_by_label("Search deals")).to_be_focused()

    listed(page).click()
    write_lines(file, terms, spreads(7, -9, deal_id=name), position(deal_id=name, position_id=name))
    expect(page.locator(".steps", has_text="unrated")).to_contain_text(name)
    expect(page.locator("img")).to_have_count(0)
    server.stop()
    expect(page.locator("#link")).to_contain_text("Not connected")


def test_ten_thousand_deals_are_paged_and_searched(serve, page, tmp_path):
    deals = {f"D{number:05}": 1 + number / 1000 for number in range(10_000)}
    events = [
        e
        for name, v in deals.items()
        for e in (deal(deal_id=name), pool(deal_id=name), *spreads(f"{v:.3f}", deal_id=name))
    ]
    page.goto(serve("serve", write_lines(tmp_path / "in.jsonl", events)).url)
    expect(listed(page)).to_have_count(100)
    page.get_by_role("link", name="Next →").click()
    expect(listed(page).first).to_have_text("D00100")
    page.get_by_label("Search deals").fill("d09999")
    expect(listed(page)).to_have_text(["D09999"])
