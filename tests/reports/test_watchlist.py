from decimal import Decimal

from stream.reports.watchlist import attention, nearness, unknown_tests
from tests.support.examples import deal, measures, pool, replay, spreads, status, trigger


def book_of(name, values, *others, **terms):
    events = [deal(**terms), pool(), *spreads(*values), *others]
    return [event | {"deal_id": name} for event in events]


def test_tripped_deals_come_first_then_those_about_to_trip_then_the_nearest():
    deals = replay(
        book_of("safe", (9, 9, 9)),
        book_of("flat", (1.5, 1.5, 1.5)),
        book_of("recovered", (4, -3, -3, 9, 12)),
        book_of("falling", (9, -1, -3)),
        book_of("slow payers", (9, 9, 9), trigger(), *measures(11, 11, 11)),
        book_of("gap", (1, None, 1)),
        book_of("silent", ()),
        book_of("first month", (-1,)),
    ).deals
    found = [(d.deal_id, d.state, attention(d).test) for d in sorted(deals, key=nearness)]
    assert found == [
        ("first month", "breached", "excess_spread"),
        ("recovered", "tripped", "excess_spread"),
        ("falling", "about_to_trip", "excess_spread"),
        ("slow payers", "ok", "T"),  # 1 in 10 is nearer than 1 in 4.5
        ("gap", "unknown", "excess_spread"),
        ("flat", "ok", "excess_spread"),
        ("safe", "ok", "excess_spread"),
        ("silent", "unknown", "excess_spread"),
    ]


def test_a_tripped_deal_names_the_test_that_tripped_it_though_another_is_nearer():
    judged = status(book_of("D", (1, 1, 1), trigger(), *measures(9, 30, 30)))
    now = attention(judged)
    assert (judged.state, now.test, now.headroom) == ("tripped", "T", Decimal(20))


def test_a_failing_test_that_only_calls_for_notice_has_not_tripped():
    notice = trigger(consequence="notice")
    judged = status(book_of("D", (9, 9, 9), notice, *measures(9, 9, 9)))
    now = attention(judged)
    assert (judged.state, now.test, now.cushion_pct) == ("failing", "T", Decimal(-10))


def test_an_expired_test_is_neither_nearest_nor_unknown():
    expired = trigger(to_month="2018-01", months=6)
    judged = status(book_of("D", (9, 9, 9), expired, *measures(11, 11, 11)))
    now = attention(judged)
    assert (judged.state, now.test, unknown_tests(judged)) == ("ok", "excess_spread", [])
