"""An illustrative, seeded portfolio, and a stream of changes to it."""

import csv
import json
import random
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from stream.rules.months import last_day, month_name, month_number

RATINGS = ("AAA", "AA", "A+", "A-", "BBB", "BB+", "BB")
SECURED_ONE_IN = 10
LAST_MONTH = month_number("2018-12")
MEASURES = ("payment_rate_pct", "delinquency_pct", "sellers_interest_pct")
Keyed = tuple[str, bytes]


def _keyed(kind: str, deal: int, /, **fields: object) -> Keyed:
    return f"D{deal}", json.dumps({"type": kind, "deal_id": f"D{deal}", **fields}).encode()


class Workload(NamedTuple):
    deals: int = 1000
    positions: int = 100  # in each deal
    months: int = 12

    def portfolio(self) -> Iterator[Keyed]:
        draw = random.Random(1)
        terms = {"currency": "EUR", "retail": True, "uncommitted": True, "trigger_pct": "0"}
        for deal in range(self.deals):
            yield _keyed("deal", deal, approach=("irb", "standardised")[deal % 2], **terms)
            yield _pool(deal)
            yield from (_spread(draw, deal, month) for month in self._history())
            for number in range(self.positions):
                yield _position(draw, deal, number)
                if not number % SECURED_ONE_IN:
                    yield _collateral(draw, deal, number)

    def _history(self) -> range:
        return range(LAST_MONTH - self.months + 1, LAST_MONTH + 1)

    def tests(self) -> Iterator[Keyed]:
        """Three triggers and two trapping steps for each deal, and their measures' history."""
        draw = random.Random(7)
        for deal in range(self.deals):
            for name in MEASURES:
                test = {"measure": name, "direction": "below", "threshold": "5", "months": 3}
                yield _keyed("trigger", deal, trigger_id=name, **test)
            for below in (3, 4):
                yield _keyed(
                    "trapping_step",
                    deal,
                    step_id=f"S{below}",
                    below_pct=below,
                    funding_pct=5 - below,
                )
        for month in self._history():
            yield from self._month_end(draw, month)

    def month_ends(self, count: int, seed: int) -> Iterator[Keyed]:
        """The next months' reports: a dated pool, a spread and three measures for every deal."""
        draw = random.Random(seed)
        for month in range(LAST_MONTH + 1, LAST_MONTH + 1 + count):
            yield from self._month_end(draw, month)

    def _month_end(self, draw: random.Random, month: int) -> Iterator[Keyed]:
        for deal in range(self.deals):
            yield moved_pool(draw, deal, as_of=str(last_day(month)))
            yield _spread(draw, deal, month)
            for name in MEASURES:
                value = f"{draw.randint(450, 1200) / 100:.2f}"
                yield _keyed("measure", deal, name=name, month=month_name(month), value=value)

    def write_tables(self, folder: Path, deals_a_file: int) -> None:
        tables = defaultdict(list)
        for deal_id, body in self.portfolio():
            row = json.loads(body)
            tables[f"{row['type']}-{int(deal_id[1:]) // deals_a_file}.csv"].append(row)
        for name, rows in tables.items():
            with (folder / name).open("w", newline="") as file:
                writer = csv.DictWriter(file, rows[0])
                writer.writeheader()
                writer.writerows(rows)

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
                yield _spread(draw, deal, LAST_MONTH - draw.randrange(4))


def _pool(deal: int, **fields: object) -> Keyed:
    # Large enough that the cap never hides a position's change.
    sizes = {"investors_interest": "900000000000", "originators_interest": "90000000000"}
    risk = {"average_risk_weight_pct": "75", "effective_number": "5000"}
    return _keyed("pool", deal, **sizes | risk | fields)


def moved_pool(draw: random.Random, deal: int, **fields: object) -> Keyed:
    """Its size, granularity and delinquency all move, but no tranche's weight does."""
    return _pool(
        deal,
        originators_interest=str(draw.randrange(8 * 10**10, 10**11)),
        effective_number=str(draw.randrange(4000, 6000)),
        delinquent_pct=f"{draw.randint(100, 300) / 100:.2f}",
        **fields,
    )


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
    return _keyed("excess_spread", deal, month=month_name(month), excess_spread_pct=value)
