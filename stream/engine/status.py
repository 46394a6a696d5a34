"""A deal's state as the results that users read."""

from stream.engine.deal_state import DealState
from stream.engine.figures import Figures, capital
from stream.events.results import DealResult, DealStatus, PositionResult, Rwa
from stream.rules.exact import Fraction, cents, money, percent, percent_or_none


def status(deal: DealState) -> DealStatus | None:
    """None for a deal that is deleted, or that has nothing left."""
    figures = deal.figures
    terms, now, window, holdings = (
        figures.contract,
        figures.standing,
        figures.window,
        figures.holdings,
    )
    if figures.closed or not (
        terms or figures.pool or window or holdings.positions or holdings.secures
    ):
        return None

    total, at_next_level = figures.total(), None
    if total and terms and terms.interests and now.next_band:
        at_next_level = figures.total(terms.interests.add_on_before_cap(now.next_band.factor_pct))
    trigger = terms.provision.trigger_pct if terms and terms.provision.watches_spread else None
    floor = now.band.floor_pct if now.band else None
    previous = figures.spreads.at(window.month - 1) if window else None

    def next_month_for(average_pct: Fraction | None) -> Fraction | None:
        return window.next_month_for(average_pct) if window and average_pct is not None else None

    return DealStatus(
        deal_id=deal.deal_id,
        name=terms.deal.name if terms else None,
        currency=terms.deal.currency if terms else None,
        rule_set=terms.deal.rule_set if terms else None,
        methods=tuple(sorted(holdings.methods)),
        status="complete" if total else "incomplete",
        missing=() if total else figures.missing(),
        warnings=_warnings(figures),
        month=now.month,
        average_pct=percent(window.average_pct) if window else None,
        provisional=bool(window and window.provisional),
        trend_pct=percent(window.average_pct - previous.average_pct)
        if window and previous
        else None,
        trigger_pct=percent_or_none(trigger),
        trapping_point_pct=percent_or_none(terms.treatment.trapping_point_pct) if terms else None,
        level=now.level,
        conversion_factor_pct=now.factor_pct,
        trigger_breached=now.breached,
        headroom_to_trigger_pct=percent(window.average_pct - trigger)
        if window and trigger is not None
        else None,
        next_level=now.next_band.level if now.next_band else None,
        next_month_for_next_level_pct=percent_or_none(next_month_for(floor)),
        next_month_for_trigger_pct=percent_or_none(next_month_for(trigger)),
        rwa_at_next_level=money(at_next_level.total) if at_next_level else None,
        next_level_cost=money(at_next_level.total - total.total)
        if at_next_level and total
        else None,
        rwa=Rwa(
            positions=money(total.positions),
            originators_interest=money(total.originators_interest),
            add_on_before_cap=money(now.add_on_before_cap),
            add_on=money(total.add_on),
            total=money(total.total),
        )
        if total
        else None,
        cap_relief=money(holdings.tranches_rwa - total.tranches) if total else None,
        capital=money(capital(total.total)) if total else None,
        deductions=money(terms.gain_on_sale + holdings.deducted) if total and terms else None,
        sequence=deal.published.sequence,
    )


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
