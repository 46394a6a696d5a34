import pytest

from tests.support.examples import deal, near, pool, position, status
from tests.support.oracle import ssfa

QUALIFYING = {"purchase_discount_pct": 50}
SENIOR = {"senior": True, "attachment_pct": 30, "detachment_pct": 100}
IRB = {"approach": "irb", "own_lgd_estimates": True}
# 40 % for unexpected loss, and an expected loss of 56.8 %.
IRB_POOL = {"average_risk_weight_pct": 40, "k_irb_pct": 60, "lgd_pct": 70}


def npe(terms=None, risk=None, **held):
    sizes = {"investors_interest": 1000, "originators_interest": 0, "k_sa_pct": 6}
    return status(
        deal(**{"rule_set": "crr-2019", "npe": True} | (terms or {})),
        pool(**sizes | (risk or {})),
        position(**{"amount": 100, "maturity_years": 1} | SENIOR | held),
    )


def test_the_floor_of_100_spares_only_sec_erba():
    assert (npe({"npe": False}).rwa.total, npe().rwa.total) == (15, 100)
    assert npe({"elect_look_through": True}, {"delinquent_pct": 95}).rwa.total == 100
    assert npe(QUALIFYING, {"delinquent_pct": 95}, rating_sp="A").rwa.total == 50
    assert npe(QUALIFYING, {"delinquent_pct": 95}, rating_sp="BB").rwa.total == 160


def test_a_qualifying_senior_tranche_takes_100():
    by_sec_sa, defaulted = ssfa(30, 100, 50, 1), {"delinquent_pct": 100}
    assert npe(QUALIFYING, defaulted).rwa.total == 100
    assert near(npe({"purchase_discount_pct": "49.9"}, defaulted).rwa.total, by_sec_sa, "0.01")
    assert near(npe(QUALIFYING, defaulted, senior=False).rwa.total, by_sec_sa, "0.01")


@pytest.mark.parametrize(("k_sa", "weight"), [(2, 50), (6, 75), (12, 100)])
def test_its_look_through_stops_at_50(k_sa, weight):
    assert npe(QUALIFYING | {"elect_look_through": True}, {"k_sa_pct": k_sa}).rwa.total == weight


def test_sec_irba_needs_the_banks_own_lgds():
    assert npe(IRB, IRB_POOL).methods == ("SEC-IRBA",)
    assert npe({"approach": "irb"}, IRB_POOL).missing == ("own_lgd_estimates",)
    foundation = IRB | QUALIFYING | {"own_lgd_estimates": False, "elect_look_through": True}
    now = npe(foundation, IRB_POOL)
    assert (now.methods, now.rwa.total) == (("SEC-SA",), 100)


@pytest.mark.parametrize(("left", "cap"), [(0, 7500), (50, 400 + 12.5 * 68), (60, 400)])
def test_the_discount_comes_off_expected_loss_in_the_cap(left, cap):
    junior = {"senior": False, "attachment_pct": 0, "detachment_pct": 60, "amount": 600}
    risk = IRB_POOL | {"remaining_discount_pct": left}
    assert npe(IRB | QUALIFYING | {"elect_cap": True}, risk, **junior).rwa.total == cap


def test_an_originators_look_through_is_on_the_discounted_exposure():
    terms = IRB | QUALIFYING | {"elect_look_through": True}
    risk = IRB_POOL | {"average_risk_weight_pct": 32, "remaining_discount_pct": 60}
    assert npe(terms, risk).rwa.total == 80  # 32 / (1 − 0.6)
    assert npe(terms | {"role": "investor"}, risk).rwa.total == 100
