"""The securitisation chapter as Regulation (EU) 2017/2401 replaced it from 2019."""

from collections.abc import Sequence
from datetime import date
from functools import lru_cache

from stream.rules.crr_2013 import early_amortisation
from stream.rules.crr_2013.early_amortisation import Interests, Provision, Treatment
from stream.rules.crr_2019 import caps, collateral, hierarchy, non_performing, sec_erba
from stream.rules.exact import HUNDRED, ZERO, Fraction, percent
from stream.rules.inputs import Conversion, PoolRisk, Terms, Tranche, Weight, need

NAME = "crr-2019"
APPLIES_FROM = date(2019, 1, 1)
DEDUCTION_ARTICLE = "CRR 2019 Art. 253"
RISK_TRANSFER_ARTICLE = "CRR 2019 Art. 247(2)"
UNDRAWN_ARTICLE = "CRR 2019 Art. 247(1); CRR 2025 Art. 166(8)"
STEP_SCALES: dict[str, Sequence[int]] = {NAME: sec_erba.STEPS_BY_NOTCH}

cap = caps.cap
collateral_rules = collateral.rules_on


def treatment(provision: Provision) -> Treatment:
    return early_amortisation.treatment(provision).without_add_on(
        "Regulation 2017/2401",
        "no early-amortisation add-on since 2019; the 2013 levels are only watched",
    )


def interests(terms: Terms, drawn: Interests, undrawn: Fraction) -> Interests:
    """Only drawn balances are sold, so every undrawn limit stays with the originator."""
    return drawn._replace(originators=drawn.originators + undrawn)


def scale_name(terms: Terms) -> str:
    return NAME


def weigh(terms: Terms, pool: PoolRisk | None, tranche: Tranche) -> Weight:
    return _weigh(terms, need(pool, "pool"), tranche)


@lru_cache(maxsize=16384)
def _weigh(terms: Terms, pool: PoolRisk, tranche: Tranche) -> Weight:
    weight = _by_hierarchy(terms, pool, tranche)
    ceiling = caps.look_through_pct(terms, pool, tranche)
    if ceiling is not None and ceiling < weight.pct:
        weight = weight._replace(
            pct=ceiling,
            article="CRR 2019 Art. 267",
            working=f"the pool's own weight caps {percent(weight.pct)} % ({weight.working})",
            warning=None,
        )
        if not hierarchy.uses_irba(terms, pool):
            weight = weight.leaning_on("unknown_delinquency_pct", *caps.pool_weight_fields(terms))

    if terms.npe:
        weight = non_performing.adjust(terms, tranche, weight, ceiling)
        if terms.irb and ceiling is not None:
            weight = weight.leaning_on("remaining_discount_pct")
    elif non_performing.would_matter(terms, weight):
        weight = weight.leaning_on("npe")
    return weight.leaning_on("nominal") if terms.elect_cap else weight


def _by_hierarchy(terms: Terms, pool: PoolRisk, tranche: Tranche) -> Weight:
    """Art. 270(1)(b): in a synthetic deal, STS lowers only the originator's senior weight."""
    if not terms.sts or terms.role != "originator" or tranche.senior:
        return hierarchy.weigh(terms, pool, tranche)
    if not terms.synthetic:
        return hierarchy.weigh(terms, pool, tranche).leaning_on("synthetic")
    weight = hierarchy.weigh(terms._replace(sts=False), pool, tranche)
    return weight._replace(working=f"{weight.working}; synthetic, so not as STS (Art. 270(1)(b))")


def conversion(terms: Terms, stated_pct: Fraction, cash_advance: bool | None) -> Conversion:
    if not stated_pct and cash_advance is not False:
        return Conversion(ZERO, leans_on=frozenset({"cash_advance"}))
    return Conversion(
        HUNDRED,
        warning=f"conversion_factor_pct {percent(stated_pct)} counts as 100: since 2019 a tranche "
        "takes 100 %, or 0 % as a cash advance facility (CRR 2019 Art. 248(1)(b))",
    )


def floor_on(day: date | None) -> None:
    return None
