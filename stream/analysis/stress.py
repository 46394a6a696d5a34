"""Projects deals month by month under a scenario, on copies: no actual figure changes."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from msgspec.structs import replace

from stream.analysis.projected_triggers import TriggerProjection
from stream.analysis.reverse_stress import reverse_stress
from stream.engine.book import Book
from stream.engine.calculation.deal import DealCalculation, capital
from stream.engine.deal_state import DealState
from stream.engine.verdict import is_trapping
from stream.events.refusal import quote
from stream.events.scenario import Scenario
from stream.results.projections import DealProjection, ProjectedMonth, Stress
from stream.rules.crr_2013.early_amortisation import LEVELS
from stream.rules.exact import HUNDRED, ZERO, Cents, Fraction, exact, money, percent
from stream.rules.months import month_name, month_name_or_none
from stream.rules.ratings import downgrade


class UnknownScenario(ValueError):
    """No join-up has the scenario that was asked for."""


def stress(book: Book, scenario: Scenario, deal_ids: Iterable[str]) -> Stress:
    if scenario.join_up:
        scenario = scenario.model_copy(update={"join_up": _known_scenario(book, scenario.join_up)})
    deals = (book.deals[deal_id] for deal_id in deal_ids if book.status(deal_id))
    return Stress(scenario=scenario, deals=tuple(_project(book, deal, scenario) for deal in deals))


def _known_scenario(book: Book, name: str) -> str:
    known = sorted({year.scenario for join_up in book.join_ups() for year in join_up.years})
    matches = [name] if name in known else [s for s in known if s.casefold() == name.casefold()]
    if not matches:
        offered = f"the scenarios are {', '.join(known)}" if known else "no AQR finding has any"
        raise UnknownScenario(f"there is no join-up scenario {quote(name)}: {offered}")
    return matches[0]


def _project(book: Book, deal: DealState, scenario: Scenario) -> DealProjection:
    actual, calculation = deal.calculation, deal.copy().calculation
    notes = [f"no figure: it awaits {', '.join(missing)}"] if (missing := actual.missing()) else []
    _shock_holdings(calculation, scenario)
    if not notes and (missing := calculation.missing()):
        notes.append(f"no figure under this scenario: it awaits {', '.join(missing)}")
    if actual.window is None:
        notes.append("no excess spread is reported, so no months are projected")
    losses = _join_up_losses(book, calculation, scenario, notes)

    triggers = TriggerProjection(calculation)
    notes += triggers.notes()
    months, totals, unsecuritised = [], [], []
    for month, spread in _path(actual, scenario, losses):
        triggers.suppose(month, spread)
        totals.append(calculation.total())
        unsecuritised.append(calculation.unsecuritised_rwa())
        months.append(_month(calculation, spread, triggers))
    peak = max((total.total for total in totals or [calculation.total()] if total), default=None)
    unsecuritised = unsecuritised or [calculation.unsecuritised_rwa()]
    lost = max((rwa for rwa in unsecuritised if rwa is not None), default=None)
    now, terms = actual.total(), calculation.resolved
    return DealProjection(
        deal_id=deal.deal_id,
        currency=terms.deal.currency if terms else None,
        rule_set=actual.rule_set,
        level_now=actual.assessment.level,
        rwa_now=money(now.total) if now else None,
        trapping_now=is_trapping(actual),
        breached_now=actual.assessment.breached,
        first_trapping_month=next((m.month for m in months if m.trapping), None),
        first_breach_month=next((m.month for m in months if m.trigger_breached), None),
        worst_level=max((m.level for m in months if m.level), key=LEVELS.index, default=None),
        peak_rwa=None if peak is None else money(peak),
        peak_capital=None if peak is None else money(capital(peak)),
        extra_capital=money(capital(peak) - capital(now.total))
        if now and peak is not None
        else None,
        peak_deductions=money(terms.gain_on_sale + calculation.holdings.deducted)
        if terms and peak is not None
        else None,
        months=tuple(months),
        reverse=tuple(reverse_stress(actual, scenario.months)),
        notes=tuple(notes),
        triggers=tuple(triggers.outlooks(months)),
        early_amortisation_month=month_name_or_none(calculation.early_amortisation_month()),
        peak_required_reserve=max(
            (m.required_reserve for m in months if m.required_reserve is not None), default=None
        ),
        rwa_if_unsecuritised=None if lost is None else money(lost),
        transfer_loss_cost=_difference(lost, peak),
        transfer_loss_cost_now=_difference(actual.unsecuritised_rwa(), now.total if now else None),
    )


def _difference(rwa: Cents | None, other: Cents | None) -> Decimal | None:
    return None if rwa is None or other is None else money(rwa - other)


def _path(
    actual: DealCalculation, scenario: Scenario, yearly_losses: list[Fraction]
) -> Iterator[tuple[int, Fraction]]:
    if actual.window is None:
        return
    latest = actual.window.month
    path = [exact(spread) for spread in scenario.spread_path_pct] or [
        actual.spreads.by_month[latest]
    ]
    fall = exact(scenario.spread_fall_pct) + exact(scenario.extra_losses_pct)
    for ahead in range(scenario.months):
        losses = yearly_losses[min(ahead // 12, len(yearly_losses) - 1)]
        yield latest + 1 + ahead, path[min(ahead, len(path) - 1)] - fall - losses


def _join_up_losses(
    book: Book, calculation: DealCalculation, scenario: Scenario, notes: list[str]
) -> list[Fraction]:
    """Each year's joined-up PD × LGD less the bank's own, in points of spread."""
    if not scenario.join_up:
        return [ZERO]
    portfolio_id = calculation.deal.portfolio_id if calculation.deal else None
    join_up = book.join_up(portfolio_id) if portfolio_id else None
    years = [
        year for year in (join_up.years if join_up else ()) if year.scenario == scenario.join_up
    ]
    if not years:
        cause = f"{portfolio_id} has none named {scenario.join_up}"
        notes.append(f"no join-up applies: {cause if portfolio_id else 'no portfolio_id is set'}")
        return [ZERO]
    losses = [
        (
            exact(year.pd.joined_up_pct) * exact(year.lgd_new.joined_up_pct)
            - exact(year.pd.bank_pct) * exact(year.lgd_new.bank_pct)
        )
        / HUNDRED
        for year in years
    ]
    by_year = ", ".join(str(percent(loss)) for loss in losses)
    notes.append(f"the join-up of {portfolio_id} adds losses of {by_year} points, year by year")
    return losses


def _shock_holdings(calculation: DealCalculation, scenario: Scenario) -> None:
    holdings, basis = calculation.holdings, calculation.holdings.basis
    if scenario.collateral_haircut_pct:
        kept = 1 - exact(scenario.collateral_haircut_pct) / HUNDRED
        for position_id in holdings.positions:
            for item in list(holdings.collateral_of(position_id)):
                cut = item._replace(value=item.value * kept)
                holdings.set_collateral(item.name, position_id, cut)
    if basis and (notches := scenario.downgrade_notches):
        scale = basis.rules.steps_by_notch(basis.terms)
        for position_id, (holding, _) in holdings.positions.items():
            tranche = holding.features.tranche
            lower = tuple(downgrade(rating, notches, scale) for rating in tranche.ratings)
            features = holding.features._replace(tranche=tranche._replace(ratings=lower))
            holdings.set_position(position_id, replace(holding, features=features))


def _month(
    calculation: DealCalculation, spread: Fraction, triggers: TriggerProjection
) -> ProjectedMonth:
    assert calculation.window is not None
    total = calculation.total()
    return ProjectedMonth(
        month=month_name(calculation.window.month),
        excess_spread_pct=percent(spread),
        average_pct=percent(calculation.window.average_pct),
        level=calculation.assessment.level,
        conversion_factor_pct=calculation.assessment.factor_pct,
        trapping=is_trapping(calculation),
        trigger_breached=calculation.assessment.breached,
        rwa=money(total.total) if total else None,
        capital=money(capital(total.total)) if total else None,
        **triggers.month_fields(spread),
    )
