"""Input that disagrees with other input, where believing it may lower capital.

Trapline cannot tell which of the two is wrong, so it uses both as given, and warns.
"""

from collections.abc import Iterator
from datetime import date

from stream.engine.calculation.resolve import ResolvedPool
from stream.events.deal import Deal
from stream.rules import granularity
from stream.rules.crr_2013 import rule_set as crr_2013
from stream.rules.crr_2019 import non_performing, sec_irba
from stream.rules.exact import HUNDRED, ZERO, Fraction, exact, percent
from stream.rules.inputs import Missing, PoolRisk, Tranche, weight_from_charge_pct
from stream.rules.registry import in_force
from stream.rules.rule_set import RuleSet

# K_SA is gross of provisions and the average weight is not, so the two may differ a little.
CLOSE = Fraction(95, 100)
# An IRB figure and a standardised one may differ a lot. This far apart, one is a fraction.
REMOTE = Fraction(1, 20)
STS_LARGEST_OBLIGOR_PCT = 2  # CRR 2019 Art. 243(2)(a)
STS_HIGHEST_WEIGHT_PCT = 100  # CRR 2019 Art. 243(2)(b)


def in_tranche(tranche: Tranche) -> Iterator[str]:
    detachment = tranche.detachment_pct
    if tranche.senior and detachment and detachment < HUNDRED:
        yield f"it is senior, but detachment_pct {percent(detachment)} puts a tranche above it"
    if tranche.underlying_resecuritisation and not tranche.resecuritisation:
        yield "underlying_resecuritisation is ignored, because resecuritisation is false"


def in_ordinary_exposure(tranche: Tranche) -> tuple[str, ...]:
    if tranche.detachment_pct is None and not tranche.resecuritisation:
        return ()
    return (
        "it is described as a tranche, but counterparty_risk_weight_pct makes it an ordinary "
        "exposure",
    )


def in_deal(
    deal: Deal, rules: RuleSet, pool: ResolvedPool | None, day: date | None
) -> Iterator[str]:
    if not deal.risk_transfer and deal.role != "originator":
        yield f"risk_transfer is ignored, because the role is {deal.role} and not originator"
    if pool:
        yield from _in_charges(deal, pool.risk)
        if deal.approach != "irb" and pool.standardised_undrawn != pool.undrawn:
            yield (
                "undrawn_standardised_exposure is ignored: a standardised bank's undrawn_exposure "
                "is that value already"
            )
    if rules is crr_2013:
        yield from _under_2013(deal, pool, day)
    elif pool:
        yield from _since_2019(deal, pool.risk)


def _in_charges(deal: Deal, pool: PoolRisk) -> Iterator[str]:
    irb, weight = deal.approach == "irb", pool.average_weight_pct
    # Each charge, with the least share of the pool's weight that it can be, and the reverse.
    charges = [("k_sa_pct", pool.k_sa_pct, REMOTE if irb else CLOSE, REMOTE if irb else CLOSE)]
    if irb:  # expected loss comes on top, and can be all of an NPE pool's charge
        charges.append(("k_irb_pct", pool.k_irb_pct, CLOSE, ZERO if deal.npe else REMOTE))
    for name, charge, least_of_weight, least_of_charge in charges:
        if charge is None:
            continue
        implied = weight_from_charge_pct(charge)
        if implied < weight * least_of_weight or weight < implied * least_of_charge:
            yield (
                f"{name} {percent(charge)} means a pool weight of {percent(implied)} %, but "
                f"average_risk_weight_pct is {percent(weight)}"
            )
    lgd, k_irb = pool.lgd_pct, pool.k_irb_pct
    if irb and lgd is not None and k_irb is not None and lgd < k_irb * CLOSE:
        yield f"lgd_pct {percent(lgd)} is below k_irb_pct {percent(k_irb)}, the loss it must cover"


def _under_2013(deal: Deal, pool: ResolvedPool | None, day: date | None) -> Iterator[str]:
    current = in_force(day) if day else crr_2013
    if current is not crr_2013:
        yield (
            f"crr-2013 is applied, but the deal is dated in years when {current.NAME} "
            "is the law: set rule_set to that, or to by-date"
        )
    if deal.npe or (pool and pool.risk.unknown_delinquency_pct):
        yield "crr-2013 has no rule for npe or unknown_delinquency_pct, and ignores them"
    if deal.role != "originator":
        return
    spread_trigger = deal.early_amortisation and deal.trigger_kind == "excess_spread"
    if deal.exemption == "non_performance_trigger" and spread_trigger:
        yield (
            "exemption non_performance_trigger removes the add-on, but an excess-spread trigger "
            "depends on performance (CRR 2013 Art. 256(3)(b))"
        )
    if pool and pool.undrawn and deal.approach != "irb":
        yield (
            "undrawn_exposure is left out: under crr-2013 a standardised bank weights it outside "
            "the securitisation"
        )


def _since_2019(deal: Deal, pool: PoolRisk) -> Iterator[str]:
    try:
        number = granularity.effective_number(pool)
    except Missing:
        number = None
    if deal.sts:
        # N is at least 1 / C1, so a small N shows a large obligor too.
        if number is not None and number * STS_LARGEST_OBLIGOR_PCT < HUNDRED:
            yield "sts is set, but an obligor is above 2 % of the pool (CRR 2019 Art. 243(2)(a))"
        if deal.npe or (
            deal.approach != "irb" and pool.average_weight_pct > STS_HIGHEST_WEIGHT_PCT
        ):
            yield "sts is set, but the pool is too risky for it (CRR 2019 Art. 243(2)(b))"
    if deal.retail and deal.approach == "irb" and number and number < sec_irba.GRANULAR_FROM:
        yield f"retail is set, but the pool has only {percent(number)} effective exposures"
    if not deal.npe and pool.delinquent_pct >= non_performing.NON_PERFORMING_SHARE_PCT:
        yield (
            f"npe is not set, but delinquent_pct is {percent(pool.delinquent_pct)}, so the floor "
            "of CRR 2019 Art. 269a may apply"
        )
    if deal.npe and pool.remaining_discount_pct > exact(deal.purchase_discount_pct):
        yield "remaining_discount_pct is above purchase_discount_pct: only provisions explain that"
