"""Notices percentages that were kept as fractions: 0.041 for 4.1 %."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal

from stream.files.grid import Number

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
_ENOUGH_TO_JUDGE_A_DEAL = 3


def suspects(rows: Sequence[Mapping[str, object]], told_fractions: bool) -> dict[int, str]:
    """The rows that look as if they were in fractions, each with the field that suggests it."""
    found: dict[int, str] = {}
    for field, limit in _SUSPECT_UP_TO.items():
        if told_fractions and field == "excess_spread_pct":
            limit = Decimal(1)
        by_deal: defaultdict[object, dict[int, Decimal]] = defaultdict(dict)
        for index, row in enumerate(rows):
            number = row.get(field)
            if isinstance(number, Number) and not number.percent:
                by_deal[row.get("deal_id")][index] = number.value.copy_abs()
        largest = max((max(values.values()) for values in by_deal.values()), default=0)
        for values in by_deal.values():
            own = max(values.values())
            alone = len(values) >= _ENOUGH_TO_JUDGE_A_DEAL and 0 < own <= limit
            if alone or 0 < largest <= limit:
                for index in values:
                    found.setdefault(index, field)
    return found


def from_fraction(field: str, number: Number) -> Decimal:
    """In a row that is in fractions, a value too large to be one is left as it is."""
    largest = Decimal("12.5") if "risk_weight" in field else 1
    if number.percent or not field.endswith("_pct") or number.value.copy_abs() > largest:
        return number.value
    return Decimal(f"{number.value:f}e2")
