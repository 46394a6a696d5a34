"""A broker's error codes in an operator's words: the cause, and the cure where there is one."""

from typing import Any

from aiokafka import TopicPartition, errors

from stream.kafka.problem import KafkaProblem
from stream.kafka.runtime.wire import protocol

_NO_LEADER = "{where} has no leader that is ready to serve it"
_TOO_FEW = "{where} has fewer in-sync replicas than its min.insync.replicas: bring a broker back"
_FENCED = (
    "the broker has ended a transaction of {name}: it timed out, was taken over, or was cut short "
    "by a request that arrived late"
)
_TOO_LARGE = "{name} refuses a batch as too large: run `trapline topics check`"
_EXPIRED = "the broker no longer knows the producer of {name}, as after a long quiet time"
QUOTA = "a quota on this client is slowing it down"

# Trying again cannot help.
_FINAL = {
    errors.TopicAuthorizationFailedError: "an ACL is missing: grant {right} on topic {name}",
    errors.GroupAuthorizationFailedError: "an ACL is missing: grant Read on group {name}",
    errors.TransactionalIdAuthorizationFailed: (
        "an ACL is missing: grant Write on transactional id {name}"
    ),
    errors.InvalidTimestampError: (
        "{name} refuses a record's timestamp, and a forwarded record keeps its own: lift "
        "message.timestamp.before.max.ms and message.timestamp.after.max.ms on that topic"
    ),
    errors.InvalidTransactionTimeout: (
        "the transaction timeout is above the brokers' transaction.max.timeout.ms: lower "
        "--transaction-timeout"
    ),
    errors.InvalidSessionTimeoutError: (
        "--session-timeout is outside the brokers' group.min.session.timeout.ms and "
        "group.max.session.timeout.ms"
    ),
    errors.InconsistentGroupProtocolError: (
        "another kind of consumer is in group {name}: stop it, or use another --prefix"
    ),
    protocol.GroupMaxSizeReached: "group {name} is full: run fewer workers",
    protocol.FencedInstanceId: (
        "another worker has joined group {name} with this --instance-id: give each its own"
    ),
    protocol.UnsupportedCompressionType: "{name} refuses the codec: see --compression",
}
_OTHERS = {
    errors.UnknownTopicOrPartitionError: "topic {name} does not exist",
    errors.LeaderNotAvailableError: _NO_LEADER,
    errors.NotLeaderForPartitionError: _NO_LEADER,
    protocol.OffsetNotAvailable: _NO_LEADER,
    errors.NotEnoughReplicasError: _TOO_FEW,
    errors.NotEnoughReplicasAfterAppendError: _TOO_FEW,
    errors.RequestTimedOutError: "the replicas of {where} are not keeping up",
    errors.CoordinatorNotAvailableError: (
        "no broker can coordinate {name}: Kafka's own topics have too few in-sync replicas"
    ),
    errors.ConcurrentTransactions: (
        "the last transaction of {name} cannot end: a partition that it wrote to has a leader "
        "that does not answer, or too few in-sync replicas"
    ),
    protocol.ThrottlingQuotaExceeded: QUOTA,
    errors.OffsetOutOfRangeError: "{where} no longer has the offset that was to be read next",
    errors.InvalidProducerEpoch: _FENCED,
    errors.InvalidTxnState: _FENCED,
    protocol.ProducerFenced: _FENCED,
    protocol.TransactionAbortable: _FENCED,
    errors.KafkaStorageError: "the disk that holds {where} has failed, or is full",
    errors.InvalidProducerIdMapping: _EXPIRED,
    errors.UnknownProducerId: _EXPIRED,
    errors.OutOfOrderSequenceNumber: (
        "{where} has forgotten this producer, or lost records that it had acknowledged"
    ),
    errors.MessageSizeTooLargeError: _TOO_LARGE,
    errors.RecordListTooLargeError: _TOO_LARGE,
    errors.CorruptRecordException: "a batch of {where} is corrupt, or was damaged on its way",
}


def partition_name(partition: tuple[str, int]) -> str:
    """A partition as messages name it."""
    topic, number = partition
    return f"{topic} partition {number}"


def may_pass(error: Any) -> bool:
    """Whether the same request may yet succeed."""
    return error.retriable or error is errors.ConcurrentTransactions


def cause(error: Any, subject: TopicPartition | str, right: str = "Read") -> str:
    """`subject` is a partition, or the name of a topic, a group or a transactional id."""
    if isinstance(subject, str):
        name = where = subject
    else:
        name, where = subject[0], partition_name(subject)
    words = _FINAL.get(error) or _OTHERS.get(error) or f"Kafka answers {error.__name__} for {where}"
    return words.format(name=name, where=where, right=right)


class Refused(KafkaProblem):
    """An answer that sending the same request again would not change."""

    def __init__(self, error: Any, subject: TopicPartition | str, right: str = "Read") -> None:
        super().__init__(cause(error, subject, right))
        self.error, self.subject = error, subject
        self.is_final = error in _FINAL  # Not even a new take-over could help.
        self.is_fencing = _OTHERS.get(error) == _FENCED
