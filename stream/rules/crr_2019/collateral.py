"""The weights of collateral from 2019: those of 2013, but for securitisation positions."""

from datetime import date

from msgspec.structs import replace

from stream.rules.collateral.weights import CollateralItem, CollateralRules, Ineligible, OwnWeight
from stream.rules.crr_2013 import collateral as crr_2013
from stream.rules.exact import percent

HIGHEST_ELIGIBLE_PCT = 100  # Art. 197(1)(h)
LAST_DAY = date(2024, 12, 31)


def _securitisation(item: CollateralItem) -> OwnWeight:
    """A step no longer settles the weight, so without one the item may well be ineligible."""
    if item.weight_pct is None:
        raise Ineligible(
            "since 2019 a securitisation is eligible only at a weight of 100 % or less under "
            "SEC-SA or SEC-ERBA: give its risk_weight_pct (CRR Art. 197(1)(h))"
        )
    if item.weight_pct > HIGHEST_ELIGIBLE_PCT:
        raise Ineligible(f"its {percent(item.weight_pct)} % is above 100 % (CRR Art. 197(1)(h))")
    return OwnWeight(item.weight_pct, "261 to 264")


RULES = crr_2013.RULES._replace(law="CRR 2019", securitisation=_securitisation)
_EQUITY_RISES = (
    "is equity at 100 %, which rises each year after 2025: for those years use "
    "rule_set crr-2025 or by-date (CRR 2025 Art. 495a)"
)
_OUTDATED = RULES._replace(equity=replace(RULES.equity, warning=_EQUITY_RISES))


def rules_on(day: date | None) -> CollateralRules:
    return RULES if day and day <= LAST_DAY else _OUTDATED
