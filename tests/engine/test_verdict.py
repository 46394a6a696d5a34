"""One verdict for each deal, true to its whole history."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

import stream
from stream.engine import storage
from stream.engine.book import Book
from stream.events import limits
from stream.events.decode import validate
from tests.support.examples import (
    deal,
    declaration,
    deletion,
    measures,
    pool,
    refusal,
    replay,
    spread,
    spreads,
    status,
    step,
    trigger,
)

DIP = spreads(3, 1, 1, 1, 7, 7, 7, 7)  # averages 1.67 in March and 1 in April
GAP = spreads(5, 5, 5, -6, None, -7, 9, 9, 9, 9)
QUARTERS = spreads(None, None, 4, None, None, -3, None, None, 5)
SAFE = spreads(9, 9, 9)


def verdict(*events):
    now = status(pool(), *events)
    return now.state, now.early_amortisation_month


def told(*events):
    return " ".join(status(pool(), *events).warnings)


def terms(trigger_pct, as_of=None, **fields):
    return deal(trigger_pct=trigger_pct, as_of=as_of, **fields)


@pytest.mark.parametrize(
    ("versions", "began"),
    [
        ([terms(2, "2018-01-01"), terms(0, "2018-07-01")], "2018-03"),
        ([terms(0, "2018-01-01"), terms(2, "2018-07-01")], None),
        # The month's last day decides.
        ([terms(2, "2018-01-01"), terms(0, "2018-03-31")], None),
        ([terms(0, "2018-01-01"), terms(2, "2018-04-30")], "2018-04"),
        # Months before the first dated version take the undated one, or else that first one.
        ([terms(2), terms(0, "2018-07-01")], "2018-03"),
        ([terms(2), terms(0), terms(2, "2018-07-01")], None),
        ([terms(0, "2018-07-20"), terms(2, "2018-07-05")], "2018-03"),
        # An undated event corrects the latest version, and no other.
        ([terms(2, "2018-01-01"), terms(0)], None),
        ([terms(2, "2018-01-01"), terms(2, "2018-07-01"), terms(0)], "2018-03"),
        # A late version holds until the next, even one that changed nothing.
        ([terms(0, "2018-01-01"), terms(0, "2018-03-10"), terms(2, "2018-02-01")], None),
        ([terms(0, "2018-01-01"), terms(0, "2018-04-10"), terms(2, "2018-02-01")], "2018-03"),
        # Dropping the test, waiving it, or closing the deal for a time leaves its past alone.
        ([terms(2, "2018-01-01"), terms(None, "2018-07-01", trigger_kind="other")], "2018-03"),
        ([terms(2, "2018-01-01"), terms(2, "2018-07-01", trigger_from_month="2018-07")], "2018-03"),
        (
            [terms(2, "2018-01-01"), deletion(terms(2, "2018-02-01")), terms(0, "2018-07-01")],
            "2018-03",
        ),
    ],
)
def test_each_month_is_judged_by_the_terms_of_its_last_day(versions, began):
    assert verdict(DIP, versions) == verdict(versions, DIP) == ("tripped" if began else "ok", began)


def test_a_late_version_that_trips_the_deal_reaches_the_ledger():
    *_, last = replay(terms(0, "2018-07-01"), DIP, terms(2, "2018-01-01")).trigger_events
    assert (last.reason, last.early_amortisation_month) == ("early_amortisation_changed", "2018-03")


@pytest.mark.parametrize("days_apart", [1, 7])
def test_stored_state_does_not_grow_with_versions_of_the_same_terms(days_apart):
    def stored(month_ends):
        book, day = Book(), date(2000, 1, 1)
        for revision in range(month_ends):
            end = (day + timedelta(40)).replace(day=1) - timedelta(1)
            for dated in (end - timedelta(days_apart), end):
                book.apply(validate(terms(0, dated, name=str(dated), revision=revision)))
            day = end + timedelta(1)
        assert list(book.deals["D"].records) == [("deal", "")]
        return storage.row_value(book, "D", storage.AMENDMENTS)

    assert len(stored(12)) == len(stored(96))


def test_amendments_survive_being_stored():
    book, restored = Book(), Book()
    for event in [terms(2), terms(0, "2018-07-01"), *DIP]:
        book.apply(validate(event))
    for entity in [*book.deals["D"].records, storage.AMENDMENTS]:
        storage.restore(
            restored, storage.row_key("D", entity), storage.row_value(book, "D", entity)
        )
    assert restored.status("D").early_amortisation_month == "2018-03"
    restored.apply(validate(terms(0, "2018-02-01")))
    assert restored.status("D").state == "ok"


def test_a_gap_leaves_the_deal_unknown_until_it_is_filled_or_certified():
    now = status(deal(), pool(), GAP)
    assert (now.state, now.unjudged_months) == ("unknown", ("2018-05", "2018-06", "2018-07"))
    assert verdict(deal(), GAP, spread("2018-05", 13)) == ("tripped", "2018-06")
    assert verdict(deal(), GAP, spread("2018-05", 14)) == ("ok", None)
    assert status(deal(), pool(), GAP, declaration("2018-06", False)).unjudged_months == (
        "2018-07",
    )
    assert verdict(deal(), GAP, declaration("2018-07", False)) == ("ok", None)
    assert verdict(deal(), GAP, declaration("2018-07", False, name="insolvency"))[0] == "unknown"


def test_only_early_amortisation_tests_in_force_leave_months_unjudged():
    payments = measures(20, None, 20)
    assert status(deal(), SAFE, trigger(), payments).unjudged_months == ("2018-02",)
    assert verdict(deal(), SAFE, trigger(consequence="notice"), payments)[0] == "ok"
    assert verdict(deal(), SAFE, trigger(from_month="2018-03"), payments)[0] == "ok"


def test_a_gap_before_the_first_verdict_is_a_warning():
    assert "no verdict from 2018-03 to 2018-04" in told(deal(), spreads(1, None, -9, 9, 9, 9))


def test_a_measure_that_has_stopped_arriving_is_not_ok():
    assert verdict(deal(), SAFE, trigger(), measures(20, 20))[0] == "ok"
    assert verdict(deal(), SAFE, trigger(), measures(20))[0] == "unknown"
    assert verdict(deal(), SAFE, trigger(to_month="2018-01"), measures(20))[0] == "ok"


def test_a_printed_average_counts_only_where_the_window_is_not_whole():
    alone = status(deal(), pool(), spread("2018-03", 7, reported_average_pct=3))
    assert (alone.average_pct, alone.provisional, alone.level, alone.state) == (3, False, "C", "ok")
    assert verdict(deal(), spread("2018-03", 7, reported_average_pct=-1)) == ("tripped", "2018-03")
    whole = status(deal(), pool(), spreads(7, 7), spread("2018-03", 7, reported_average_pct=-1))
    assert (whole.average_pct, whole.state) == (7, "ok")


def test_a_report_after_a_printed_average_releases_no_capital():
    now = status(deal(), pool(), spread("2018-03", 7, reported_average_pct=3), spread("2018-04", 9))
    assert (now.average_pct, now.provisional) == (3, True)


def test_a_quarterly_deal_is_told_what_it_lacks_and_then_trips():
    assert verdict(deal(), QUARTERS)[0] == "unknown"
    assert "set period_months to 3" in told(deal(), QUARTERS)
    for events in ([deal(period_months=3), QUARTERS], [QUARTERS, deal(period_months=3)]):
        now = status(pool(), *events)
        assert (now.early_amortisation_month, now.unjudged_months) == ("2018-06", ())
        assert (now.average_pct, now.provisional, now.next_month_for_trigger_pct) == (5, False, 0)


def test_a_missing_quarter_is_unjudged_and_a_month_of_its_own_keeps_its_figure():
    quarterly = deal(period_months=3)
    missing = status(quarterly, QUARTERS[0], QUARTERS[2])
    assert missing.unjudged_months == ("2018-04", "2018-05", "2018-06")
    assert status(quarterly, QUARTERS[0], spread("2018-02", 1)).average_pct == 2  # 1, 1 and 4


def test_a_change_of_period_leaves_earlier_quarters_judged():
    versions = deal(period_months=3, as_of="2018-01-01"), deal(as_of="2018-10-01")
    assert verdict(versions, QUARTERS, spread("2018-10", 5)) == ("tripped", "2018-06")


def test_no_month_after_repayment_is_judged_and_the_history_stays():
    falling = spreads(3, 2, 1, -9, -9)
    now = status(deal(repaid_month="2018-03"), pool(), falling, declaration("2018-05", True))
    assert (now.state, now.early_amortisation_month) == ("repaid", None)
    assert (now.trips_next_month, now.trapping, now.triggers[0].in_force) == (False, False, False)
    assert verdict(deal(repaid_month="2018-05"), falling) == ("repaid", "2018-04")
    assert "still weighted" in told(deal(repaid_month="2018-05"), falling)
    assert "set repaid_month" in told(deal(), falling, pool(investors_interest=0))
    assert "has not begun" in refusal(deal(repaid_month="2999-01"))


def test_a_dated_step_applies_in_its_own_months():
    grid = (
        step(to_month="2018-03", below_pct=6),
        step(step_id="N", from_month="2018-04", below_pct=3),
    )
    march, april = (status(deal(), pool(), grid, spreads(*[5] * count)) for count in (3, 4))
    assert (march.required_reserve_pct, march.trapping_point_pct, march.trapping) == (1, 6, True)
    assert (april.required_reserve_pct, april.trapping_point_pct, april.trapping) == (0, 3, False)
    held = status(deal(step_down_months=2), pool(), grid, spreads(5, 5, 5, 5))
    assert held.required_reserve_pct == 1
    assert "must not be before" in refusal(step(from_month="2018-02", to_month="2018-01"))


def test_a_declared_trip_stands_and_reaches_the_ledger():
    said = declaration("2018-02", True, name="insolvency")
    result = replay(deal(), pool(), SAFE, said, said | {"month": "2018-03", "occurred": False})
    assert (result.deals[0].state, result.deals[0].early_amortisation_month) == (
        "tripped",
        "2018-02",
    )
    last = result.trigger_events[-1]
    assert (last.reason, last.cause["name"]) == ("early_amortisation_changed", "insolvency")
    assert verdict(deal(), SAFE, said, deletion(said)) == ("ok", None)
    assert status(declaration("2018-02", True)).state == "tripped"


def test_another_consequence_lasts_until_the_next_declaration():
    said = declaration("2018-02", True, name="default", consequence="trapping")
    now = status(deal(), pool(), SAFE, said)
    assert (now.state, now.trapping, now.early_amortisation_month) == ("failing", True, None)
    assert verdict(deal(), SAFE, said | {"month": "2018-03", "occurred": False}, said)[0] == "ok"


def test_a_certificate_never_clears_a_test_that_failed():
    events = deal(), spreads(-1, -1, -1, 20), declaration("2018-04", False)
    assert verdict(*events) == ("tripped", "2018-03")
    assert "by 2018-04, but a test failed in 2018-03" in told(*events)


def test_the_limit_on_declared_names():
    names = range(limits.DECLARATIONS_PER_DEAL + 1)
    assert "limit of 100" in refusal([declaration("2018-01", False, name=f"n{n}") for n in names])


@pytest.mark.parametrize(
    ("fields", "day", "stale"),
    [
        ({}, "2018-05-30", False),
        ({}, "2018-05-31", True),  # the 61st day
        ({"period_months": 3}, "2018-07-30", False),
        ({"period_months": 3}, "2018-07-31", True),
        ({"repaid_month": "2018-03"}, "2020-01", False),
        ({"repaid_month": "2019-03"}, "2018-12", True),
    ],
)
def test_a_deal_that_was_stale_on_the_reporting_date_says_so(fields, day, stale):
    (now,) = stream.replay(deal(**fields), pool(), SAFE, as_of=day).deals
    assert (now.stale, any("stale" in each for each in now.warnings)) == (stale, stale)


def test_a_tripped_deal_releases_its_add_on_with_a_warning():
    now = status(deal(), pool(), spreads(1, -1, -2, 8, 8, 8))
    assert now.rwa.add_on == Decimal(0)
    assert "the letter of CRR 2013 Art. 256(6)" in " ".join(now.warnings)
