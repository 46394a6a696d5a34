"""What aiokafka lacks of Kafka's protocol: newer error codes, and newer versions of requests."""

from base64 import urlsafe_b64encode
from collections.abc import Iterable
from io import BytesIO
from typing import Any

from aiokafka import errors
from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.group import HeartbeatResponse_v1
from aiokafka.protocol.types import (
    Boolean,
    CompactArray,
    CompactString,
    Int16,
    Int32,
    Schema,
    String,
    TaggedFields,
)


def _add_error(code: int, name: str, retriable: bool = False) -> Any:
    """aiokafka takes a code that it does not know for a fatal error."""
    members = {"errno": code, "retriable": retriable, "invalid_metadata": retriable}
    errors.kafka_errors[code] = type(name, (errors.BrokerResponseError,), members)
    return errors.kafka_errors[code]


errors.CorruptRecordException.retriable = True  # A batch may have been damaged on its way.
_add_error(8, "BrokerNotAvailable", retriable=True)
_add_error(9, "ReplicaNotAvailable", retriable=True)
_add_error(13, "NetworkException", retriable=True)
_add_error(74, "FencedLeaderEpoch", retriable=True)
_add_error(75, "UnknownLeaderEpoch", retriable=True)
UnsupportedCompressionType = _add_error(76, "UnsupportedCompressionType")
OffsetNotAvailable = _add_error(78, "OffsetNotAvailable", retriable=True)
GroupMaxSizeReached = _add_error(81, "GroupMaxSizeReached")
FencedInstanceId = _add_error(82, "FencedInstanceId")
_add_error(87, "InvalidRecord")
_add_error(88, "UnstableOffsetCommit", retriable=True)
ThrottlingQuotaExceeded = _add_error(89, "ThrottlingQuotaExceeded", retriable=True)
ProducerFenced = _add_error(90, "ProducerFenced")
TransactionAbortable = _add_error(120, "TransactionAbortable")


class _TopicId:
    """As Kafka's own tools print it. None where the cluster keeps no ids."""

    @staticmethod
    def encode(_: None) -> bytes:
        return bytes(16)

    @staticmethod
    def decode(data: BytesIO) -> str | None:
        raw = data.read(16)
        return urlsafe_b64encode(raw).decode().rstrip("=") if any(raw) else None


TEXT, TAGS = CompactString("utf-8"), ("tags", TaggedFields)


class _MetadataResponse(Response):  # type: ignore[misc]
    API_KEY, API_VERSION = 3, 10
    _BROKER = ("id", Int32), ("host", TEXT), ("port", Int32), ("rack", TEXT), TAGS
    _PARTITION = (
        ("error_code", Int16),
        *((name, Int32) for name in ("number", "leader", "leader_epoch")),
        *((name, CompactArray(Int32)) for name in ("replicas", "in_sync", "offline")),
        TAGS,
    )
    _TOPIC = (
        ("error_code", Int16),
        ("name", TEXT),
        ("id", _TopicId),
        ("is_internal", Boolean),
        ("partitions", CompactArray(*_PARTITION)),
        ("rights", Int32),
        TAGS,
    )
    SCHEMA = Schema(
        ("throttle_time_ms", Int32),
        ("brokers", CompactArray(*_BROKER)),
        ("cluster_id", TEXT),
        ("controller_id", Int32),
        ("topics", CompactArray(*_TOPIC)),
    )


class _MetadataRequest(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, FLEXIBLE_VERSION, RESPONSE_TYPE = 3, 10, True, _MetadataResponse
    SCHEMA = Schema(
        ("topics", CompactArray(("id", _TopicId), ("name", TEXT), TAGS)),
        *((name, Boolean) for name in ("create", "cluster_rights", "topic_rights")),
        TAGS,
    )


class TopicIdsRequest(Request[_MetadataRequest]):  # type: ignore[misc]
    API_KEY = 3

    def __init__(self, topics: Iterable[str]) -> None:
        self._topics = [(None, topic, {}) for topic in topics]  # type: ignore[var-annotated]

    def build(self, struct: Any) -> Any:
        return struct(self._topics, False, False, False, {})


class _HeartbeatRequest(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, RESPONSE_TYPE = 12, 3, HeartbeatResponse_v1
    SCHEMA = Schema(
        ("group", String()), ("generation", Int32), ("member", String()), ("instance", String())
    )


class StaticHeartbeatRequest(Request[_HeartbeatRequest]):  # type: ignore[misc]
    """Without the instance id, two workers that share one would oust each other for ever."""

    API_KEY = 12

    def __init__(self, plain: Any, instance_id: str) -> None:
        self._fields = plain._group, plain._generation_id, plain._member_id, instance_id

    def build(self, struct: Any) -> Any:
        return struct(*self._fields)
