"""Schema Registry framing, as Confluent's own serializers write it."""

import asyncio
import json
import logging
import sys
from datetime import UTC, date, datetime
from decimal import Decimal
from uuid import UUID

import pytest
import trustme
from confluent_kafka.schema_registry import header_schema_id_serializer

from stream.kafka.inlets import decoding
from stream.kafka.inlets import registry as client
from stream.kafka.problem import KafkaProblem
from tests.support.examples import position, spread
from tests.support.inlets import KEY, REMOVAL, change, decoded, inlets, reason, record
from tests.support.programs import free_port
from tests.support.schema_registry import StandInRegistry, avro_decimal, avro_record

IDS = {"deal_id": "string", "position_id": "string"}
POSITION = avro_record("Position", **IDS, amount=avro_decimal(2))
ROW = KEY | {"amount": Decimal("1234567.89")}
EXPECTED = position(amount="1234567.89")


@pytest.fixture
def registry(monkeypatch):
    monkeypatch.setattr(client, "_SECOND_LOOK_SECONDS", 0)
    monkeypatch.setattr(decoding, "_FIRST_PAUSE_SECONDS", 0.001)
    with StandInRegistry() as server:
        yield server


def read(registry, *parts, form="registry", **where):
    return decoded(form, record(*parts, **where), registry_url=registry.url)


def framed(entry, body):
    return b"\0" + entry["id"].to_bytes(4) + body


def test_avro_with_its_logical_types(registry):
    def logical(kind, name):
        return {"type": kind, "logicalType": name}

    schema = avro_record(
        "Position",
        **IDS,
        amount=avro_decimal(2, precision=38),
        attachment_pct=avro_decimal(3, 6) | {"type": "fixed", "name": "Share", "size": 4},
        detachment_pct=["null", "Share"],
        maturity_date=["null", logical("int", "date")],
        as_of=logical("long", "timestamp-micros"),
        cqs=["null", "int"],
        transaction={"type": "enum", "name": "Kind", "symbols": ["holding", "repo"]},
        x_trade=logical("string", "uuid"),
        x_at=logical("long", "timestamp-millis"),
        x_raw="bytes",
    )
    row = KEY | {
        "amount": Decimal("999999999999999999.99"),
        "attachment_pct": Decimal("2.125"),
        "detachment_pct": Decimal("10.000"),
        "maturity_date": date(2031, 5, 15),
        "as_of": datetime(2024, 1, 31, tzinfo=UTC),
        "cqs": None,
        "transaction": "repo",
        "x_trade": UUID(int=1),
        "x_at": datetime(2024, 2, 1, 9, 30, tzinfo=UTC),
        "x_raw": b"\xff",
    }
    assert read(registry, registry.serializer("AVRO", schema)(row)) == [
        position(
            amount="999999999999999999.99",
            attachment_pct="2.125",
            detachment_pct="10.000",
            maturity_date="2031-05-15",
            as_of="2024-01-31",
            transaction="repo",
            x_trade="00000000-0000-0000-0000-000000000001",
            x_at="2024-02-01T09:30:00+00:00",
            x_raw="/w==",
        )
    ]


@pytest.mark.parametrize("kind", ["float", ["null", "float"], "double"])
def test_a_float_is_the_number_that_was_written(registry, kind):
    schema = avro_record("Spread", deal_id="string", month="string", excess_spread_pct=kind)
    write = registry.serializer("AVRO", schema)
    sent = write(spread("2024-01", 4.1))
    assert read(registry, sent, topic="excess-spread") == [spread("2024-01", "4.1")]
    nan = record(write(spread("2024-01", float("nan"))), topic="excess-spread")
    assert "not a finite number" in reason("registry", nan, registry_url=registry.url)


