"""An IRB deal's RWA again without internal ratings, for the output floor."""

from typing import NamedTuple

from stream.engine.calculation.assessment import ResolvedDeal
from stream.engine.calculation.holdings import HeldPositions
from stream.rules.crr_2025.output_floor import standardised_pool_weight_pct
from stream.rules.exact import Cents, weighted
from stream.rules.inputs import Cap, Missing, need


class FloorBase(NamedTuple):
    tranches: Cents  # after any elected cap
    ordinary: Cents
    originators_interest: Cents
    cap: Cap | None

    @property
    def total(self) -> Cents:
        return self.tranches + self.ordinary + self.originators_interest


def floor_base(resolved: ResolvedDeal, holdings: HeldPositions) -> FloorBase:
    """For a complete deal. Raises `Missing` for what only the standardised methods need."""
    if holdings.standardised_missing:
        raise Missing(min(holdings.standardised_missing))
    basis, own_rwa = resolved.basis, 0
    if resolved.floor_exposure and basis.pool:
        own_rwa = weighted(resolved.floor_exposure, standardised_pool_weight_pct(basis.pool))
    cap = resolved.cap(holdings, standardised=True)
    if cap:
        need(need(basis.pool, "pool").k_sa_pct, "k_sa_pct")  # or it would rest on the IRB weight
    tranches = holdings.standardised_tranches_rwa
    return FloorBase(
        tranches=min(tranches, cap.rwa) if cap else tranches,
        ordinary=holdings.standardised_ordinary_rwa,
        originators_interest=own_rwa,
        cap=cap,
    )
