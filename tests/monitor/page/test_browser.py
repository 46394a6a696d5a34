import re

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.examples import (
    deal,
    measures,
    pool,
    position,
    spreads,
    step,
    trigger,
    write_lines,
)
from tests.support.programs import require

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    chromium = require("chromium", "chromium-browser", "google-chrome", install="Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser):
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.requested, errors = [], []
    page.on("request", lambda request: page.requested.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("dialog", lambda dialog: errors.append(dialog.message))
    yield page
    page.close()
    assert errors == []


def listed(page):
    return page.locator("#deals tbody th a")


@pytest.fixture(scope="module")
def desk(serve, tmp_path_factory):
    """Forty deals with long names and amounts, and D with three years of months and a test."""
    others = [
        event
        for number in range(40)
        for name in [f"MASTER-CREDIT-CARD-TRUST-SERIES-2018-{number:02}"]
        for event in (
            deal(deal_id=name, name="A trust with a very long name " * 5, currency="JPY"),
            pool(deal_id=name, investors_interest="9000000000000"),
            *spreads(4, -3, -3, None, number, deal_id=name),
        )
    ]
    own = [deal(name="Crédit Épargne"), pool(as_of="2020-12-31"), step(), trigger()]
    own += [*spreads(*[9] * 30, None, 8, 6, 4, 4, 4), *measures(*[12] * 36)]
    own += measures(*[6] * 36, name="net_losses_pct")
    return serve("serve", write_lines(tmp_path_factory.mktemp("desk") / "in.jsonl", others, own))


def fits_across(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_from_the_watchlist_to_a_what_if_and_back(desk, page):
    page.goto(desk.url)
    assert fits_across(page)
    expect(page.locator("#totals")).to_contain_text("187.5")
    expect(page.locator("#feed li").first).to_contain_text("2020-12-31")
    listed(page).last.scroll_into_view_if_needed()
    expect(page.get_by_role("link", name="RWA", exact=True)).to_be_in_viewport(ratio=1)

    page.get_by_role("link", name="Trapping").click()
    page.get_by_label("Currency").select_option("EUR")
    page.get_by_label("Search deals").press_sequentially("epargne")
    expect(page.get_by_role("link", name="These rows")).to_have_attribute(
        "href", "watchlist.csv?q=epargne&flag=trapping&currency=EUR"
    )
    expect(listed(page)).to_have_text(["D"])
    expect(page.locator(".sparkline")).to_have_attribute("aria-label", re.compile("payment rate"))

    listed(page).click()
    expect(page.locator("#tests")).to_contain_text("payment rate below 10 %")
    expect(page.locator("#spread-account")).to_contain_text("10,000,000.00")
    expect(page.locator("#dates")).to_contain_text("2020-12-31")
    expect(page.locator("cite", has_text="Art. 256(4)").first).to_be_attached()
    page.get_by_label("Spread falls").press_sequentially("7")
    expect(page.locator("#outcome .down")).to_have_text("2021-02")  # 4, -3, -3
    expect(page.locator("#chart h2")).to_have_text(
        ["Payment rate", "After the trip", "Excess spread"]
    )
    expect(page.get_by_role("img").locator(".what-if circle")).to_have_count(2 * 12)
    expect(page.locator("#chart rect.no-verdict")).to_have_count(3)

    page.get_by_label("Spread falls").fill("")
    page.get_by_label("Kind of shock 4").select_option("factor")
    page.get_by_label("Payment rate", exact=True).press_sequentially("0.5")
    expect(page.locator("#outcome .down")).to_have_text("2021-01")
    expect(page.locator("#paydown")).to_contain_text(
        "the bank must fund 65m EUR in the first month"
    )
    expect(page.locator("#outcome")).to_contain_text("trips if the payment rate falls 2.01 points")

    page.get_by_role("link", name="← Watchlist").click()
    expect(listed(page)).to_have_text(["D"])
    expect(page.get_by_label("Currency")).to_have_value("EUR")
    expect(page.get_by_label("Search deals")).to_have_value("epargne")
    assert all(url.startswith(desk.url) for url in page.requested)


def test_narrow_screens(desk, page):
    page.set_viewport_size({"width": 800, "height": 600})
    page.goto(desk.url)
    page.locator("#deals tbody tr:last-child td").last.scroll_into_view_if_needed()
    expect(listed(page).last).to_be_in_viewport(ratio=1)

    page.set_viewport_size({"width": 375, "height": 700})
    page.goto(f"{desk.url}/?currency=EUR")
    row = page.locator("#deals tbody tr")
    expect(row.get_by_text("trapping")).to_be_in_viewport(ratio=1)
    expect(row.get_by_text("2.00 pts")).to_be_in_viewport(ratio=1)
    assert fits_across(page)

    listed(page).click()
    page.get_by_role("heading", name="Excess spread", exact=True).evaluate(
        "h => h.scrollIntoView()"
    )
    months = page.locator("#chart .plot").last.locator("circle")
    expect(months.last).to_be_in_viewport()
    expect(months.first).not_to_be_in_viewport()
    assert fits_across(page)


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
    expect(page.locator("#feed li").first).to_contain_text("reached its trigger")
    expect(page.get_by_label("Search deals")).to_be_focused()

    listed(page).click()
    write_lines(file, terms, spreads(7, -9, deal_id=name), position(deal_id=name, position_id=name))
    expect(page.locator(".steps", has_text="unrated")).to_contain_text(name)
    expect(page.locator("img")).to_have_count(0)
    file.write_text("")
    expect(page.get_by_role("alert")).to_contain_text("Input has vanished")
    server.stop()
    expect(page.locator("#link")).to_contain_text("Not connected")
