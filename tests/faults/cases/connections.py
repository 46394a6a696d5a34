"""Connections that fail without a word, and what they carry. Every wait must show."""

import resource
import signal
import time

from tests.faults.administration import lead
from tests.faults.cases.desk import Desk
from tests.faults.network import Api
from tests.faults.network_faults import damage
from tests.support.programs import wait_for

MOST_SECONDS = 30
LAG, AGE = "trapline_worker_lag_records", "trapline_worker_input_age_seconds"
KAFKAS_SESSION = {"TRAPLINE_SESSION_TIMEOUT": 10}


def dropped_in_silence(stage):
    """A NAT forgets every connection. Work must resume within 30 s, with the cause named."""
    desk = Desk(stage).open(**KAFKAS_SESSION)
    published = len(desk.deployment.read("capital-events"))
    stage.network.silence_all()
    began = time.monotonic()
    desk.send_positions(1, "positions")
    wait_for(lambda: len(desk.deployment.read("capital-events")) > published, "output", 150)
    seconds = time.monotonic() - began
    print(f"    output resumed after {seconds:.1f} s")
    assert seconds < MOST_SECONDS, f"output resumed after {seconds:.0f} s"
    assert "died in silence" in desk.worker.log, desk.worker.log
    assert "no broker answers" not in desk.worker.log, desk.worker.log
    desk.assert_all_is_right()


def _wait_for_it_to_show(worker, deployment, records):
    labels = f'{{partition="0",topic="{deployment.topic("events")}"}}'
    wait_for(lambda: worker.metric(LAG + labels) >= records, "the lag to show", MOST_SECONDS)
    wait_for(lambda: worker.metric(AGE + labels) > 5, "the input to age", MOST_SECONDS)


def _lead_events_from_the_second(stage, desk):
    others = [topic for topic, _ in stage.cluster.placements() if topic.startswith("__")]
    lead(stage.cluster, dict.fromkeys(others, 1) | {desk.deployment.topic("events"): 2})


def parted_from_a_broker(stage):
    """One worker cannot reach the leader of `events`, though its peer can."""
    desk = Desk(stage)
    _lead_events_from_the_second(stage, desk)
    parted = desk.open(TRAPLINE_CLIENT_ID="parted", **KAFKAS_SESSION).worker
    desk.start(**KAFKAS_SESSION).ready()
    desk.worker = parted
    assert parted.ready().metric("trapline_worker_partitions") == 1
    with stage.network.parting("parted", 2):
        desk.send_positions(7)
        _wait_for_it_to_show(parted, desk.deployment, records=7)
        unreachable = f"cannot reach the broker at {stage.network.address.split(',')[1]}"
        wait_for(lambda: unreachable in parted.log, "the cause", MOST_SECONDS)
    desk.assert_all_is_right()
    wait_for(lambda: parted.metric(LAG) == parted.metric(AGE) == 0, "the wait to end")


def parted_from_every_broker(stage):
    """A worker can see no input's end, and must not report that nothing waits."""
    desk = Desk(stage).open(**KAFKAS_SESSION)
    with stage.network.parting(desk.deployment.prefix, *stage.cluster.brokers):
        desk.send_positions(1)
        _wait_for_it_to_show(desk.worker, desk.deployment, records=1)
    desk.assert_all_is_right()


def parted_in_a_take_over(stage):
    """A new worker cannot reach the changelog's leader, so it does not know its bookmark."""
    desk = Desk(stage)
    topics = [topic for topic, _ in stage.cluster.placements()]
    lead(stage.cluster, dict.fromkeys(topics, 1) | {desk.deployment.topic("state-changelog"): 2})
    desk.open().stop()
    desk.send_positions(7)
    with stage.network.parting(desk.deployment.prefix, 2):
        _wait_for_it_to_show(desk.start().ready("/metrics"), desk.deployment, records=7)
    desk.assert_all_is_right()


def damaged_batch(stage):
    """Five batches in a row are damaged on their way, and each must simply be sent again."""
    desk, left = Desk(stage).open(), [5]

    def meddle(message):
        is_a_batch = message.api == Api.PRODUCE and not message.is_answer
        if is_a_batch and b"state-changelog" in message.data and left[0]:
            left[0] -= 1
            return damage(message)
        return message.forward()

    with stage.network.meddling(meddle):
        desk.send_positions(1)
        desk.assert_all_is_right()
    assert left == [0]
    assert desk.worker.metric("trapline_worker_failed_commits_total") == 0, desk.worker.log


def full_disk(stage):
    """One of two brokers can write no more. The worker waits, shows it, and is then right."""
    desk, full = Desk(stage), stage.cluster.brokers[2]
    lead(stage.cluster, {topic: 1 for topic, _ in stage.cluster.placements()})
    desk.open(**KAFKAS_SESSION).worker.process.send_signal(signal.SIGSTOP)
    desk.send_positions(3)
    # A limit on its files' size makes every write fail, and needs no file system of its own.
    resource.prlimit(full.service.process.pid, resource.RLIMIT_FSIZE, (1, 1))
    desk.worker.process.send_signal(signal.SIGCONT)
    wait_for(lambda: not full.alive, "the broker to give up")
    _wait_for_it_to_show(desk.worker, desk.deployment, records=1)
    stage.cluster.heal()
    desk.assert_all_is_right()


def read_from_a_rack(stage):
    """With --rack, input comes from the replica there, and from the leader when that is lost."""
    desk = Desk(stage)
    _lead_events_from_the_second(stage, desk)
    desk.open(TRAPLINE_RACK="rack-1")
    caught = stage.network.catch(Api.FETCH, answer=True, containing="near")
    desk.send_positions(1, x_note="near")
    answer = caught()
    answer.forward()
    assert answer.connection.broker == 1
    desk.catch_up()

    def without_the_follower(message):
        is_lost = message.api == Api.FETCH and message.connection.broker == 1
        return message.reset() if is_lost and b".events" in message.data else message.forward()

    with stage.network.meddling(without_the_follower):
        desk.send_positions(1)
        desk.assert_all_is_right()
