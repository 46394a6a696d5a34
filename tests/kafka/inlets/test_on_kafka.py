import base64
import json
from decimal import Decimal

from confluent_kafka.schema_registry import header_schema_id_serializer

from tests.support.examples import deal, pool, position, spread, trapline
from tests.support.inlets import KEY, REMOVAL, change, without_origin
from tests.support.programs import wait_for
from tests.support.schema_registry import StandInRegistry, avro_decimal, avro_record

POSITION = avro_record("Position", deal_id="string", position_id="string", amount=avro_decimal(0))
ROW = KEY | {"amount": Decimal(1_000_000)}


def run(deployment, *arguments, status=0):
    return trapline(*arguments, status=status, env=deployment.environment)


def applied(deployment, kind):
    return [without_origin(each) for each in deployment.values("events") if each["type"] == kind]


def test_a_registry_outage_holds_up_its_inlet_alone_and_replay_needs_no_registry(deployment):
    with StandInRegistry() as registry:
        sent = registry.serializer("AVRO", POSITION)(ROW | {"position_id": "Q"})
        registry.failure = 503, {}
        formats = "--positions-format", "registry", "--excess-spread-format", "debezium"
        worker = deployment.worker(*formats, "--registry-url", registry.url).ready()
        deployment.produce("positions", sent, partition=0)
        deployment.produce("positions", None, key=json.dumps(KEY), partition=0)
        wait_for(lambda: "is waiting: cannot use the schema registry" in worker.log, "the warning")
        deployment.produce("events", deal(), pool())
        month = change("c", after=spread("2018-01", "7"))
        deployment.produce("excess-spread", month, None, key=b'{"id": 1}', partition=0)
        deployment.wait_for_records("capital-events", 1)
        assert applied(deployment, "position") == []

        registry.failure = None
        wait_for(lambda: len(applied(deployment, "position")) == 2, "the positions")
    assert applied(deployment, "position") == [position(position_id="Q"), REMOVAL]
    assert deployment.read("dead-letters") == []
    assert "no differences" in run(deployment, "reconcile", "--wait", 60).stdout


def test_dead_letters_keep_their_bytes_and_are_redriven_once_the_format_is_given(deployment):
    deployment.worker()
    with StandInRegistry() as registry:
        headers, config = [], {"schema.id.serializer": header_schema_id_serializer}
        framed = registry.serializer("AVRO", POSITION)(ROW)
        bare = registry.serializer("AVRO", POSITION, **config)(ROW | {"position_id": "Q"}, headers)
        deployment.produce("positions", framed, partition=0)
        deployment.produce("positions", bare, partition=0, headers=headers)
        deployment.produce("positions", None, key=json.dumps(KEY), partition=0)
        deployment.wait_for_records("dead-letters", 3)
        listed = run(deployment, "dead-letters", "list", "--format", "json").stdout
        letters = json.loads(listed)["dead_letters"]
        assert [base64.b64decode(each["value_base64"]) for each in letters] == [framed, bare, b""]
        assert all("needs --positions-format registry" in each["reason"] for each in letters[:2])

        redrive = "dead-letters", "redrive", "--positions-format", "registry"
        redrive += "--registry-url", registry.url
        registry.failure = 503, {}
        assert "HTTP 503" in run(deployment, *redrive, status=2).stderr
        registry.failure = None
        assert "sent 3, held 0" in run(deployment, *redrive).stdout
    wait_for(lambda: len(applied(deployment, "position")) >= 3, "the positions")
    assert applied(deployment, "position") == [position(), position(position_id="Q"), REMOVAL]
