"""The Financial Collateral Simple Method: CRR 2013, Art. 222."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from stream.rules.collateral.weights import CollateralItem, Ineligible, own_weight
from stream.rules.exact import Fraction

FLOOR_PCT = 20  # paragraph 3
REPO_NON_CORE_PCT = 10  # paragraph 4
DERIVATIVE_DEBT_PCT = 10  # paragraph 5
DISCOUNTED_SHARE = Fraction(80, 100)  # paragraph 6(b)
NOT_UNDER_IRB = "an IRB bank may not use the simple method on it (CRR 2013 Art. 222(1))"


class Exposure(NamedTuple):
    amount: Fraction  # an off-balance item at 100 % of its value (paragraph 3)
    weight_pct: Fraction
    currency: str
    maturity: date | None = None
    qualifying_repo: bool = False  # meets Art. 227(2)(a) to (g)
    core_market_participant: bool = False
    daily_marked_derivative: bool = False


class Cover(NamedTuple):
    """The part of an exposure that one item secures."""

    weight_pct: int
    name: str
    amount: Fraction
    paragraph: str
    working: str


class Split(NamedTuple):
    covers: list[Cover]
    uncovered: Fraction
    # Item names with reasons: `ineligible` deserves a warning, `unused` only an explanation.
    ineligible: list[tuple[str, str]]
    unused: list[tuple[str, str]]


def split(exposure: Exposure, items: Iterable[CollateralItem], default_currency: str) -> Split:
    """Cover the exposure lowest weight first (Art. 193(5))."""
    offers, ineligible = [], []
    for item in items:
        try:
            offers.append(_offer(exposure, item, item.currency or default_currency))
        except Ineligible as why:
            ineligible.append((item.name, str(why)))

    covers, unused, uncovered = [], [], exposure.amount
    for offer in sorted(offers):
        if offer.weight_pct > exposure.weight_pct:
            reason = f"its {offer.weight_pct} % would raise the weight (CRR 2013 Art. 193(1))"
            unused.append((offer.name, reason))
        elif not uncovered:
            unused.append((offer.name, "the exposure is already covered"))
        else:
            covers.append(offer if offer.amount <= uncovered else offer._replace(amount=uncovered))
            uncovered -= covers[-1].amount
    return Split(covers, uncovered, ineligible, unused)


def _offer(exposure: Exposure, item: CollateralItem, currency: str) -> Cover:
    """All that the item could cover, and at what weight."""
    if item.maturity and exposure.maturity and item.maturity < exposure.maturity:
        raise Ineligible("it matures before the exposure (CRR 2013 Art. 207(5))")
    own_pct, article = own_weight(item)
    name, value, cash = item.name, item.value, item.kind == "cash"
    # Only a sovereign, or an issuer of paragraph 7, has debt at 0 %.
    riskless = cash or (item.kind == "debt" and own_pct == 0)

    if riskless and currency == exposure.currency:
        if exposure.qualifying_repo and exposure.core_market_participant:
            return Cover(0, name, value, "(4)", "repo with a core market participant")
        if exposure.qualifying_repo:
            return Cover(REPO_NON_CORE_PCT, name, value, "(4)", "repo with another counterparty")
        if exposure.daily_marked_derivative:
            weight = 0 if cash else DERIVATIVE_DEBT_PCT
            return Cover(weight, name, value, "(5)", "derivative marked daily")
        if cash:
            return Cover(0, name, value, "(6)(a)", "cash in the same currency")
        if item.elect_discount:
            working = f"0 % debt (Art. {article}) in the same currency, discounted by 20 %"
            return Cover(0, name, value * DISCOUNTED_SHARE, "(6)(b)", working)
    working = f"own weight {own_pct} % (Art. {article}), at least {FLOOR_PCT} %"
    return Cover(max(FLOOR_PCT, own_pct), name, value, "(3)", working)
