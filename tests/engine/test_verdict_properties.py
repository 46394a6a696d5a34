"""Seeded histories, against a calculation that follows the documented rule month by month."""

import random
from calendar import monthrange
from datetime import date
from fractions import Fraction

import pytest

import stream
from tests.support.examples import deal, declaration, spread, status

MONTHS = range(1, 13)
SEEDS = range(4)


def name(month):
    return f"2018-{month:02}"


def end_of(month):
    return date(2018, month, monthrange(2018, month)[1])


def some_versions(chance, most=5):
    """Each under its own date and revision, so that no order of arrival has a say."""
    days = [date(2018, chance.choice(MONTHS), chance.choice((1, 15, 28))) for _ in range(most)]
    return [
        deal(
            as_of=day,
            revision=revision,
            trigger_pct=chance.choice((0, 0, 0, 1, 2)),
            trigger_inclusive=chance.random() < 0.5,
            period_months=chance.choice((1, 1, 1, 1, 3)),
        )
        for revision, day in enumerate(days[: chance.randint(1, most)])
    ]


def some_spreads(chance, withheld=0.0):
    return {m: chance.choice((-2, 0, 1, 3, 6, 9)) for m in MONTHS if chance.random() >= withheld}


def as_events(reported, printed=None):
    printed = printed or {}
    return [spread(name(m), x, reported_average_pct=printed.get(m)) for m, x in reported.items()]


def in_force(versions, month):
    first = min(each["as_of"] for each in versions)
    begun = [each for each in versions if each["as_of"] <= max(end_of(month), first)]
    return max(begun, key=lambda each: (each["as_of"], each["revision"]))


def by_the_rule(versions, reported, printed, certified):
    """The month of the trip, and the months without a verdict."""

    def figure(month):
        covering = (
            m for m in sorted(reported) if 0 <= m - month < in_force(versions, m)["period_months"]
        )
        return reported.get(next(covering, None))

    fails = {}
    for month in reported:
        window, terms = [figure(month - back) for back in range(3)], in_force(versions, month)
        average = printed.get(month) if None in window else Fraction(sum(window), 3)
        if average is not None:
            margin = average - terms["trigger_pct"]
            fails[month] = margin < 0 or (margin == 0 and terms["trigger_inclusive"])
    since = range(min(fails, default=13), max(reported, default=0) + 1)
    unjudged = [m for m in since if m not in fails and (m in reported or figure(m) is None)]
    began = min((month for month in fails if fails[month]), default=None)
    return began and name(began), tuple(name(m) for m in unjudged if m > certified)


@pytest.mark.parametrize("seed", SEEDS)
def test_dated_input_in_any_order_gives_the_one_verdict_of_the_rule(seed):
    chance, states = random.Random(seed), set()
    for _ in range(60):
        versions, reported = some_versions(chance), some_spreads(chance, withheld=0.2)
        printed = {m: chance.choice((-1, 4, 4)) for m in reported if chance.random() < 0.1}
        certified = chance.choice((0, 0, 6, 12))
        events = [*versions, *as_events(reported, printed)]
        events += [declaration(name(certified), False)] if certified else []
        orders = [status(chance.sample(events, len(events))) for _ in range(3)]
        (found,) = {(d.state, d.early_amortisation_month, d.unjudged_months) for d in orders}
        assert found[1:] == by_the_rule(versions, reported, printed, certified), events
        assert found[0] != "ok" or found[1:] == (None, ())
        states.add(found[0])
    assert {"ok", "unknown", "tripped"} <= states


@pytest.mark.parametrize("seed", SEEDS)
def test_a_withheld_month_never_turns_a_tripped_deal_ok_unless_it_is_certified(seed):
    chance, hidden = random.Random(seed), 0
    for _ in range(25):
        versions = [each | {"period_months": 1} for each in some_versions(chance)]
        reported = some_spreads(chance)
        if by_the_rule(versions, reported, {}, 0)[0] is None:
            continue
        for gone in range(4, 12):
            rest = as_events({m: x for m, x in reported.items() if m != gone})
            now = status(versions, rest)
            assert now.state not in ("ok", "no_tests"), (versions, reported, gone)
            if now.state == "unknown" and gone < 10:
                hidden += 1
                assert status(versions, rest, declaration(name(12), False)).state == "ok"
    assert hidden


@pytest.mark.parametrize("seed", SEEDS)
def test_an_amendment_never_changes_the_verdict_of_an_earlier_month(seed):
    def before(month, *events):
        now = status(*events)
        began = now.early_amortisation_month
        tripped = began if began and began < name(month) else None
        return tripped, [each for each in now.unjudged_months if each < name(month)]

    chance = random.Random(seed)
    for _ in range(40):
        versions = [deal(as_of="2017-12-31"), *some_versions(chance)]
        history = [each | {"period_months": 1} for each in versions]
        history += as_events(some_spreads(chance, withheld=0.1))
        month = chance.choice(MONTHS[1:])
        day = date(2018, month, chance.randint(2, 14))
        amendment = deal(as_of=day, trigger_pct=chance.choice((-3, 5)))
        assert before(month, history, amendment) == before(month, history), (history, amendment)
        then = stream.replay(history, amendment, as_of=end_of(month - 1)).deals[0]
        assert then.early_amortisation_month == before(month, history)[0]
