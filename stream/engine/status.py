"""A deal's state as the results that users read."""

from datetime import date
from decimal import Decimal

from stream.engine import trigger_warnings, verdict
from stream.engine.calculation import disclosures
from stream.engine.calculation.deal import DealCalculation, RwaBreakdown, capital
from stream.engine.calculation.position_rwa import PositionRwa
from stream.engine.calculation.resolve import ResolvedPosition
from stream.engine.deal_state import DealState
from stream.results.deals import DealResult, DealStatus, PositionResult, Rwa
from stream.rules.exact import cents, money, money_or_none, percent, percent_or_none
from stream.rules.months import month_name, month_name_or_none
from stream.rules.triggers.performance import OWN_TRIGGER

_NO_AMOUNTS = dict.fromkeys(
    ("rwa_at_next_level", "next_level_cost", "rwa", "cap_relief", "capital", "deductions")
)


def status(deal: DealState) -> DealStatus | None:
    """None for a deal that is deleted, or that has nothing left."""
    calculation = deal.calculation
    terms, pool, holdings = calculation.deal, calculation.pool, calculation.holdings
    if calculation.closed or not (terms or _has_input(calculation)):
        return None
    total = calculation.total()
    assumed = disclosures.assumed(calculation, total)
    # In the order of the model's fields, which is how they are written.
    fields = {
        "deal_id": deal.deal_id,
        "name": terms and terms.name,
        "currency": terms and terms.currency,
        "rule_set": calculation.rule_set,
        "methods": holdings.methods,
        "status": "complete" if total else "incomplete",
        "missing": () if total else calculation.missing(),
        "warnings": (
            *trigger_warnings.warnings(calculation),
            *calculation.spreads.notes.shown("month"),
            *holdings.notes.shown("position"),
            *disclosures.warnings(calculation, total, assumed),
        ),
        **calculation.proximity(),
        **(_amounts(calculation, total) if total else _NO_AMOUNTS),
        "sequence": deal.published.sequence,
        "as_of": calculation.as_of,
        **_tests_and_reserve(calculation),
        "trigger_sequence": deal.published_triggers.sequence,
        "assumed": assumed,
        **_other_totals(calculation, total),
        "state": verdict.state(calculation),
        "trapping": verdict.is_trapping(calculation),
        "unjudged_months": tuple(map(month_name, verdict.unjudged_months(calculation))),
        "declarations": calculation.declarations.statuses,
        "period_months": calculation.spreads.next_period(),
        "repaid_month": month_name_or_none(calculation.repaid_month()),
        "stale": None,
        "phase_in_year": _phase_in_year(calculation),
        "transfer_loss_deduction_released": _released(calculation, total),
        "trust_id": calculation.trust_id,
        "investors_interest": pool and money(cents(pool.drawn.investors)),
        "unshared_originators_interest": money_or_none(calculation.unshared_originators_interest()),
    }
    current = DealStatus.unchecked(fields)
    return _on_reporting_day(current, deal.reporting_day) if deal.reporting_day else current


def _on_reporting_day(deal: DealStatus, day: date) -> DealStatus:
    if not verdict.is_stale(deal, day):
        return deal.model_copy(update={"stale": False})
    warning = f"stale on {day}: the latest month reported is {verdict.latest_month(deal)}"
    return deal.model_copy(update={"stale": True, "warnings": (warning, *deal.warnings)})


def _phase_in_year(calculation: DealCalculation) -> int | None:
    resolved, day = calculation.resolved, calculation.law_day
    if resolved is None or resolved.floor_pct is None or day is None:
        return None
    return max(day, resolved.basis.rules.APPLIES_FROM).year


def _released(calculation: DealCalculation, total: RwaBreakdown | None) -> Decimal | None:
    """Without risk transfer no tranche is weighted, and so none is deducted."""
    has_figure = total and calculation.unsecuritised_rwa() is not None
    return money(calculation.holdings.deducted) if has_figure else None


