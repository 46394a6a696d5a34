"""The early-amortisation add-on: CRR 2013, Art. 256, and Art. 265 for IRB banks."""

from typing import Literal, NamedTuple, TypeAlias

from stream.rules.exact import HUNDRED, ZERO, Cents, Fraction, weighted

Level: TypeAlias = Literal["above_A", "A", "B", "C", "D", "E"]


class LevelRow(NamedTuple):
    level: Level
    floor_pct: Fraction | None  # of the trapping point, inclusive
    controlled_pct: int
    non_controlled_pct: int


# Art. 256(6), Table 2. The top floor is 133.33 as written, not four thirds.
# fmt: off
TABLE_2 = (
    LevelRow("above_A", Fraction("133.33"),  0,   0),
    LevelRow("A",       Fraction(100),       1,   5),
    LevelRow("B",       Fraction(75),        2,  15),
    LevelRow("C",       Fraction(50),       10,  50),
    LevelRow("D",       Fraction(25),       20, 100),
    LevelRow("E",       None,               40, 100),
)
# fmt: on
LEVELS = tuple(row.level for row in TABLE_2)
DEEMED_TRAPPING_MARGIN_PCT = Fraction("4.5")  # Art. 256(6), second subparagraph
OTHER_CONTROLLED_PCT = Fraction(90)  # Art. 256(8)
OTHER_NON_CONTROLLED_PCT = Fraction(100)  # Art. 256(9)
EXEMPTIONS = {"investors_bear_future_draws": "256(3)(a)", "non_performance_trigger": "256(3)(b)"}


class Provision(NamedTuple):
    """A deal's early-amortisation clause, and the facts that decide its treatment."""

    originator: bool
    exists: bool
    exemption: str | None
    conditions: tuple[bool, bool, bool, bool]  # Art. 256(5)(a) to (d)
    retail_uncommitted: bool
    spread_trigger: bool
    proxy_permission: str | None
    trigger_pct: Fraction | None
    trigger_inclusive: bool
    trapping_point_pct: Fraction | None

    @property
    def controlled(self) -> bool:
        return all(self.conditions)

    @property
    def watches_spread(self) -> bool:
        """Whether the spread fields hold the measure that trips the trigger."""
        return self.exists and (self.spread_trigger or self.proxy_permission is not None)

    def tripped_by(self, average_pct: Fraction) -> bool:
        if self.trigger_pct is None or not self.watches_spread:
            return False
        if self.trigger_inclusive:
            return average_pct <= self.trigger_pct
        return average_pct < self.trigger_pct


class Band(NamedTuple):
    level: Level
    floor_pct: Fraction | None  # as a spread
    factor_pct: Fraction


class Treatment(NamedTuple):
    """How a deal's conversion factor is set: one flat factor, or by band."""

    article: str
    reason: str
    flat_factor_pct: Fraction | None
    trapping_point_pct: Fraction | None = None
    bands: tuple[Band, ...] = ()

    def without_add_on(self, article: str, reason: str) -> "Treatment":
        """The same levels, to be watched at no cost."""
        bands = tuple(band._replace(factor_pct=ZERO) for band in self.bands)
        return self._replace(article=article, reason=reason, flat_factor_pct=ZERO, bands=bands)

    def band_index(self, average_pct: Fraction) -> int:
        """The first band whose floor the average reaches. The last has none."""
        for index, band in enumerate(self.bands[:-1]):
            if band.floor_pct is not None and average_pct >= band.floor_pct:
                return index
        return len(self.bands) - 1


def trapping_point(stated_pct: Fraction | None, trigger_pct: Fraction | None) -> Fraction | None:
    if stated_pct is not None or trigger_pct is None:
        return stated_pct
    return trigger_pct + DEEMED_TRAPPING_MARGIN_PCT


