from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import stream
from stream.engine.book import Book
from stream.engine.calculation import watched_test
from stream.events import limits
from stream.events.decode import validate
from tests.support.examples import (
    deal,
    deletion,
    measure,
    measures,
    pool,
    position,
    refusal,
    replay,
    spread,
    spreads,
    status,
    step,
    trigger,
)

NO_SPREAD_TRIGGER = deal(trigger_kind="other", trigger_pct=None)


def only_test(*events):
    (test,) = status(NO_SPREAD_TRIGGER, pool(), *events).triggers
    return test


def test_a_recovery_does_not_undo_early_amortisation():
    now = status(deal(), pool(), spreads(4, -3, -3, 9, 12))
    assert (now.early_amortisation_month, now.trigger_breached, now.level) == (
        "2018-03",
        False,
        "above_A",
    )
    (own,) = now.triggers
    assert (own.trigger_id, own.state, own.value, own.first_failed_month) == (
        "excess_spread",
        "ok",
        6,
        "2018-03",
    )


@pytest.mark.parametrize("undoing", [spread("2018-03", "3"), deal(trigger_from_month="2018-04")])
def test_a_restatement_or_a_waiver_does(undoing):
    assert (
        status(deal(), pool(), spreads(4, -3, -3, 9, 12), undoing).early_amortisation_month is None
    )


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ((9, -1, -3), True),
        ((1.5, 1.5, 1.5), False),
        ((-1, -3), True),
        ((-1,), False),
        ((-3, -3, -3), False),
    ],
)
def test_trips_next_month(values, expected):
    assert status(deal(), pool(), spreads(*values)).trips_next_month is expected


def test_a_provisional_breach_is_no_early_amortisation():
    now = status(deal(), pool(), spreads(-5, None, -5))
    assert (now.trigger_breached, now.early_amortisation_month) == (True, None)
    assert (now.triggers[0].state, now.triggers[0].awaits) == (
        "unknown",
        ("excess_spread_pct 2018-02",),
    )


@pytest.mark.parametrize(
    ("terms", "values", "state", "headroom"),
    [
        ({}, (12, 10), "ok", 0),
        ({"inclusive": True}, (12, 10), "failing", 0),
        ({"months": 2}, (12, 7), "failing", Decimal("-0.5")),
        ({"months": 2, "test": "consecutive"}, (12, 7), "ok", 2),
        ({"months": 2, "test": "consecutive"}, (9, 7), "failing", -1),
        ({"direction": "above"}, (12,), "failing", -2),
        ({"direction": "above", "months": 2, "test": "consecutive"}, (8, 12), "ok", 2),
        ({"from_month": "2018-03"}, (12, 7), "ok", -3),
        ({"to_month": "2018-01"}, (12, 7), "ok", -3),
        ({"months": 3}, (12, 7), "unknown", None),
    ],
)
def test_state_and_headroom(terms, values, state, headroom):
    test = only_test(trigger(**terms), measures(*values))
    assert (test.state, test.headroom) == (state, headroom)


def test_yield_against_base_rate():
    against = trigger(measure="yield", threshold=None, threshold_measure="base", months=2)
    events = against, measures(6, 5, name="yield"), measures(5, name="base")
    assert only_test(*events).awaits == ("base 2018-02",)
    test = only_test(*events, measure("2018-02", 7, name="base"))
    assert (test.state, test.value, test.threshold) == ("failing", Decimal("5.5"), 6)


def test_a_test_with_no_measure_says_what_it_awaits():
    test = only_test(trigger())
    assert (test.state, test.month, test.awaits) == ("unknown", None, ("payment_rate_pct",))


def test_only_early_amortisation_tests_trip_the_deal():
    now = status(NO_SPREAD_TRIGGER, pool(), trigger(consequence="notice"), measures(1))
    assert (now.triggers[0].state, now.early_amortisation_month, now.trips_next_month) == (
        "failing",
        None,
        False,
    )


def test_tests_in_different_units_compare_by_their_cushion():
    dollars = trigger(trigger_id="dollars", measure="amount", threshold=0)
    now = status(
        deal(),
        pool(),
        spreads(3, 3, 3),
        trigger(),
        measures(12, 12, 12),
        dollars,
        measures(80, 50, 40, name="amount"),
    )
    # 2 of 10; 40 of a recent best of 80; 3 of 4.5 points.
    assert [test.cushion_pct for test in now.triggers] == [20, 50, Decimal("66.666667")]
    assert now.nearest_trigger == "T"


