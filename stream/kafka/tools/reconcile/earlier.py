"""Checks a ledger that an earlier release published, and says where it ends.

That release's rules are gone, so its figures cannot be recomputed. Its events must still join up.
"""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import TypeVar

from pydantic import ValidationError

from stream.engine.calculation.deal import capital
from stream.engine.deal_state import LastPublished, LastPublishedTriggers
from stream.results.capital_events import CapitalEvent
from stream.results.triggers import TriggerEvent
from stream.rules.exact import Cents, cents, exact, money

E = TypeVar("E", CapitalEvent, TriggerEvent)


class BrokenLedger(Exception):
    """The message names the event and the field."""


def last_capital(values: Iterable[bytes | None]) -> LastPublished:
    """Where a deal's capital events end. Raises `BrokenLedger` unless each joins the last."""
    last = LastPublished()
    for event in _in_sequence(values, CapitalEvent, "capital event"):
        rwa = _cents(event.rwa_after)
        _require(
            "capital event",
            event,
            rwa_before=money(last.rwa),
            level_before=last.level,
            conversion_factor_before_pct=last.factor_pct,
            rwa_change=money(rwa - last.rwa),
            capital_change=money(capital(rwa) - capital(last.rwa)),
        )
        last = LastPublished(
            sequence=event.sequence,
            currency=None if event.reason == "closed" else event.currency,
            rule_set=event.rule_set,
            level=event.level_after,
            factor_pct=event.conversion_factor_after_pct,
            breached=event.trigger_breached,
            rwa=rwa,
        )
    return last


def last_triggers(values: Iterable[bytes | None]) -> LastPublishedTriggers:
    """Where a deal's trigger events end. Raises `BrokenLedger` unless each joins the last."""
    last = LastPublishedTriggers()
    for event in _in_sequence(values, TriggerEvent, "trigger event"):
        states = dict(last.states)
        _require(
            "trigger event",
            event,
            state_before=states.pop(event.trigger_id or "", None),
            early_amortisation_month_before=last.early_amortisation_month,
            required_reserve_before_pct=last.required_reserve_pct,
        )
        if event.trigger_id and event.state_after:
            states[event.trigger_id] = event.state_after
        last = LastPublishedTriggers(
            event.sequence, states, event.early_amortisation_month, event.required_reserve_pct
        )
    return last


def _in_sequence(values: Iterable[bytes | None], model: type[E], kind: str) -> Iterator[E]:
    for number, value in enumerate(values, 1):
        try:
            event = model.model_validate_json(value or b"")
        except ValidationError:
            raise BrokenLedger(f"{kind} {number} cannot be read as one") from None
        if event.sequence != number:
            fault = "is repeated" if event.sequence < number else f"follows a gap from {number}"
            raise BrokenLedger(f"{kind} {event.sequence} {fault}")
        yield event


def _require(kind: str, event: CapitalEvent | TriggerEvent, **expected: object) -> None:
    for name, value in expected.items():
        found = getattr(event, name)
        if found != value:
            raise BrokenLedger(f"{kind} {event.sequence} has {name} {found}, not {value}")


def _cents(amount: Decimal) -> Cents:
    return cents(exact(amount))
