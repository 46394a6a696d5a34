"""What a downstream ledger would see. It reads with librdkafka, and imports nothing of Trapline."""

import json
from collections import Counter, defaultdict
from decimal import Decimal

from tests.faults.load import BAD
from tests.support.examples import write_lines

INPUTS = ("events", "positions", "excess-spread")


def violations(deployment, valid_events):
    log = write_lines(deployment.folder / "load.jsonl", valid_events)
    replayed = json.loads(deployment.run("replay", log, "--format", "json").stdout)
    expected = {deal["deal_id"]: deal for deal in replayed["deals"]}
    inputs = [record for name in INPUTS for record in deployment.read(name)]
    arrived = {json.loads(r.value()).get("revision") for r in inputs if BAD not in r.value()}
    absent = [event for event in valid_events if event["revision"] not in arrived]
    assert not absent, f"the load's own producers lost {absent}"
    return [
        *_ledger(deployment.values("capital-events"), expected),
        *_statuses(deployment.latest("deal-status"), expected),
        *_dead_letters(deployment.read("dead-letters"), inputs),
        *_forwarding(inputs),
    ]


def _ledger(events, expected):
    by_deal = defaultdict(list)
    for event in events:
        by_deal[event["deal_id"]].append(event)
    if len({event["event_id"] for event in events}) != len(events):
        yield "an event id is repeated"
    for deal_id in expected.keys() | by_deal.keys():
        own = by_deal[deal_id]
        if [event["sequence"] for event in own] != list(range(1, len(own) + 1)):
            yield f"{deal_id}: a sequence number is missing or repeated"
        afters = ["0.00", *(event["rwa_after"] for event in own)]
        if [event["rwa_before"] for event in own] != afters[:-1]:
            yield f"{deal_id}: an rwa_before is not the previous rwa_after"
        final = expected[deal_id]
        for field, figure in {
            "rwa_change": final["rwa"]["total"],
            "capital_change": final["capital"],
        }.items():
            if sum(Decimal(event[field]) for event in own) != Decimal(figure):
                yield f"{deal_id}: its {field} values do not add up to replay's figure"


def _statuses(published, expected):
    for deal_id, deal in expected.items():
        # The number of steps depends on the order of arrival; the figures do not.
        figures = deal.keys() - {"positions", "sequence", "trigger_sequence"}
        if any(published.get(deal_id, {}).get(name) != deal[name] for name in figures):
            yield f"{deal_id}: its status differs from replay"


def _position(record):
    return f"{record.topic()}:{record.partition()}:{record.offset()}".encode()


def _dead_letters(letters, inputs):
    bad = Counter((_position(record), record.value()) for record in inputs if BAD in record.value())
    found = Counter((dict(letter.headers())["source"], letter.value()) for letter in letters)
    for source, _ in (bad - found) + (found - bad):
        yield f"{source.decode()} is not dead-lettered exactly once"


def _forwarding(inputs):
    copies = Counter(dict(record.headers() or ()).get("trapline_source") for record in inputs)
    for record in inputs:
        from_inlet = not record.topic().endswith(".events") and BAD not in record.value()
        if copies[_position(record)] > 1 or (from_inlet and not copies[_position(record)]):
            yield f"{_position(record).decode()} is not forwarded exactly once"
