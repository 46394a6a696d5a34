"""The part of a deal's status that concerns its own tests and its spread account."""

from collections.abc import Iterator

from stream.engine.calculation.deal import DealCalculation
from stream.events.deal import Deal
from stream.rules.crr_2013.early_amortisation import Provision
from stream.rules.exact import money, percent, percent_or_none


def fields(calculation: DealCalculation) -> dict[str, object]:
    spreads, reserve = calculation.spreads, calculation.required_reserve()
    return {
        "excess_spread_pct": spreads.latest and percent(spreads.by_month[spreads.latest]),
        **calculation.triggers.status_fields(),
        "required_reserve_pct": percent_or_none(calculation.spread_account.required_pct),
        "required_reserve": None if reserve is None else money(reserve),
    }


def warnings(calculation: DealCalculation) -> Iterator[str]:
    account = calculation.spread_account
    if calculation.deal and calculation.clause:
        provision, trap = (
            calculation.clause.provision,
            calculation.clause.treatment.trapping_point_pct,
        )
        if not provision.watches_spread:
            yield from _unwatched(calculation.deal, provision)
        elif calculation.window is None and not calculation.assessment.missing:
            yield "no excess spread is reported, so the trigger is not being watched"
        if trap is not None and provision.trigger_pct is not None and trap < provision.trigger_pct:
            yield "trapping_point_pct is below trigger_pct"
    if account.steps and calculation.window is None:
        yield "no excess spread is reported, so the trapping steps are not being watched"
    yield from calculation.triggers.warnings()


def _unwatched(deal: Deal, provision: Provision) -> Iterator[str]:
    cause = "trigger_kind is other" if provision.exists else "early_amortisation is false"
    cures = {
        "trigger_pct": "state the test as a trigger event, and report its measure",
        "trigger_from_month": "give from_month on a trigger event",
        "trapping_point_pct": "state it as a trapping_step event",
    }
    for name, cure in cures.items():
        if getattr(deal, name) is not None:
            yield f"nothing watches {name}, because {cause}: {cure}"
