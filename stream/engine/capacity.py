"""Refuses the entity that would take a deal past one of its limits."""

from collections.abc import Collection

from stream.engine.calculation.deal import DealCalculation
from stream.events import limits
from stream.events.base import Event
from stream.events.holdings import Collateral
from stream.events.refusal import Refusal
from stream.events.triggers import Declaration, Measure
from stream.rules.months import month_number
from stream.rules.triggers.performance import OWN_TRIGGER, SPREAD


def check_room(calculation: DealCalculation, event: Event) -> None:
    holdings, triggers, (kind, name) = calculation.holdings, calculation.triggers, event.entity
    if kind == "position":
        _fits(event, name, holdings.positions, limits.POSITIONS_PER_DEAL, "positions in a deal")
    elif kind == "excess_spread":
        months = calculation.spreads.reported
        _fits(event, month_number(name), months, limits.MONTHS_PER_DEAL, "months in a deal")
    elif type(event) is Collateral and holdings.secures.get(name) != event.position_id:
        items = holdings.collateral_of(event.position_id)
        _fits(event, None, items, limits.COLLATERAL_PER_POSITION, "items on a position")
        _fits(event, name, holdings.secures, limits.COLLATERAL_PER_DEAL, "items in a deal")
    elif type(event) is Measure:
        series = triggers.measures.get(event.name)
        if series and series.reported:
            month = month_number(event.month)
            _fits(event, month, series.reported, limits.MONTHS_PER_DEAL, "months of a measure")
        else:
            names = {each for each, held in triggers.measures.items() if held.reported} - {SPREAD}
            _fits(event, event.name, names, limits.MEASURES_PER_DEAL, "measures in a deal")
    elif type(event) is Declaration:
        by_name, month = calculation.declarations.by_name, month_number(event.month)
        _fits(event, event.name, by_name, limits.DECLARATIONS_PER_DEAL, "declared names in a deal")
        months_declared = by_name.get(event.name, ())
        _fits(event, month, months_declared, limits.MONTHS_PER_DEAL, "months of a declaration")
    elif kind == "trigger":
        declared = triggers.tests.keys() - {OWN_TRIGGER}
        _fits(event, name, declared, limits.TRIGGERS_PER_DEAL, "triggers in a deal")
    elif kind == "trapping_step":
        steps = calculation.spread_account.steps
        _fits(event, name, steps, limits.TRAPPING_STEPS_PER_DEAL, "trapping steps in a deal")


def _fits(event: Event, key: object, held: Collection[object], limit: int, what: str) -> None:
    if len(held) >= limit and key not in held:
        raise Refusal(f"{event.label()}: the limit of {limit:,} {what} is reached")
