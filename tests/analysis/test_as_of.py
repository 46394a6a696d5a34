import json
import time
from datetime import UTC, datetime

import pytest

import stream
from tests.support.examples import (
    deal,
    deletion,
    measures,
    pool,
    position,
    spread,
    spreads,
    trapline,
    trapline_json,
    trigger,
    write_lines,
)

HISTORY = [
    deal(),
    pool(as_of="2018-03-31", originators_interest=200),
    pool(as_of="2018-01-31", originators_interest=100),
    *spreads(7, 7, 7),
    *measures(1, 2, 3),
]


def on(day, *events):
    (only,) = stream.replay(*events, as_of=day).deals
    return only


@pytest.mark.parametrize(
    ("day", "month", "total"),
    [("2018-03", "2018-03", 150), ("2018-03-30", "2018-02", 75), ("2018-01-31", "2018-01", 75)],
)
def test_versions_up_to_the_day_and_months_that_had_ended(day, month, total):
    then = on(day, HISTORY)
    assert (then.month, str(then.as_of)[:7], then.rwa.total) == (month, month, total)


def test_a_dated_deletion_is_gone_from_its_day():
    events = [*HISTORY, position(as_of="2018-01-31"), deletion(position(as_of="2018-03-01"))]
    assert [len(on(day, events).positions) for day in ("2018-02", "2018-03-01")] == [1, 0]


def test_an_undated_correction_belongs_to_the_version_that_it_followed():
    with pytest.warns(UserWarning, match="left out 1"):
        then = on("2018-02", HISTORY[:3], pool(originators_interest=400), spreads(7, 7))
    assert then.rwa.total == 75


@pytest.mark.parametrize("command", [["replay"], ["explain", "D"], ["stress"], ["compare"]])
def test_every_command_takes_it(command, tmp_path):
    path = write_lines(tmp_path / "in.jsonl", HISTORY)
    shown = json.dumps(trapline_json(*command, path, "--as-of", "2018-02"))
    assert ("75.00" in shown, "150.00" in shown) == (True, False)
    assert "needs Kafka" in trapline(*command, path, "--known-at", "2018-02-01", status=2).output


def test_a_day_before_any_input_has_no_deals_and_says_so(tmp_path):
    done = trapline(
        "replay",
        write_lines(tmp_path / "in.jsonl", HISTORY[1:]),
        "--as-of",
        "2017-01",
        "--format",
        "json",
    )
    assert json.loads(done.stdout)["deals"] == []
    assert "no events from that time" in done.stderr


def test_known_at_leaves_out_later_restatements(deployment):
    filed = int(time.time() * 1000) - 86_400_000
    client = {"client": {"partitioner": "murmur2"}, "key": "D"}
    deployment.produce("events", *HISTORY, timestamp=filed, **client)
    deployment.produce(
        "events", pool(as_of="2018-01-31", originators_interest=400), spread("2018-02", 1), **client
    )

    def then(*flags):
        (only,) = json.loads(
            deployment.run("replay", "--as-of", "2018-02", "--format", "json", *flags).stdout
        )["deals"]
        return only["average_pct"], only["rwa"]["originators_interest"]

    assert then() == ("4", "300.00")
    assert then("--known-at", datetime.fromtimestamp(filed // 1000 + 1, UTC).isoformat()) == (
        "7",
        "75.00",
    )


def test_a_trigger_counts_whenever_it_was_sent_but_not_its_later_waiver():
    events = trigger(trigger_id="U", threshold=0), HISTORY, trigger(), trigger(from_month="2018-03")
    with pytest.warns(UserWarning, match="left out 1"):
        assert on("2018-02", *events).early_amortisation_month == "2018-01"