def test_thresholds_that_nothing_watches_are_warnings():
    assert "nothing watches trigger_pct" in " ".join(
        status(deal(trigger_kind="other", trigger_pct=10), pool()).warnings
    )
    assert "steps are not being watched" in " ".join(
        status(NO_SPREAD_TRIGGER, pool(), step()).warnings
    )
    late = status(deal(), pool(), spreads(7, 7, 7), trigger(), measures(12))
    assert "payment_rate_pct is reported only to 2018-01" in " ".join(late.warnings)


GRID = [
    step(step_id="1", below_pct="6", funding_pct="1"),
    step(step_id="2", below_pct="4", funding_pct="2.5"),
]


@pytest.mark.parametrize(
    ("values", "step_down_months", "required"),
    [
        ((6, 6, 6), 1, 0),
        ((4, 4, 4), 1, 1),
        ((3, 3, 3), 1, 2.5),
        ((3, 3, 3, 15), 1, 0),
        ((3, 3, 3, 15), 2, 2.5),
        ((3, 3, 3, 15, 15), 2, 0),
    ],
)
def test_the_spread_account(values, step_down_months, required):
    now = status(deal(step_down_months=step_down_months), pool(), GRID, spreads(*values))
    assert (now.required_reserve_pct, now.required_reserve) == (required, required * 10_000_000)


def test_the_reserve_is_null_without_steps_or_spreads():
    assert status(deal(), pool(), spreads(1)).required_reserve_pct is None
    assert status(deal(), pool(), GRID).required_reserve_pct is None


def test_the_highest_step_is_the_trapping_point_unless_one_is_stated():
    now = status(deal(), pool(), spreads(5, 5, 5), GRID)
    assert (now.trapping_point_pct, now.level) == (6, "B")  # 5 is 83 % of 6
    assert status(deal(trapping_point_pct=3), pool(), GRID).trapping_point_pct == 3
    assert status(deal(), pool(), step(below_pct=0)).trapping_point_pct == Decimal("4.5")


def test_trigger_events_tell_each_change_once():
    events = [deal(), pool(), step(), *spreads(5, -3, -3, 9)]
    published = replay(events, events[-1], deletion(deal())).trigger_events
    assert [
        (e.state_after, e.early_amortisation_month, e.required_reserve_pct) for e in published
    ] == [
        ("unknown", None, None),
        (None, None, 0),
        (None, None, 1),
        ("failing", None, 1),
        (None, "2018-03", 1),
        ("ok", "2018-03", 1),
        (None, "2018-03", 1),
        (None, None, 1),
        (None, None, None),
    ]
    assert [event.sequence for event in published] == list(range(1, 10))


def test_a_deal_with_no_terms_is_watched_against_a_given_trigger():
    (now,) = stream.replay(spreads(1, -1, -3), options=stream.ReadOptions(trigger_pct=0)).deals
    assert (now.status, now.rwa, now.conversion_factor_pct) == ("incomplete", None, None)
    assert (now.trigger_breached, now.headroom_to_trigger_pct, now.early_amortisation_month) == (
        True,
        -1,
        "2018-03",
    )


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        (trigger(threshold=None), "exactly one of threshold and threshold_measure"),
        (trigger(trigger_id="excess_spread"), "is taken by the deal's own"),
        (trigger(from_month="2018-02", to_month="2018-01"), "to_month must not be before"),
        (trigger(months=61), "months 61 must be less than or equal to 60"),
        (measure("2018-01", 1, name="excess_spread_pct"), "send it as an excess_spread event"),
        (measure("2999-01", 1), "month 2999-01 has not begun"),
    ],
)
def test_refusals(event, cause):
    assert cause in refusal(event)


@pytest.mark.parametrize(
    ("make", "limit"),
    [
        (lambda n: measure("2018-01", 1, name=f"m{n}"), limits.MEASURES_PER_DEAL),
        (lambda n: trigger(trigger_id=f"t{n}"), limits.TRIGGERS_PER_DEAL),
        (lambda n: step(step_id=f"s{n}"), limits.TRAPPING_STEPS_PER_DEAL),
    ],
)
def test_limits(make, limit):
    assert f"limit of {limit}" in refusal(deal(), spreads(1), map(make, range(limit + 1)), make(0))


