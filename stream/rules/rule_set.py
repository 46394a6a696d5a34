"""The one interface between the engine and a version of the law."""

from datetime import date
from typing import Protocol

from stream.rules.collateral.weights import CollateralRules
from stream.rules.crr_2013.early_amortisation import Interests, Provision, Treatment
from stream.rules.exact import Fraction
from stream.rules.inputs import (
    Cap,
    Conversion,
    OutputFloor,
    PoolRisk,
    Terms,
    Tranche,
    TrancheTotals,
    Weight,
)


class RuleSet(Protocol):
    """A module with these names is a rule set. Any function may raise `Missing`.

    Every date in a rule set is a 1 January, so the engine asks again only when the year changes.
    """

    NAME: str
    APPLIES_FROM: date
    DEDUCTION_ARTICLE: str
    RISK_TRANSFER_ARTICLE: str
    UNDRAWN_ARTICLE: str

    def treatment(self, provision: Provision) -> Treatment:
        """The levels that are watched and the conversion factors that go with them."""

    def interests(self, terms: Terms, drawn: Interests, undrawn: Fraction) -> Interests:
        """The pool's two parts, with whatever each bears of the undrawn amounts."""

    def scale_name(self, terms: Terms) -> str:
        """Which of `STEP_SCALES` a position's `cqs` is on, unless it names its own."""

    def weigh(self, terms: Terms, pool: PoolRisk | None, tranche: Tranche) -> Weight:
        """One tranche's weight, which may not depend on any other position."""

    def conversion(
        self, terms: Terms, stated_pct: Fraction, cash_advance: bool | None
    ) -> Conversion:
        """What counts of an off-balance tranche for which the bank states less than 100 %."""

    def collateral_rules(self, day: date | None) -> CollateralRules:
        """What collateral is eligible on that day, and at what weight."""

    def cap(
        self, terms: Terms, pool: PoolRisk, interests: Interests, held: TrancheTotals
    ) -> Cap | None:
        """The elected ceiling on the tranches' RWA; None if this bank may not use one."""

    def floor_on(self, day: date | None) -> OutputFloor | None:
        """The output floor as it stands on that day; None where the law has none."""
