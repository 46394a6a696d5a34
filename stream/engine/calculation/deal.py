"""A deal's figures, kept up to date one entity at a time."""

from typing import NamedTuple

from stream.engine.calculation import resolve
from stream.engine.calculation.assessment import ResolvedDeal, assess, resolve_deal
from stream.engine.calculation.holdings import HeldPositions
from stream.engine.calculation.proximity import proximity
from stream.engine.calculation.spreads import SpreadHistory
from stream.events.base import Event
from stream.events.deal import Deal, ExcessSpread, Pool
from stream.events.holdings import Collateral, Position
from stream.rules.crr_2013.early_amortisation import AddOn
from stream.rules.exact import Cents, Fraction, round_half_up
from stream.rules.inputs import Cap, Missing, need
from stream.rules.triggers.excess_spread import Window, month_number

CAPITAL_RATIO_PCT = 8  # CRR Art. 92(1)(c)


class RwaBreakdown(NamedTuple):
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
        "_proximity",
        "assessment",
        "closed",
        "deal",
        "holdings",
        "pool",
        "resolved",
        "spreads",
        "window",
    )  # fmt: skip

    def __init__(self) -> None:
        self.deal: Deal | None = None
        self.closed = False
        self.pool: resolve.ResolvedPool | None = None
        self.resolved: ResolvedDeal | None = None
        self.spreads = SpreadHistory()
        self.holdings = HeldPositions()
        self.window: Window | None = None
        self.assessment = assess(None, False, None)
        self._proximity: dict[str, object] | None = None

    def update(self, event: Event) -> None:
        """Take in one entity's new state, and work out again only what depends on it."""
        kind, name = event.entity
        if kind == "position":
            holding = resolve.holding(event) if type(event) is Position else None
            self.holdings.set_position(name, holding)
        elif type(event) is Collateral:
            self.holdings.set_collateral(name, event.position_id, resolve.item(event))
        elif kind == "collateral":
            self.holdings.set_collateral(name, "", None)
        elif kind == "excess_spread":
            self.spreads.set(month_number(name), event if type(event) is ExcessSpread else None)
            self._reassess()
        else:
            self._resolve_again(event)
            self._reassess()

    def suppose_spread(self, month: int, spread_pct: Fraction) -> None:
        """For projections, whose spreads no event has stated."""
        self.spreads.by_month[month] = spread_pct
        self._reassess()

    def _reassess(self) -> None:
        self.window = self.spreads.latest()
        self.assessment = assess(self.resolved, self.pool is not None, self.window)
        self._proximity = None

    def proximity(self) -> dict[str, object]:
        if self._proximity is None:
            self._proximity = proximity(self.resolved, self.assessment, self.window, self.spreads)
        return self._proximity

    def _resolve_again(self, event: Event) -> None:
        if event.type == "pool":
            self.pool = resolve.exposures(event) if type(event) is Pool else None
        else:
            self.deal, self.closed = event if type(event) is Deal else None, event.deleted
        self.resolved = resolve_deal(self.deal, self.pool) if self.deal else None
        self.holdings.rebase(self.resolved.basis if self.resolved else None)

    def missing(self) -> tuple[str, ...]:
        awaited = [*self.assessment.missing, *sorted(self.holdings.missing)]
        try:
            self._cap()
        except Missing as absent:
            awaited.append(absent.awaited)
        return tuple(dict.fromkeys(awaited))

    def total(self, supposing: AddOn | None = None) -> RwaBreakdown | None:
        """None while incomplete. `supposing` gives the total under another conversion factor."""
        terms, holdings = self.resolved, self.holdings
        if terms is None or self.assessment.missing or holdings.missing:
            return None
        try:
            cap = self._cap()
        except Missing:
            return None
        tranches = min(holdings.tranches_rwa, cap.rwa) if cap else holdings.tranches_rwa
        add_on = supposing or self.assessment.add_on
        before_cap, capped = (add_on.before_cap, add_on.after_cap(tranches)) if add_on else (0, 0)
        positions = tranches + holdings.ordinary_rwa
        total = positions + terms.originators_rwa + capped
        return RwaBreakdown(
            tranches, positions, terms.originators_rwa, before_cap, capped, total, cap
        )

    def _cap(self) -> Cap | None:
        if self.resolved is None or not self.resolved.basis.terms.elect_cap:
            return None
        rules, terms, pool, _ = self.resolved.basis
        interests = need(self.resolved.interests, "pool")
        return rules.cap(terms, need(pool, "pool"), interests, self.holdings.held())
