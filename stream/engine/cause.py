"""Why a deal was worked out again: the entity that an event set, or a new release's rules."""

from typing import TypeAlias

from stream.events.base import key_fields

Cause: TypeAlias = tuple[str, str]  # an event's entity, or RULE_CHANGE and the release
RULE_CHANGE = "rule_change"


def cause_fields(deal_id: str, cause: Cause) -> dict[str, str]:
    if cause[0] == RULE_CHANGE:
        return {"type": RULE_CHANGE, "deal_id": deal_id, "release": cause[1]}
    return key_fields(deal_id, cause)
