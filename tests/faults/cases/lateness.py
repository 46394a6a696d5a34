"""Requests that reach a broker after their sender has moved on."""

import json
import time
from concurrent.futures import ThreadPoolExecutor

from aiokafka.protocol.transaction import InitProducerIdRequest

from tests.faults.administration import lead
from tests.faults.cases.desk import Desk
from tests.faults.network import Api, Message
from tests.faults.network_faults import MOMENT_SECONDS
from tests.support import examples
from tests.support.local_cluster import TRANSACTION
from tests.support.programs import wait_for

LAST_EPOCH = 2**15 - 2


def _commit_out_of_turn(stage, first, inlet, held_up):
    """`first` is done to a commit. A copy arrives when the next has reached all but `held_up`."""
    desk, network = Desk(stage), stage.network
    topics = [topic for topic, _ in stage.cluster.placements() if desk.deployment.prefix in topic]
    held_up = desk.deployment.topic(held_up)
    lead(stage.cluster, dict.fromkeys(topics, 1) | {held_up: 2})
    desk.open()
    published = len(desk.deployment.read("capital-events"))
    caught = network.catch(Api.COMMIT)
    desk.send_positions(1)
    commit = caught()
    first(commit)
    desk.deployment.wait_for_records("capital-events", published + 1)

    caught = network.catch(Api.PRODUCE, containing=held_up)
    others_written = network.catch(Api.PRODUCE, answer=True)
    desk.send_positions(1, inlet)
    records = caught()
    others_written().forward()
    commit.deliver()
    time.sleep(5 * MOMENT_SECONDS)
    records.forward()
    desk.assert_all_is_right()


def late_commit(stage):
    """A commit arrives between the next transaction's bookmark and its forwarded position."""
    _commit_out_of_turn(stage, Message.reset, "positions", held_up="events")


def late_commit_before_a_ledger(stage):
    """A commit arrives between the next transaction's state and its capital event."""
    _commit_out_of_turn(stage, Message.reset, "events", held_up="capital-events")


def repeated_commit(stage):
    """As late-commit, but it was also answered in time, so the worker suspects nothing."""
    _commit_out_of_turn(stage, Message.forward, "positions", held_up="events")


def late_claims(stage):
    """Copies of a worker's claim abort five tries in a row at the same input."""
    desk, network = Desk(stage), stage.network
    caught = network.catch(Api.CLAIM)
    worker = desk.start()
    claim = caught()
    claim.reset()
    worker.ready()
    caught = network.catch(Api.PRODUCE, containing="deal-status")
    desk.send_deal()
    for tries_left in reversed(range(5)):
        try:
            records = caught()
        finally:
            assert worker.alive, f"it stopped: {desk.last_words()}"
        claim.deliver()
        if tries_left:
            caught = network.catch(Api.PRODUCE, containing="deal-status")
        records.forward()
    desk.assert_all_is_right()


def late_join(stage):
    """A worker's first request to join arrives late, and looks like a twin with its instance id."""
    desk = Desk(stage)
    caught = stage.network.catch(Api.JOIN_GROUP)
    worker = desk.start(TRAPLINE_INSTANCE_ID="only")
    join = caught()
    join.reset()
    worker.ready()
    joined_again = []

    def watch(message):
        joined_again.append(message.api == Api.SYNC_GROUP)
        message.forward()

    with stage.network.meddling(watch):
        join.deliver()
        wait_for(lambda: any(joined_again) or not worker.alive, "the worker to notice")
    desk.send_deal()
    desk.assert_all_is_right()


def _with_a_late_claim(stage, deployment, command, at, answer=False):
    """Runs a command whose first claim is delivered while the message `at` is on its way."""
    first, second = stage.network.catch(Api.CLAIM), stage.network.catch(at, answer=answer)
    with ThreadPoolExecutor() as pool:
        running = pool.submit(deployment.run, *command, status=None)
        claim = first()
        claim.reset()
        interrupted = second()
        # A broker turns a claim away for as long as the last transaction is still ending.
        for _ in range(10):
            time.sleep(MOMENT_SECONDS)
            claim.deliver()
        interrupted.reset()
        return running.result()


def _send(stage):
    deployment = stage.deployment().create()
    file = examples.write_lines(stage.folder / "deal.jsonl", examples.deal(), examples.pool())
    return deployment, ("send", file)


def _redrive(stage):
    deployment = stage.deployment().create()
    for offset, event in enumerate((examples.deal(), examples.pool())):
        headers = {"source": f"{deployment.topic('events')}:0:{offset}", "reason": "too early"}
        deployment.produce("dead-letters", event, key="D", headers=headers)
    return deployment, ("dead-letters", "redrive")


def _assert_written_once(deployment):
    written = deployment.wait_for_records("events", 2)
    assert [json.loads(record.value())["type"] for record in written] == ["deal", "pool"]


def _assert_it_gets_through(stage, deployment, command):
    done = _with_a_late_claim(stage, deployment, command, at=Api.PRODUCE, answer=True)
    assert done.returncode == 0, done.stderr
    _assert_written_once(deployment)


def _assert_it_admits_doubt(stage, deployment, command):
    done = _with_a_late_claim(stage, deployment, command, at=Api.COMMIT, answer=True)
    _assert_written_once(deployment)
    assert "were written, or none" in done.stderr, f"they were written, and it says: {done.stderr}"


def send_aborted(stage):
    """A late claim aborts the transaction of `send`, which must still write its file once."""
    _assert_it_gets_through(stage, *_send(stage))


def redrive_aborted(stage):
    """The same befalls `redrive`."""
    _assert_it_gets_through(stage, *_redrive(stage))


def send_in_doubt(stage):
    """A lost answer and a late claim hide from `send` that it has committed."""
    _assert_it_admits_doubt(stage, *_send(stage))


def redrive_in_doubt(stage):
    """The same befalls `redrive`, which is then run again."""
    deployment, command = _redrive(stage)
    _assert_it_admits_doubt(stage, deployment, command)
    deployment.run(*command)
    _assert_written_once(deployment)


def epochs_run_out(stage):
    """Each transaction takes an epoch, and a producer id has only 32,767 of them."""
    desk, cluster = Desk(stage), stage.cluster
    transactional_id = f"{desk.deployment.prefix}-0"
    coordinator = cluster.coordinator(TRANSACTION, transactional_id)
    claim, last = InitProducerIdRequest(transactional_id, 30_000), None
    while not last or last.producer_epoch < LAST_EPOCH - 8:
        left = LAST_EPOCH - 8 - (last.producer_epoch if last else 0)
        last = cluster.ask(claim, coordinator, times=min(left, 1000))
    worker = desk.open().worker
    for _ in range(3):
        desk.send_positions(1)
        desk.catch_up()
    desk.assert_all_is_right()
    assert worker.metric("trapline_worker_failed_commits_total") == 0, worker.log
    desk.stop()
    assert cluster.ask(claim, coordinator).producer_id != last.producer_id, "they did not run out"
