"""Why a deal was worked out again: an event, a new release's rules, or the reporting date."""

from typing import TypeAlias

from stream.events.base import key_fields

Cause: TypeAlias = tuple[str, str]  # an event's entity, or one of the two below and its detail
RULE_CHANGE = "rule_change"
REPORTING_DATE = "reporting_date"
_DETAILS = {RULE_CHANGE: "release", REPORTING_DATE: "day"}


def cause_fields(deal_id: str, cause: Cause) -> dict[str, str]:
    kind, detail = cause
    if kind in _DETAILS:
        return {"type": kind, "deal_id": deal_id, _DETAILS[kind]: detail}
    return key_fields(deal_id, cause)
