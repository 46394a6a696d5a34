"""Each deal's latest capital and trigger events, kept in the order that the feed needs."""

from collections import deque
from datetime import UTC, date, datetime
from typing import Generic, NamedTuple, TypeAlias, TypeVar

from stream.results.capital_events import CapitalEvent
from stream.results.triggers import TriggerEvent

LedgerEvent: TypeAlias = CapitalEvent | TriggerEvent
E = TypeVar("E", CapitalEvent, TriggerEvent)

EVENTS_KEPT_PER_DEAL = 200
BEFORE_SERVING = 0  # when an event was seen, if it was in the files from the start


class KeptEvent(NamedTuple):
    """An event as a ledger keeps it. The fields are in the order that the feed sorts by."""

    seen: int  # in seconds since 1970
    day: date
    deal_id: str
    of_trigger: bool
    sequence: int
    routine: bool  # it only says that a test is watched, which is no news
    body: bytes  # JSON takes a tenth of a model's memory

    def event(self) -> LedgerEvent:
        return (TriggerEvent if self.of_trigger else CapitalEvent).model_validate_json(self.body)

    def seen_at(self) -> datetime | None:
        return None if self.seen == BEFORE_SERVING else datetime.fromtimestamp(self.seen, UTC)


class Ledger(Generic[E]):
    """One kind of event, by deal."""

    def __init__(self, model: type[E]) -> None:
        self._model: type[E] = model
        self.by_deal: dict[str, deque[KeptEvent]] = {}

    def take(self, body: bytes, seen: int) -> None:
        """Adds an event that a worker published."""
        event = self._model.model_validate_json(body)
        if event.deal_id not in self.by_deal:
            self.by_deal[event.deal_id] = deque(maxlen=EVENTS_KEPT_PER_DEAL)
        _append(self.by_deal[event.deal_id], event, body, seen)

    def rewritten(self, deal_id: str, events: list[E], seen: int) -> deque[KeptEvent]:
        """A deal's ledger as a new replay gives it. What was there before is not news again."""
        earlier = {kept.body: kept.seen for kept in self.by_deal.get(deal_id, ())}
        ledger: deque[KeptEvent] = deque(maxlen=EVENTS_KEPT_PER_DEAL)
        for event in events[-EVENTS_KEPT_PER_DEAL:]:
            body = event.to_json()
            _append(ledger, event, body, earlier.get(body, seen))
        return ledger

    def events(self, deal_id: str) -> list[E]:
        return [self._model.model_validate_json(k.body) for k in self.by_deal.get(deal_id, ())]


def _append(ledger: deque[KeptEvent], event: LedgerEvent, body: bytes, seen: int) -> None:
    day = event.as_of or date.min
    if ledger:  # a deal's events keep their order, even where a deletion moves its date back
        seen, day = max((seen, day), (ledger[-1].seen, ledger[-1].day))
    ledger.append(
        KeptEvent(
            seen=seen,
            day=day,
            deal_id=event.deal_id,
            of_trigger=isinstance(event, TriggerEvent),
            sequence=event.sequence,
            routine=isinstance(event, TriggerEvent) and _only_starts_watching(event),
            body=body,
        )
    )


def _only_starts_watching(event: TriggerEvent) -> bool:
    if event.reason == "reserve_changed":
        return event.required_reserve_before_pct is None and not event.required_reserve_pct
    return event.state_before in (None, "unknown") and event.state_after in ("unknown", "ok")
