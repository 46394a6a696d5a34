"""What each omitted field was taken to be."""

from stream.reports.explain.steps import Steps
from stream.results.deals import DealStatus

TAKEN_AS = {
    "as_of": "the date of the latest other input chooses the law and its phase-ins",
    "auto_pool": "the pool is not auto loans or leases",
    "cash_advance": "a tranche with a conversion factor of 0 is a cash advance facility",
    "counterparty_standardised_weight_pct": "an ordinary exposure's IRB weight serves the floor",
    "cqs": "a tranche that gives no rating has none (an agency's NR says so)",
    "cqs_scale": "a step is on the scale of the method now applied",
    "currency": "a position and its collateral are in the deal's currency",
    "daily_marked": "a secured derivative is not marked daily, so Art. 222(6) applies",
    "delinquent_pct": "nothing in the pool is in default",
    "detachment_pct": "a senior tranche detaches at 100 %",
    "elect_discount": "sovereign debt takes 0 % on 80 % of its value",
    "elect_erba": "the bank has not chosen SEC-ERBA for its rated tranches",
    "excess_spread_pct": "a missing month is no worse than the provisional average",
    "gain_on_sale": "there is no gain on sale to deduct",
    "high_risk_pct": "nothing in the pool is of particularly high risk",
    "k_irb_pct": "the bank cannot work out K_IRB, so SEC-IRBA does not apply",
    "k_sa_pct": "the bank cannot work out K_SA, so SEC-SA does not apply",
    "lgd_pct": "LGD is the simplified 50 %",
    "maturity_date": "collateral lasts as long as the position",
    "nominal": "a position's face value is its amount",
    "npe": "the pool was not non-performing",
    "remaining_discount_pct": "none of the purchase discount is left",
    "repo_conditions_met": "a repo does not meet Art. 227(2), so Art. 222(6) applies",
    "resecuritisation": "no tranche, held or taken as collateral, is a re-securitisation",
    "risk_transfer": "significant risk is transferred",
    "role": "the bank is the originator, and so may use the cap",
    "rule_set": "the law is that of 2013",
    "senior": "a tranche that detaches at 100 % is not senior",
    "short_term": "a step is a long-term one",
    "sts": "the deal is not STS",
    "synthetic": "the securitisation is a true sale, so STS covers every tranche",
    "transaction": "a secured position is neither a repo nor a derivative",
    "trapping_point_pct": "the contract traps no earlier than the point used here",
    "trigger_kind": "excess spread is what starts early amortisation",
    "underlying_resecuritisation": "no underlying exposure is itself a re-securitisation",
    "undrawn_exposure": "there are no undrawn amounts",
    "undrawn_standardised_exposure": "undrawn_exposure also serves the output floor",
    "unknown_delinquency_pct": "the status of every exposure is known",
}


def assumed_steps(now: DealStatus) -> Steps:
    for name in now.assumed:
        yield f"{name}: {TAKEN_AS[name]}"
