"""Kafka Connect's JSON and Debezium. The encoded values were worked out from the formats' rules."""

import pytest
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st

from stream.events.refusal import Refusal
from stream.kafka.problem import KafkaProblem
from tests.support.examples import position, spread
from tests.support.inlets import KEY, REMOVAL, change, decoded, inlets, reason, record

CONNECT, DEBEZIUM = "org.apache.kafka.connect.data.", "io.debezium.time."
AMOUNT = "B1vNFQ=="  # 0x075BCD15 is 123,456,789
DAY = 19_753  # 31 January 2024: 54 years, 13 leap days and 30 days after 1970 began
ROW = KEY | {"amount": "1000000"}


def struct(**columns):
    return {"type": "struct", "fields": [{"field": name, **kind} for name, kind in columns.items()]}


def decimal(scale):
    return {"type": "bytes", "name": f"{CONNECT}Decimal", "parameters": {"scale": str(scale)}}


def with_schema(payload, **columns):
    return {"schema": struct(**columns), "payload": payload}


@pytest.mark.parametrize(
    ("kind", "value", "amount"),
    [
        (decimal(2), AMOUNT, "1234567.89"),
        (decimal(0), "AIA=", "128"),
        (decimal(-3), "BQ==", "5000"),
        (decimal(2), 1234567.89, "1234567.89"),  # decimal.format=NUMERIC
        (struct(), {"scale": 4, "value": AMOUNT}, "12345.6789"),
        ({"type": "string"}, "12.50", "12.50"),
        ({"type": "double"}, 0.1, "0.1"),
    ],
)
def test_decimals(kind, value, amount):
    row = KEY | {"amount": value}
    assert decoded("connect", record(with_schema(row, amount=kind))) == [position(amount=amount)]
    changed = with_schema(change("c", after=row), after=struct(amount=kind))
    assert decoded("debezium", record(changed)) == [position(amount=amount)]


def test_a_negative_decimal_whose_base64_is_all_digits():
    row = {"deal_id": "D", "month": "2024-01", "excess_spread_pct": "1234"}  # 0xD76DF8
    given = record(with_schema(row, excess_spread_pct=decimal(6)), topic="excess-spread")
    assert decoded("connect", given) == [spread("2024-01", "-2.658824")]


def test_a_decimal_without_a_schema_needs_its_scale():
    given = record(change("r", after=KEY | {"amount": AMOUNT}))
    assert reason("debezium", given).endswith("give --decimal-scales amount=PLACES")
    assert decoded("debezium", given, decimal_scales="amount=2") == [position(amount="1234567.89")]
    with pytest.raises(KafkaProblem, match="no inlet has a decimal called amout"):
        inlets("debezium", decimal_scales="amout=2")


@pytest.mark.parametrize("has_schema", [True, False])
@pytest.mark.parametrize(
    ("name", "value"),
    [
        (f"{CONNECT}Date", DAY),
        (f"{DEBEZIUM}Date", DAY),
        (f"{CONNECT}Timestamp", DAY * 86_400_000),
        (f"{DEBEZIUM}MicroTimestamp", DAY * 86_400_000_000),
        (f"{DEBEZIUM}NanoTimestamp", DAY * 86_400_000_000_000),
        (f"{DEBEZIUM}IsoDate", "2024-01-31Z"),
        (f"{DEBEZIUM}ZonedTimestamp", "2024-01-31T00:00:00.000000Z"),
    ],
)
def test_dates(name, value, has_schema):
    def read(row, column, **where):
        sent = with_schema(row, **{column: {"name": name}}) if has_schema else row
        return decoded("connect", record(sent, **where))

    for column in ("as_of", "maturity_date"):
        assert read(ROW | {column: value}, column) == [position(**{column: "2024-01-31"})]
    month = read(spread(value, "4"), "month", topic="excess-spread")
    assert month == [spread("2024-01", "4")]


@pytest.mark.parametrize(
    ("sent", "cause"),
    [
        (ROW | {"as_of": 20240131}, "as_of 20240131 is neither a count of days"),
        (ROW | {"maturity_date": 202401}, "202401 is neither a count of days"),
        (ROW | {"as_of": DAY + 365}, "as_of 2025-01-30 has not begun"),
        (with_schema(ROW | {"as_of": DAY}, as_of={"type": "int32"}), "must be a date"),
        (
            with_schema(ROW | {"as_of": 1706655600000}, as_of={"name": f"{CONNECT}Timestamp"}),
            "is 2024-01-30 23:00:00, and a date must be at midnight",
        ),
        (with_schema(ROW | {"as_of": 2**31}, as_of={"name": f"{CONNECT}Date"}), "out of range"),
        (with_schema(ROW | {"amount": "A" * 400}, amount=decimal(2)), "1 to 64 bytes"),
        (with_schema(KEY | {"amount": AMOUNT}, amount={"name": f"{CONNECT}Decimal"}), "no usable"),
        ({"schema": {"fields": 3}, "payload": ROW}, "its schema is malformed"),
        (ROW | {"rating_sp": "__debezium_unavailable_value"}, "Debezium could not read"),
        (ROW | {"AMOUNT": 1}, "two columns are named 'amount'"),
        (ROW | {"updated_by": "batch"}, "unknown field 'updated_by'"),
        (ROW | {"x_note": "n" * 70_000}, "65,536 bytes; Debezium's column.exclude.list"),
        (change("c", after=ROW), "which needs --positions-format debezium"),
    ],
)
def test_what_is_not_guessed(sent, cause):
    assert cause in reason("connect", record(sent))