def treatment(provision: Provision) -> Treatment:
    stated = provision.trapping_point_pct if provision.watches_spread else None
    if not provision.originator:
        return Treatment("CRR 2013 Art. 256(1)", "only an originator has an add-on", ZERO, stated)
    if not provision.exists:
        return Treatment("CRR 2013 Art. 256(1)", "no early-amortisation provision", ZERO)
    if provision.exemption:
        article = f"CRR 2013 Art. {EXEMPTIONS[provision.exemption]}"
        return Treatment(article, f"exempt: {provision.exemption.replace('_', ' ')}", ZERO, stated)

    trap = trapping_point(stated, provision.trigger_pct)
    if provision.retail_uncommitted and provision.watches_spread and trap is not None:
        return _by_table_2(provision, trap)
    if provision.controlled:
        reason = "controlled, outside Table 2"
        return Treatment("CRR 2013 Art. 256(8)", reason, OTHER_CONTROLLED_PCT, stated)
    reason = "non-controlled, outside Table 2"
    return Treatment("CRR 2013 Art. 256(9)", reason, OTHER_NON_CONTROLLED_PCT, stated)


def _by_table_2(provision: Provision, trap_pct: Fraction) -> Treatment:
    bands = tuple(
        Band(
            row.level,
            None if row.floor_pct is None else trap_pct * row.floor_pct / HUNDRED,
            Fraction(row.controlled_pct if provision.controlled else row.non_controlled_pct),
        )
        for row in TABLE_2
    )
    control = "controlled" if provision.controlled else "non-controlled"
    if provision.spread_trigger:
        article, trigger = "256(6)", "an excess-spread trigger"
    else:
        article, trigger = "256(7)", f"a proxy measure permitted by {provision.proxy_permission}"
    reason = f"{control}; uncommitted retail lines with {trigger}: Table 2"
    return Treatment(f"CRR 2013 Art. {article}", reason, None, trap_pct, bands)


class Interests(NamedTuple):
    """The exposure values of the pool's two parts (Art. 256(2))."""

    investors: Fraction
    originators: Fraction
    average_weight_pct: Fraction
    revolving_share_pct: Fraction

    def with_undrawn(self, undrawn: Fraction) -> "Interests":
        """Art. 265(2): undrawn amounts are shared in proportion to the drawn ones."""
        if not undrawn:
            return self
        scale = 1 + undrawn / (self.investors + self.originators)
        return self._replace(investors=self.investors * scale, originators=self.originators * scale)

    def on_the_books(self, risk_transfer: bool) -> Fraction:
        """What the originator weights as its own exposures."""
        return self.originators if risk_transfer else self.originators + self.investors

    def unsecuritised_rwa(self) -> Fraction:
        """The investors' interest as if it had not been securitised (Art. 256(4)(b))."""
        return self.investors * self.average_weight_pct / HUNDRED

    def add_on(self, factor_pct: Fraction) -> "AddOn":
        unsecuritised, share = self.unsecuritised_rwa(), self.revolving_share_pct
        return AddOn(
            weighted(unsecuritised * share / HUNDRED, factor_pct),
            int(unsecuritised * (HUNDRED - factor_pct)),
            self,
        )

    def room_under_cap(self, tranches_rwa: Cents) -> Cents:
        """Art. 256(4). A mixed pool has its revolving share of the room."""
        room = self.unsecuritised_rwa() - Fraction(tranches_rwa, 100)
        return max(0, weighted(room, self.revolving_share_pct))


class AddOn(NamedTuple):
    """The add-on at one conversion factor (Art. 256(5)), on the revolving part of the pool."""

    before_cap: Cents
    uncapped_up_to: Cents  # the tranches' RWA at which the cap begins to bind
    interests: Interests

    def after_cap(self, tranches_rwa: Cents) -> Cents:
        if not self.before_cap or tranches_rwa <= self.uncapped_up_to:
            return self.before_cap
        return self.interests.room_under_cap(tranches_rwa)
