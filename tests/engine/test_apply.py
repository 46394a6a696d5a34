import decimal
from decimal import Decimal

import pytest

import stream
from stream.engine import storage
from stream.engine.book import Book
from stream.engine.calculation import holdings
from stream.events import limits
from stream.events.decode import validate
from tests.support.examples import (
    collateral,
    deal,
    deletion,
    finding,
    pool,
    position,
    refusal,
    replay,
    spread,
    spreads,
    status,
)  # fmt: skip

OPEN = [deal(), pool(), spread("2018-01", "7")]


def story(*events):
    return [
        (e.sequence, e.reason, e.rwa_before, e.rwa_after) for e in replay(*events).capital_events
    ]


@pytest.mark.parametrize(
    ("events", "missing"),
    [
        ([position()], ("deal", "pool")),
        ([deal()], ("pool", "excess_spread")),
        ([deal(), pool()], ("excess_spread",)),
        (
            [deal(approach="irb"), pool(effective_number=None), position(cqs=1), *spreads(7)],
            ("effective_number",),
        ),
        ([position(cqs=1), deal(approach="irb", role="investor")], ("pool",)),
    ],
)
def test_an_incomplete_deal_has_no_figure_and_emits_nothing(events, missing):
    result = replay(events)
    (only,) = result.deals
    assert (only.status, only.missing, result.capital_events) == ("incomplete", missing, [])
    assert (only.rwa, only.capital, only.deductions, only.rwa_at_next_level) == (None,) * 4


def test_a_deal_needs_only_what_its_figure_needs():
    assert status(deal(role="investor"), position(cqs=1)).rwa.total == 200_000
    committed = status(deal(uncommitted=False), pool())
    assert committed.rwa.total == 825_000_000
    assert "not being watched" in committed.warnings[0]


def test_reasons_are_the_first_that_fits():
    events = replay(
        deal(), pool(), spreads(2, -1, -1, 9), position(cqs=1), deletion(deal())
    ).capital_events
    assert [(e.reason, e.level_after, e.trigger_breached) for e in events] == [
        ("opened", "D", False),
        ("level_crossed", "E", False),  # which costs nothing
        ("trigger_breached", "E", True),
        ("level_crossed", "C", False),
        ("rwa_changed", "C", False),
        ("closed", None, False),
    ]
    assert events[1].rwa_change == 0
    assert events[3].cause == {"type": "excess_spread", "deal_id": "D", "month": "2018-04"}


def test_a_cured_breach_is_published_though_nothing_else_changes():
    last = replay(deal(), pool(), spreads(0, 1)).capital_events[-1]
    assert (last.reason, last.trigger_breached, last.rwa_change) == ("rwa_changed", False, 0)


def test_a_deal_that_falls_back_continues_from_its_last_published_figure():
    silent = [deletion(pool()), position(cqs=3)]
    assert story(OPEN, silent) == [(1, "opened", 0, 75_000_000)]
    assert story(OPEN, silent, pool())[1:] == [(2, "rwa_changed", 75_000_000, 76_000_000)]
    assert story(OPEN, silent, deletion(deal()))[1:] == [(2, "closed", 75_000_000, 0)]


def test_a_deleted_deal_leaves_the_list_and_can_open_again():
    assert replay(OPEN, deletion(deal()), position()).deals == []
    assert story(OPEN, deletion(deal()), deal())[2] == (3, "opened", 0, 75_000_000)


def test_a_change_of_currency_closes_one_ledger_and_opens_the_other():
    events = replay(OPEN, deal(currency="GBP")).capital_events
    assert [(e.currency, e.rwa_change) for e in events] == [
        ("EUR", 75e6),
        ("EUR", -75e6),
        ("GBP", 75e6),
    ]


def test_late_restated_and_deleted_months():
    start = [deal(), pool(), spreads(None, 6, 6, 6)]
    assert len(story(*start, spread("2018-01", "-50"))) == 1
    assert status(*start, spread("2018-02", "0")).average_pct == 4
    assert status(*start, deletion(spread("2018-04", "6"))).month == "2018-03"


