from datetime import date

import pytest

from stream.rules.crr_2025.output_floor import FACTOR_PCT, SHARE_OF_P
from tests.support.examples import collateral, deal, near, pool, position, status
from tests.support.oracle import ssfa

IRB = {"rule_set": "crr-2025", "approach": "irb", "as_of": "2026-03-31"}
SIZES = {"investors_interest": 1000, "originators_interest": 200, "average_risk_weight_pct": 40}
POOL = pool(**SIZES, k_irb_pct=5, lgd_pct=70, k_sa_pct=6)
HELD = position(amount=100, attachment_pct=10, detachment_pct=20, maturity_years=3)


def test_the_factor_by_year():
    years = [FACTOR_PCT.on(date(year, 12, 31)) for year in range(2025, 2032)]
    assert years == [50, 55, 60, 65, 70, 72.5, 72.5]
    assert (SHARE_OF_P.on(date(2032, 12, 31)), SHARE_OF_P.on(date(2033, 1, 1))) == (0.5, 1)


@pytest.mark.parametrize(
    ("terms", "p", "factor"), [({}, 0.5, 55), ({"sts": True}, 0.25, 55), ({"as_of": None}, 1, 72.5)]
)
def test_sec_sa_stands_in_for_sec_irba_with_a_lower_p(terms, p, factor):
    now = status(deal(**IRB | terms), POOL, HELD | {"attachment_pct": 7})
    assert (now.methods, now.output_floor_pct) == (("SEC-IRBA",), factor)
    assert near(now.standardised_rwa, 200 * 0.75 + ssfa(7, 20, 6, p), "0.01")


def test_a_tranche_that_is_not_on_sec_irba_keeps_its_p():
    now = status(deal(**IRB, role="investor"), POOL | {"k_irb_pct": None}, HELD)
    assert now.standardised_rwa == now.rwa.total
    assert near(now.rwa.total, ssfa(10, 20, 6, 1), "0.01")


def test_a_rated_tranche_follows_the_hierarchy():
    now = status(deal(**IRB, role="investor"), POOL, HELD | {"rating_sp": "A"})
    assert now.standardised_rwa == (80 + 180) / 2 * 0.9


def test_a_standardised_deal_is_its_own_base_and_earlier_law_has_none():
    now = status(deal(**IRB | {"approach": "standardised"}), POOL, HELD)
    assert now.standardised_rwa == now.rwa.total
    earlier = status(deal(**IRB | {"rule_set": "crr-2019"}), POOL, HELD)
    assert (earlier.standardised_rwa, earlier.output_floor_pct) == (None, None)


@pytest.mark.parametrize("role", ["originator", "investor"])
def test_without_k_sa_the_base_is_unknown_but_the_rwa_stands(role):
    now = status(deal(**IRB, role=role), POOL | {"k_sa_pct": None}, HELD)
    assert (now.status, now.standardised_rwa) == ("complete", None)
    assert "standardised_rwa needs k_sa_pct" in now.warnings


def test_without_risk_transfer_the_whole_pool_takes_its_standardised_weight():
    now = status(deal(**IRB, risk_transfer=False), POOL, HELD)
    assert (now.rwa.total, now.standardised_rwa) == (480, 900)


def test_the_cap_rests_on_k_sa_and_is_closed_to_an_investor():
    first_loss = HELD | {"attachment_pct": 0, "detachment_pct": 5, "amount": 25}
    capped = status(deal(**IRB, elect_cap=True), POOL | {"k_sa_pct": 4}, first_loss)
    assert capped.standardised_rwa == 200 * 0.5 + 1000 * 0.5 * 25 / 50
    investor = status(deal(**IRB, elect_cap=True, role="investor"), POOL, first_loss)
    assert investor.standardised_rwa == 312.5


def test_an_ordinary_exposure_has_its_own_weight_and_may_use_its_collateral():
    terms, bank = (
        deal(**IRB, role="investor"),
        position(amount=100, counterparty_risk_weight_pct=12),
    )
    same = status(terms, POOL, bank)
    assert (same.standardised_rwa, same.assumed) == (12, ("counterparty_standardised_weight_pct",))
    bank["counterparty_standardised_weight_pct"] = 30
    secured = status(terms, POOL, bank, collateral(market_value=40))
    assert (secured.rwa.total, secured.standardised_rwa) == (12, 18)


@pytest.mark.parametrize(("stated", "base"), [(None, 1200), (0, 75), (150, 187.5)])
def test_undrawn_amounts_enter_the_base_at_their_standardised_value(stated, base):
    sizes = {"originators_interest": 100, "undrawn_exposure": 1500, "k_irb_pct": 6, "k_sa_pct": 6}
    now = status(
        deal(rule_set="crr-2025", approach="irb"),
        pool(**sizes, undrawn_standardised_exposure=stated),
    )
    assert (now.standardised_rwa, now.rwa.total) == (base, 1200)  # each × 75 %
    assert ("undrawn_standardised_exposure" in now.assumed) == (stated is None)
