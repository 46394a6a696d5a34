"""An illustrative, seeded book of small deals that have little in common."""

import json
import random
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from benchmarks.workload import RATINGS, Keyed

RULE_SETS = {"crr-2013": 2018, "crr-2019": 2023, "crr-2025": 2025}  # and the year of its figures
MOODYS = ("Aaa", "Aa2", "A1", "A3", "Baa2", "Ba1", "Ba2")
# Each kind of collateral, with the fields that it needs.
COLLATERAL = (
    {"kind": "cash"},
    {"kind": "debt", "issuer": "central_government", "cqs": 1, "maturity_date": "2040-06-30"},
    {"kind": "debt", "issuer": "corporate", "cqs": 2, "maturity_date": "2040-06-30"},
    {"kind": "main_index_equity"},
)


class MixedBook(NamedTuple):
    """Both approaches and all three rule sets; each tranche has its own points and maturity."""

    deals: int = 1000

    def portfolio(self) -> Iterator[Keyed]:
        for number in range(self.deals):
            yield from map(_keyed, _deal(number))

    def position_updates(self, count: int, seed: int) -> Iterator[Keyed]:
        """Each gives a new amount, and one in ten a new rating."""
        draw = random.Random(seed)
        held = [e for number in range(self.deals) for e in _deal(number) if e["type"] == "position"]
        for _ in range(count):
            position = draw.choice(held)
            position["amount"] = _amount(draw)
            if draw.random() < 0.1:
                position["rating_sp"] = draw.choice(RATINGS)
            yield _keyed(position)


def _keyed(event: dict[str, object]) -> Keyed:
    return str(event["deal_id"]), json.dumps(event).encode()


def _amount(draw: random.Random) -> str:
    return f"{draw.randrange(10**8, 10**9) / 100:.2f}"


def _deal(number: int) -> Iterator[dict[str, object]]:
    draw, rule_set = random.Random(number), list(RULE_SETS)[number % 3]

    def event(event_type: str, **fields: object) -> dict[str, object]:
        return {"type": event_type, "deal_id": f"M{number}", **fields}

    terms = {"currency": "EUR", "retail": True, "uncommitted": True, "trigger_pct": "0"}
    yield event("deal", approach=("irb", "standardised")[number % 2], rule_set=rule_set, **terms)
    yield event(
        "pool",
        investors_interest=str(draw.randrange(2 * 10**9, 5 * 10**9)),
        originators_interest=str(draw.randrange(10**8, 10**9)),
        average_risk_weight_pct="75",
        effective_number=str(draw.randrange(1000, 90_000)),
        k_sa_pct="6",
        k_irb_pct=f"{draw.uniform(6, 9):.2f}",
        lgd_pct=str(draw.randrange(40, 90)),
        delinquent_pct=f"{draw.uniform(0, 4):.2f}",
    )
    for month in (f"{RULE_SETS[rule_set]}-{each:02}" for each in range(1, 13)):
        yield event("excess_spread", month=month, excess_spread_pct=f"{draw.uniform(3, 9):.2f}")
    for name, value in (("payment_rate_pct", draw.randrange(10, 40)), ("net_losses_pct", 5)):
        yield event("measure", name=name, month=month, value=value)

    points = [0, *sorted(draw.sample(range(2, 40), draw.randint(2, 9))), 100]
    for rank, (lower, upper) in enumerate(pairwise(points)):
        ratings = {"rating_sp": draw.choice(RATINGS), "rating_moodys": draw.choice(MOODYS)}
        yield event(
            "position",
            position_id=f"P{rank}",
            amount=_amount(draw),
            senior=upper == 100,
            attachment_pct=lower,
            detachment_pct=upper,
            maturity_years=f"{draw.uniform(1, 5):.1f}",
            maturity_date=f"{draw.randint(2030, 2039)}-06-15",
            **dict(list(ratings.items())[: draw.randint(0, 2)]),
        )
        if draw.random() < 0.3:
            secures = {"collateral_id": f"C{rank}", "position_id": f"P{rank}"}
            yield event(
                "collateral", **secures, market_value=_amount(draw), **draw.choice(COLLATERAL)
            )