def test_revisions_order_the_events_of_one_entity():
    def amount(*revisions):
        events = [position(amount=value, revision=revision) for value, revision in revisions]
        return status(events).positions[0].amount

    assert amount((2, 2), (1, 1)) == 2
    assert amount((2, None), (1, None)) == 1
    assert amount((5, 5), (6, None), (3, 3), (5, 5)) == 6
    assert amount(("2.0", 2), (2, 2)) == 2
    assert (
        status(deal(), deletion(position()) | {"revision": 2}, position(revision=1)).positions == ()
    )
    assert "position D P: revision 2 conflicts" in refusal(
        position(revision=2), position(revision=2, senior=True)
    )
    assert "conflicts" in refusal(finding(revision=1), finding(revision=1, ead=1))


def test_a_repeat_is_judged_by_its_figures_not_its_spelling():
    first = position(revision=1, x_sent="monday")
    assert len(status(first, first | {"x_sent": "tuesday", "senior": False}).positions) == 1


def test_a_month_that_has_not_begun_is_refused_and_captures_nothing():
    result = stream.replay(OPEN, spread("2918-02", "-5"))
    assert "month 2918-02 has not begun" in result.rejected[0].reason
    assert result.deals[0].month == "2018-01"


def test_a_deal_and_a_portfolio_may_share_a_name():
    result = replay(OPEN, finding(portfolio_id="D"), deletion(deal()))
    assert (result.deals, len(result.join_ups)) == ([], 1)


def test_an_event_weighs_no_other_position(monkeypatch):
    book, calls, weigh = Book(), [], holdings.weigh
    for event in [
        *OPEN,
        *(position(position_id=str(n), cqs=1) for n in range(50)),
        deal(deal_id="E"),
    ]:
        book.apply(validate(event))
    monkeypatch.setattr(holdings, "weigh", lambda *given: calls.append(given) or weigh(*given))
    expected = [
        (spread("2018-02", "1"), 0),
        (pool(investors_interest=5), 0),
        (position(position_id="7", cqs=2), 1),
        (collateral(position_id="7"), 1),
        (collateral(position_id="7", market_value=5), 1),
        (deal(approach="irb"), 50),
    ]
    for event, count in expected:
        calls.clear()
        book.apply(validate(event))
        assert len(calls) == count, event


def test_what_a_position_event_stores_does_not_grow_with_the_deal():
    def stored_bytes(count):
        book = Book()
        for event in [*OPEN, *(position(position_id=str(n)) for n in range(count))]:
            book.apply(validate(event))
        return sum(
            len(storage.row_value(book, "D", row)) for row in (("position", "1"), storage.PUBLISHED)
        )

    assert stored_bytes(2000) < stored_bytes(10) + 10


@pytest.mark.parametrize(
    ("limit", "make"),
    [
        ("POSITIONS_PER_DEAL", lambda n: position(position_id=str(n))),
        ("MONTHS_PER_DEAL", lambda n: spread(f"2018-0{n}", "1")),
        ("COLLATERAL_PER_POSITION", lambda n: collateral(collateral_id=str(n))),
        ("COLLATERAL_PER_DEAL", lambda n: collateral(collateral_id=str(n), position_id=str(n))),
    ],
)
def test_a_full_deal_refuses_new_entities_only(monkeypatch, limit, make):
    monkeypatch.setattr(limits, limit, 2)
    assert "the limit of 2" in refusal(make(1), make(2), make(3))
    assert replay(make(1), make(2), make(2) | {"x_again": 1}, deletion(make(1)), make(3)).deals


def test_a_status_stays_small_however_many_warnings_there_are():
    result = status(OPEN, [position(position_id=str(n), cqs=1, deduct=True) for n in range(100)])
    assert (len(result.warnings), result.warnings[-1]) == (21, "and 80 more position warnings")


def test_the_callers_decimal_context_changes_nothing():
    events = [*OPEN, position(amount="123456789012345678.91", cqs=3)]
    with decimal.localcontext(prec=3):
        total = status(events).rwa.total
    assert total == Decimal("123456789087345678.91")
