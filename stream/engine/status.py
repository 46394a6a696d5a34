"""A deal's state as the results that users read."""

from stream.engine import trigger_status
from stream.engine.calculation import disclosures
from stream.engine.calculation.deal import DealCalculation, RwaBreakdown, capital
from stream.engine.deal_state import DealState
from stream.results.deals import DealResult, DealStatus, PositionResult, Rwa
from stream.rules.exact import cents, money, percent
from stream.rules.triggers.performance import OWN_TRIGGER

_NO_AMOUNTS = dict.fromkeys(
    ("rwa_at_next_level", "next_level_cost", "rwa", "cap_relief", "capital", "deductions")
)


def status(deal: DealState) -> DealStatus | None:
    """None for a deal that is deleted, or that has nothing left."""
    calculation = deal.calculation
    terms, holdings = calculation.deal, calculation.holdings
    if calculation.closed or not (terms or _has_input(calculation)):
        return None
    total = calculation.total()
    assumed = disclosures.assumed(calculation, total)
    fields = {
        "deal_id": deal.deal_id,
        "name": terms and terms.name,
        "currency": terms and terms.currency,
        "rule_set": calculation.rule_set,
        "methods": holdings.methods,
        "status": "complete" if total else "incomplete",
        "missing": () if total else calculation.missing(),
        "warnings": (
            *trigger_status.warnings(calculation),
            *calculation.spreads.notes.shown("month"),
            *holdings.notes.shown("position"),
            *disclosures.warnings(calculation, total, assumed),
        ),
        **calculation.proximity(),
        **(_amounts(calculation, total) if total else _NO_AMOUNTS),
        "sequence": deal.published.sequence,
        "as_of": calculation.as_of,
        **trigger_status.fields(calculation),
        "trigger_sequence": deal.published_triggers.sequence,
        "assumed": assumed,
        **_other_totals(calculation, total),
    }
    return DealStatus.unchecked(fields)


def _has_input(calculation: DealCalculation) -> bool:
    holdings, triggers = calculation.holdings, calculation.triggers
    return bool(
        calculation.pool
        or holdings.positions
        or holdings.secures
        or triggers.latest_month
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


def _other_totals(calculation: DealCalculation, total: RwaBreakdown | None) -> dict[str, object]:
    """The RWA without risk transfer, and without internal ratings."""
    terms = calculation.resolved
    unsecuritised, standardised = calculation.unsecuritised_rwa(), calculation.standardised_rwa()
    cost = unsecuritised - total.total if total and unsecuritised is not None else None
    return {
        "risk_transfer": terms.deal.risk_transfer if terms and terms.provision.originator else None,
        "rwa_if_unsecuritised": None if unsecuritised is None else money(unsecuritised),
        "transfer_loss_cost": None if cost is None else money(cost),
        "standardised_rwa": None if standardised is None else money(standardised),
        "output_floor_pct": terms.floor_pct if terms and not terms.awaits_date else None,
    }


def result(deal: DealState) -> DealResult | None:
    current = status(deal)
    return DealResult(**current.__dict__, positions=positions(deal)) if current else None


def positions(deal: DealState) -> tuple[PositionResult, ...]:
    return tuple(
        PositionResult(
            position_id=position_id,
            amount=money(cents(holding.amount)),
            method=weighed.weight.method if weighed.weight else None,
            article=weighed.weight.article if weighed.weight else None,
            risk_weight_pct=percent(weighed.weight.pct) if weighed.weight else None,
            rwa=money(weighed.rwa) if weighed.weight else None,
            deduction=money(weighed.deduction) if weighed.weight else None,
        )
        for position_id, (holding, weighed) in sorted(deal.calculation.holdings.positions.items())
    )