def test_debezium_in_avro_with_a_referenced_row_and_an_avro_key(registry):
    row = avro_record(
        "bank.Value",
        **IDS,
        amount=avro_record("VariableScaleDecimal", scale="int", value="bytes"),
        as_of=["null", {"type": "int", "connect.name": "io.debezium.time.Date"}],
    )
    either = ["null", "bank.Value"]
    envelope = avro_record("Envelope", before=either, after=either, op="string")
    write = registry.serializer("AVRO", envelope, {"bank.Value": row})
    key = registry.serializer("AVRO", avro_record("Key", **IDS))(KEY)
    after = KEY | {"amount": {"scale": 2, "value": bytes.fromhex("075bcd15")}, "as_of": 19_753}
    form = {"form": "registry-debezium"}
    created = read(registry, write(change("c", after=after)), key, **form)
    assert created == [EXPECTED | {"as_of": "2024-01-31"}]
    assert read(registry, write(change("d")), key, **form) == [REMOVAL]
    assert read(registry, None, key, **form) == read(registry, None, key) == [REMOVAL]
    assert "needs a debezium format" in reason(
        "registry", record(write(change("d"))), registry_url=registry.url
    )


def test_json_schema_with_connects_types_behind_references(registry):
    amount = {
        "type": "string",
        "title": "org.apache.kafka.connect.data.Decimal",
        "connect.parameters": {"scale": "2"},
    }
    row = {
        "type": "object",
        "definitions": {"amount": amount},
        "properties": {
            "amount": {"$ref": "#/definitions/amount"},
            "as_of": {
                "oneOf": [{"type": "null"}, {"type": "integer", "title": "io.debezium.time.Date"}]
            },
        },
    }
    after = {"oneOf": [{"type": "null"}, {"$ref": "row.json"}]}
    envelope = {"title": "Envelope", "type": "object", "properties": {"after": after}}
    write = registry.serializer("JSON", envelope, {"row.json": row})
    sent = write(change("c", after=KEY | {"amount": "B1vNFQ==", "as_of": 19_753}))
    assert read(registry, sent, form="registry-debezium") == [EXPECTED | {"as_of": "2024-01-31"}]


@pytest.mark.parametrize("whole", ["Position", ["null", "Position"]])
def test_a_schema_that_is_only_a_reference(registry, whole):
    registry.add("shared", schema=json.dumps(POSITION))
    references = [{"name": "Position", "subject": "shared", "version": 1}]
    entry = registry.add("inlet", schema=json.dumps(whole), references=references)
    branch = b"\2" if isinstance(whole, list) else b""
    assert read(registry, framed(entry, branch + b"\2D\2P\x08\x07\x5b\xcd\x15")) == [EXPECTED]


def test_plain_json_schema(registry):
    write = registry.serializer("JSON", {"title": "Position", "type": "object"})
    assert read(registry, write(KEY | {"amount": 1234567.89})) == [EXPECTED]


def test_a_schema_named_in_a_header(registry):
    headers, config = [], {"schema.id.serializer": header_schema_id_serializer}
    sent = registry.serializer("AVRO", POSITION, **config)(ROW, headers)
    assert not sent.startswith(b"\0")
    assert read(registry, sent, headers=headers) == [EXPECTED]


def test_a_schema_is_fetched_once(registry):
    given = record(registry.serializer("AVRO", POSITION)(ROW))
    decoder = inlets("registry", registry_url=registry.url)
    registry.requests.clear()
    for _ in range(3):
        asyncio.run(decoder.prepare([given, given]))
    assert [request.path for request in registry.requests] == ["/schemas/ids/1"]


@pytest.mark.parametrize(
    ("entry", "body", "cause"),
    [
        ({"schema": POSITION}, b"\2D\2P", "does not fit its Avro schema"),
        ({"schema": POSITION}, b"\2D\2P\2\1more", "4 bytes are left over"),
        ({"schema": POSITION}, b"\2D\2P\x90\3" + b"\1" * 200, "does not fit its Avro schema"),
        ({"schema": "string"}, b"\2D", "a row is an object"),
        ({"schema": {"type": "nonsense"}}, b"", "schema 1 cannot be used as an Avro schema"),
        ({"schema": avro_record("L", next=["null", "L"])}, b"\2" * 99, "'L' contains itself"),
        ({"schema": {"type": "array", "items": "null"}}, b"\xfe" * 8, "items that hold nothing"),
        ({"schema": "", "schemaType": "PROTOBUF"}, b"", "only Avro and JSON Schema are read"),
        (
            {"schema": POSITION, "references": [{"name": "a", "subject": "gone", "version": 1}]},
            b"",
            "refers to 'gone', which is not in the registry",
        ),
    ],
)
def test_what_no_registry_could_mend_is_refused(registry, entry, body, cause):
    added = registry.add("inlet", **entry | {"schema": json.dumps(entry["schema"])})
    assert cause in reason("registry", record(framed(added, body)), registry_url=registry.url)


