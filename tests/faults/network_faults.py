"""Faults of the network between Trapline and the brokers. Each takes a trial."""

import random
import threading
import time
from functools import partial

from tests.faults.network import Api

OF_A_TRANSACTION = (Api.BEGIN, Api.PRODUCE, Api.COMMIT)
OF_A_MEMBER = (Api.HEARTBEAT, Api.OFFSET_COMMIT)
OF_A_TAKE_OVER = (Api.JOIN_GROUP, Api.SYNC_GROUP, Api.CLAIM)
ANY_REQUEST = (Api.FETCH, *OF_A_TRANSACTION, *OF_A_MEMBER)
# Long enough for a transaction's other requests, or its markers, to reach their brokers.
MOMENT_SECONDS = 0.2


def _deliver_in_mid_transaction(run, request, transactional_id=""):
    """The worst moment: some leaders have a transaction's records, and one has not."""
    records = run.network.catch(Api.PRODUCE, containing=transactional_id)()
    time.sleep(MOMENT_SECONDS)
    request.deliver()
    time.sleep(MOMENT_SECONDS)
    records.forward()


def _out_of_turn(api, first, run):
    """`first` is done to a request, and a copy arrives in a later transaction of its sender."""
    sender = f"{run.deployment.prefix}-{run.random.randrange(run.deployment.partitions)}"
    request = run.network.catch(api, containing=sender)()
    first(request)
    run.network.catch(Api.COMMIT, containing=sender)().forward()
    _deliver_in_mid_transaction(run, request, sender)


def _late(api, run):
    _out_of_turn(api, lambda request: request.reset(), run)


def _repeated(api, run):
    _out_of_turn(api, lambda request: request.forward(), run)


def member_request_late(run):
    request = run.network.catch(run.random.choice(OF_A_MEMBER))()
    request.reset()
    run.settle()
    request.deliver()


def take_over_request_late(run):
    """A new worker's request to join or to claim arrives once it is at work."""
    run.workers.pop().kill()
    caught = run.network.catch(run.random.choice(OF_A_TAKE_OVER))
    run.add_worker()
    request = caught()
    request.reset()
    run.settle()
    _deliver_in_mid_transaction(run, request)


def answer_lost(run):
    """The broker has acted, and the connection breaks before it can say so."""
    run.network.catch(run.random.choice(OF_A_TRANSACTION), answer=True)().reset()


def answer_repeated(run):
    answer = run.network.catch(run.random.choice(ANY_REQUEST), answer=True)()
    answer.forward()
    answer.forward()


def message_dropped(run):
    """A request or an answer vanishes, and its connection stays open."""
    run.network.catch(run.random.choice(ANY_REQUEST), answer=run.random.random() < 0.5)()


def damage(records):
    """Alters a Produce request's last byte, which its last batch's checksum covers."""
    records.data = records.data[:-1] + bytes([records.data[-1] ^ 1])
    records.forward()


def batch_damaged(run):
    damage(run.network.catch(Api.PRODUCE)())


def connections_reset(run):
    run.network.reset_all()


def connections_silenced(run):
    run.network.silence_all()


def parted(run):
    with run.network.parting(run.deployment.prefix, run.random.choice(list(run.cluster.brokers))):
        time.sleep(run.random.uniform(1, 6))


def delayed(run):
    draw = random.Random(run.random.random())

    def delay(message):
        time.sleep(draw.uniform(0, 0.3))
        message.forward()

    with run.network.meddling(delay):
        time.sleep(2)


def storm(run):
    """For 3 s, one message in ten is repeated, late or cut off."""
    draw, stragglers = random.Random(run.random.random()), []

    def meddle(message):
        if draw.random() > 0.1:
            return message.forward()
        if not message.is_answer:
            stragglers.append(threading.Timer(draw.uniform(0, 1), message.deliver))
            stragglers[-1].start()
        return draw.choice([message.forward, message.reset])()

    with run.network.meddling(meddle):
        time.sleep(3)
    time.sleep(1)


# Each with the number of times that it comes in a round of the long run.
FAULTS = {
    "commit late": (partial(_late, Api.COMMIT), 5),
    "records late": (partial(_late, Api.PRODUCE), 3),
    "begin late": (partial(_late, Api.BEGIN), 2),
    "commit repeated": (partial(_repeated, Api.COMMIT), 3),
    "records repeated": (partial(_repeated, Api.PRODUCE), 2),
    "begin repeated": (partial(_repeated, Api.BEGIN), 1),
    "member's request late": (member_request_late, 2),
    "take-over's request late": (take_over_request_late, 2),
    "answer lost": (answer_lost, 5),
    "answer repeated": (answer_repeated, 2),
    "message dropped": (message_dropped, 2),
    "batch damaged": (batch_damaged, 1),
    "connections reset": (connections_reset, 3),
    "connections silenced": (connections_silenced, 1),
    "parted from a broker": (parted, 2),
    "messages delayed": (delayed, 1),
    "storm": (storm, 3),
}
