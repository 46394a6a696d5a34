"""Headings, however they are spelt, into field names; and a table's kind from its fields."""

import re
from collections.abc import Collection, Sequence
from functools import cache, lru_cache

from stream.files.to_cells.grid import Cell
from stream.files.to_values import columns
from stream.files.to_values.dates import is_month_heading

_ALSO_CALLED = {
    "deal_id": "deal, series, series id, series name, deal ref",
    "name": "deal name",
    "month": "monthly period, period, period end, period ending, period ended, date, month end, "
    "month ending, month ended, reporting month, reporting period, collection period",
    "excess_spread_pct": "spread, monthly excess spread, excess available funds, "
    "one month excess spread, 1 month excess spread",
    "reported_average_pct": "three month average excess spread, 3 month average excess spread, "
    "three month average, 3 month average, 3m average, three month avg, 3 month avg, 3m avg, "
    "three month average excess available funds",
    "yield_pct": "portfolio yield, gross yield",
    "net_losses_pct": "net loss, net credit losses, net charge offs",
    "currency": "ccy",
    "position_id": "position",
    "collateral_id": "collateral",
    "portfolio_id": "portfolio",
    "type": "event type",
    "rating_sp": "s&p, s&p rating",
    "rating_moodys": "moody's, moody's rating",
    "rating_fitch": "fitch, fitch rating",
    "rating_dbrs": "dbrs, dbrs rating",
    "cqs": "credit quality step",
}
# The first of these that a table has tells its kind.
_TELLING = {
    "collateral_id": "collateral",
    "position_id": "position",
    "trigger_id": "trigger",
    "step_id": "trapping_step",
    "value": "measure",
    "month": "excess_spread",
    "obligor": "exposures",
    "bucket": "buckets",
    "scenario": "projections",
}
_PERCENT_WORD = re.compile(r"(in)?(percentage|percent|pct)$")
_PASS_THROUGH = re.compile(r"x[_ -]", re.IGNORECASE).match


def squeeze(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold().replace("%", "pct"))


@cache
def _names() -> dict[str, str]:
    names = {}
    for field in columns.by_name():
        for spelling in (field, *filter(None, _ALSO_CALLED.get(field, "").split(", "))):
            names[squeeze(spelling.removesuffix("_pct"))] = field
    return names


@lru_cache(maxsize=4096)
def field_of(heading: Cell) -> str | None:
    if not isinstance(heading, str) or len(heading) > 100:
        return None
    if _PASS_THROUGH(heading):
        return "x_" + re.sub(r"[\s-]+", "_", heading[2:].lower())
    squeezed = squeeze(heading)
    if squeezed in _names():
        return _names()[squeezed]
    field = _names().get(_PERCENT_WORD.sub("", squeezed))
    return field if field and field.endswith("_pct") else None


def recognised(cells: Sequence[Cell]) -> int:
    return sum(bool(field_of(cell)) or is_month_heading(cell) for cell in cells)


def kinds_of(fields: Collection[str]) -> list[str]:
    """One kind, or none; or a deal and its pool, which analysts keep on one row."""
    for field, kind in _TELLING.items():
        if field in fields:
            return [kind]
    if "portfolio_id" in fields and "deal_id" not in fields:
        return ["aqr_finding"]
    deal, pool = columns.tables()["deal"], columns.tables()["pool"]
    own = {"deal": deal.keys() - pool.keys(), "pool": pool.keys() - deal.keys()}
    found = [kind for kind, names in own.items() if not names.isdisjoint(fields)]
    return ["pool"] if "pool" in found and "approach" not in fields else found
