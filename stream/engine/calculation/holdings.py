"""A deal's positions and collateral, with running totals that one change updates in place."""

from collections.abc import Collection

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
from stream.rules.exact import ZERO, Cents, Fraction
from stream.rules.inputs import Tranche, TrancheTotals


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
        before, self.basis = self.basis, basis
        if basis == before:
            return
        if basis and before and basis == before._replace(pool=basis.pool):
            self._follow_pool(basis)
            return
        self._reset_totals()
        for position_id, (holding, _) in self.positions.items():
            self._weigh(position_id, holding)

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

    def set_position(self, position_id: str, holding: ResolvedPosition | None) -> None:
        before = self.positions.get(position_id)
        if self.basis and before and holding and holding.features is before[0].features:
            self._resize(self.basis, position_id, holding, *before)
            return
        was_due = before[0].features.maturity if before else None
        is_due = holding.features.maturity if holding else None
        if was_due != is_due:
            self.maturities.move(position_id, was_due, is_due)
        if holding:
            self._weigh(position_id, holding)
        else:
            self.positions.pop(position_id, None)
            idle = sorted(self._collateral.get(position_id, ()))
            notes = tuple(f"collateral {name} is ignored: no such position" for name in idle)
            self.notes.set(position_id, notes)
        if before:  # last, so that a kind which has only this position does not go and come back
            was, old = before
            self._tally(was, old, -1)
            self._leave_weighting(position_id, was, old)

    def _resize(
        self,
        basis: WeightingBasis,
        position_id: str,
        holding: ResolvedPosition,
        was: ResolvedPosition,
        old: PositionRwa,
    ) -> None:
        """Only its amount or its collateral has changed, as is usual, so its weight stands."""
        weighed = weigh(basis, old.weighting, holding, self.collateral_of(position_id))
        self.positions[position_id] = holding, weighed
        if weighed.warnings != old.warnings:
            self.notes.set(position_id, weighed.warnings)
        if weighed.leans_on != old.leans_on:
            self._count_kind(weighed, 1)
            self._count_kind(old, -1)
        self._add_amounts(holding, weighed, 1)
        self._add_amounts(was, old, -1)

    def _leave_weighting(self, position_id: str, was: ResolvedPosition, old: PositionRwa) -> None:
        now, members = self.positions.get(position_id), old.weighting.position_ids
        if position_id in members and not (now and now[1].weighting is old.weighting):
            members.remove(position_id)
            if not members:
                del self._weightings[was.features.tranche]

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

    def collateral_of(self, position_id: str) -> Collection[CollateralItem]:
        items = self._collateral.get(position_id)
        return items.values() if items else ()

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

    def _weigh(self, position_id: str, holding: ResolvedPosition) -> None:
        weighed = AWAITING_DEAL
        if basis := self.basis:
            weighting = self._join_weighting(basis, position_id, holding.features)
            weighed = weigh(basis, weighting, holding, self.collateral_of(position_id))
        self.positions[position_id] = holding, weighed
        self.notes.set(position_id, weighed.warnings)
        self._tally(holding, weighed, 1)

    def _join_weighting(
        self, basis: WeightingBasis, position_id: str, features: PositionTerms
    ) -> Weighting:
        own_pct = features.counterparty_weight_pct
        if own_pct is not None:
            standardised_pct = features.standardised_counterparty_weight_pct
            return ordinary_weighting(own_pct, standardised_pct, basis.terms.irb, bool(basis.floor))
        weighting = self._weightings.get(features.tranche)
        if weighting is None:
            weighting = Weighting(tranche_weights(basis, features.tranche))
            self._weightings[features.tranche] = weighting
        weighting.position_ids.add(position_id)
        return weighting

    def _tally(self, holding: ResolvedPosition, weighed: PositionRwa, sign: int) -> None:
        self._count_kind(weighed, sign)
        self._add_amounts(holding, weighed, sign)

    def _count_kind(self, weighed: PositionRwa, sign: int) -> None:
        weight, _, missing, _ = weighed.weighting.weights
        kind = weight and weight.method, missing, weighed.leans_on
        count = self._kinds.get(kind, 0) + sign
        if count:
            self._kinds[kind] = count
        else:
            del self._kinds[kind]
        if count in (0, sign):  # the kind has just gone, or just come
            self._name_kinds()

    def _add_amounts(self, holding: ResolvedPosition, weighed: PositionRwa, sign: int) -> None:
        if weighed.weighting.weights.actual is None:
            return
        if holding.features.counterparty_weight_pct is not None:
            self.ordinary_rwa += sign * weighed.rwa
            self.standardised_ordinary_rwa += sign * weighed.standardised_rwa
            return
        self.tranches_cents += sign * holding.cents
        self.tranches_rwa += sign * weighed.rwa
        self.standardised_tranches_rwa += sign * weighed.standardised_rwa
        self.deducted += sign * weighed.deduction
        points = holding.features.points
        if points:
            in_tranche = self.nominal_by_tranche.pop(points, 0) + sign * holding.nominal_cents
            if in_tranche:
                self.nominal_by_tranche[points] = in_tranche
        tranche = holding.features.tranche
        if tranche.resecuritisation:
            self._resecuritisation_rwa += sign * weighed.rwa
            self._resecuritisation_deducted += sign * weighed.deduction
        elif self.basis and self.basis.terms.elect_cap:
            lower, upper = tranche.attachment_pct, tranche.detachment_pct
            bounds = None if lower is None or upper is None else (lower, upper)
            nominal = self._nominal.pop(bounds, ZERO) + sign * holding.nominal
            if nominal:
                self._nominal[bounds] = nominal
