import random
from decimal import Decimal

import pytest

import stream
from tests.support.examples import (
    deal,
    measures,
    pool,
    position,
    spreads,
    trapline,
    write_lines,
)


def book(spread=5, payment=25, losses=6, investors=1000, own=100, deal_id="D", **terms):
    events = [
        deal(**{"rule_set": "crr-2019"} | terms),
        pool(investors_interest=investors, originators_interest=own),
        *spreads(spread, spread, spread),
        *measures(None, None, payment),
        *measures(None, None, losses, name="net_losses_pct"),
    ]
    return [event | {"deal_id": deal_id} for event in events]


def project(*events, **scenario):
    (only,) = stream.stress(*events, scenario=scenario).deals
    return only


def rows(paydown, *names):
    return [tuple(float(getattr(month, name)) for name in names) for month in paydown.months]


def test_a_healthy_deal_has_a_paydown_only_when_asked():
    assert project(book()).paydown is None
    held = position(amount=10, attachment_pct=0, detachment_pct=5)  # at 1250 %
    result = project(book(), held, trip_now=True)
    paydown = result.paydown
    # Each month 25 % of the frozen 1,000, and defaults of 0.5 % of what is left.
    assert rows(paydown, "principal", "investors_interest", "originators_interest", "rwa") == [
        (255, 745, 355, 391.25),
        (253.73, 491.27, 608.73, 581.55),
        (252.46, 238.81, 861.19, 770.89),
        (238.81, 0, 1100, 825),  # the tranche has gone
    ]
    assert (paydown.months[0].month, paydown.repaid_month) == ("2018-04", "2018-07")
    assert (paydown.first_month_funding, paydown.funding_need) == (255, 1000)
    assert (paydown.peak_rwa, paydown.extra_rwa, paydown.total_write_down) == (825, 625, 0)
    assert (result.early_amortisation_month, result.peak_rwa) == (None, 200)


@pytest.mark.parametrize("months", [2, 12])
def test_it_starts_after_the_trip_and_runs_past_the_horizon(months):
    result = project(book(spread=3), extra_losses_pct=6, months=months)
    first = result.paydown.months[0]
    assert (result.early_amortisation_month, first.month) == ("2018-05", "2018-06")
    # Losses of 12 % are 10 a month, of which a spread of −3 % leaves 2.50 uncovered.
    assert (first.write_down, first.principal) == (Decimal("2.5"), Decimal("257.5"))
    assert (len(result.months), result.paydown.repaid_month) == (months, "2018-09")


def test_the_add_on_of_2013_runs_off_with_the_investors():
    first = project(book(spread=3, rule_set="crr-2013"), trip_now=True).paydown.months[0]
    assert first.rwa == Decimal("545.63")  # 355 × 75 %, and 745 × 75 % at level C's 50 %


def test_a_pool_that_never_pays_stops_after_ten_years():
    paydown = project(book(payment=0, losses=0), trip_now=True).paydown
    assert (len(paydown.months), paydown.repaid_month, paydown.funding_need) == (120, None, 0)


@pytest.mark.parametrize(
    ("events", "cause"),
    [
        (book(payment=None), "payment_rate_pct"),
        (book(losses=None), "net_losses_pct"),
        (book(investors=0), "an investors_interest above 0"),
        ([each for each in book() if each["type"] != "pool"], "pool"),
    ],
)
def test_a_missing_input_is_named(events, cause):
    result = project(events, trip_now=True)
    assert (result.paydown, result.notes[-1]) == (None, f"no paydown: it needs {cause}")


def by_floats(investors, pool_size, payment, losses, spread, purchase):
    frozen = investors
    while investors > 0:
        defaults = losses / 1200 * investors
        write_down = min(defaults, max(0, -spread / 1200 * investors))
        collected = payment / 100 * min(frozen, pool_size)
        principal = min(investors - write_down, collected + defaults - write_down)
        investors = round(investors - principal - write_down, 6)
        shrinks = (1 - purchase / 100) * (payment / 100 + losses / 1200)
        pool_size = max(investors, pool_size * (1 - shrinks))
        yield principal, write_down, investors, pool_size - investors


@pytest.mark.parametrize("seed", range(3))
def test_money_is_conserved_to_the_cent_and_follows_the_formulae(seed):
    chance = random.Random(seed)
    for _ in range(20):
        investors, own = (Decimal(chance.randrange(10**9, 10**11)) / 100 for _ in range(2))
        rates = {"payment": chance.randint(3, 60), "losses": chance.randint(0, 30)}
        rates["spread"] = chance.randint(-25, 10)
        purchase = chance.choice((0, 50, 100))
        events = book(**rates, investors=investors, own=own)
        paydown = project(events, trip_now=True, purchase_rate_pct=purchase).paydown

        left = investors
        for month in paydown.months:
            left -= month.principal + month.write_down
            assert month.investors_interest == left >= 0 <= min(month.principal, month.write_down)
            assert purchase < 100 or left + month.originators_interest == investors + own
        assert (left == 0) == (paydown.repaid_month is not None)
        expected = by_floats(float(investors), float(investors + own), **rates, purchase=purchase)
        names = "principal", "write_down", "investors_interest", "originators_interest"
        for found, wanted in zip(rows(paydown, *names), expected, strict=False):
            assert found == pytest.approx(wanted, abs=1)


def test_totals_keep_currencies_apart_and_a_finished_paydown_in_them(tmp_path):
    events = [
        *book(payment=50, losses=0, deal_id="FAST"),
        *book(payment=25, losses=0, deal_id="SLOW"),
        *book(payment=100, losses=0, deal_id="BOUGHT", role="investor"),
        *book(payment=100, losses=0, deal_id="DOLLARS", currency="USD"),
        *book(payment=None, deal_id="BLIND"),
    ]
    totals = stream.stress(events, scenario={"trip_now": True}).paydown_totals
    assert [(t.currency, t.month[5:], t.principal, t.funding, t.extra_rwa) for t in totals] == [
        ("EUR", "04", 1750, 750, Decimal("562.5")),
        ("EUR", "05", 750, 1500, 1125),
        ("EUR", "06", 250, 1750, Decimal("1312.5")),
        ("EUR", "07", 250, 2000, 1500),
        ("USD", "04", 1000, 1000, 750),
    ]
    path = write_lines(tmp_path / "in.jsonl", events)
    assert "leave out BLIND" in trapline("stress", path, "--trip-now").stdout
    assert (
        "Investors are repaid by 2018-05; the bank must fund 500 EUR in the first month and "
        "1k EUR in all; and RWA peaks at 825 EUR, 750 above today's."
    ) in trapline("stress", path, "--trip-now", "--deal", "FAST").stdout
