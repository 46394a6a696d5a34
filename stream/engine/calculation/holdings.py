"""A deal's positions and collateral, with running totals that one change updates in place."""

from collections.abc import Collection

from stream.engine.calculation.resolve import ResolvedPosition
from stream.engine.calculation.warnings import Warnings
from stream.engine.calculation.weighing import AWAITING_DEAL, PositionRwa, WeightingBasis, weigh
from stream.rules.collateral.weights import CollateralItem
from stream.rules.exact import ZERO, Fraction
from stream.rules.inputs import TrancheTotals


class HeldPositions:
    __slots__ = (
        "_collateral", "_nominal", "_resecuritisation_deducted", "_resecuritisation_rwa", "basis",
        "deducted", "methods", "missing", "notes", "ordinary_rwa", "positions", "secures",
        "tranches_rwa",
    )  # fmt: skip

    def __init__(self) -> None:
        self.basis: WeightingBasis | None = None
        self.positions: dict[str, tuple[ResolvedPosition, PositionRwa]] = {}
        self.secures: dict[str, str] = {}  # collateral id to position id
        self._collateral: dict[str, dict[str, CollateralItem]] = {}
        self.notes = Warnings()
        self._reset_totals()

    def _reset_totals(self) -> None:
        self.tranches_rwa = self.ordinary_rwa = self.deducted = 0
        self._resecuritisation_rwa = self._resecuritisation_deducted = 0
        self._nominal: dict[tuple[Fraction, Fraction] | None, Fraction] = {}
        # Counts of positions, so that a name goes when its last position does.
        self.missing: dict[str, int] = {}
        self.methods: dict[str, int] = {}

    def rebase(self, basis: WeightingBasis | None) -> None:
        if basis == self.basis:
            return
        self.basis = basis
        self._reset_totals()
        for position_id, (holding, _) in self.positions.items():
            self._weigh(position_id, holding)

    def set_position(self, position_id: str, holding: ResolvedPosition | None) -> None:
        if before := self.positions.get(position_id):
            self._tally(*before, -1)
        if holding:
            self._weigh(position_id, holding)
            return
        self.positions.pop(position_id, None)
        idle = sorted(self._collateral.get(position_id, ()))
        self.notes.set(
            position_id, tuple(f"collateral {name} is ignored: no such position" for name in idle)
        )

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
            self.deducted,
            self._resecuritisation_rwa,
            self._resecuritisation_deducted,
            self._nominal,
        )

    def _refresh(self, position_id: str) -> None:
        held = self.positions.get(position_id)
        self.set_position(position_id, held[0] if held else None)

    def _weigh(self, position_id: str, holding: ResolvedPosition) -> None:
        weighed = AWAITING_DEAL
        if self.basis:
            weighed = weigh(self.basis, holding, self.collateral_of(position_id))
        self.positions[position_id] = holding, weighed
        self.notes.set(position_id, weighed.warnings)
        self._tally(holding, weighed, 1)

    def _tally(self, holding: ResolvedPosition, weighed: PositionRwa, sign: int) -> None:
        if weighed.weight is None:
            _count(self.missing, weighed.missing, sign)
            return
        _count(self.methods, weighed.weight.method, sign)
        if holding.features.counterparty_weight_pct is not None:
            self.ordinary_rwa += sign * weighed.rwa
            return
        self.tranches_rwa += sign * weighed.rwa
        self.deducted += sign * weighed.deduction
        tranche = holding.features.tranche
        if tranche.resecuritisation:
            self._resecuritisation_rwa += sign * weighed.rwa
            self._resecuritisation_deducted += sign * weighed.deduction
        elif self.basis and self.basis.terms.elect_cap:
            lower, upper = tranche.attachment_pct, tranche.detachment_pct
            bounds = None if lower is None or upper is None else (lower, upper)
            if nominal := self._nominal.pop(bounds, ZERO) + sign * holding.amount:
                self._nominal[bounds] = nominal


def _count(counts: dict[str, int], name: str, change: int) -> None:
    if total := counts.get(name, 0) + change:
        counts[name] = total
    else:
        del counts[name]