def test_an_unknown_schema_and_a_missing_frame_are_refused(registry):
    where = {"registry_url": registry.url}
    assert "schema 9 is not in the" in reason("registry", record(b"\0\0\0\0\x09a"), **where)
    assert len(registry.requests) == 2
    assert "is not in the" in reason("registry", record(b"\0\xff\xff\xff\xffa"), **where)
    assert "not in Schema Registry framing" in reason("registry", record(position()), **where)


@pytest.mark.parametrize(
    "failure",
    [
        (500, {"error_code": 50001}),
        (429, {}),
        (401, {}),
        (403, {"error_code": 40301}),
        (404, "a proxy's page"),
        (200, "a login page"),
    ],
)
def test_an_outage_delays_a_record_and_is_logged_once(registry, caplog, failure):
    caplog.set_level(logging.INFO, decoding.__name__)
    given = record(registry.serializer("AVRO", POSITION)(ROW))
    decoder = inlets("registry", registry_url=registry.url)
    registry.failure = failure

    async def outage():
        preparing = asyncio.create_task(decoder.prepare([given]))
        while len(registry.requests) < 5:
            assert not (await asyncio.wait([preparing], timeout=0.01))[0]
        registry.failure = None
        await preparing

    asyncio.run(outage())
    assert [json.loads(event.to_json()) for event in decoder.decode(given)] == [EXPECTED]
    waiting, back = caplog.messages
    assert f"{registry.url}: HTTP {failure[0]}" in waiting
    assert back == "the schema registry is back"


def test_the_second_url_serves_when_the_first_is_down(registry):
    given, down = (
        record(registry.serializer("AVRO", POSITION)(ROW)),
        f"http://127.0.0.1:{free_port()}",
    )
    assert decoded("registry", given, registry_url=f"{down},{registry.url}/") == [EXPECTED]
    with pytest.raises(KafkaProblem, match=f"{down}: connection refused"):
        decoded("registry", given, registry_url=down)


def test_a_registry_with_mutual_tls_and_a_password(tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert("trapline").private_key_and_cert_chain_pem.write_to_path(tmp_path / "own")
    with StandInRegistry(authority=authority, wants_certificate=True) as registry:
        registry.login = "treasury:pass:wörd"
        entry = registry.add("inlet", schema="{}", schemaType="JSON")
        given = record(framed(entry, json.dumps(position()).encode()))
        right = {
            "registry_url": registry.url,
            "registry_ca_file": tmp_path / "ca.pem",
            "registry_cert_file": tmp_path / "own",
            "registry_username": "treasury",
            "registry_password": "pass:wörd",
        }
        assert decoded("registry", given, **right) == [position()]
        for wrong, cause in [
            ({"registry_password": "wrong-secret"}, "HTTP 401; check --registry-username"),
            ({"registry_ca_file": None}, "not trusted .* see --registry-ca-file"),
            ({"registry_cert_file": None}, "any client certificate"),
        ]:
            with pytest.raises(KafkaProblem, match=cause) as problem:
                decoded("registry", given, **right | wrong)
            assert "wrong-secret" not in str(problem.value)


def test_without_the_extra_the_error_says_what_to_install(registry, monkeypatch):
    monkeypatch.setitem(sys.modules, "fastavro", None)
    with pytest.raises(KafkaProblem, match=r"pip install '\.\[registry\]'"):
        inlets("registry", registry_url=registry.url)
    assert decoded("debezium", record(change("c", after=position()))) == [position()]
