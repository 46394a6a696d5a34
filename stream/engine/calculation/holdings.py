"""A deal's positions and collateral, with running totals that one change updates in place."""

from collections.abc import Mapping
from typing import TypeVar

from msgspec.structs import replace

from stream.engine.calculation.dates import Maturities
from stream.engine.calculation.position_rwa import AWAITING_DEAL, PositionRwa, weigh
from stream.engine.calculation.resolve import Points, PositionTerms, ResolvedPosition
from stream.engine.calculation.warnings import Warnings
from stream.engine.calculation.weighting import (
    Weighting,
    WeightingBasis,
    ordinary_weighting,
    tranche_weights,
)
from stream.rules.collateral.weights import CollateralItem
from stream.rules.exact import Cents, Fraction
from stream.rules.inputs import Tranche, TrancheTotals

Key = TypeVar("Key")
Number = TypeVar("Number", int, Fraction)
_NO_COLLATERAL: Mapping[str, CollateralItem] = {}


class HeldPositions:
    __slots__ = (
        "_collateral", "_kinds", "_nominal", "_resecuritisation_deducted", "_resecuritisation_rwa",
        "_weightings", "basis", "deducted", "leans_on", "maturities", "methods", "missing",
        "nominal_by_tranche", "notes", "ordinary_rwa", "positions", "secures",
        "standardised_missing", "standardised_ordinary_rwa", "standardised_tranches_rwa",
        "tranches_cents", "tranches_rwa",
    )  # fmt: skip

    def __init__(self) -> None:
        self.basis: WeightingBasis | None = None
        self.positions: dict[str, tuple[ResolvedPosition, PositionRwa]] = {}
        self.secures: dict[str, str] = {}  # collateral id to position id
        self._collateral: dict[str, dict[str, CollateralItem]] = {}
        self.notes = Warnings()
        self.maturities = Maturities()
        self._reset_totals()

    def _reset_totals(self) -> None:
        self._weightings: dict[Tranche, Weighting] = {}
        self.tranches_cents = self.tranches_rwa = self.ordinary_rwa = self.deducted = 0
        self.standardised_tranches_rwa = self.standardised_ordinary_rwa = 0
        self._resecuritisation_rwa = self._resecuritisation_deducted = 0
        self._nominal: dict[tuple[Fraction, Fraction] | None, Fraction] = {}
        self.nominal_by_tranche: dict[Points, Cents] = {}
        # Positions by method, awaited input and assumptions, so that a name goes with its last.
        self._kinds: dict[tuple[str | None, str, frozenset[str]], int] = {}
        self._name_kinds()

    def _name_kinds(self) -> None:
        kinds = self._kinds
        self.methods = tuple(sorted({method for method, _, _ in kinds if method}))
        self.missing = tuple(sorted({awaited for method, awaited, _ in kinds if not method}))
        self.standardised_missing = {awaited for method, awaited, _ in kinds if method and awaited}
        self.leans_on = [leans_on for method, _, leans_on in kinds if method]

    def rebase(self, basis: WeightingBasis | None) -> None:
        """Follow a change in the deal's terms, pool or law. With None, all positions wait."""
        before, self.basis = self.basis, basis
        if basis == before:
            return
        if basis and before and basis == replace(before, pool=basis.pool):
            self._follow_pool(basis)
            return
        self._reset_totals()
        for position_id, (position, _) in self.positions.items():
            self._weigh(position_id, position)

    def _follow_pool(self, basis: WeightingBasis) -> None:
        """Weigh each distinct tranche once, and visit its positions only if its weight moved."""
        for tranche, weighting in self._weightings.items():
            weights = tranche_weights(basis, tranche)
            moved = () if weights.effect() == weighting.weights.effect() else weighting.position_ids
            for position_id in moved:
                self._tally(*self.positions[position_id], -1)
            weighting.weights = weights
            for position_id in list(moved):
                self._weigh(position_id, self.positions[position_id][0])

    def set_position(self, position_id: str, position: ResolvedPosition | None) -> None:
        was, old = self.positions.get(position_id, (None, AWAITING_DEAL))
        if self.basis and was and position and position.terms is was.terms:
            self._resize(self.basis, position_id, position, was, old)
            return
        was_due = was.terms.maturity if was else None
        is_due = position.terms.maturity if position else None
        if was_due != is_due:
            self.maturities.move(position_id, was_due, is_due)
        if position:
            self._weigh(position_id, position)
        else:
            self.positions.pop(position_id, None)
            idle = sorted(self._collateral.get(position_id, ()))
            notes = tuple(f"collateral {name} is ignored: no such position" for name in idle)
            self.notes.set(position_id, notes)
        if was:  # last, so that a kind which has only this position does not go and come back
            self._tally(was, old, -1)
            self._leave_weighting(position_id, was, old)

    def _resize(
        self,
        basis: WeightingBasis,
        position_id: str,
        position: ResolvedPosition,
        was: ResolvedPosition,
        old: PositionRwa,
    ) -> None:
        """Only its amount or its collateral has changed, as is usual, so its weight stands."""
        weighed = weigh(basis, old.weighting, position, self.collateral_of(position_id))
        self.positions[position_id] = position, weighed
        if weighed.warnings != old.warnings:
            self.notes.set(position_id, weighed.warnings)
        if weighed.leans_on != old.leans_on:
            self._count_kind(weighed, 1)
            self._count_kind(old, -1)
        self._add_amounts(position, weighed, 1)
        self._add_amounts(was, old, -1)

    def _leave_weighting(self, position_id: str, was: ResolvedPosition, old: PositionRwa) -> None:
        _, now = self.positions.get(position_id, (None, AWAITING_DEAL))
        members = old.weighting.position_ids
        if position_id in members and now.weighting is not old.weighting:
            members.remove(position_id)
            if not members:
                del self._weightings[was.terms.tranche]

    def set_collateral(
        self, collateral_id: str, position_id: str, item: CollateralItem | None
    ) -> None:
        secured = self.secures.pop(collateral_id, None)
        if secured is not None:
            del self._collateral[secured][collateral_id]
            if not self._collateral[secured]:
                del self._collateral[secured]
            if secured != position_id:
                self._refresh(secured)
        if item:
            self.secures[collateral_id] = position_id
            self._collateral.setdefault(position_id, {})[collateral_id] = item
            self._refresh(position_id)

    def collateral_of(self, position_id: str) -> Mapping[str, CollateralItem]:
        return self._collateral.get(position_id, _NO_COLLATERAL)

    def held(self) -> TrancheTotals:
        return TrancheTotals(
            deducted=self.deducted,
            resecuritisation_rwa=self._resecuritisation_rwa,
            resecuritisation_deducted=self._resecuritisation_deducted,
            nominal=self._nominal,
        )

    def _refresh(self, position_id: str) -> None:
        held = self.positions.get(position_id)
        self.set_position(position_id, held[0] if held else None)

    def _weigh(self, position_id: str, position: ResolvedPosition) -> None:
        weighed = AWAITING_DEAL
        if basis := self.basis:
            weighting = self._join_weighting(basis, position_id, position.terms)
            weighed = weigh(basis, weighting, position, self.collateral_of(position_id))
        self.positions[position_id] = position, weighed
        self.notes.set(position_id, weighed.warnings)
        self._tally(position, weighed, 1)

    def _join_weighting(
        self, basis: WeightingBasis, position_id: str, terms: PositionTerms
    ) -> Weighting:
        own_pct = terms.counterparty_weight_pct
        if own_pct is not None:
            standardised_pct = terms.standardised_counterparty_weight_pct
            return ordinary_weighting(own_pct, standardised_pct, basis.terms.irb, bool(basis.floor))
        weighting = self._weightings.get(terms.tranche)
        if weighting is None:
            weighting = Weighting(tranche_weights(basis, terms.tranche))
            self._weightings[terms.tranche] = weighting
        weighting.position_ids.add(position_id)
        return weighting

    def _tally(self, position: ResolvedPosition, weighed: PositionRwa, sign: int) -> None:
        self._count_kind(weighed, sign)
        self._add_amounts(position, weighed, sign)

    def _count_kind(self, weighed: PositionRwa, sign: int) -> None:
        kind = weighed.weight and weighed.weight.method, weighed.missing, weighed.leans_on
        count = _add_to(self._kinds, kind, sign)
        if count in (0, sign):  # the kind has just gone, or just come
            self._name_kinds()

    def _add_amounts(self, position: ResolvedPosition, weighed: PositionRwa, sign: int) -> None:
        if weighed.weighting.weights.actual is None:
            return
        terms = position.terms
        if terms.counterparty_weight_pct is not None:
            self.ordinary_rwa += sign * weighed.rwa
            self.standardised_ordinary_rwa += sign * weighed.standardised_rwa
            return
        self.tranches_cents += sign * position.cents
        self.tranches_rwa += sign * weighed.rwa
        self.standardised_tranches_rwa += sign * weighed.standardised_rwa
        self.deducted += sign * weighed.deduction
        if terms.points:
            _add_to(self.nominal_by_tranche, terms.points, sign * position.nominal_cents)
        tranche = terms.tranche
        if tranche.resecuritisation:
            self._resecuritisation_rwa += sign * weighed.rwa
            self._resecuritisation_deducted += sign * weighed.deduction
        elif self.basis and self.basis.terms.elect_cap:
            lower, upper = tranche.attachment_pct, tranche.detachment_pct
            bounds = None if lower is None or upper is None else (lower, upper)
            _add_to(self._nominal, bounds, sign * position.nominal)


def _add_to(totals: dict[Key, Number], key: Key, change: Number) -> Number:
    """Returns the new total. One that comes to zero is dropped, so that no key outlives its use."""
    total = totals.pop(key, 0) + change
    if total:
        totals[key] = total
    return total
