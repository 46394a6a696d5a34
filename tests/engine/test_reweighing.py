"""Which events weigh positions again, and that the running figures equal fresh ones."""

import random

import pytest

from stream.engine import status
from stream.engine.book import Book
from stream.engine.calculation import holdings
from stream.events.decode import validate
from tests.support.examples import collateral, deal, deletion, pool, position, spread

SENIOR = {"senior": True, "attachment_pct": 40, "detachment_pct": 100, "maturity_years": 2}
MEZZANINE = {"attachment_pct": 10, "detachment_pct": 20, "maturity_years": 2}


def count_weighings(monkeypatch, events, *later):
    book, calls, weigh = Book(), [], holdings.weigh
    for event in events:
        book.apply(validate(event))
    monkeypatch.setattr(holdings, "weigh", lambda *given: calls.append(given) or weigh(*given))
    counts = []
    for event in later:
        calls.clear()
        book.apply(validate(event))
        counts.append(len(calls))
    return book.deals["D"].calculation, counts


@pytest.mark.parametrize("terms", [{}, {"approach": "irb"}, {"rule_set": "crr-2019"}])
def test_a_pool_that_moves_no_weight_visits_no_position(monkeypatch, terms):
    held = [position(position_id=str(n), rating_sp="AAA", **SENIOR) for n in range(30)]
    moved = pool(k_sa_pct=6, delinquent_pct=1, effective_number=40_000)
    _, counts = count_weighings(monkeypatch, [deal(**terms), pool(k_sa_pct=6), *held], moved)
    assert counts == [0]


def test_a_pool_visits_only_the_positions_whose_weight_moves(monkeypatch):
    held = [position(position_id=str(n), **SENIOR if n > 2 else MEZZANINE) for n in range(30)]
    events = [deal(rule_set="crr-2019"), pool(k_sa_pct=6), *held]
    calculation, counts = count_weighings(monkeypatch, events, pool(k_sa_pct=6, delinquent_pct=1))
    assert counts == [3]
    assert "W 1 %" in calculation.holdings.positions["29"][1].weight.working


def test_a_new_date_weighs_again_only_when_the_law_changes(monkeypatch):
    events = [deal(rule_set="by-date"), pool(), spread("2018-11", 5), position()]
    months = ("2018-12", "2019-01", "2019-02", "2020-01", "2025-01", "2025-12", "2026-01")
    _, counts = count_weighings(monkeypatch, events, *(spread(month, 5) for month in months))
    assert counts == [0, 1, 0, 0, 1, 0, 1]


def an_event(pick):
    tranche = pick((SENIOR, MEZZANINE, {"counterparty_risk_weight_pct": 20}, {}))
    held = position(position_id=pick("PQR"), rating_sp=pick((None, "AA")), **tranche)
    risk = pool(k_sa_pct=pick((None, 6)), k_irb_pct=pick((None, 7)), lgd_pct=60)
    month = spread(pick(("2018-12", "2019-01", "2025-06", "2026-01")), 4)
    elections = {name: pick((True, False)) for name in ("elect_cap", "risk_transfer", "sts")}
    terms = deal(rule_set="by-date", approach=pick(("irb", "standardised")), **elections)
    item = collateral(position_id=pick("PQ"), kind="main_index_equity")
    event = pick((held, held, risk, risk | {"delinquent_pct": 4}, month, terms, item))
    return pick((event, event, event, deletion(event)))


def test_running_figures_equal_those_worked_out_afresh():
    pick, book, complete = random.Random(3).choice, Book(), 0
    for _ in range(400):
        book.apply(validate(an_event(pick)))
        if running := book.deals.get("D"):
            now = status.result(running)
            assert now == status.result(running.copy())
            complete += bool(now and now.standardised_rwa)
    assert complete > 30
