"""Whatever a release offered to programs is still there."""

import dataclasses
import inspect
import json

import click
import pytest
from pydantic import BaseModel

import stream
from stream.analysis.compare import Comparison
from stream.analysis.history import History
from stream.cli import main
from stream.demo import EVENTS
from stream.results.movements import Movement
from stream.results.projections import Stress
from tests.support import releases
from tests.support.programs import TRAPLINE, Service, free_port


@pytest.fixture(params=releases.RELEASES)
def release(request):
    return request.param


@pytest.fixture
def surface(release):
    return releases.surface(release)


def test_python_names_and_the_order_of_arguments(surface):
    assert set(surface["python"]) <= set(stream.__all__)
    assert all(getattr(stream, name) for name in stream.__all__)
    options = [field.name for field in dataclasses.fields(stream.ReadOptions)]
    assert options[: len(surface["read_options"])] == surface["read_options"]
    assert list(inspect.signature(stream.replay).parameters)[:2] == ["inputs", "options"]


def offered_flags(words):
    command = main
    for word in words.split():
        command = command.get_command(None, word)
    return {flag for each in command.params if isinstance(each, click.Option) for flag in each.opts}


def test_commands_and_flags(surface):
    gone = {
        words: set(flags) - offered_flags(words) for words, flags in surface["commands"].items()
    }
    assert {words: lost for words, lost in gone.items() if lost} == {}


def test_the_fields_of_events_and_results(surface):
    models = [getattr(stream, name) for name in stream.__all__] + [
        Stress,
        Comparison,
        History,
        Movement,
    ]
    fields = {}
    for model in (each for each in models if inspect.isclass(each) and issubclass(each, BaseModel)):
        schema = model.model_json_schema()
        for name, each in {model.__name__: schema, **schema.get("$defs", {})}.items():
            fields[name] = set(each["properties"])
    gone = {name: set(then) - fields[name] for name, then in surface["fields"].items()}
    assert {name: lost for name, lost in gone.items() if lost} == {}


def test_a_ledger_meets_no_new_reason():
    reasons = stream.CapitalEvent.model_json_schema()["properties"]["reason"]["enum"]
    assert reasons == releases.surface("0.1.0")["reasons"]
    reasons = stream.TriggerEvent.model_json_schema()["properties"]["reason"]["enum"]
    assert reasons == releases.surface("0.2.0")["trigger_reasons"]


def test_the_public_models_parse_what_was_published_then(release):
    models = {
        "capital-events": stream.CapitalEvent,
        "trigger-events": stream.TriggerEvent,
        "deal-status": stream.DealStatus,
        "join-ups": stream.JoinUp,
    }
    for record in releases.records(release):
        if record["topic"] in models and record["value"]:
            parsed = models[record["topic"]].model_validate_json(record["value"])
            assert parsed.model_dump(mode="json", exclude_unset=True) == json.loads(record["value"])


def test_routes_and_metrics(surface, tmp_path):
    port = free_port()
    with Service([*TRAPLINE, "serve", EVENTS, "--port", port], tmp_path / "log", port) as server:
        server.ready()
        for route, parameters in surface["routes"].items():
            query = "?deal_id={deal_id}" if parameters and "{" not in route else ""
            assert server.get((route + query).format(deal_id="DEMO-SINKING"))[0] == 200, route
        assert releases.lost_metrics(server, surface["serve_metrics"]) == {}


def test_a_position_still_lists_its_ratings():
    held = stream.Position(
        deal_id="D", position_id="P", amount=1, rating_sp="AA", rating_fitch="NR"
    )
    assert [(each.symbol, each.rank) for each in held.ratings()] == [("AA", 3)]
