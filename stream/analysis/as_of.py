"""The input that was true on a past day."""

import re
from collections import defaultdict
from datetime import date
from typing import TypeAlias

from stream.events.base import Event
from stream.events.fields import MONTH
from stream.events.refusal import quote
from stream.events.triggers import TrappingStep
from stream.rules.months import last_day, last_month_ended_by, month_name, month_number

Entity: TypeAlias = tuple[str, str]  # a type of event, and the key within its deal


def read_day(text: str) -> date:
    """A day, or a month for its last day."""
    try:
        if re.fullmatch(MONTH, text):
            return last_day(month_number(text))
        if re.fullmatch(MONTH, text[:7]) and re.fullmatch("-[0-9]{2}", text[7:]):
            return date.fromisoformat(text)
    except ValueError:
        pass
    raise ValueError(f"{quote(text)} must be a day written YYYY-MM-DD, or a month written YYYY-MM")


class Cutoff:
    """Says of each event, in the order of arrival, whether it counts on the day.

    Dates and months decide for the events that have them. An undated event counts until its deal
    first reports a later month. After that the first event of each entity still counts if the
    deal had none of that type, because terms and positions are often loaded last.
    """

    def __init__(self, day: date) -> None:
        self.undated_left_out = 0
        self.day, self._month = day, month_name(last_month_ended_by(day))
        self._types_before: defaultdict[str, set[str | Entity]] = defaultdict(set)
        # For each deal that has reported a later month, the entities that have come since.
        self._loaded_after: dict[str, set[Entity]] = {}
        self._has_later_version: set[tuple[str, Entity]] = set()

    def counts(self, event: Event) -> bool:
        if month := event.stated_month:
            if month > self._month and event.type == "excess_spread":
                self._loaded_after.setdefault(event.subject, set())
            return month <= self._month
        if day := event.stated_day:
            if day > self.day:
                self._has_later_version.add((event.subject, event.entity))
            else:
                self._types_before[event.subject].add(event.type)
            return day <= self.day
        if event.type == "aqr_finding" or self._undated_counts(event):
            return True
        self.undated_left_out += 1
        return False

    def _undated_counts(self, event: Event) -> bool:
        deal_id, entity = event.subject, event.entity
        if (deal_id, entity) in self._has_later_version:
            return False  # it corrects that version
        # What carries its own months is a type of its own, so that a new one always counts.
        is_dated_step = isinstance(event, TrappingStep) and (event.from_month or event.to_month)
        kind = entity if event.type == "trigger" or is_dated_step else event.type
        loaded_after = self._loaded_after.get(deal_id)
        if loaded_after is None:
            self._types_before[deal_id].add(kind)
            return True
        if kind in self._types_before[deal_id] or entity in loaded_after:
            return False
        loaded_after.add(entity)
        return True
