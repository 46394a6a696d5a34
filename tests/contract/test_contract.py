import json
import subprocess
import sys
from decimal import Decimal

import jsonschema
import pytest
import yaml

import stream
from deploy.grafana import generate as grafana
from stream.demo import EVENTS as DEMO
from tests.support.examples import deletion, position
from tests.support.programs import ROOT, Service, require, wait_for
from topics import generate as contract

TOPICS = ROOT / "topics"
VALIDATE_ASYNCAPI = """
const { Parser, fromFile } = require("@asyncapi/parser");
fromFile(new Parser(), process.argv[1]).parse().then(({ document, diagnostics }) => {
  const errors = diagnostics.filter((each) => each.severity === 0).map((each) => each.message);
  console.log(JSON.stringify({ errors, channels: document ? document.channels().length : 0 }));
});
"""


def schema(name):
    return jsonschema.Draft7Validator(json.loads((TOPICS / f"schemas/{name}.json").read_text()))


def test_the_generated_files_have_not_drifted_from_the_models():
    expected = contract.files() | grafana.files()
    assert {path: path.read_text("utf-8") for path in expected} == expected, "run ./run contract"
    assert set(TOPICS.glob("*/*.json")) <= set(expected)


@pytest.mark.parametrize("file", sorted(TOPICS.glob("examples/*.json")), ids=lambda file: file.stem)
def test_each_example_fits_its_schema_and_each_input_is_accepted(file):
    example = json.loads(file.read_text())
    jsonschema.Draft7Validator.check_schema(schema(file.stem).schema)
    schema(file.stem).validate(example)
    assert "type" not in example or stream.replay(example).rejected == []


@pytest.mark.parametrize(
    ("event", "valid"),
    [
        (position(x_own=1), True),
        (deletion(position()), True),
        (position(amount=None), False),
        (position(other=1), False),
        (position(amount=-1), False),
    ],
)
def test_the_schema_and_the_decoder_agree(event, valid):
    assert schema("position").is_valid(event) == (not stream.replay(event).rejected) == valid


def test_the_asyncapi_document_passes_the_official_parser(tmp_path):
    npm, node = require("npm", install="Node.js"), require("node", install="Node.js")
    subprocess.run(
        [npm, "install", "--silent", "--prefix", tmp_path, "@asyncapi/parser@3.4.0"], check=True
    )
    done = subprocess.run(
        [node, "-e", VALIDATE_ASYNCAPI, TOPICS / "asyncapi.yml"],
        cwd=tmp_path,
        capture_output=True,
        check=True,
    )
    assert json.loads(done.stdout) == {"errors": [], "channels": 8}


def test_what_a_worker_publishes_fits_the_contract_and_the_example_ledger_adds_up(
    deployment, tmp_path
):
    deployment.run("send", DEMO)
    deployment.produce("events", b"bad")
    deployment.worker().ready()
    deployment.run("reconcile", "--wait", 60)
    messages = yaml.safe_load((TOPICS / "asyncapi.yml").read_text())["components"]["messages"]
    ids = []
    for topic in ("capital-events", "trigger-events", "deal-status", "join-ups", "dead-letters"):
        (name,) = contract.MESSAGES[topic]
        for record in deployment.wait_for_records(topic, 1):
            headers = {key: value.decode() for key, value in record.headers()}
            jsonschema.validate(headers, messages[name]["headers"])
            ids.append(headers["ce_id"])
            if "payload" in messages[name]:
                schema(name).validate(json.loads(record.value()))
    assert len(set(ids)) == len(ids)

    replayed = stream.replay(DEMO)
    command = [sys.executable, TOPICS / "consumer.py", deployment.brokers, deployment.prefix]
    with Service(command, tmp_path / "ledger.log", 0) as ledger:
        wait_for(lambda: ledger.log.count("\n") == len(replayed.capital_events), "the ledger")
    totals = {line.split()[2]: Decimal(line.split()[3]) for line in ledger.log.splitlines()}
    assert totals == {
        code: sum(d.rwa.total for d in replayed.deals if d.currency == code)
        for code in ("EUR", "USD")
    }
