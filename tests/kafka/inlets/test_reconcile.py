"""`reconcile` accounts for every record that the workers have read from an inlet."""

from stream.kafka.runtime import bookmark
from tests.support.examples import position, spread, trapline, trapline_json
from tests.support.expiry import expire_records
from tests.support.inlets import change

DEBEZIUM = "--positions-format", "debezium"
ROW = {"deal_id": "D", "position_id": "P", "amount": "5"}


def reconciled(deployment, status):
    return trapline_json("reconcile", "--wait", 60, status=status, env=deployment.environment)


def commit_only_the_bookmark(deployment, records):
    """Leave partition 0 as a transaction would that lost all but its changelog rows."""
    rows = [row for row in deployment.read("state-changelog") if row.partition() == 0]
    mark = bookmark.Bookmark.decode([row for row in rows if row.key() == bookmark.KEY][-1].value())
    events, positions, spreads = mark.inputs
    moved = positions._replace(offset=positions.offset + records, last=None)
    forged = mark._replace(inputs=(events, moved, spreads)).encode()
    deployment.produce("state-changelog", forged, key=bookmark.KEY, partition=0)


def test_every_way_of_dealing_with_a_record_is_accounted_for(deployment):
    renamed = change("u", ROW, ROW | {"deal_id": "E"})
    records = change("c", after=ROW), renamed, change("d", ROW | {"deal_id": "E"}), None, b"junk"
    deployment.produce("positions", *records, key=b'{"id": 1}', partition=0)
    deployment.produce("excess-spread", change("c", after=spread("2018-02", "1")))
    deployment.worker(*DEBEZIUM).ready()
    found = reconciled(deployment, 0)
    assert (found["inlet_records"], found["records"]) == (6, 4)

    redrive = "dead-letters", "redrive", "--excess-spread-format", "debezium"
    assert "sent 1, held 1" in trapline(*redrive, env=deployment.environment).stdout
    expire_records(deployment, "positions", [0], before=2)
    found = reconciled(deployment, 0)
    assert (found["inlet_records"], found["records"]) == (4, 5)


def test_a_record_that_was_read_and_never_forwarded_is_a_difference(deployment):
    worker = deployment.worker().ready()
    reconciled(deployment, 0)
    worker.stop()
    deployment.produce("positions", position(), None, key=b"their key", partition=0)
    commit_only_the_bookmark(deployment, 2)
    found = reconciled(deployment, 1)["differences"]
    for offset in (0, 1):
        lost = f"{deployment.topic('positions')}:0:{offset} was read, but neither forwarded"
        assert any(difference.startswith(lost) for difference in found), found


def test_a_record_forwarded_twice_or_in_part_is_a_difference(deployment):
    renamed = change("u", ROW, ROW | {"position_id": "Q"})
    deployment.produce("positions", change("c", after=ROW), renamed, partition=0)
    deployment.worker(*DEBEZIUM).ready()
    reconciled(deployment, 0)
    for again in deployment.read("events")[:2]:
        place = {"partition": again.partition(), "timestamp": again.timestamp()[1]}
        deployment.produce("events", again.value(), headers=again.headers(), **place)
    assert reconciled(deployment, 1)["differences"] == [
        f"{deployment.topic('positions')}:0:0 was forwarded or dead-lettered 2 times",
        f"{deployment.topic('positions')}:0:1 is a removal and a row, and only one of them was "
        "forwarded to events",
    ]


def test_a_redrive_that_left_only_its_receipt_is_a_difference(deployment):
    deployment.produce("positions", change("c", after=ROW), partition=0)
    deployment.worker().ready()
    reconciled(deployment, 0)
    source = f"{deployment.topic('positions')}:0:0"
    letter = f"{deployment.topic('dead-letters')}:0:0"
    deployment.produce("redrives", source.encode(), key=letter, partition=0)
    assert reconciled(deployment, 1)["differences"] == [
        f"{source} was redriven, but did not reach events"
    ]
