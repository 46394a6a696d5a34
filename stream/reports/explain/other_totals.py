"""The steps to a deal's RWA without risk transfer, and to its share of the output floor's base."""

from stream.engine.calculation.assessment import ResolvedDeal
from stream.engine.calculation.deal import DealCalculation
from stream.engine.calculation.floor_base import floor_base
from stream.reports.explain.steps import READING, Steps, amount, pct, rounded
from stream.results.deals import DealStatus
from stream.rules.crr_2025 import output_floor


def risk_transfer_steps(
    calculation: DealCalculation, terms: ResolvedDeal, now: DealStatus
) -> Steps:
    interests = terms.interests
    if not (now.risk_transfer and interests and now.rwa_if_unsecuritised is not None):
        return
    ordinary = calculation.holdings.ordinary_rwa
    plus_ordinary = f" + ordinary exposures {rounded(ordinary)}" if ordinary else ""
    yield (
        f"The whole pool {amount(interests.on_the_books(risk_transfer=False))} × pool weight "
        f"{pct(interests.average_weight_pct)}{plus_ordinary} = RWA "
        f"{now.rwa_if_unsecuritised:,}, with no add-on and no tranche weighted",
        terms.basis.rules.RISK_TRANSFER_ARTICLE,
    )
    cost = now.transfer_loss_cost
    if cost is None:
        return
    if cost < 0:
        yield f"That is {cost.copy_abs():,} less than now: the securitisation saves no capital"
    else:
        yield f"So {cost:,} of RWA would come back"
    if released := now.transfer_loss_deduction_released:
        yield (
            f"Against that, {released:,} of tranches would no longer be deducted from own funds",
            terms.basis.rules.DEDUCTION_ARTICLE,
        )


def output_floor_steps(calculation: DealCalculation, terms: ResolvedDeal, now: DealStatus) -> Steps:
    if now.output_floor_pct is None:
        return
    if calculation.law_day is None:
        yield "The deal has no date, so every phase-in is taken as over, which is prudent", READING
    if now.standardised_rwa is not None and terms.basis.floor:
        yield from _without_internal_ratings(calculation, terms)
    elif now.standardised_rwa is not None:
        text = f"It uses no internal ratings, so its standardised RWA is {now.standardised_rwa:,}"
        yield text, "CRR 2025 Art. 92(5)"
    yield (
        f"The floor's factor is {pct(now.output_floor_pct)}. {output_floor.BANK_WIDE}",
        output_floor.FACTOR_PCT.article,
    )


def _without_internal_ratings(calculation: DealCalculation, terms: ResolvedDeal) -> Steps:
    base, basis = floor_base(terms, calculation.holdings), terms.basis
    if basis.floor and basis.floor.share_of_p < 1 and calculation.holdings.tranches_cents:
        yield "Where SEC-SA stands in for SEC-IRBA, p is halved", output_floor.SHARE_OF_P.article
    if base.originators_interest and terms.floor_exposure and basis.pool:
        yield (
            f"The originator's {amount(terms.floor_exposure)} "
            f"× 12.5 × K_SA {pct(basis.pool.k_sa_pct)} = {rounded(base.originators_interest)}",
            "CRR 2025 Art. 92(5)(a)(ii)",
        )
    if base.cap:
        yield f"Elected cap: {base.cap.working} = {rounded(base.cap.rwa)}", base.cap.article
    yield (
        f"Tranches {rounded(base.tranches)} + ordinary exposures {rounded(base.ordinary)} + "
        f"originator's interest {rounded(base.originators_interest)} = standardised RWA "
        f"{rounded(base.total)}",
        "CRR 2025 Art. 92(5)",
    )
