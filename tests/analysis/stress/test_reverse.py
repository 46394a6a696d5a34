"""Reverse stress agrees with forward stress: the stated move fails, and one step less does not."""

import random
from decimal import Decimal

import pytest

from stream.analysis.stress import stress
from stream.engine.book import Book
from stream.events.decode import validate
from stream.events.scenario import Scenario
from stream.reports.wording import what_fails_it
from tests.support.examples import deal, measures, pool, spreads, step, trigger

STEP = Decimal("0.01")
LEVELS = {"excess_spread_pct": 6, "payment_rate_pct": 15, "portfolio_yield_pct": 12}
LEVELS |= {"base_rate_pct": 6, "excess_spread_amount": 600}


def projector(events):
    book = Book()
    for event in events:
        book.apply(validate(event))
    return lambda **scenario: stress(book, Scenario(**scenario), ["D"]).deals[0]


def a_deal(chance):
    """With gaps, measures that lag or lead, waivers, amendments and every kind of test."""

    def history(level):
        months = chance.choice((5, 6, 6, 6, 7))
        figures = [f"{level * chance.uniform(0.7, 1.3):.2f}" for _ in range(months)]
        return [None if chance.random() < 0.05 else each for each in figures]

    events = [
        deal(trigger_inclusive=chance.random() < 0.5, period_months=chance.choice((1, 1, 1, 3))),
        pool(),
        step(below_pct=5, from_month=chance.choice((None, "2018-10"))),
        *spreads(*history(6)),
    ]
    events += [deal(trigger_pct=2, as_of="2018-09-15")] * (chance.random() < 0.3)
    for name in list(LEVELS)[1:]:
        events += measures(*history(LEVELS[name]), name=name)
    for number in range(3):
        name, direction = chance.choice(list(LEVELS)), chance.choice(("below", "below", "above"))
        limit = {"threshold": LEVELS[name] * (0.5 if direction == "below" else 1.5)}
        if name == "portfolio_yield_pct" and direction == "below":
            limit = {"threshold": None, "threshold_measure": "base_rate_pct"}
        events.append(
            trigger(
                trigger_id=f"T{number}",
                measure=name,
                direction=direction,
                months=chance.choice((1, 3, 6)),
                test=chance.choice(("average", "consecutive")),
                inclusive=chance.random() < 0.5,
                consequence=chance.choice(("early_amortisation", "early_amortisation", "trapping")),
                from_month=chance.choice((None, None, "2018-09")),
                to_month=chance.choice((None, None, "2018-10")),
                **limit,
            )
        )
    return events


def fails(project, months, test, move):
    change = -move if test.direction == "below" else move
    shocked = project(months=months, shocks=[{"measure": test.measure, "change": change}])
    return any(t.trigger_id == test.trigger_id and t.first_failed_month for t in shocked.triggers)


@pytest.mark.parametrize("seed", range(3))
def test_the_stated_move_fails_each_test_and_one_step_less_does_not(seed):
    chance, moved = random.Random(seed), 0
    for _ in range(15):
        events, months = a_deal(chance), chance.choice((1, 2, 4, 12))
        project = projector(events)
        for test in project(months=months).triggers:
            move = test.move_to_fail
            if test.first_failed_month:
                continue
            assert move != 0, (events, test)
            if move is None:
                assert not fails(project, months, test, Decimal(10**6)), (events, test)
            else:
                moved += 1
                outcomes = [fails(project, months, test, each) for each in (move, move - STEP)]
                assert outcomes == [True, False], (events, test)
    assert moved > 20


@pytest.mark.parametrize("seed", range(3))
def test_the_stated_fall_in_spread_trips_or_traps_and_one_step_less_does_not(seed):
    reached = {
        "trigger": lambda result: bool(result.early_amortisation_month),
        "trapping": lambda result: result.trapping_now or bool(result.first_trapping_month),
    }
    chance = random.Random(seed)
    for _ in range(15):
        events, months = a_deal(chance), chance.choice((1, 2, 4, 12))
        project = projector(events)
        falls = {each.target: each.spread_fall_pct for each in project(months=months).reverse}
        for target, has_reached in reached.items():
            fall = falls.get(target)
            tried = {Decimal(1000): False} if fall is None else {fall: True, fall - STEP: False}
            for size, expected in tried.items():
                if size >= 0:
                    result = project(months=months, spread_fall_pct=size)
                    assert has_reached(result) == expected, (events, months, target, size)


def test_the_least_fall_that_trips_counts_every_test():
    one_month = trigger(measure="excess_spread_pct", threshold=2)
    result = projector([deal(), pool(), one_month, *spreads(6, 6, 6)])()
    assert [a.spread_fall_pct for a in result.reverse if a.target == "trigger"] == [Decimal("4.01")]


def test_a_move_in_words():
    floor = trigger(months=3, inclusive=True)
    (test,) = projector([floor, *measures(15, 13, "12.4")])().triggers
    assert what_fails_it(test) == "trips if the payment rate falls 2.4 points"
