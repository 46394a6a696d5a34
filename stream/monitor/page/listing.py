"""The watchlist searched, filtered and sorted. The server does it, so that any size is quick."""

import math
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from decimal import Decimal
from typing import Any, NamedTuple
from urllib.parse import urlencode

from stream.monitor.ranking import RankedDeal
from stream.reports.watchlist import by_trust, total_rwa
from stream.rules.crr_2013.early_amortisation import LEVELS

PAGE_SIZE = 100
SORTS: dict[str, Callable[[RankedDeal], Any]] = {
    "urgency": lambda row: row.place,
    "deal": lambda row: plain(row.deal.deal_id),
    "cushion": lambda row: row.attention.cushion_pct,
    "spread": lambda row: row.deal.excess_spread_pct,
    "month": lambda row: row.deal.month,
    "average": lambda row: row.deal.average_pct,
    "trend": lambda row: row.deal.trend_pct,
    "trip": lambda row: row.deal.next_month_for_trigger_pct,
    "headroom": lambda row: row.deal.headroom_to_trigger_pct,
    "level": lambda row: -LEVELS.index(row.deal.level) if row.deal.level else None,
    "drop": lambda row: row.deal.next_month_for_next_level_pct,
}
AMOUNT_SORTS: dict[str, Callable[[RankedDeal], Decimal | None]] = {
    "rwa": lambda row: total_rwa(row.deal),
    "cost": lambda row: row.deal.next_level_cost,
    "transfer": lambda row: row.deal.transfer_loss_cost,
}
FILTERS = ("currency", "level", "rule_set", "trust_id")  # fields of a choice, and of a status
# Letters that Unicode does not see as a plain letter with an accent.
_STROKED = str.maketrans(
    {"ø": "o", "ł": "l", "đ": "d", "ħ": "h", "æ": "ae", "œ": "oe", "\u0131": "i"}
)


@dataclass(frozen=True)
class Choice:
    """What the reader has asked of the watchlist. Every link carries it, so it is never lost."""

    q: str = ""
    flag: str = ""
    currency: str = ""
    level: str = ""
    rule_set: str = ""
    trust_id: str = ""
    group: str = ""  # "trust" keeps each trust's series together
    sort: str = "urgency"  # with a leading minus, descending
    page: int = 1

    def given(self) -> dict[str, str | int]:
        """The fields that differ from their defaults."""
        return {name: v for name, v in asdict(self).items() if v != getattr(Choice, name)}

    def link(self, path: str = "./", **first: str | int) -> str:
        query = urlencode(first | self.given())
        return f"{path}?{query}" if query else path

    def but(self, **changes: Any) -> "Choice":
        """With those changes, and back on the first page unless they name another."""
        return replace(self, **{"page": 1} | changes)

    def is_filtered(self) -> bool:
        return any((self.q, self.flag, self.currency, self.level, self.rule_set, self.trust_id))


class ListingPage(NamedTuple):
    rows: Sequence[RankedDeal]
    matches: int
    number: int
    last: int


def plain(text: str) -> str:
    """Without case or accents, so that "societe" finds "Société"."""
    if text.isascii():
        return text.lower()
    parts = unicodedata.normalize("NFKD", text).casefold().translate(_STROKED)
    return "".join(part for part in parts if not unicodedata.combining(part))


def chosen(rows: Sequence[RankedDeal], choice: Choice) -> list[RankedDeal]:
    words = plain(choice.q).split()
    found = _sorted([row for row in rows if _matches(row, choice, words)], choice.sort)
    return by_trust(found, lambda row: row.deal) if choice.group else found


def _matches(row: RankedDeal, choice: Choice, words: list[str]) -> bool:
    deal = row.deal
    if choice.flag and choice.flag not in row.flags:
        return False
    if any(getattr(choice, name) not in ("", getattr(deal, name)) for name in FILTERS):
        return False
    names = f"{deal.deal_id} {deal.name or ''} {deal.trust_id or ''}"
    return all(word in plain(names) for word in words)


def _sorted(rows: list[RankedDeal], sort: str) -> list[RankedDeal]:
    """Rows that lack the figure come last, in either direction."""
    name = sort.removeprefix("-")
    key = (SORTS | AMOUNT_SORTS).get(name)
    if key is None:
        return rows
    known = [row for row in rows if key(row) is not None]
    known.sort(key=key, reverse=name != sort)
    if name in AMOUNT_SORTS:  # there are no exchange rates, so yen are not ranked against euros
        known.sort(key=lambda row: row.deal.currency or "")
    return known + [row for row in rows if key(row) is None]


def page_of(rows: Sequence[RankedDeal], wanted: int) -> ListingPage:
    last = max(1, math.ceil(len(rows) / PAGE_SIZE))
    number = min(max(wanted, 1), last)
    shown = rows[(number - 1) * PAGE_SIZE : number * PAGE_SIZE]
    return ListingPage(rows=shown, matches=len(rows), number=number, last=last)


def options(rows: Sequence[RankedDeal], choice: Choice) -> dict[str, list[str]]:
    """What each filter offers: the values that some deal has, and the one chosen."""
    offered = {}
    for name in FILTERS:
        values = {getattr(row.deal, name) for row in rows} | {getattr(choice, name)}
        offered[name] = sorted(filter(None, values), key=lambda v: (v != LEVELS[0], v))
    return offered
