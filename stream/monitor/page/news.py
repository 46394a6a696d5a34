"""A capital or trigger event as a line of the feed."""

from datetime import datetime
from decimal import Decimal
from typing import Literal, NamedTuple, TypeAlias

from stream.monitor.ledgers import KeptEvent, LedgerEvent
from stream.reports import wording
from stream.reports.sheet import in_words
from stream.results.capital_events import CapitalEvent
from stream.results.triggers import TriggerEvent
from stream.rules.crr_2013.early_amortisation import LEVELS

NewsTone: TypeAlias = Literal["grave", "worse", "better", "neutral"]
Headline: TypeAlias = tuple[str, NewsTone]


class News(NamedTuple):
    event: LedgerEvent
    seen_at: datetime | None
    headline: str
    tone: NewsTone

    @property
    def is_of_capital(self) -> bool:
        return isinstance(self.event, CapitalEvent)


def news(kept: KeptEvent) -> News:
    event = kept.event()
    headline, tone = _of_capital(event) if isinstance(event, CapitalEvent) else _of_trigger(event)
    return News(event, kept.seen_at(), headline, tone)


def _of_capital(event: CapitalEvent) -> Headline:
    before, after = event.level_before, event.level_after
    match event.reason:
        case "opened":
            return f"Opened at level {in_words(after)}" if after else "Opened", "neutral"
        case "closed":
            return "Closed", "neutral"
        case "trigger_breached":
            return "Average spread reached its trigger", "grave"
        case "level_crossed":
            fall = LEVELS.index(after) - LEVELS.index(before) if before and after else 0
            return f"Level {in_words(before)} → {in_words(after)}", _tone(fall)
    if not event.rwa_change:
        return "Average spread is back above its trigger", "better"
    return "RWA rose" if event.rwa_change > 0 else "RWA fell", "neutral"


def _of_trigger(event: TriggerEvent) -> Headline:
    if event.reason == "reserve_changed":
        rise = (event.required_reserve_pct or 0) - (event.required_reserve_before_pct or 0)
        return f"Spread account {wording.trigger_change(event).replace('->', '→')}", _tone(rise)
    if event.reason == "early_amortisation_changed":
        if month := event.early_amortisation_month:
            return f"Early amortisation began in {month}", "grave"
        return "Early amortisation no longer stands", "better"
    test = f"Test {event.trigger_id}"
    match event.state_after:
        case "failing":
            fatal = event.trigger and event.trigger.consequence == "early_amortisation"
            return f"{test} fails", "grave" if fatal else "worse"
        case "ok":
            return f"{test} passes", "better" if event.state_before == "failing" else "neutral"
        case "unknown":
            return f"{test} cannot be judged", "worse" if event.state_before else "neutral"
    return f"{test} was removed", "neutral"


def _tone(worsening: int | Decimal) -> NewsTone:
    if not worsening:
        return "neutral"
    return "worse" if worsening > 0 else "better"
