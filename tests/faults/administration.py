"""What a cluster's operator does: move replicas, elect leaders and set quotas."""

from contextlib import contextmanager

from aiokafka.protocol.admin import AlterPartitionReassignmentsRequest
from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.types import Array, Boolean, Float64, Int8, Int32, Schema, String

from tests.support.programs import wait_for

PREFERRED, UNCLEAN = 0, 1
TEXT = String("utf-8")


def _request(key, version, **fields):
    """A request that aiokafka lacks. Callers look at its effect, so the answer is not read."""

    class Answer(Response):
        API_KEY, API_VERSION, SCHEMA = key, version, Schema()

    class Body(RequestStruct):
        API_KEY, API_VERSION, RESPONSE_TYPE = key, version, Answer
        SCHEMA = Schema(*((name, kind) for name, (kind, _) in fields.items()))

    class Question(Request[Body]):
        API_KEY = key

        def build(self, body):
            return body(*(value for _, value in fields.values()))

    return Question()


def reassign(cluster, replicas):
    """`replicas` has a list of broker ids for each topic and partition. The first is to lead."""
    moves = [(topic, [(number, ids, {})], {}) for (topic, number), ids in replicas.items()]

    def moved():
        now = cluster.placements()
        return all(
            now[place].replicas == ids and set(now[place].in_sync) == set(ids)
            for place, ids in replicas.items()
        )

    answer = cluster.ask(AlterPartitionReassignmentsRequest(30_000, moves, {}))
    assert answer.error_code == 0, answer
    wait_for(moved, "the replicas to move")
    elect(cluster, PREFERRED, {place: ids[0] for place, ids in replicas.items()})


def lead(cluster, leaders):
    """Has the first partition of each topic in `leaders` led by that broker."""
    placed, replicas = cluster.placements(), {}
    for topic, leader in leaders.items():
        replicas[topic, 0] = sorted(placed[topic, 0].replicas, key=lambda each: each != leader)
    reassign(cluster, replicas)


def elect(cluster, kind, leaders):
    """Holds elections until each topic and partition has its broker of `leaders`."""
    places = Array(("topic", TEXT), ("partitions", Array(Int32)))
    by_topic = {topic: [n for t, n in leaders if t == topic] for topic, _ in leaders}
    election = _request(
        43, 1, kind=(Int8, kind), places=(places, [*by_topic.items()]), timeout=(Int32, 30_000)
    )

    def elected():
        cluster.ask(election)
        now = cluster.placements()
        return all(now[place].leader == leader for place, leader in leaders.items())

    wait_for(elected, "the leaders to be elected")


@contextmanager
def quota(cluster, client_id, name, bytes_a_second):
    entries = Array(
        ("entity", Array(("kind", TEXT), ("name", TEXT))),
        ("changes", Array(("key", TEXT), ("value", Float64), ("remove", Boolean))),
    )

    def alter(remove):
        entry = [("client-id", client_id)], [(name, bytes_a_second, remove)]
        cluster.ask(_request(49, 0, entries=(entries, [entry]), only_check=(Boolean, False)))

    alter(remove=False)
    yield
    alter(remove=True)
