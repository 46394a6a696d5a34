"""What a downstream ledger would see. It reads with librdkafka, and imports nothing of Trapline."""

import json
from collections import Counter, defaultdict
from decimal import Decimal

INPUTS = ("events", "positions", "excess-spread")
BAD = b"BAD"  # in every record that must be dead-lettered


def violations(deployment, valid_events):
    """Once the workers have caught up. Each of `valid_events` has a revision of its own."""
    log = deployment.folder / "load.jsonl"
    log.write_text("".join(json.dumps(event) + "\n" for event in valid_events))
    replayed = json.loads(deployment.run("replay", log, "--format", "json").stdout)
    expected = {deal["deal_id"]: deal for deal in replayed["deals"]}
    inputs = [record for name in INPUTS for record in deployment.read(name)]
    arrived = {json.loads(r.value()).get("revision") for r in inputs if BAD not in r.value()}
    capital_events, trigger_events = _ledgers(deployment)
    statuses = deployment.latest("deal-status")
    return [
        *_capital_chain(capital_events),
        *_capital_sums(capital_events, expected),
        *_trigger_chain(trigger_events),
        *_trigger_ends(trigger_events, statuses),
        *_statuses(statuses, expected),
        *_dead_letters(deployment.read("dead-letters"), inputs),
        *_forwarding(inputs),
        *(
            f"revision {event['revision']} was acknowledged, and is on no input topic"
            for event in valid_events
            if event["revision"] not in arrived
        ),
    ]


def broken_chains(deployment):
    """What must hold at any moment, even after a worker has stopped for good."""
    capital_events, trigger_events = _ledgers(deployment)
    return [*_capital_chain(capital_events), *_trigger_chain(trigger_events)]


def has_triggers(deployment):
    """The first release has none, and the suite can be run on it."""
    return deployment.topic("trigger-events") in deployment.admin.list_topics(timeout=60).topics


def _ledgers(deployment):
    trigger_events = deployment.values("trigger-events") if has_triggers(deployment) else []
    return deployment.values("capital-events"), trigger_events


def _by_deal(events):
    by_deal = defaultdict(list)
    for event in events:
        by_deal[event["deal_id"]].append(event)
    return by_deal


def _numbering(events, ledger):
    for deal_id, own in _by_deal(events).items():
        numbers = [event["sequence"] for event in own]
        for due, number in enumerate(numbers, 1):
            if number != due:
                around = numbers[max(0, due - 4) : due + 2]
                yield f"{deal_id}: a sequence number is missing or repeated in {ledger}: {around}"
                break
    if len({event["event_id"] for event in events}) != len(events):
        yield f"an event id is repeated in {ledger}"


def _capital_chain(events):
    yield from _numbering(events, "capital-events")
    for deal_id, own in _by_deal(events).items():
        afters = ["0.00", *(event["rwa_after"] for event in own)]
        if [event["rwa_before"] for event in own] != afters[:-1]:
            yield f"{deal_id}: an rwa_before is not the previous rwa_after"


def _capital_sums(events, expected):
    by_deal = _by_deal(events)
    for deal_id in by_deal.keys() - expected.keys():
        yield f"{deal_id}: it has capital events, and replay does not know it"
    for deal_id, final in expected.items():
        figures = {"rwa_change": final["rwa"]["total"], "capital_change": final["capital"]}
        for field, figure in figures.items():
            if sum(Decimal(event[field]) for event in by_deal[deal_id]) != Decimal(figure):
                yield f"{deal_id}: its {field} values do not add up to replay's figure"


def _follow(events):
    """What a consumer knows after one deal's trigger events, and those that did not join on."""
    states, month, reserve, breaks = {}, None, None, []
    for event in events:
        before = event["early_amortisation_month_before"], event["required_reserve_before_pct"]
        state = states.pop(event["trigger_id"], None)
        if before != (month, reserve) or event["state_before"] != state:
            breaks.append(event["sequence"])
        if event["state_after"]:
            states[event["trigger_id"]] = event["state_after"]
        month, reserve = event["early_amortisation_month"], event["required_reserve_pct"]
    return (len(events), states, month, reserve), breaks


def _trigger_chain(events):
    yield from _numbering(events, "trigger-events")
    for deal_id, own in _by_deal(events).items():
        if breaks := _follow(own)[1]:
            yield f"{deal_id}: trigger event {breaks[0]} does not join the one before"


def _trigger_ends(events, statuses):
    by_deal = _by_deal(events)
    for deal_id in statuses.keys() | by_deal.keys():
        status = statuses.get(deal_id, {})
        stated = (
            status.get("trigger_sequence", 0),
            {each["trigger_id"]: each["state"] for each in status.get("triggers", ())},
            status.get("early_amortisation_month"),
            status.get("required_reserve_pct"),
        )
        if _follow(by_deal[deal_id])[0] != stated:
            yield f"{deal_id}: its trigger events do not end at its status"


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
