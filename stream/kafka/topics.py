"""The topics, and the settings that each must have."""

from typing import NamedTuple

EVENTS = "events"
CAPITAL_EVENTS = "capital-events"
TRIGGER_EVENTS = "trigger-events"
DEAL_STATUS = "deal-status"
JOIN_UPS = "join-ups"
DEAD_LETTERS = "dead-letters"
CHANGELOG = "state-changelog"
REDRIVES = "redrives"
# Topics for the systems that own one event type.
INLETS = {"positions": "position", "excess-spread": "excess_spread"}
# Stored offsets are in this order: a new input goes at the end.
INPUTS = (EVENTS, *INLETS)
LEDGERS = (CAPITAL_EVENTS, TRIGGER_EVENTS)

# Twice the largest event, which leaves room for its key, headers and canonical form.
MESSAGE_BYTES = 8 * 1024 * 1024
DEFAULT_PARTITIONS = 6
REPLICAS = 3

_SIZE = {"max.message.bytes": str(MESSAGE_BYTES)}
_FOR_GOOD = {"cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1", **_SIZE}
_FOR_90_DAYS = {"cleanup.policy": "delete", "retention.ms": str(90 * 86_400_000), **_SIZE}
# Only closed segments are compacted, so small ones keep recovery short.
_LATEST = {"cleanup.policy": "compact", "segment.bytes": str(32 * 1024 * 1024), **_SIZE}


class Topic(NamedTuple):
    key: str
    holds: str
    config: dict[str, str]


TOPICS = {
    EVENTS: Topic("deal_id or portfolio_id", "Input of any type, kept for good.", _FOR_GOOD),
    "positions": Topic("any", "Positions; forwarded to events.", _FOR_90_DAYS),
    "excess-spread": Topic("any", "Monthly excess spread; forwarded to events.", _FOR_90_DAYS),
    CAPITAL_EVENTS: Topic("deal_id", "Capital events, each exactly once.", _FOR_GOOD),
    TRIGGER_EVENTS: Topic("deal_id", "Trigger events, each exactly once.", _FOR_GOOD),
    DEAL_STATUS: Topic("deal_id", "The latest status; a tombstone once deleted.", _LATEST),
    JOIN_UPS: Topic("portfolio_id", "The latest join-up; a tombstone once deleted.", _LATEST),
    DEAD_LETTERS: Topic("the original", "Refused records, as they came.", _FOR_GOOD),
    CHANGELOG: Topic("internal", "The workers' tables and input offsets.", _LATEST),
    REDRIVES: Topic("internal", "Receipts: dead letters sent again, input passed over.", _LATEST),
}
