"""Notices percentages that were kept as fractions (0.041 for 4.1 %) or in basis points."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from itertools import chain, repeat
from statistics import median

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


def settle(table: Sequence[Values], where: str, context: ReadContext) -> None:
    """Converts what the user has called fractions, and refuses what they have not decided."""
    choice = context.options.percent
    if choice == "points":
        return
    for values in table:
        _settle_thresholds(values, choice == "fractions")
    found = {name for values in table for name in values.by_name}
    suspects = {}
    for name in filter(found.__contains__, _SUSPECT_UP_TO):
        sizes = _plain_sizes(table, name)
        suspects[name] = _suspect_deals(name, sizes, choice == "fractions")
        if name == SPREAD and choice != "fractions":
            _settle_large(table, sizes, told_basis_points=choice == "basis-points")
    for name, deals in suspects.items():
        for values in table if deals else ():
            _settle_block(values, name, deals, choice == "fractions")
        if deals and choice == "fractions":
            context.assume(where, f"{name} is read as fractions, as asked", quietly=True)


def _settle_thresholds(values: Values, told_fractions: bool) -> None:
    """A threshold is in its measure's unit, and so is open to the same doubt."""
    strip = values.strips.get("threshold")
    measure = strip.measure if strip else ""
    limit = _SUSPECT_UP_TO.get(SPREAD if measure == AVERAGE else measure, 0)
    for index, _, value in _plain(values, "threshold"):
        if not 0 < abs(value) <= min(limit, _SUSPECT_UP_TO[SPREAD]):
            continue
        if told_fractions:
            values.by_name["threshold"][index] = Number(shifted(value, 2), percent=True)
        else:
            _refuse(values, index, "threshold", _ASK_FRACTION)


def _plain(values: Values, name: str) -> Iterator[tuple[int, object, Decimal]]:
    """The row, the deal and the value of each number whose unit is in doubt."""
    deals = values.by_name.get("deal_id") or repeat(None)
    for index, (number, deal) in enumerate(zip(values.by_name.get(name, ()), deals, strict=False)):
        if isinstance(number, Number) and not number.percent:
            yield index, deal, number.value


def _plain_sizes(table: Sequence[Values], name: str) -> dict[object, list[Decimal]]:
    by_deal: defaultdict[object, list[Decimal]] = defaultdict(list)
    for values in table:
        for _, deal, value in _plain(values, name):
            by_deal[deal].append(value.copy_abs() if value.is_signed() else value)
    return by_deal


def _suspect_deals(name: str, sizes: dict[object, list[Decimal]], told: bool) -> set[object]:
    if _is_suspect(name, list(chain(*sizes.values())), told):
        return set(sizes)
    return {
        deal
        for deal, own in sizes.items()
        if len(own) >= _ENOUGH_TO_JUDGE_A_DEAL and _is_suspect(name, own, told)
    }


def _is_suspect(name: str, sizes: Collection[Decimal], told_fractions: bool) -> bool:
    largest = max(sizes, default=0)
    if name == SPREAD and 0 < largest <= 1:
        # One freak month must not vouch for the rest.
        return told_fractions or largest <= _SUSPECT_UP_TO[name] or median(sizes) <= _USUAL_SPREAD
    return 0 < largest <= _SUSPECT_UP_TO[name]


def _settle_block(values: Values, telling: str, deals: set[object], told_fractions: bool) -> None:
    rows = [index for index, deal, _ in _plain(values, telling) if deal in deals]
    if not told_fractions:
        for index in rows:
            _refuse(values, index, telling, _ASK_FRACTION)
        return
    in_fractions = set(rows)
    # The parts of a spread may stand in other rows than the figure that gave them away.
    kin = SPREAD_FIGURES if telling in SPREAD_FIGURES - values.by_name.keys() else ()
    for name, numbers in values.by_name.items():
        largest = Decimal("12.5") if "risk_weight" in name else 1
        for index, deal, value in _plain(values, name) if name.endswith("_pct") else ():
            if (index in in_fractions or (name in kin and deal in deals)) and abs(value) <= largest:
                numbers[index] = Number(shifted(value, 2), percent=True)


def _settle_large(
    table: Sequence[Values], sizes: dict[object, list[Decimal]], told_basis_points: bool
) -> None:
    """People write % above basis points too. The spread's parts, if given, will show that."""
    has_parts = any(not PARTS.isdisjoint(values.by_name) for values in table)
    deals = {deal for deal, own in sizes.items() if sum(own) > _UNHEARD_OF_SPREAD * len(own)}
    for values in table if deals else ():
        label = values.strips[SPREAD].label if SPREAD in values.strips else None
        if label and not label.exact:
            is_checked_later = label.unit.rate and has_parts
            for index, deal, value in _plain(values, SPREAD):
                if deal in deals and told_basis_points:
                    values.by_name[SPREAD][index] = Number(shifted(value, -2), percent=True)
                elif deal in deals and not is_checked_later:
                    _refuse(values, index, SPREAD, _ASK_LARGE)


def _refuse(values: Values, index: int, name: str, doubt: str) -> None:
    strip = values.strips[name]
    values.refuse(index, name, f"{strip.place}: {name} {quote(shown(strip.cells[index]))} {doubt}")
