"""The one interface between the engine and a version of the law."""

from collections.abc import Sequence
from typing import Protocol

from stream.rules.crr_2013.early_amortisation import Interests, Provision, Treatment
from stream.rules.inputs import Cap, PoolRisk, Terms, Tranche, TrancheTotals, Weight


class RuleSet(Protocol):
    """A module with these names is a rule set. Any function may raise `Missing`."""

    NAME: str
    DEDUCTION_ARTICLE: str

    def treatment(self, provision: Provision) -> Treatment:
        """The levels that are watched and the conversion factors that go with them."""

    def steps_by_notch(self, terms: Terms) -> Sequence[int]:
        """The scale that a position's `cqs` is on."""

    def weigh(self, terms: Terms, pool: PoolRisk | None, tranche: Tranche) -> Weight:
        """One tranche's weight, which may not depend on any other position."""

    def cap(
        self, terms: Terms, pool: PoolRisk, interests: Interests, held: TrancheTotals
    ) -> Cap | None:
        """The elected ceiling on the tranches' RWA; None if this bank may not use one."""
