"""A deal's state as the results that users read."""

from stream.engine.calculation.deal import Figures, Total, capital
from stream.engine.deal_state import DealState
from stream.results.deals import DealResult, DealStatus, PositionResult, Rwa
from stream.rules.exact import cents, money, percent

_NO_AMOUNTS = dict.fromkeys(
    ("rwa_at_next_level", "next_level_cost", "rwa", "cap_relief", "capital", "deductions")
)


def status(deal: DealState) -> DealStatus | None:
    """None for a deal that is deleted, or that has nothing left."""
    figures = deal.figures
    terms, holdings = figures.deal, figures.holdings
    if figures.closed or not (
        terms or figures.pool or figures.window or holdings.positions or holdings.secures
    ):
        return None
    total = figures.total()
    fields = {
        "deal_id": deal.deal_id,
        "name": terms and terms.name,
        "currency": terms and terms.currency,
        "rule_set": terms and terms.rule_set,
        "methods": tuple(sorted(holdings.methods)),
        "status": "complete" if total else "incomplete",
        "missing": () if total else figures.missing(),
        "warnings": _warnings(figures),
        **figures.proximity(),
        **(_amounts(figures, total) if total else _NO_AMOUNTS),
        "sequence": deal.published.sequence,
    }
    return DealStatus.unchecked(fields)


def _amounts(figures: Figures, total: Total) -> dict[str, object]:
    assert figures.contract is not None
    next_add_on, holdings = figures.standing.next_add_on, figures.holdings
    at_next_level = figures.total(next_add_on) if next_add_on else None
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
        "deductions": money(figures.contract.gain_on_sale + holdings.deducted),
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
        for position_id, (holding, weighed) in sorted(deal.figures.holdings.positions.items())
    )


def _warnings(figures: Figures) -> tuple[str, ...]:
    own: tuple[str, ...] = ()
    if terms := figures.contract:
        provision, trap = terms.provision, terms.treatment.trapping_point_pct
        if provision.watches_spread and figures.window is None and not figures.standing.missing:
            own += ("no excess spread is reported, so the trigger is not being watched",)
        if trap is not None and provision.trigger_pct is not None and trap < provision.trigger_pct:
            own += ("trapping_point_pct is below trigger_pct",)
    return own + figures.spreads.notes.shown("month") + figures.holdings.notes.shown("position")
