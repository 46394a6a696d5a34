from datetime import date
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

import stream
from stream.analysis.movement import movement
from stream.engine import storage
from stream.engine.book import Book
from stream.events.decode import validate
from tests.support import oracle
from tests.support.examples import collateral, deal, deletion, pool, position, replay, spread

money = st.integers(0, 10**10).map(lambda cents: f"{cents // 100}.{cents % 100:02}")
names = st.sampled_from("PQR")


def events_of(deals, pools, positions):
    setting = st.one_of(
        deals,
        pools,
        positions,
        st.builds(
            spread,
            st.integers(1, 7).map("2018-{:02}".format),
            st.integers(-20, 80).map(lambda n: str(n / 10)),
        ),
        st.builds(
            collateral, collateral_id=st.sampled_from("XY"), position_id=names, market_value=money
        ),
    )
    changes = st.lists(st.tuples(setting, st.integers(0, 6)), min_size=5, max_size=30)
    return st.tuples(deals, pools, changes).map(
        lambda drawn: [
            *drawn[:2],
            *(deletion(event) if die == 6 else event for event, die in drawn[2]),
        ]
    )


terms = {"approach": st.sampled_from(["irb", "standardised"]), "trigger_pct": st.sampled_from("01")}
sizes = {"investors_interest": money, "effective_number": st.sampled_from(["5", "6"])}
held = {"position_id": names, "amount": money, "cqs": st.none() | st.integers(1, 12)}
plain = events_of(
    st.builds(deal, **terms),
    st.builds(pool, **sizes),
    st.builds(position, senior=st.just(True), **held),
)
maybe = st.sampled_from([None, 4, 9])
varied = events_of(
    st.builds(
        deal,
        **terms,
        rule_set=st.sampled_from(["crr-2013", "crr-2019"]),
        elect_cap=st.booleans(),
        currency=st.sampled_from(["EUR", "USD"]),
        elect_look_through=st.booleans(),
    ),
    st.builds(pool, **sizes, k_sa_pct=maybe, k_irb_pct=maybe, lgd_pct=st.just(50)),
    st.builds(
        position,
        **held,
        senior=st.booleans(),
        deduct=st.booleans(),
        resecuritisation=st.booleans(),
        attachment_pct=st.sampled_from([0, 5]),
        detachment_pct=st.sampled_from([10, 100]),
        maturity_years=maybe,
        counterparty_risk_weight_pct=st.sampled_from([None, None, 50]),
    ),
)


@st.composite
def dated(draw):
    """Each version on one of a few days, with revisions that run against the days."""
    days = st.sampled_from(["2018-01-31", "2018-03-15", "2018-06-30"])
    return [
        event | {"revision": 100 - number} | ({} if "month" in event else {"as_of": draw(days)})
        for number, event in enumerate(draw(varied))
    ]


def final_entities(events):
    latest = {str(deletion(event)): event for event in events}
    return [event for event in latest.values() if not event.get("deleted")]


def figures(result):
    return [
        each.model_dump(exclude={"sequence", "trigger_sequence"})
        for each in result.deals
        if each.currency
    ]


@settings(max_examples=200)
@given(plain)
def test_after_every_event_the_figures_equal_a_separate_calculation_from_scratch(events):
    book = Book()
    for count, event in enumerate(events, 1):
        book.apply(validate(event))
        now = book.status("D")
        actual = (now.level, Fraction(now.rwa.total)) if now and now.rwa else None
        assert actual == oracle.figures(final_entities(events[:count]))


@given(varied)
def test_incremental_equals_from_scratch(events):
    assert figures(replay(events)) == figures(replay(final_entities(events)))


@given(varied, st.randoms(use_true_random=False))
def test_any_order_and_any_repetition_give_the_same_figures(events, random):
    revised = [event | {"revision": number} for number, event in enumerate(events)]
    shuffled = revised + random.choices(revised, k=10)
    random.shuffle(shuffled)
    assert figures(replay(shuffled)) == figures(replay(events))


@given(varied)
def test_a_deals_changes_chain_and_add_up_to_its_total(events):
    result = replay(events)
    published = result.capital_events
    assert [event.sequence for event in published] == list(range(1, len(published) + 1))
    assert [event.rwa_before for event in published] == [0, *(e.rwa_after for e in published)][:-1]
    assert len({event.event_id for event in published}) == len(published)
    changes = sum(e.rwa_change for e in published), sum(e.capital_change for e in published)
    if not result.deals:
        assert changes == (0, 0)
    elif result.deals[0].rwa:
        assert changes == (result.deals[0].rwa.total, result.deals[0].capital)


@given(varied)
def test_results_built_unchecked_are_exactly_what_validation_would_build(events):
    book = Book()
    for event in map(validate, events):
        applied = book.apply(event)
        for result in filter(
            None, [*applied.capital_events, *applied.trigger_events, book.status("D")]
        ):
            checked = type(result).model_validate_json(result.to_json())
            assert (result, result.to_json()) == (checked, checked.model_dump_json().encode())


@given(varied | dated())
def test_a_book_restored_after_every_event_publishes_the_same(events):
    rows, published, triggered = {}, [], []
    for event in map(validate, events):
        book = Book()
        for key, value in rows.items():
            storage.restore(book, key, value)
        applied = book.apply(event)
        published += applied.capital_events
        triggered += applied.trigger_events
        changed = event.entity, storage.PUBLISHED, storage.PUBLISHED_TRIGGERS
        for row in changed if applied.outcome == "applied" else ():
            rows[storage.row_key("D", row)] = storage.row_value(book, "D", row)
    whole = replay(events)
    assert (published, triggered) == (whole.capital_events, whole.trigger_events)


def true_on(day, events):
    """The entities of that day, without dates or revisions."""
    counted = [
        event for event in events if event.get("as_of", event.get("month", "") + "-28") <= day
    ]
    ordered = sorted(counted, key=lambda event: (event.get("as_of", ""), event["revision"]))
    marks = ("as_of", "revision")
    return final_entities([{k: v for k, v in event.items() if k not in marks} for event in ordered])


def amounts(result):
    return [(each.level, each.rwa, each.positions) for each in result.deals if each.currency]


@given(
    dated(),
    st.randoms(use_true_random=False),
    st.sampled_from(["2018-02-28", "2018-03-15", "2018-12-31"]),
)
def test_late_repeated_and_shuffled_versions_give_each_days_figures(events, random, day):
    shuffled = events + random.choices(events, k=10)
    random.shuffle(shuffled)
    assert figures(replay(shuffled)) == figures(replay(events))
    assert amounts(stream.replay(shuffled, as_of=day)) == amounts(replay(true_on(day, events)))


@given(dated())
def test_a_movement_runs_from_one_days_total_to_the_others(events):
    days = date(2018, 2, 28), date(2018, 12, 31)
    rows = movement(map(validate, events), *days).deals
    for row in rows:
        if row.closing is not None:
            assert sum(row.causes.values()) == row.closing - row.opening
    for day, side in zip(days, ("opening", "closing"), strict=True):
        total = sum(each.rwa.total for each in replay(true_on(str(day), events)).deals if each.rwa)
        assert sum(getattr(row, side) or 0 for row in rows) == total
