"""Whether an item of collateral is eligible, and its own weight (CRR 2013, Art. 114 to 207)."""

from datetime import date
from typing import NamedTuple

from stream.rules.crr_2013 import standardised
from stream.rules.exact import Fraction

# Each table stops at the last step that Art. 197(1) admits.
SOVEREIGN_PCT = {1: 0, 2: 20, 3: 50, 4: 100}  # Art. 114(2)
INSTITUTION_PCT = {1: 20, 2: 50, 3: 50}  # Art. 120(1)
CORPORATE_PCT = {1: 20, 2: 50, 3: 100}  # Art. 122(1)
SHORT_TERM_PCT = {1: 20, 2: 50, 3: 100}  # Art. 131
SECURITISATION_PCT = {step: standardised.SECURITISATION_PCT[step] for step in (1, 2, 3)}
DOMESTIC_REGIONAL_PCT = 20  # Art. 115(5)
UNRATED_KINDS = {"cash": (0, "134(3)"), "gold": (0, "134(4)"), "main_index_equity": (100, "133")}

SOVEREIGNS = ("central_government", "central_bank")
# Art. 222(7) and 197(2): the issuers that can stand for a sovereign, and where their 0 % is.
LIKE_SOVEREIGNS = {
    "regional_government": "115(2)",
    "public_sector_entity": "116(4)",
    "development_bank": "117(2)",
    "international_organisation": "118",
}
# Art. 197(3): otherwise these are weighted as institutions.
LIKE_INSTITUTIONS = {
    "institution": "120",
    "regional_government": "115(1)",
    "public_sector_entity": "116(2)",
    "development_bank": "117(1)",
}


class Ineligible(Exception):
    """Says why, with the article."""


class CollateralItem(NamedTuple):
    name: str
    kind: str
    value: Fraction
    currency: str | None = None
    maturity: date | None = None
    issuer: str | None = None
    step: int | None = None
    short_term: bool = False
    resecuritisation: bool = False
    domestic_member_state: bool = False
    zero_weight_issuer: bool = False
    elect_discount: bool = True


def own_weight(item: CollateralItem) -> tuple[int, str]:
    """The weight of a direct exposure to the item, and the article that sets it."""
    if item.kind in UNRATED_KINDS:
        return UNRATED_KINDS[item.kind]
    if item.kind == "securitisation":
        if item.resecuritisation:
            raise Ineligible("a re-securitisation is not eligible (CRR 2013 Art. 197(1)(h))")
        return _by_step(item, SECURITISATION_PCT), "251"
    if item.issuer in SOVEREIGNS:
        by_rating = _by_step(item, SOVEREIGN_PCT)
        if item.domestic_member_state:
            return 0, "114(4)"
        return (0, "114") if item.zero_weight_issuer else (by_rating, "114(2)")
    if item.zero_weight_issuer and item.issuer in LIKE_SOVEREIGNS:
        _by_step(item, SOVEREIGN_PCT)  # it needs a sovereign's rating to be eligible
        return 0, LIKE_SOVEREIGNS[item.issuer]
    return _other_debt(item)


def _other_debt(item: CollateralItem) -> tuple[int, str]:
    if item.short_term and item.issuer in ("institution", "corporate"):
        return _by_step(item, SHORT_TERM_PCT), "131"
    if item.issuer not in LIKE_INSTITUTIONS:
        return _by_step(item, CORPORATE_PCT), "122"
    by_rating = _by_step(item, INSTITUTION_PCT)
    if item.issuer == "regional_government" and item.domestic_member_state:
        return DOMESTIC_REGIONAL_PCT, "115(5)"
    return by_rating, LIKE_INSTITUTIONS[item.issuer]


def _by_step(item: CollateralItem, table: dict[int, int]) -> int:
    if item.step not in table:
        rating = "unrated" if item.step is None else f"step {item.step}"
        raise Ineligible(f"it is {rating}, and step {max(table)} is needed (CRR 2013 Art. 197(1))")
    return table[item.step]
