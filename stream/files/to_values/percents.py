"""Notices percentages that were kept as fractions: 0.041 for 4.1 %."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from statistics import median

from stream.files.to_cells.grid import Number

# A column whose plain numbers all stay within this is more likely in fractions than in per cent.
_SUSPECT_UP_TO = {
    "excess_spread_pct": Decimal("0.25"),
    "yield_pct": Decimal("0.5"),
    "trapping_point_pct": Decimal("0.25"),
    "k_sa_pct": Decimal("0.25"),
    "average_risk_weight_pct": Decimal("1.5"),
    "counterparty_risk_weight_pct": Decimal("1.5"),
    "revolving_share_pct": Decimal(1),
    "conversion_factor_pct": Decimal(1),
    "detachment_pct": Decimal(1),
    "lgd_pct": Decimal(1),
    "lgi_pct": Decimal(1),
    "lgd_pit_pct": Decimal(1),
}
_USUAL_SPREAD = Decimal("0.15")
_ENOUGH_TO_JUDGE_A_DEAL = 3


def suspects(rows: Sequence[Mapping[str, object]], told_fractions: bool) -> dict[int, str]:
    """The rows that look as if they were in fractions, each with the field that suggests it."""
    found: dict[int, str] = {}
    for field in _SUSPECT_UP_TO:
        by_deal: defaultdict[object, dict[int, Decimal]] = defaultdict(dict)
        for index, row in enumerate(rows):
            number = row.get(field)
            if isinstance(number, Number) and not number.percent:
                by_deal[row.get("deal_id")][index] = number.value.copy_abs()
        column = [size for sizes in by_deal.values() for size in sizes.values()]
        whole_column = _is_suspect(field, column, told_fractions)
        for sizes in by_deal.values():
            enough = len(sizes) >= _ENOUGH_TO_JUDGE_A_DEAL
            if whole_column or (enough and _is_suspect(field, sizes.values(), told_fractions)):
                for index in sizes:
                    found.setdefault(index, field)
    return found


def _is_suspect(field: str, sizes: Collection[Decimal], told_fractions: bool) -> bool:
    largest = max(sizes, default=0)
    if field == "excess_spread_pct" and 0 < largest <= 1:
        # One freak month must not vouch for the rest.
        return told_fractions or largest <= _SUSPECT_UP_TO[field] or median(sizes) <= _USUAL_SPREAD
    return 0 < largest <= _SUSPECT_UP_TO[field]


def from_fraction(field: str, number: Number) -> Decimal:
    """In a row that is in fractions, a value too large to be one is left as it is."""
    largest = Decimal("12.5") if "risk_weight" in field else 1
    if number.percent or not field.endswith("_pct") or number.value.copy_abs() > largest:
        return number.value
    return Decimal(f"{number.value:f}e2")
