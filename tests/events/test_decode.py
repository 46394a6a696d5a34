import json
from contextlib import suppress
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stream.analysis.compare import compare
from stream.analysis.history import history
from stream.analysis.stress import stress
from stream.engine import storage
from stream.engine.book import Book
from stream.events import limits
from stream.events.decode import decode
from stream.events.refusal import Refusal
from stream.events.scenario import Scenario
from stream.files.to_values import columns
from stream.kafka.topics import MESSAGE_BYTES
from stream.reports.chart import chart
from stream.reports.explain.deal import explain_deal
from stream.reports.plots import plots
from tests.support.examples import (
    collateral,
    deal,
    deletion,
    finding,
    measure,
    pool,
    position,
    spread,
    step,
    trigger,
)


def raw(event):
    return json.dumps(event).encode()


def with_amount(literal):
    return b'{"type":"position","deal_id":"D","position_id":"P","amount":%b}' % literal


@pytest.mark.parametrize(
    "literal", ["123456789012345678.91", '"0.1"', "1.5e3", "0.30000000000000004"]
)
def test_numbers_are_read_exactly(literal):
    assert decode(with_amount(literal.encode())).amount == Decimal(literal.strip('"'))


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        (with_amount(b"1e999999999"), "position D P: amount 1E+999999999 is beyond 18 digits"),
        (with_amount(b'"0e-999999999"'), "amount '0e-999999999' is beyond"),
        (with_amount(b"1e99999999999999999999"), "a number is out of range"),
        (with_amount(b"9" * 100_000), "a number is out of range"),
        (with_amount(b"NaN"), "NaN and Infinity are not numbers"),
        (with_amount(b'"NaN"'), "amount 'NaN' must be a plain finite number"),
        (with_amount(b'"1_000"'), "must be a plain finite number"),
        (with_amount(b"true"), "amount True must be a number"),
        (with_amount(b"-1"), "amount -1 must be greater than or equal to 0"),
        (with_amount(b"null"), "amount is required"),
        (with_amount(b'1,"amount":2'), 'duplicate key "amount"'),
        (with_amount(b"[" * 100_000), "nested too deeply"),
        (b" " * (limits.RECORD_BYTES + 1), "the limit is 4,194,304"),
        (b"[1]", "an event is a JSON object"),
        (b"{}", "type is required"),
        (raw({"type": "postion"}), "did you mean position?"),
        (raw(position(amount=None, ammount=1)), "unknown field 'ammount' (did you mean amount?)"),
        (
            raw(position(x_deep=json.loads("[" * 17 + "]" * 17))),
            "'x_deep' is nested deeper than 16",
        ),
        (raw(position(x_long="a" * 70_000)), "the x_ fields take more than"),
        (raw(position(deal_id="D" * 201)), "at most 200 characters"),
        (raw(position(deal_id="D\x1b[2J")), "no control characters"),
        (raw(position(deal_id="D ")), "no space at either end"),
        (raw(position(cqs=True)), "cqs True must be a number"),
        (raw(position(cqs=1, rating_sp="AAA")), "give cqs or rating_sp"),
        (raw(position(maturity_date=0)), "maturity_date 0 must be a date"),
        (raw(position(attachment_pct=5, detachment_pct=5)), "detachment_pct must be above"),
        (raw(spread("2018-13", 1)), "month '2018-13' must be a month written YYYY-MM"),
        (raw(spread("2018-01", None, yield_pct=9)), "or its parts (coupon_pct"),
        (raw(deal(currency="euro")), "ISO 4217"),
        (raw(deal(retail=None)), "retail is required with early_amortisation"),
        (raw(deal(trigger_pct=None)), "trigger_pct is required"),
        (raw(deal(rule_set="basel")), "must be one of crr-2013, crr-2019"),
        (raw(pool(largest_share_pct=1)), "give only one of"),
        (
            raw(pool(effective_number=None, exposures=[{"obligor": "A"}])),
            "exposures.0.amount is required",
        ),
        (raw(collateral(kind="debt")), "issuer is required for debt"),
        (
            raw({"type": "position", "deal_id": "D", "deleted": True}),
            "position_id is required to delete",
        ),
        (raw(deletion(position()) | {"revison": 2}), "did you mean revision?"),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
