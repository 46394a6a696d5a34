"""A deal's figures, kept up to date one entity at a time."""

from collections.abc import Callable
from datetime import date
from itertools import groupby
from operator import itemgetter
from typing import Any

from stream.engine.calculation import resolve_triggers
from stream.engine.calculation.assessment import (
    Clause,
    ResolvedDeal,
    SpreadAssessment,
    SpreadPlace,
    assess,
    place,
    resolve_deal,
)
from stream.engine.calculation.dates import InputDates
from stream.engine.calculation.declarations import Declarations
from stream.engine.calculation.floor_base import floor_base
from stream.engine.calculation.holdings import HeldPositions
from stream.engine.calculation.own_terms import EVER, OwnTerms, Schedule, own_terms
from stream.engine.calculation.proximity import proximity
from stream.engine.calculation.resolve import (
    ResolvedPool,
    resolve_collateral,
    resolve_pool,
    resolve_position,
)
from stream.engine.calculation.spread_account import SpreadAccount
from stream.engine.calculation.spreads import SpreadHistory
from stream.engine.calculation.triggers import Triggers
from stream.events.base import MONTHLY, Event
from stream.events.deal import Deal, ExcessSpread, Pool
from stream.events.holdings import Collateral, Position
from stream.events.triggers import Declaration, Measure, TrappingStep, Trigger
from stream.rules.crr_2013.early_amortisation import AddOn
from stream.rules.exact import (
    Cents,
    Fraction,
    cents,
    exact,
    percent_or_none,
    round_half_up,
    weighted,
)
from stream.rules.inputs import Cap, Missing
from stream.rules.months import last_day, last_month_ended_by, month_name_or_none, month_number
from stream.rules.registry import dated_law
from stream.rules.triggers.excess_spread import Window
from stream.rules.triggers.performance import OWN_TRIGGER, SPREAD
from stream.rules.value import Value

CAPITAL_RATIO_PCT = 8  # CRR Art. 92(1)(c)


class RwaBreakdown(Value, frozen=True):
    tranches: Cents  # after any elected cap
    positions: Cents
    originators_interest: Cents
    add_on_before_cap: Cents
    add_on: Cents
    total: Cents
    cap: Cap | None


def capital(rwa: Cents) -> Cents:
    return round_half_up(rwa * CAPITAL_RATIO_PCT, 100)


