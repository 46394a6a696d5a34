"""The Financial Collateral Simple Method: CRR Art. 222."""

from collections.abc import Iterable
from datetime import date

from msgspec.structs import replace

from stream.rules.collateral.weights import CollateralItem, CollateralRules, Ineligible, own_weight
from stream.rules.exact import ZERO, Fraction, percent
from stream.rules.value import Value

FLOOR_PCT = Fraction(20)  # paragraph 3, until 2025
REPO_NON_CORE_PCT = Fraction(10)  # paragraph 4
DERIVATIVE_DEBT_PCT = Fraction(10)  # paragraph 5
DISCOUNTED_SHARE = Fraction(80, 100)  # paragraph 6(b)
NOT_UNDER_IRB = "an IRB bank may not use the simple method on it (CRR Art. 222(1))"
BELOW_OLD_FLOOR = (
    "counts below 20 %: CRR 2025 Art. 222(3) no longer states that floor, but paragraphs 4 to 6 "
    "still read as exceptions to it: check your supervisor's view, or keep the floor with "
    "elect_collateral_floor"
)


class Exposure(Value, frozen=True):
    amount: Fraction  # an off-balance item at 100 % of its value (paragraph 3)
    weight_pct: Fraction
    currency: str
    maturity: date | None
    qualifying_repo: bool  # meets Art. 227(2)(a) to (g)
    core_market_participant: bool
    daily_marked_derivative: bool


class Cover(Value, frozen=True, order=True):
    """The part of an exposure that one item secures. Covers sort by weight, then by name."""

    weight_pct: Fraction
    name: str
    amount: Fraction
    paragraph: str
    working: str
    warning: str | None = None


class Split(Value, frozen=True):
    covers: list[Cover]
    uncovered: Fraction
    # Item names with reasons: `ineligible` deserves a warning, `unused` only an explanation.
    ineligible: list[tuple[str, str]]
    unused: list[tuple[str, str]]


def split(
    rules: CollateralRules,
    exposure: Exposure,
    items: Iterable[CollateralItem],
    default_currency: str,
) -> Split:
    """Cover the exposure lowest weight first (Art. 193(5))."""
    offers, ineligible = [], []
    for item in items:
        try:
            offers.append(_offer(rules, exposure, item, item.currency or default_currency))
        except Ineligible as why:
            ineligible.append((item.name, str(why)))

    covers, unused, uncovered = [], [], exposure.amount
    for offer in sorted(offers):
        if offer.weight_pct > exposure.weight_pct:
            raises = f"its {percent(offer.weight_pct)} % would raise the weight"
            unused.append((offer.name, f"{raises} ({rules.law} Art. 193(1))"))
        elif not uncovered:
            unused.append((offer.name, "the exposure is already covered"))
        else:
            covers.append(offer if offer.amount <= uncovered else replace(offer, amount=uncovered))
            uncovered -= covers[-1].amount
    return Split(covers, uncovered, ineligible, unused)


def _offer(
    rules: CollateralRules, exposure: Exposure, item: CollateralItem, currency: str
) -> Cover:
    """All that the item could cover, and at what weight."""
    if item.maturity and exposure.maturity and item.maturity < exposure.maturity:
        raise Ineligible(f"it matures before the exposure ({rules.law} Art. 207(5))")
    own = own_weight(rules, item)
    name, value, cash = item.name, item.value, item.kind == "cash"
    # Only a sovereign, or an issuer of paragraph 7, has debt at 0 %.
    riskless = cash or (item.kind == "debt" and own.pct == 0)

    if riskless and currency == exposure.currency:
        if exposure.qualifying_repo and exposure.core_market_participant:
            return Cover(ZERO, name, value, "(4)", "repo with a core market participant")
        if exposure.qualifying_repo:
            return Cover(REPO_NON_CORE_PCT, name, value, "(4)", "repo with another counterparty")
        if exposure.daily_marked_derivative:
            weight = ZERO if cash else DERIVATIVE_DEBT_PCT
            return Cover(weight, name, value, "(5)", "derivative marked daily")
        if cash:
            return Cover(ZERO, name, value, "(6)(a)", "cash in the same currency")
        if item.elect_discount:
            working = f"0 % debt (Art. {own.article}) in the same currency, discounted by 20 %"
            return Cover(ZERO, name, value * DISCOUNTED_SHARE, "(6)(b)", working)
    working, warning = f"own weight {percent(own.pct)} % (Art. {own.article})", own.warning
    if rules.floor_pct:
        working += f", at least {rules.floor_pct} %"
    elif own.pct < FLOOR_PCT:
        warning = BELOW_OLD_FLOOR
    return Cover(max(rules.floor_pct, own.pct), name, value, "(3)", working, warning)