def test_a_refusal_names_the_record_the_field_and_the_cause(record, cause):
    with pytest.raises(Refusal) as refused:
        decode(record)
    assert cause in str(refused.value)
    assert str(refused.value).isprintable()
    assert len(str(refused.value)) < 400


def test_x_fields_pass_through_and_null_is_not_given():
    event = decode(raw(position(x_desk={"book": 7}) | {"senior": None}))
    assert json.loads(event.to_json()) == position(x_desk={"book": 7})


def test_a_deletion_may_carry_the_last_row():
    assert json.loads(decode(raw(position(deleted=True))).to_json()) == deletion(position())


def test_the_largest_pool_fits_in_a_changelog_row():
    exposures = b",".join([b'{"obligor":"a","amount":1e17}'] * (limits.RECORD_BYTES // 30 - 10))
    event, book = (
        decode(raw(pool(effective_number=None))[:-1] + b',"exposures":[%b]}' % exposures),
        Book(),
    )
    book.apply(event)
    assert len(storage.row_value(book, "D", event.entity)) < MESSAGE_BYTES - 100_000


def accept_or_refuse(records):
    """Whatever is accepted must survive all that a worker or a reader then does with it."""
    book, restored = Book(), Book()
    for record in records:
        with suppress(Refusal):
            event = decode(record)
            if book.apply(event, record).outcome == "applied":
                row = event.subject, event.entity
                storage.restore(restored, storage.row_key(*row), storage.row_value(book, *row))

    def published(of):
        ledgers = {"sequence", "trigger_sequence"}
        return [each.model_dump_json(exclude=ledgers) for each in of.results() + of.join_ups()]

    assert published(restored) == published(book)
    for result in book.results():
        state = book.deals[result.deal_id]
        assert explain_deal(state)
        drawn = {
            plot.title: chart(plot, result.early_amortisation_month)
            for plot in plots(result, history(state))
        }
        assert ("Excess spread" in drawn) == (result.month is not None)
        assert (compare(state) is None) == (result.currency is None)
    stress(book, Scenario(months=2, downgrade_notches=1, join_up="base"), book.deals)


VALID = [deal(), pool(), spread("2018-01", "3"), position(), collateral(), finding()]
VALID += [measure("2018-01", 12), trigger(), step()]


@settings(max_examples=500)
@given(
    st.binary(max_size=8),
    st.sampled_from([b"", *map(raw, VALID)]),
    st.integers(0, 200),
    st.integers(0, 4),
)
def test_arbitrary_bytes_are_accepted_or_refused(noise, record, start, length):
    damaged = record[:start] + noise + record[start + length :]
    try:
        decode(damaged)
    except Refusal as refusal:
        assert str(refusal).isprintable()
    else:
        accept_or_refuse([*map(raw, VALID), damaged])


EXTREMES = ["0", "1e-30", "0.5", "1", "6", "50", "99." + "9" * 30, "100", "1250", "-1000", "9" * 18]
ANYTHING = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=3,
)


def values_for(column):
    if column.kind == "number":
        return st.sampled_from([n for n in EXTREMES if float(n) <= (column.maximum or 1e20)])
    if column.choices:
        return st.sampled_from(column.choices)
    return st.booleans() if column.kind == "flag" else ANYTHING


def variations(event):
    table = columns.tables()[event["type"]]
    change = st.sampled_from(list(table)).flatmap(
        lambda name: st.tuples(st.just(name), values_for(table[name]))
    )
    return st.lists(change, max_size=3).map(lambda changes: event | dict(changes))


RICH = [
    deal(approach="irb", elect_supervisory_formula=True, elect_cap=True, portfolio_id="F"),
    deal(rule_set="crr-2019", elect_cap=True, elect_look_through=True),
    pool(k_sa_pct=6, k_irb_pct=6, lgd_pct=45),
    position(attachment_pct=0, detachment_pct=100, maturity_years=2),
]


@settings(max_examples=250)
@given(st.lists(st.sampled_from(VALID + RICH).flatmap(variations), min_size=1, max_size=6))
def test_no_accepted_event_can_crash_the_engine(events):
    accept_or_refuse(map(raw, [*VALID, RICH[0], *RICH[2:], *events]))
