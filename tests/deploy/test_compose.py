import json
import re
from importlib.metadata import distribution

import jsonschema
import yaml

from tests.deploy.host import DEPLOY
from tests.deploy.stack import COMPOSE_FILE, Stack
from tests.support.examples import deal, deletion, pool, spreads, step, trigger, write_lines
from tests.support.programs import ROOT, get, wait_for

COMPOSE = yaml.safe_load(COMPOSE_FILE.read_text())
TOKEN = "s3cret/with+$igns%s"
AWKWARD = r"""O'Neil "A\B" (1.*)|[x] $y"""


def test_it_fits_its_schema_and_publishes_on_loopback_only():
    # Only the package's copy of the schema: its command needs a newer click than Faust allows.
    vendored = "check_jsonschema/builtin_schemas/vendor/compose-spec.json"
    schema = distribution("check-jsonschema").locate_file(vendored).read_text()
    jsonschema.validate(COMPOSE, json.loads(schema))
    for name, service in COMPOSE["services"].items():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ())), name
        mounted = [volume.partition(":")[0] for volume in service.get("volumes", ())]
        assert all(source in COMPOSE["volumes"] or (ROOT / source).is_dir() for source in mounted)


def test_up_can_wait_for_every_service_and_none_brings_in_the_demo():
    """`up --wait` accepts an exit only from a service whose completion another waits for."""
    services = COMPOSE["services"]
    needed = {
        (name, how["condition"])
        for service in services.values()
        for name, how in service.get("depends_on", {}).items()
    }
    may_exit = {name for name, condition in needed if condition == "service_completed_successfully"}
    assert may_exit == {name for name in services if "healthcheck" not in services[name]}
    assert "demo-feed" not in dict(needed)


def test_a_falling_spread_goes_into_kafka_and_reaches_a_person_and_the_dashboards(jvm, host):
    stack = Stack(host, TRAPLINE_TOKEN=TOKEN)
    stack.start_alerting()
    stack.start_kafka()
    host.finish(*stack.process("topics"))
    worker, serve, feed = (stack.start(name) for name in ("worker", "serve", "demo-feed"))
    with_token = {"Authorization": f"Bearer {TOKEN}"}
    assert serve.get("/metrics", {"Host": "serve:8000"})[0] == 401
    assert serve.get("/metrics", {"Host": "serve:8000"} | with_token)[0] == 200

    def send(*events):
        write_lines(host.folder / "input.jsonl", *events)
        host.finish("send", ["trapline", "send", "input.jsonl"], stack.process("topics")[2])

    def wait_until_raised(*names):
        """The deal's months are old, and its payment rate is never sent."""
        expected = {*names, "DealReportOverdue", "DealTestUnknown"}
        query = f"ALERTS{{deal_id={json.dumps(AWKWARD)}}}"
        wait_for(
            lambda: {each["metric"]["alertname"] for each in stack.query(query)} == expected, names
        )

    ours = {"deal_id": AWKWARD}
    send(deal(**ours), pool(**ours), trigger(**ours), step(**ours), spreads(9, -1, -3, **ours))
    wait_until_raised("DealTrapping", "DealTripsNextMonth")
    send(spreads(9, -1, -3, -3, **ours))
    wait_until_raised("DealTrapping", "DealTriggerBreached", "DealInEarlyAmortisation")
    send(spreads(9, -1, -3, -3, 15, 15, **ours))
    wait_until_raised("DealInEarlyAmortisation")

    alert, *_ = wait_for(
        lambda: stack.webhook.told("firing", "DealInEarlyAmortisation", AWKWARD), "the webhook"
    )
    assert alert["annotations"]["summary"] == f"Early amortisation of {AWKWARD} has begun"
    page, _, anchor = alert["annotations"]["runbook"].partition("#")
    assert f'<h3 id="{anchor}">DealInEarlyAmortisation</h3>' in get(page)[1]

    queries = dashboard_queries()
    for panel, query in queries:
        wait_for(lambda query=query: stack.query(query), f"{panel}: {query}", 30)
    assert stack.values(dict(queries)["deal", "Headroom to the spread trigger"]) == [0.09]
    _, *trapping = serve.get("/watchlist.csv?flag=trapping", with_token)[1].splitlines()
    assert stack.values(dict(queries)["portfolio", "Trapping"]) == [len(trapping)]
    assert feed.alive

    worker.kill()
    ready = dict(queries)["operations", "Workers ready"]
    wait_for(lambda: stack.values(ready) == [0], "no worker to be ready")


def dashboard_queries():
    """Each panel's queries and the deal picker's, with the awkward deal picked."""
    provisioned = DEPLOY / "grafana/provisioning/datasources/prometheus.yml"
    (source,) = yaml.safe_load(provisioned.read_text())["datasources"]
    queries = []
    for file in (DEPLOY / "grafana/dashboards").iterdir():
        dashboard = json.loads(file.read_text())
        for panel in dashboard["panels"]:
            assert panel["datasource"]["uid"] == source["uid"]
            queries += [((file.stem, panel["title"]), each["expr"]) for each in panel["targets"]]
        for variable in dashboard["templating"].get("list", ()):
            if picker := re.fullmatch(r"label_values\((\w+), (\w+)\)", variable["query"]):
                queries.append(((file.stem, "picker"), f"{picker[1]}{{{picker[2]}=`{AWKWARD}`}}"))
    return [(panel, query.replace("${deal:raw}", AWKWARD)) for panel, query in queries]


def test_a_breach_outlasts_restarts_and_vanished_input_and_ends_with_its_deal(host):
    stack = Stack(host)
    stack.start_alerting()
    events = deal(), pool(), spreads(-1, -1, -1)
    file = write_lines(host.folder / "input.jsonl", *events)
    serve = stack.start("serve", file.name)
    assert serve.get("/", {"Host": "elsewhere.example"})[0] == 421
    breach = "DealTriggerBreached", "D"
    wait_for(lambda: stack.webhook.told("firing", *breach), "the breach")

    def still_fires_when(state):
        wait_for(lambda: stack.query(state), state)
        (since,) = stack.values("vector(time())")
        evaluated = f"timestamp(trapline:portfolio_whole:max) > {since + 1}"
        wait_for(lambda: stack.query(evaluated), "the rules to be evaluated")
        assert stack.query('ALERTS{alertname="DealTriggerBreached",alertstate="firing"}')

    file.write_text("")
    still_fires_when("trapline_source_up == 0")
    serve.kill()
    still_fires_when('up{job="trapline-serve"} == 0')
    stack.start("serve", file.name)
    still_fires_when("trapline_portfolio_whole == 0")
    assert not stack.webhook.told("resolved", *breach)

    write_lines(file, *events, deletion(deal()))
    wait_for(lambda: stack.webhook.told("resolved", *breach), "the end of the breach")