def test_a_measure_judges_only_its_own_tests_and_weighs_no_position(monkeypatch):
    book = Book()
    for event in [deal(), pool(), position(), trigger(), trigger(trigger_id="U", measure="other")]:
        book.apply(validate(event))
    calculation, judged = book.deals["D"].calculation, []
    calculation.holdings.positions.clear()  # weighing again would now change the total
    monkeypatch.setattr(
        watched_test.WatchedTest,
        "month_changed",
        lambda self, _: judged.append(self.test.trigger_id),
    )
    before = calculation.holdings.tranches_rwa
    book.apply(validate(measure("2018-01", 5)))
    assert (judged, calculation.holdings.tranches_rwa) == (["T"], before)


MONTHS = [f"2018-{n:02}" for n in range(1, 8)]
any_trigger = st.builds(
    lambda fixed, **terms: trigger(
        **terms, **({"threshold": 2} if fixed else {"threshold": None, "threshold_measure": "b"})
    ),
    st.booleans(),
    trigger_id=st.sampled_from("TU"),
    measure=st.just("a"),
    direction=st.sampled_from(["below", "above"]),
    months=st.integers(1, 3),
    test=st.sampled_from(["average", "consecutive"]),
    inclusive=st.booleans(),
    from_month=st.sampled_from([None, "2018-03"]),
    to_month=st.sampled_from([None, "2018-05"]),
)
any_measure = st.builds(
    measure, st.sampled_from(MONTHS), st.integers(0, 4), name=st.sampled_from("aab")
)
histories = st.lists(
    st.tuples(st.one_of(any_trigger, any_measure, any_measure, any_measure), st.integers(0, 7)).map(
        lambda drawn: deletion(drawn[0]) if drawn[1] == 7 else drawn[0]
    ),
    min_size=10,
    max_size=40,
)


def fails(test, values, month):
    """From the contract's words alone. None where the window is not whole."""
    window = range(month - test["months"] + 1, month + 1)
    pairs = [(values.get(("a", m)), test.get("threshold", values.get(("b", m)))) for m in window]
    if any(None in pair for pair in pairs):
        return None
    gaps = [Fraction(v - t if test["direction"] == "below" else t - v) for v, t in pairs]
    gaps = [sum(gaps)] if test["test"] == "average" else gaps
    in_force = test.get("from_month", "") <= f"2018-{month:02}" <= test.get("to_month", "9")
    return in_force and all(gap < 0 or (gap == 0 and test["inclusive"]) for gap in gaps)


@given(histories)
def test_the_tests_equal_a_separate_calculation_and_the_ledger_follows_them(events):
    result = replay(NO_SPREAD_TRIGGER, events)
    final = [e for e in {str(deletion(e)): e for e in events}.values() if not e.get("deleted")]
    values = {(e["name"], int(e["month"][5:])): e["value"] for e in final if e["type"] == "measure"}
    latest = dict(sorted(values))
    repeated = values | {(name, m + 1): values[name, m] for name, m in latest.items()}
    tests = {e["trigger_id"]: e for e in final if e["type"] == "trigger"}

    def first_failed(test, figures):
        return next((f"2018-{m:02}" for m in range(1, 10) if fails(test, figures, m)), None)

    (now,) = result.deals
    states = {None: "unknown", True: "failing", False: "ok"}
    assert {t.trigger_id: (t.state, t.first_failed_month) for t in now.triggers} == {
        name: (states[fails(test, values, latest.get("a", 0))], first_failed(test, values))
        for name, test in tests.items()
    }
    began = min(filter(None, (first_failed(test, values) for test in tests.values())), default=None)
    soon = any(first_failed(test, repeated) for test in tests.values())
    assert (now.early_amortisation_month, now.trips_next_month) == (began, soon and not began)

    told, month = {}, None
    for number, event in enumerate(result.trigger_events, 1):
        assert (event.sequence, event.early_amortisation_month_before) == (number, month)
        assert event.state_before == told.get(event.trigger_id)
        told[event.trigger_id], month = event.state_after, event.early_amortisation_month
    assert {name: state for name, state in told.items() if state} == {
        t.trigger_id: t.state for t in now.triggers
    }
    assert month == began
