"""A deal's figures, kept up to date one entity at a time."""

from typing import NamedTuple

from stream.engine.calculation import resolve
from stream.engine.calculation.assessment import Contract, contract, standing
from stream.engine.calculation.holdings import Holdings
from stream.engine.calculation.proximity import proximity
from stream.engine.calculation.spreads import Spreads
from stream.events.base import Event
from stream.events.deal import Deal, ExcessSpread, Pool
from stream.events.holdings import Collateral, Position
from stream.rules.crr_2013.early_amortisation import AddOn
from stream.rules.exact import Cents, Fraction, round_half_up
from stream.rules.inputs import Cap, Missing, need
from stream.rules.triggers.excess_spread import Window, month_number

CAPITAL_RATIO_PCT = 8  # CRR Art. 92(1)(c)


class Total(NamedTuple):
    tranches: Cents  # after any elected cap
    positions: Cents
    originators_interest: Cents
    add_on_before_cap: Cents
    add_on: Cents
    total: Cents
    cap: Cap | None


def capital(rwa: Cents) -> Cents:
    return round_half_up(rwa * CAPITAL_RATIO_PCT, 100)


class Figures:
    __slots__ = (
        "_proximity", "closed", "contract", "deal", "holdings", "pool", "spreads", "standing",
        "window",
    )  # fmt: skip

    def __init__(self) -> None:
        self.deal: Deal | None = None
        self.closed = False
        self.pool: resolve.Exposures | None = None
        self.contract: Contract | None = None
        self.spreads = Spreads()
        self.holdings = Holdings()
        self.window: Window | None = None
        self.standing = standing(None, False, None)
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
            self._restand()
        else:
            self._update_contract(event)
            self._restand()

    def suppose_spread(self, month: int, spread_pct: Fraction) -> None:
        """For projections, whose spreads no event has stated."""
        self.spreads.by_month[month] = spread_pct
        self._restand()

    def _restand(self) -> None:
        self.window = self.spreads.latest()
        self.standing = standing(self.contract, self.pool is not None, self.window)
        self._proximity = None

    def proximity(self) -> dict[str, object]:
        if self._proximity is None:
            self._proximity = proximity(self.contract, self.standing, self.window, self.spreads)
        return self._proximity

    def _update_contract(self, event: Event) -> None:
        if event.type == "pool":
            self.pool = resolve.exposures(event) if type(event) is Pool else None
        else:
            self.deal, self.closed = event if type(event) is Deal else None, event.deleted
        self.contract = contract(self.deal, self.pool) if self.deal else None
        self.holdings.rebase(self.contract.basis if self.contract else None)

    def missing(self) -> tuple[str, ...]:
        awaited = [*self.standing.missing, *sorted(self.holdings.missing)]
        try:
            self._cap()
        except Missing as absent:
            awaited.append(absent.awaited)
        return tuple(dict.fromkeys(awaited))

    def total(self, supposing: AddOn | None = None) -> Total | None:
        """None while incomplete. `supposing` gives the total under another conversion factor."""
        terms, holdings = self.contract, self.holdings
        if terms is None or self.standing.missing or holdings.missing:
            return None
        try:
            cap = self._cap()
        except Missing:
            return None
        tranches = min(holdings.tranches_rwa, cap.rwa) if cap else holdings.tranches_rwa
        add_on = supposing or self.standing.add_on
        before_cap, capped = (add_on.before_cap, add_on.after_cap(tranches)) if add_on else (0, 0)
        positions = tranches + holdings.ordinary_rwa
        total = positions + terms.originators_rwa + capped
        return Total(tranches, positions, terms.originators_rwa, before_cap, capped, total, cap)

    def _cap(self) -> Cap | None:
        if self.contract is None or not self.contract.basis.terms.elect_cap:
            return None
        rules, terms, pool, _ = self.contract.basis
        interests = need(self.contract.interests, "pool")
        return rules.cap(terms, need(pool, "pool"), interests, self.holdings.held())