def _has_input(calculation: DealCalculation) -> bool:
    holdings, triggers = calculation.holdings, calculation.triggers
    return bool(
        calculation.pool
        or holdings.positions
        or holdings.secures
        or triggers.latest_month
        or calculation.declarations.latest
        or triggers.tests.keys() - {OWN_TRIGGER}
        or calculation.spread_account.steps
    )


def _amounts(calculation: DealCalculation, total: RwaBreakdown) -> dict[str, object]:
    assert calculation.resolved is not None
    next_add_on, holdings = calculation.assessment.next_add_on, calculation.holdings
    at_next_level = calculation.total(next_add_on) if next_add_on else None
    components = {
        "positions": money(total.positions),
        "originators_interest": money(total.originators_interest),
        "add_on_before_cap": money(total.add_on_before_cap),
        "add_on": money(total.add_on),
        "total": money(total.total),
    }
    return {
        "rwa_at_next_level": at_next_level and money(at_next_level.total),
        "next_level_cost": at_next_level and money(at_next_level.total - total.total),
        "rwa": Rwa.unchecked(components),
        "cap_relief": money(holdings.tranches_rwa - total.tranches),
        "capital": money(capital(total.total)),
        "deductions": money(calculation.resolved.gain_on_sale + holdings.deducted),
    }


def _tests_and_reserve(calculation: DealCalculation) -> dict[str, object]:
    spreads = calculation.spreads
    tests = tuple(each.status() for _, each in sorted(calculation.triggers.tests.items()))
    cushions = [
        (test.cushion_pct, test.trigger_id)
        for test in tests
        if test.in_force and test.cushion_pct is not None
    ]
    return {
        "excess_spread_pct": spreads.latest and percent(spreads.by_month[spreads.latest]),
        "triggers": tests,
        "nearest_trigger": min(cushions)[1] if cushions else None,
        "early_amortisation_month": month_name_or_none(calculation.early_amortisation_month()),
        "trips_next_month": verdict.trips_next_month(calculation),
        "required_reserve_pct": percent_or_none(calculation.spread_account.required_pct),
        "required_reserve": money_or_none(calculation.required_reserve()),
    }


def _other_totals(calculation: DealCalculation, total: RwaBreakdown | None) -> dict[str, object]:
    """The RWA without risk transfer, and without internal ratings."""
    resolved = calculation.resolved
    unsecuritised, standardised = calculation.unsecuritised_rwa(), calculation.standardised_rwa()
    cost = unsecuritised - total.total if total and unsecuritised is not None else None
    return {
        "risk_transfer": resolved.deal.risk_transfer
        if resolved and resolved.provision.originator
        else None,
        "rwa_if_unsecuritised": money_or_none(unsecuritised),
        "transfer_loss_cost": money_or_none(cost),
        "standardised_rwa": money_or_none(standardised),
        "output_floor_pct": resolved.floor_pct if resolved and not resolved.awaits_date else None,
    }


def result(deal: DealState) -> DealResult | None:
    """The status, with the deal's positions."""
    current = status(deal)
    if current is None:
        return None
    return DealResult.unchecked({**current.__dict__, "positions": positions(deal)})


def positions(deal: DealState) -> tuple[PositionResult, ...]:
    held = sorted(deal.calculation.holdings.positions.items())
    return tuple(_position(position_id, *figures) for position_id, figures in held)


def _position(position_id: str, position: ResolvedPosition, weighed: PositionRwa) -> PositionResult:
    weight = weighed.weight
    fields = {
        "position_id": position_id,
        "amount": money(position.cents),
        "method": weight and weight.method,
        "article": weight and weight.article,
        "risk_weight_pct": weight and percent(weight.pct),
        "rwa": weight and money(weighed.rwa),
        "deduction": weight and money(weighed.deduction),
    }
    return PositionResult.unchecked(fields)
