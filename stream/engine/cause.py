"""Why a deal was worked out again: an input event, or a new release's rules."""

from typing import NamedTuple, TypeAlias

from stream.events.base import Event


class RuleChange(NamedTuple):
    deal_id: str
    release: str

    def key_fields(self) -> dict[str, str]:
        return {"type": "rule_change", "deal_id": self.deal_id, "release": self.release}


Cause: TypeAlias = Event | RuleChange