def test_a_day_in_the_middle_does_not_name_a_month():
    given = record(spread(DAY - 16, "4"), topic="excess-spread")
    assert "is 2024-01-15, and only its first or last day" in reason("connect", given)


def test_a_row_as_oracle_keeps_it():
    row = {"DEAL_ID": "D", "POSITION_ID": 17, "AMOUNT": 5, "SENIOR": 1, "CQS": None, "X_DESK": "a"}
    expected = position(position_id="17", amount="5", senior=True, x_desk="a")
    assert decoded("connect", record(row)) == [expected]


def test_oracles_number_in_any_column():
    def number(unscaled, scale=0):
        return {"scale": scale, "value": unscaled}

    numbers = {
        "position_id": number("EQ==", -1),
        "cqs": number("Hg==", 1),
        "senior": number("AQ=="),
    }
    row = ROW | numbers | {"revision": number("Ag==")}
    expected = position(position_id="170", cqs=3, senior=True, revision=2)
    assert decoded("connect", record(row)) == [expected]
    assert "whole number" in reason("connect", record(ROW | {"cqs": number("Hw==", 1)}))


@pytest.mark.parametrize("units", [1, 86_400_000, 86_400_000_000])
def test_the_last_day_of_9999_without_a_schema(units):
    given = record(ROW | {"maturity_date": 2_932_896 * units})
    assert decoded("connect", given) == [position(maturity_date="9999-12-31")]


def test_columns_that_say_nothing_are_left_out():
    row = ROW | {"desk": None, "x_note": "__debezium_unavailable_value"}
    assert decoded("connect", record(row)) == [position()]


@pytest.mark.parametrize("op", "cru")
def test_a_change_gives_the_new_row(op):
    before = ROW | {"amount": "1"} if op == "u" else None
    assert decoded("debezium", record(change(op, before, ROW))) == [position()]


def test_an_update_of_the_identifiers_removes_the_former_entity():
    renamed = record(change("u", ROW, ROW | {"position_id": "Q"}), {"id": 7})
    assert decoded("debezium", renamed) == [REMOVAL, position(position_id="Q")]


@pytest.mark.parametrize(
    ("form", "value", "key"),
    [
        # The old revision would conflict with itself, and the old date would rewrite history.
        ("debezium", change("d", ROW | {"revision": 4, "as_of": DAY}), {"id": 7}),
        ("debezium", change("d", KEY | {"amount": "AA=="}), b"not JSON"),
        ("debezium", change("d"), with_schema(KEY)),
        ("debezium", None, KEY),
        ("connect", None, with_schema(KEY)),
        ("connect", {"schema": None, "payload": None}, KEY),
        ("connect", ROW | {"__deleted": "true", "revision": 4}, None),
    ],
)
def test_deletes(form, value, key):
    assert decoded(form, record(value, key)) == [REMOVAL]


def test_a_date_in_the_key_says_which_version_is_deleted():
    given = record(change("d", ROW), KEY | {"as_of": DAY})
    assert decoded("debezium", given) == [REMOVAL | {"as_of": "2024-01-31"}]


def test_a_flattened_row_loses_debeziums_own_columns():
    assert decoded("connect", record(ROW | {"__deleted": "false", "__op": "u"})) == [position()]


@pytest.mark.parametrize(
    ("form", "value", "cause"),
    [
        ("debezium", change("d", {"id": 7, "deal_id": "", "position_id": 0}), "IDENTITY FULL"),
        ("debezium", change("t"), "truncated"),
        ("debezium", change("m"), "op 'm' is none of"),
        ("debezium", ROW, "not a Debezium change event"),
        ("connect", None, "a tombstone needs deal_id and position_id in its key"),
    ],
)
def test_a_removal_that_names_nothing_is_never_passed_over(form, value, cause):
    assert cause in reason(form, record(value, {"id": 7}))


def test_the_tombstone_after_a_delete_is_no_second_dead_letter():
    assert decoded("debezium", record(None, {"id": 7})) == []


NAMES = st.sampled_from(
    [*ROW, "as_of", "x_a", "scale", "value", "name", "fields", "field", "parameters", "after", "op"]
)
JUNK = st.recursive(
    st.sampled_from([None, True, -1, 10**30, 0.5, "", "d", AMOUNT, f"{CONNECT}Decimal"]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(NAMES, inner, max_size=3),
    max_leaves=6,
)


@examples(max_examples=150)
@given(NAMES, JUNK, JUNK, JUNK)
def test_anything_else_is_an_event_or_a_refusal(name, value, kind, key):
    row, schema = ROW | {name: value}, struct(**{name: kind if isinstance(kind, dict) else {}})
    cases = [
        ("connect", {"schema": schema, "payload": row}),
        ("connect", {"schema": kind, "payload": value}),
        ("debezium", {"schema": kind, "payload": change(value, row, row)}),
        ("debezium", change("d", value)),
        ("cloudevents", {"specversion": "1.0", "id": 1, "source": 1, "type": 1, "data": value}),
    ]
    for form, sent in cases:
        try:
            events = DECODERS[form].decode(record(sent, key))
        except Refusal as refusal:
            assert str(refusal).isprintable()
        else:
            assert all(event.to_json() for event in events)


DECODERS = {form: inlets(form) for form in ("connect", "debezium", "cloudevents")}
