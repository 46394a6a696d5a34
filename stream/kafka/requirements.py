"""What is wrong with the topics as they are set up, and what is merely weak."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from stream.kafka.settings import KafkaSettings
from stream.kafka.survey import Survey, Topology
from stream.kafka.topics import EVENTS, LEDGERS, MESSAGE_BYTES, REPLICAS, TOPICS

Configs = Mapping[str, Mapping[str, str]]

UNCLEAN_ELECTION, MIN_IN_SYNC = "unclean.leader.election.enable", "min.insync.replicas"


def partition_faults(wanted: list[str], topology: Topology) -> Iterator[str]:
    """Topics that are missing, or differ in their number of partitions."""
    absent = [topic for topic in wanted if topic not in topology.topics]
    if absent:
        yield f"missing topics {', '.join(absent)}: run `trapline topics create`"
    counts = {topic: len(placements) for topic, placements in topology.topics.items()}
    if len(set(counts.values())) > 1:
        found = ", ".join(f"{topic} has {count}" for topic, count in counts.items())
        yield f"the topics must have the same number of partitions: {found}"


def setting_faults(settings: KafkaSettings, configs: Configs) -> Iterator[str]:
    """Settings under which records would be lost with every broker running."""
    for name, spec in TOPICS.items():
        topic = settings.topic(name)
        actual = configs.get(topic)
        if actual is None:
            continue
        must_match = ["cleanup.policy"]
        if name in (EVENTS, *LEDGERS):
            must_match += ["retention.ms", "retention.bytes"]
        for key in must_match:
            if actual[key] != spec.config[key]:
                yield f"{topic} has {key}={actual[key]}, and needs {spec.config[key]}"
        size = int(actual["max.message.bytes"])
        if size < MESSAGE_BYTES:
            yield f"{topic} has max.message.bytes={size}, and needs {MESSAGE_BYTES}"


async def replicas_possible(survey: Survey, topology: Topology) -> int:
    """Up to the three that are wanted. A broker that is down counts, if any topic shows it."""
    if len(topology.known_brokers()) < REPLICAS:
        topology = await survey.topology(None)
    return min(REPLICAS, len(topology.known_brokers()))


def weaknesses(topology: Topology, configs: Configs, possible: int) -> list[str]:
    """Where one broker's loss could lose committed records, and the cluster could do better."""
    topics_with = defaultdict(list)
    for topic, placements in topology.topics.items():
        replicas = min(len(each.replicas) for each in placements)
        if replicas < possible:
            topics_with[f"replication factor {replicas} where {possible} is possible"].append(topic)
        if replicas > 1 and configs[topic].get(MIN_IN_SYNC) == "1":
            topics_with[f"{MIN_IN_SYNC}=1 where 2 is possible"].append(topic)
        if replicas > 1 and configs[topic].get(UNCLEAN_ELECTION) == "true":
            topics_with[f"{UNCLEAN_ELECTION}=true"].append(topic)
    return [f"weak durability: {each}, on {listed(topics)}" for each, topics in topics_with.items()]


def listed(topics: list[str]) -> str:
    """The topics as a message names them."""
    return "every topic" if len(topics) == len(TOPICS) else ", ".join(topics)
