"""An illustrative, seeded portfolio, and a stream of changes to it."""

import json
import random
from collections.abc import Iterator
from typing import NamedTuple

RATINGS = ("AAA", "AA", "A+", "A-", "BBB", "BB+", "BB")
SECURED_ONE_IN = 10
Keyed = tuple[str, bytes]


def _keyed(kind: str, deal: int, /, **fields: object) -> Keyed:
    return f"D{deal}", json.dumps({"type": kind, "deal_id": f"D{deal}", **fields}).encode()


class Workload(NamedTuple):
    deals: int = 1000
    positions: int = 100  # in each deal

    def portfolio(self) -> Iterator[Keyed]:
        draw = random.Random(1)
        terms = {"currency": "EUR", "retail": True, "uncommitted": True, "trigger_pct": "0"}
        # Large enough that the cap never hides a position's change.
        pool = {"investors_interest": "900000000000", "originators_interest": "90000000000"}
        for deal in range(self.deals):
            yield _keyed("deal", deal, approach=("irb", "standardised")[deal % 2], **terms)
            yield _keyed(
                "pool", deal, average_risk_weight_pct="75", effective_number="5000", **pool
            )
            yield from (_spread(draw, deal, month) for month in range(1, 13))
            for number in range(self.positions):
                yield _position(draw, deal, number)
                if not number % SECURED_ONE_IN:
                    yield _collateral(draw, deal, number)

    def changes(self, count: int, seed: int, only_positions: bool = False) -> Iterator[Keyed]:
        """80 % positions, 12 % collateral and 8 % spreads, on entities that exist."""
        draw = random.Random(seed)
        for _ in range(count):
            deal, number = draw.randrange(self.deals), draw.randrange(self.positions)
            kind = 0 if only_positions else draw.random()
            if kind < 0.80:
                yield _position(draw, deal, number)
            elif kind < 0.92:
                yield _collateral(draw, deal, number - number % SECURED_ONE_IN)
            else:
                yield _spread(draw, deal, draw.randint(9, 12))


def _position(draw: random.Random, deal: int, number: int) -> Keyed:
    amount = f"{draw.randrange(10**8, 10**9) / 100:.2f}"
    rated = {"rating_sp": draw.choice(RATINGS), "senior": draw.random() < 0.3}
    return _keyed("position", deal, position_id=f"P{number}", amount=amount, **rated)


def _collateral(draw: random.Random, deal: int, number: int) -> Keyed:
    keys = {"collateral_id": f"C{number}", "position_id": f"P{number}"}
    value = f"{draw.randrange(10**7, 10**8) / 100:.2f}"
    return _keyed("collateral", deal, **keys, kind="cash", market_value=value)


def _spread(draw: random.Random, deal: int, month: int) -> Keyed:
    # Down to level C: below it the cap binds, and a position would change no total.
    value = f"{draw.randint(250, 800) / 100:.2f}"
    return _keyed("excess_spread", deal, month=f"2018-{month:02}", excess_spread_pct=value)
