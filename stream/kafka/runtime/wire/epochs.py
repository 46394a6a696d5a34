"""The requests that move a producer to its next epoch, which aiokafka lacks."""

from io import BytesIO
from typing import Any, NamedTuple

from aiokafka.protocol.api import Request, RequestStruct, Response, ResponseHeader_v0
from aiokafka.protocol.types import Boolean, CompactArray, Int16, Int32, Int64, Schema

from stream.kafka.runtime.wire.protocol import TAGS, TEXT


class Epoch(NamedTuple):
    """Brokers refuse a request that carries an earlier one. The id changes when numbers run out."""

    producer_id: int
    number: int


_EPOCH = ("producer_id", Int64), ("producer_epoch", Int16)
_NEW_EPOCH = Schema(("throttle_time_ms", Int32), ("error_code", Int16), *_EPOCH)


class _RenewalResponse(Response):  # type: ignore[misc]
    API_KEY, API_VERSION, SCHEMA = 22, 3, _NEW_EPOCH


class _RenewalRequest(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, FLEXIBLE_VERSION, RESPONSE_TYPE = 22, 3, True, _RenewalResponse
    SCHEMA = Schema(("transactional_id", TEXT), ("timeout_ms", Int32), *_EPOCH, TAGS)


class RenewalRequest(Request[_RenewalRequest]):  # type: ignore[misc]
    """InitProducerId that only the holder of the present epoch may send (KIP-360, Kafka 2.5)."""

    API_KEY = 22

    def __init__(self, transactional_id: str, timeout_ms: int, epoch: Epoch) -> None:
        self._fields = transactional_id, timeout_ms, *epoch

    def build(self, struct: Any) -> Any:
        return struct(*self._fields, {})


class _CommitResponse(Response):  # type: ignore[misc]
    API_KEY, API_VERSION, SCHEMA = 26, 5, _NEW_EPOCH


class _CommitRequest(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, FLEXIBLE_VERSION, RESPONSE_TYPE = 26, 5, True, _CommitResponse
    SCHEMA = Schema(("transactional_id", TEXT), *_EPOCH, ("committed", Boolean), TAGS)


class RenewingCommitRequest(Request[_CommitRequest]):  # type: ignore[misc]
    """EndTxn that is answered with the next epoch (KIP-890, Kafka 4.0)."""

    API_KEY = 26

    def __init__(self, transactional_id: str, epoch: Epoch) -> None:
        self._fields = transactional_id, *epoch

    def build(self, struct: Any) -> Any:
        return struct(*self._fields, True, {})


class _FeaturesResponse(Response):  # type: ignore[misc]
    API_KEY, API_VERSION = 18, 3
    _API = ("key", Int16), ("oldest", Int16), ("newest", Int16), TAGS
    SCHEMA = Schema(
        ("error_code", Int16), ("apis", CompactArray(*_API)), ("throttle_time_ms", Int32), TAGS
    )


class _FeaturesRequest(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, FLEXIBLE_VERSION, RESPONSE_TYPE = 18, 3, True, _FeaturesResponse
    SCHEMA = Schema(("software", TEXT), ("software_version", TEXT), TAGS)

    def parse_response_header(self, data: BytesIO) -> Any:
        """This one reply keeps the oldest header in every version."""
        return ResponseHeader_v0.decode(data)


class FeaturesRequest(Request[_FeaturesRequest]):  # type: ignore[misc]
    """ApiVersions that is answered with the features which the cluster has turned on."""

    API_KEY = 18

    def build(self, struct: Any) -> Any:
        return struct("trapline", "unknown", {})


_FEATURES_TAG = 2
_FEATURES = CompactArray(("name", TEXT), ("level", Int16), ("lowest_level", Int16), TAGS)


def commits_renew(features_reply: Any) -> bool:
    """Whether the cluster takes a `RenewingCommitRequest`."""
    if _FEATURES_TAG not in features_reply.tags:
        return False
    features = _FEATURES.decode(BytesIO(features_reply.tags[_FEATURES_TAG]))
    return any(name == "transaction.version" and level >= 2 for name, level, *_ in features)
