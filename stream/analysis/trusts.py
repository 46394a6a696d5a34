"""Series of one trust that each seem to carry the whole of its originator's interest."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from stream.results.deals import DealStatus
from stream.rules.exact import ZERO, Fraction, exact


class RepeatedInterest(NamedTuple):
    """One amount of originator's interest, and the series that each carry it."""

    trust_id: str
    amount: Decimal
    investors: dict[str, Fraction]  # by series

    def warning(self) -> str:
        count = len(self.investors)
        return (
            f"{count} series of trust {self.trust_id} each carry an originator's interest of "
            f"{self.amount:,}, so it counts {count} times. State it once for the trust or, if "
            "these are shares already, give trust_originators_interest"
        )

    def share_of(self, deal_id: str) -> Fraction:
        """What that series would have had, if the amount had been stated for the trust."""
        whole = sum(self.investors.values(), ZERO)
        return exact(self.amount) * self.investors[deal_id] / whole if whole else ZERO


def repeated_interests(deals: Iterable[DealStatus]) -> list[RepeatedInterest]:
    alike: defaultdict[tuple[str, Decimal], dict[str, Fraction]] = defaultdict(dict)
    for deal in deals:
        if deal.trust_id and deal.unshared_originators_interest:
            series = alike[deal.trust_id, deal.unshared_originators_interest]
            series[deal.deal_id] = exact(deal.investors_interest or Decimal(0))
    return [
        RepeatedInterest(*key, series) for key, series in sorted(alike.items()) if len(series) > 1
    ]


def total_warnings(deals: Iterable[DealStatus]) -> tuple[str, ...]:
    """What must be said beside any total of these deals."""
    return tuple(each.warning() for each in repeated_interests(deals))