class DealCalculation:
    __slots__ = (
        "_assessments", "_earlier_terms", "_proximity", "_stand_in", "_step_pct", "_year", "as_of",
        "assessment", "clause", "closed", "dates", "deal", "declarations", "holdings", "month",
        "pool", "reporting_day", "resolved", "spread_account", "spreads", "triggers", "window",
    )  # fmt: skip

    def __init__(self, stand_in: Clause | None = None) -> None:
        """`stand_in` is the clause to watch for as long as the deal has no terms."""
        self.deal: Deal | None = None
        self.closed = False
        self.pool: ResolvedPool | None = None
        self.resolved: ResolvedDeal | None = None
        self.clause = self._stand_in = stand_in
        self.dates = InputDates()
        # The latest date among the deal's inputs, a month counting as its last day.
        self.as_of: date | None = None
        self.reporting_day: date | None = None
        self._year: int | None = None  # the one whose law the resolved terms follow
        self._step_pct: Fraction | None = None  # the trapping step that they take as the highest
        self._earlier_terms: Schedule[OwnTerms] = ()
        self.spreads = SpreadHistory()
        self.holdings = HeldPositions()
        self.triggers = Triggers(self.spreads)
        self.declarations = Declarations()
        self.spread_account = SpreadAccount()
        self.window: Window | None = None
        self.month: str | None = None  # of the latest spread
        self._assessments: dict[SpreadPlace, SpreadAssessment] = {}  # under today's terms and pool
        self._follow_own_terms()
        self._reassess()

    @property
    def rule_set(self) -> str | None:
        """The law applied. It is `by-date` only while such a deal has no date."""
        resolved = self.resolved
        if resolved is None:
            return None
        return resolved.deal.rule_set if resolved.awaits_date else resolved.basis.rules.NAME

    @property
    def trust_id(self) -> str | None:
        if self.deal and self.deal.trust_id:
            return self.deal.trust_id
        listed = self.spreads.listed_trusts
        return listed[max(listed)] if listed else None

    @property
    def law_day(self) -> date | None:
        """The day that picks the law of a `by-date` deal, and every phase-in."""
        return self.reporting_day or self.as_of

    def update(self, event: Event) -> None:
        """Take in one entity's new state, and work out again only what depends on it."""
        kind, name = entity = event.entity
        day = event.stated_day
        if day or self.dates.latest:
            self.dates.set(entity, day)
            self._follow_date()
        _UPDATES[kind](self, name, None if event.deleted else event)
        if kind in MONTHLY:
            self._follow_date()

    def amend(self, schedule: Schedule[OwnTerms]) -> None:
        """Judge each month by its own terms. Until this is called, the latest serve for all."""
        self._earlier_terms = schedule
        self._follow_own_terms()
        self._reassess()

    def report_on(self, day: date | None) -> None:
        """Take the law from this day. With None, it follows the deal's latest input again."""
        self.reporting_day = day
        self._follow_own_terms()
        self._follow_date()

    def _follow_date(self) -> None:
        month = max(self.triggers.latest_month or 0, self.declarations.latest or 0)
        self.as_of = self.dates.latest
        if month and (self.as_of is None or self.as_of < last_day(month)):
            self.as_of = last_day(month)
        day = self.law_day
        year = day.year if day else None
        if year != self._year and self.deal:
            before, self._year = self._year, year
            if dated_law(self.deal.rule_set, year) != dated_law(self.deal.rule_set, before):
                self._resolve_again()

    def _set_position(self, position_id: str, event: Position | None) -> None:
        self.holdings.set_position(position_id, resolve_position(event) if event else None)

    def _set_collateral(self, collateral_id: str, event: Collateral | None) -> None:
        if event:
            self.holdings.set_collateral(
                collateral_id, event.position_id, resolve_collateral(event)
            )
        else:
            self.holdings.set_collateral(collateral_id, "", None)

    def _set_spread(self, month: str, event: ExcessSpread | None) -> None:
        self.spreads.report(month_number(month), event)
        self._spread_changed(month_number(month))

    def _set_measure(self, month_and_name: str, event: Measure | None) -> None:
        month, _, name = month_and_name.partition(" ")
        self.triggers.set_measure(name, month_number(month), exact(event.value) if event else None)

    def _set_declaration(self, month_and_name: str, event: Declaration | None) -> None:
        month, _, name = month_and_name.partition(" ")
        self.declarations.set(name, month_number(month), event)

    def _set_trigger(self, trigger_id: str, event: Trigger | None) -> None:
        versions = ((EVER, resolve_triggers.stated_test(event)),) if event else ()
        self.triggers.set_test(trigger_id, versions)

    def _set_step(self, step_id: str, event: TrappingStep | None) -> None:
        self.spread_account.set_step(step_id, resolve_triggers.step(event) if event else None)
        self._resolve_again()

    def _set_pool(self, _: str, event: Pool | None) -> None:
        self.pool = resolve_pool(event) if event else None
        self._resolve_again()

    def _set_terms(self, _: str, event: Deal | None) -> None:
        self.deal, self.closed = event, event is None
        self._follow_own_terms()
        self._resolve_again()

    def suppose(self, name: str, month: int, value: Fraction) -> None:
        """For projections: a spread or a measure that no event has stated."""
        if name == SPREAD:
            self.spreads.set(month, value)
            self._spread_changed(month)
        else:
            self.triggers.set_measure(name, month, value)
        if self.reporting_day:
            self.reporting_day = max(self.reporting_day, last_day(month))
        self._follow_date()

    def _spread_changed(self, month: int) -> None:
        latest = self.spreads.latest
        self.window, self.month = self.spreads.at(latest), month_name_or_none(latest)
        self.triggers.month_changed(SPREAD, month)
        account = self.spread_account
        if account.steps and account.trapping_point_pct(latest) != self._step_pct:
            self._resolve_again()
        else:
            self._reassess()

    def _resolve_again(self) -> None:
        day = self.law_day
        self._year = day.year if day else None
        self._step_pct = self.spread_account.trapping_point_pct(self.spreads.latest)
        resolved = self.resolved = self.resolved_on(day, self._step_pct)
        self.clause = resolved.clause if resolved else self._stand_in
        self.holdings.rebase(resolved.basis if resolved and not resolved.awaits_date else None)
        self._assessments.clear()
        self._reassess()

    def resolved_on(self, day: date | None, step_pct: Fraction | None) -> ResolvedDeal | None:
        """Today's terms and pool, under that day's law and with that highest trapping step."""
        return resolve_deal(self.deal, self.pool, step_pct, day) if self.deal else None

    def _follow_own_terms(self) -> None:
        schedule = self._own_terms()
        periods = [(first, each.period_months) for first, each in schedule]
        changes = tuple(next(same) for _, same in groupby(periods, itemgetter(1)))
        self.triggers.set_calendar(changes, self.repaid_month())
        self.triggers.set_test(OWN_TRIGGER, resolve_triggers.own_test(schedule))
        self.declarations.end_at(self.repaid_month())
        self.window = self.spreads.at(self.spreads.latest)

    def _own_terms(self) -> Schedule[OwnTerms]:
        if self.deal:
            return self._earlier_terms or ((EVER, own_terms(self.deal)),)
        trigger = self._stand_in and percent_or_none(self._stand_in.provision.trigger_pct)
        return ((EVER, OwnTerms(trigger, inclusive=True, from_month=None, period_months=1)),)

    def repaid_month(self) -> int | None:
        """None for a deal that is not repaid, or was not yet on the reporting date."""
        if not (self.deal and self.deal.repaid_month):
            return None
        month, day = month_number(self.deal.repaid_month), self.reporting_day
        return month if day is None or month <= last_month_ended_by(day) else None

    def early_amortisation_month(self) -> int | None:
        """The first month in which it was declared, or a test with that consequence failed."""
        failed = self.triggers.summary().first_fatal_failure
        declared = self.declarations.first_fatal
        return min(failed, declared) if failed and declared else failed or declared

    def _reassess(self) -> None:
        at = place(self.clause, self.window)
        if at not in self._assessments:
            self._assessments[at] = assess(self.clause, self.resolved, self.pool is not None, at)
        self.assessment = self._assessments[at]
        if self.spread_account.steps:
            step_down_months = self.deal.step_down_months if self.deal else 1
            self.spread_account.reassess(self.spreads, step_down_months)
        self._proximity: dict[str, object] | None = None

    def proximity(self) -> dict[str, object]:
        if self._proximity is None:
            self._proximity = proximity(self.clause, self.assessment, self.window, self.spreads)
        return self._proximity

    def required_reserve(self) -> Cents | None:
        required = self.spread_account.required_pct
        if required is None or self.pool is None:
            return None
        return weighted(self.pool.drawn.investors, required)

    def missing(self) -> tuple[str, ...]:
        """The event types and fields that the total awaits."""
        if self.resolved and self.resolved.awaits_date:
            return self.assessment.missing  # what else it needs depends on the law
        awaited = [*self.assessment.missing, *self.holdings.missing]
        try:
            if self.resolved:
                self.resolved.cap(self.holdings)
        except Missing as absent:
            awaited.append(absent.awaited)
        return tuple(dict.fromkeys(awaited))

    def total(self, supposing: AddOn | None = None) -> RwaBreakdown | None:
        """None while incomplete. `supposing` gives the total under another conversion factor."""
        return self._total(self.resolved, supposing or self.assessment.add_on)

    def total_on(self, pool: ResolvedPool) -> RwaBreakdown | None:
        """For projections: the total if the pool, with the same risk, had these sizes."""
        if self.deal is None or self.assessment.missing:
            return None
        resolved = resolve_deal(self.deal, pool, self._step_pct, self.law_day)
        at = place(self.clause, self.window)
        return self._total(resolved, assess(self.clause, resolved, has_pool=True, at=at).add_on)

    def _total(self, resolved: ResolvedDeal | None, add_on: AddOn | None) -> RwaBreakdown | None:
        holdings = self.holdings
        if resolved is None or self.assessment.missing or holdings.missing:
            return None
        try:
            cap = resolved.cap(holdings)
        except Missing:
            return None
        tranches = min(holdings.tranches_rwa, cap.rwa) if cap else holdings.tranches_rwa
        capped = add_on.after_cap(tranches) if add_on else 0
        positions = tranches + holdings.ordinary_rwa
        return RwaBreakdown(
            tranches=tranches,
            positions=positions,
            originators_interest=resolved.originators_rwa,
            add_on_before_cap=add_on.before_cap if add_on else 0,
            add_on=capped,
            total=positions + resolved.originators_rwa + capped,
            cap=cap,
        )

    def unshared_originators_interest(self) -> Cents | None:
        """That of a trust's series, where nothing says that it is only the series' share."""
        deal, pool = self.deal, self.pool
        if not (deal and self.trust_id and deal.role == "originator" and pool):
            return None
        return cents(pool.drawn.originators) if pool.trust_originators is None else None

    def unsecuritised_rwa(self) -> Cents | None:
        """An originator's total without risk transfer. It needs no spread and no tranche."""
        resolved = self.resolved
        if resolved is None or resolved.pool_rwa is None or resolved.awaits_date:
            return None
        return resolved.pool_rwa + self.holdings.ordinary_rwa

    def standardised_rwa(self) -> Cents | None:
        """The deal's share of the output floor's base; None without a floor, or a figure."""
        resolved = self.resolved
        total = self.total() if resolved and resolved.floor_pct is not None else None
        if resolved is None or total is None:
            return None
        if resolved.basis.floor is None:
            return total.total
        try:
            return floor_base(resolved, self.holdings).total
        except Missing:
            return None


# Each takes the rest of the entity's key, and its event or None for a deletion.
_UPDATES: dict[str, Callable[[DealCalculation, str, Any], None]] = {
    "deal": DealCalculation._set_terms,
    "pool": DealCalculation._set_pool,
    "excess_spread": DealCalculation._set_spread,
    "position": DealCalculation._set_position,
    "collateral": DealCalculation._set_collateral,
    "measure": DealCalculation._set_measure,
    "declaration": DealCalculation._set_declaration,
    "trigger": DealCalculation._set_trigger,
    "trapping_step": DealCalculation._set_step,
}
