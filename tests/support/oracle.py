"""Figures worked out from scratch, with no code in common with Trapline."""

import math
from fractions import Fraction as F

STANDARDISED = {1: 20, 2: 50, 3: 100, 4: 350}
SENIOR_GRANULAR = dict(enumerate([7, 8, 10, 12, 20, 35, 60, 100, 250, 425, 650], 1))
NON_GRANULAR = dict(enumerate([20, 25, 35, 35, 35, 50, 75, 100, 250, 425, 650], 1))
FLOORS = [(F("1.3333"), "above_A", 0), (1, "A", 5), (F(3, 4), "B", 15), (F(1, 2), "C", 50)]
FLOORS += [(F(1, 4), "D", 100), (-math.inf, "E", 100)]


def ssfa(lower, upper, k, p):
    """The mean of the marginal weight over the tranche, by the midpoint rule; all in per cent."""
    points = (lower + (upper - lower) * (step + 0.5) / 20_000 for step in range(20_000))
    return 1250 * sum(min(1, math.exp((k - x) / (p * k))) for x in points) / 20_000


def to_cents(amount):
    return F(math.floor(amount * 100 + F(1, 2)), 100)


def average(by_month):
    def window(last):
        return [by_month[month] for month in (last - 2, last - 1, last) if month in by_month]

    whole = [month for month in by_month if len(window(month)) == 3]
    since = max(whole or by_month)
    return min(sum(window(month)) / len(window(month)) for month in by_month if month >= since)


def position_rwa(held, cash, irb, granular):
    table = (SENIOR_GRANULAR if granular else NON_GRANULAR) if irb else STANDARDISED
    uncovered = max(0, F(held["amount"]) - cash)
    return to_cents(uncovered * table.get(held.get("cqs"), 1250) / 100 * (F("1.06") if irb else 1))


def figures(entities):
    """The level and total of one non-controlled originator with senior tranches and cash."""
    of = {
        kind: [e for e in entities if e["type"] == kind]
        for kind in ("deal", "pool", "excess_spread", "position", "collateral")
    }
    if not (of["deal"] and of["pool"] and of["excess_spread"]):
        return None
    (deal,), (pool,) = of["deal"], of["pool"]
    mean = average({int(e["month"][5:]): F(e["excess_spread_pct"]) for e in of["excess_spread"]})
    trap = F(deal["trigger_pct"]) + F("4.5")
    level, factor = next((name, pct) for share, name, pct in FLOORS if mean / trap >= share)

    held = sum(
        position_rwa(
            each,
            sum(
                F(c["market_value"])
                for c in of["collateral"]
                if c["position_id"] == each["position_id"]
            ),
            deal["approach"] == "irb",
            F(pool["effective_number"]) >= 6,
        )
        for each in of["position"]
    )
    weight = F(pool["average_risk_weight_pct"]) / 100
    unsecuritised = F(pool["investors_interest"]) * weight
    # Art. 256(4) as it is written: positions and add-on together, at most the greater of two.
    together = min(held + unsecuritised * factor / 100, max(held, unsecuritised))
    return level, held + to_cents(together - held) + to_cents(
        F(pool["originators_interest"]) * weight
    )
