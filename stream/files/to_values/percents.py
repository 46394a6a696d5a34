"""Notices percentages that were kept as fractions (0.041 for 4.1 %) or in basis points."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import chain, repeat
from statistics import median
from typing import NamedTuple

from stream.events.refusal import quote
from stream.files.source import ReadContext
from stream.files.to_cells.grid import Number, shown
from stream.files.to_values.cells import Values
from stream.files.to_values.columns import AVERAGE, PARTS, SPREAD, SPREAD_FIGURES
from stream.files.to_values.numbers import shifted

# A column whose plain numbers all stay within this is more likely in fractions than in per cent.
_YIELDS = ("yield_pct", "unqualified_yield_pct", "portfolio_yield_pct", "net_yield_pct")
_SHARES = ("payment_rate_pct", "sellers_interest_pct", "revolving_share_pct", "detachment_pct")
_FACTORS = ("conversion_factor_pct", "lgd_pct", "lgi_pct", "lgd_pit_pct")
_SUSPECT_UP_TO = {
    "delinquency_pct": Decimal("0.1"),
    **dict.fromkeys((SPREAD, "trapping_point_pct", "below_pct", "k_sa_pct"), Decimal("0.25")),
    **dict.fromkeys(_YIELDS, Decimal("0.5")),
    **dict.fromkeys(_SHARES + _FACTORS, Decimal(1)),
    **dict.fromkeys(("average_risk_weight_pct", "counterparty_risk_weight_pct"), Decimal("1.5")),
}
_USUAL_SPREAD, _UNHEARD_OF_SPREAD = Decimal("0.15"), 50
_ENOUGH_TO_JUDGE_A_DEAL = 3
_ASK_FRACTION = (
    "looks like a fraction (0.041 for 4.1 %): say which with --percent fractions or "
    "--percent points"
)
_ASK_LARGE = (
    "looks too large for per cent: if it is money, head it 'Excess spread amount'; or say "
    "which with --percent basis-points or --percent points"
)


class _PlainRate(NamedTuple):
    """A number whose unit is in doubt, and where it stands."""

    values: Values
    name: str
    row: int
    deal: object
    value: Decimal

    def shift(self, power: int) -> None:
        self.values.by_name[self.name][self.row] = Number(shifted(self.value, power), percent=True)

    def refuse(self, doubt: str) -> None:
        strip = self.values.strips[self.name]
        written = quote(shown(strip.cells[self.row]))
        self.values.refuse(self.row, self.name, f"{strip.place}: {self.name} {written} {doubt}")


def settle(table: Sequence[Values], where: str, context: ReadContext) -> None:
    """Converts what the user has called fractions, and refuses what they have not decided."""
    choice = context.options.percent
    if choice == "points":
        return
    fractions = list(filter(_is_small_threshold, _plain(table, "threshold")))
    for name in _SUSPECT_UP_TO:
        fractions += _like_fractions(list(_plain(table, name)), choice == "fractions")
    if choice == "fractions":
        for rate in (*fractions, *_beside(fractions, table)):
            rate.shift(2)
        for name in dict.fromkeys(rate.name for rate in fractions):
            context.assume(where, f"{name} is read as fractions, as asked", quietly=True)
        return
    _settle_large(table, told_basis_points=choice == "basis-points")
    for rate in fractions:
        rate.refuse(_ASK_FRACTION)


def _plain(table: Sequence[Values], name: str) -> Iterator[_PlainRate]:
    for values in table:
        deals = values.by_name.get("deal_id") or repeat(None)
        for row, (number, deal) in enumerate(
            zip(values.by_name.get(name, ()), deals, strict=False)
        ):
            if isinstance(number, Number) and not number.percent:
                yield _PlainRate(values, name, row, deal, number.value)


def _by_deal(rates: Iterable[_PlainRate]) -> Iterable[list[_PlainRate]]:
    found = defaultdict(list)
    for rate in rates:
        found[rate.deal].append(rate)
    return found.values()


def _is_small_threshold(rate: _PlainRate) -> bool:
    """A threshold is in its measure's unit, and so is open to the same doubt."""
    measure = rate.values.strips["threshold"].measure
    limit = _SUSPECT_UP_TO.get(SPREAD if measure == AVERAGE else measure, 0)
    return 0 < abs(rate.value) <= min(limit, _SUSPECT_UP_TO[SPREAD])


def _like_fractions(rates: list[_PlainRate], told: bool) -> Iterable[_PlainRate]:
    """All of one field's rates, or those of some deals."""
    if rates and _are_small(rates, told):
        return rates
    judged = (own for own in _by_deal(rates) if len(own) >= _ENOUGH_TO_JUDGE_A_DEAL)
    return chain.from_iterable(own for own in judged if _are_small(own, told))


def _are_small(rates: list[_PlainRate], told_fractions: bool) -> bool:
    name, sizes = rates[0].name, [abs(rate.value) for rate in rates]
    # One freak month must not vouch for the rest.
    if (
        name == SPREAD
        and 0 < max(sizes) <= 1
        and (told_fractions or median(sizes) <= _USUAL_SPREAD)
    ):
        return True
    return 0 < max(sizes) <= _SUSPECT_UP_TO[name]


def _beside(fractions: list[_PlainRate], table: Sequence[Values]) -> Iterator[_PlainRate]:
    """The other small rates in their rows. A spread's parts may have rows of their own."""
    rows = {(id(rate.values), rate.row) for rate in fractions}
    deals = {rate.deal for rate in fractions if rate.name in SPREAD_FIGURES}
    for name in {name for values in table for name in values.by_name if name.endswith("_pct")}:
        largest = Decimal("12.5") if "risk_weight" in name else 1
        for rate in _plain(table, name):
            is_of_spread = name in SPREAD_FIGURES and rate.deal in deals
            if abs(rate.value) <= largest and (is_of_spread or (id(rate.values), rate.row) in rows):
                yield rate


def _settle_large(table: Sequence[Values], told_basis_points: bool) -> None:
    """People write % above basis points too. The spread's parts, if given, will show that."""
    has_parts = any(not PARTS.isdisjoint(values.by_name) for values in table)
    for own in _by_deal(_plain(table, SPREAD)):
        is_large = sum(abs(rate.value) for rate in own) > _UNHEARD_OF_SPREAD * len(own)
        for rate in own if is_large else ():
            label = rate.values.strips[SPREAD].label
            if told_basis_points and not label.exact:
                rate.shift(-2)
            elif not (label.exact or (label.unit.rate and has_parts)):
                rate.refuse(_ASK_LARGE)
