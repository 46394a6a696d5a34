"""Whether an item of collateral is eligible, and its own weight (CRR Art. 114 to 207)."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import NamedTuple

from stream.rules.exact import ZERO, Fraction
from stream.rules.value import Value


class StepTable(NamedTuple):
    """The weights of debt by credit quality step, up to the last step that Art. 197(1) admits."""

    article: str
    pct_by_step: Mapping[int, int]


# The same under every rule set.
SOVEREIGN = StepTable("114(2)", {1: 0, 2: 20, 3: 50, 4: 100})
SHORT_TERM = StepTable("131", {1: 20, 2: 50, 3: 100})
DOMESTIC_REGIONAL_PCT = Fraction(20)  # Art. 115(5)
RISKLESS_KINDS = {"cash": "134(3)", "gold": "134(4)"}

SOVEREIGNS = ("central_government", "central_bank")
# Art. 222(7) and 197(2): the issuers that can stand for a sovereign, and where their 0 % is.
LIKE_SOVEREIGNS = {
    "regional_government": "115(2)",
    "public_sector_entity": "116(4)",
    "development_bank": "117(2)",
    "international_organisation": "118",
}


class Ineligible(Exception):
    """Says why, with the article."""


class CollateralItem(NamedTuple):
    name: str
    kind: str
    value: Fraction
    currency: str | None
    maturity: date | None
    issuer: str | None
    step: int | None
    short_term: bool
    resecuritisation: bool
    weight_pct: Fraction | None
    domestic_member_state: bool
    zero_weight_issuer: bool
    elect_discount: bool
    omitted: frozenset[str]  # of the fields whose defaults can lower capital


class OwnWeight(Value, frozen=True):
    """The weight of a direct exposure to an item."""

    pct: Fraction
    article: str
    warning: str | None = None


class CollateralRules(NamedTuple):
    """All that differs from one rule set, or one year of a phase-in, to the next."""

    law: str
    debt_by_issuer: Mapping[str, StepTable]  # any other issuer counts as a corporate
    equity: OwnWeight
    securitisation: Callable[[CollateralItem], OwnWeight]
    floor_pct: Fraction  # Art. 222(3)


def own_weight(rules: CollateralRules, item: CollateralItem) -> OwnWeight:
    """Raises `Ineligible` for an item that may not be recognised."""
    if item.kind in RISKLESS_KINDS:
        return OwnWeight(ZERO, RISKLESS_KINDS[item.kind])
    if item.kind == "main_index_equity":
        return rules.equity
    if item.kind == "securitisation":
        if item.resecuritisation:
            raise Ineligible(f"a re-securitisation is not eligible ({rules.law} Art. 197(1)(h))")
        return rules.securitisation(item)
    if item.issuer in SOVEREIGNS:
        by_rating = by_step(rules.law, item, SOVEREIGN)
        if item.domestic_member_state:
            return OwnWeight(ZERO, "114(4)")
        return OwnWeight(ZERO, "114") if item.zero_weight_issuer else by_rating
    if item.zero_weight_issuer and item.issuer in LIKE_SOVEREIGNS:
        # It needs a sovereign's rating to be eligible.
        by_step(rules.law, item, SOVEREIGN)
        return OwnWeight(ZERO, LIKE_SOVEREIGNS[item.issuer])
    return _other_debt(rules, item)


def _other_debt(rules: CollateralRules, item: CollateralItem) -> OwnWeight:
    if item.short_term and item.issuer in ("institution", "corporate"):
        return by_step(rules.law, item, SHORT_TERM)
    tables = rules.debt_by_issuer
    by_rating = by_step(rules.law, item, tables.get(item.issuer or "", tables["corporate"]))
    if item.issuer == "regional_government" and item.domestic_member_state:
        return OwnWeight(DOMESTIC_REGIONAL_PCT, "115(5)")
    return by_rating


def by_step(law: str, item: CollateralItem, table: StepTable) -> OwnWeight:
    if item.step is None or item.step not in table.pct_by_step:
        rating = "unrated" if item.step is None else f"step {item.step}"
        needed = max(table.pct_by_step)
        raise Ineligible(f"it is {rating}, and step {needed} is needed ({law} Art. 197(1))")
    return OwnWeight(Fraction(table.pct_by_step[item.step]), table.article)
