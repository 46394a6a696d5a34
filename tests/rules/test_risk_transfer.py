import pytest

from tests.support.examples import collateral, deal, pool, position, spreads, status

RULE_SETS = ["crr-2013", "crr-2019", "crr-2025"]
POOL = pool(investors_interest=800, originators_interest=200, gain_on_sale=7)
FIRST_LOSS = position(amount=16)
ACCOUNT_BANK = position(position_id="BANK", amount=50, counterparty_risk_weight_pct=20)


@pytest.mark.parametrize("rule_set", RULE_SETS)
def test_without_risk_transfer_the_pool_is_weighted_and_no_tranche(rule_set):
    terms = deal(rule_set=rule_set, risk_transfer=False, elect_cap=True)
    held = [FIRST_LOSS | {"deduct": True}, collateral(market_value=5), ACCOUNT_BANK]
    now = status(terms, POOL, spreads(1, 1, 1), held)
    assert (now.rwa.originators_interest, now.rwa.positions, now.rwa.add_on) == (750, 10, 0)
    assert (now.rwa.total, now.rwa_if_unsecuritised, now.transfer_loss_cost) == (760, 760, 0)
    assert (now.deductions, now.level, now.risk_transfer) == (7, "E", False)
    assert (now.positions[1].method, now.positions[1].rwa) == ("not weighted", 0)


@pytest.mark.parametrize(
    ("rule_set", "total"), [("crr-2013", 150 + 210 + 90), ("crr-2019", 150 + 210)]
)
def test_an_originator_sees_what_would_come_back(rule_set, total):
    now = status(deal(rule_set=rule_set), POOL, spreads(4, 4, 4), FIRST_LOSS, ACCOUNT_BANK)
    assert (now.rwa.total, now.rwa_if_unsecuritised) == (total, 760)
    assert now.transfer_loss_cost == 760 - total
    assert "risk_transfer" in now.assumed


def test_keeping_too_much_makes_the_cost_negative():
    now = status(deal(rule_set="crr-2019"), POOL, position(amount=80))
    assert now.transfer_loss_cost == 750 - (150 + 1000)


def test_the_unsecuritised_figure_needs_no_spread_and_no_tranche_data():
    unweighable = position(amount=10, rating_sp="A")
    waiting = status(deal(rule_set="crr-2019"), POOL, unweighable)
    assert (waiting.status, waiting.rwa_if_unsecuritised) == ("incomplete", 750)
    assert waiting.transfer_loss_cost is None
    assert status(deal(risk_transfer=False), POOL, unweighable).rwa.total == 750


@pytest.mark.parametrize("role", ["sponsor", "investor"])
def test_only_an_originator_can_lack_risk_transfer(role):
    now = status(deal(role=role, risk_transfer=False), POOL, spreads(7), FIRST_LOSS)
    assert (now.rwa.total, now.risk_transfer, now.rwa_if_unsecuritised) == (200, None, None)
    assert "risk_transfer is ignored" in now.warnings[0]


@pytest.mark.parametrize("rule_set", RULE_SETS[1:])
@pytest.mark.parametrize("approach", ["standardised", "irb"])
def test_from_2019_undrawn_amounts_stay_with_the_originator(rule_set, approach):
    now = status(deal(rule_set=rule_set, approach=approach), POOL | {"undrawn_exposure": 400})
    assert (now.rwa.total, now.rwa_if_unsecuritised) == (600 * 0.75, 1400 * 0.75)


@pytest.mark.parametrize(("deduct", "cost", "released"), [(True, 750, 50), (False, 125, 0)])
def test_the_deduction_that_a_lost_transfer_would_release_is_shown(deduct, cost, released):
    first_loss = position(amount=50, attachment_pct=0, detachment_pct=5, deduct=deduct)
    now = status(deal(rule_set="crr-2019"), pool(investors_interest=1000, k_sa_pct=6), first_loss)
    assert (now.transfer_loss_cost, now.transfer_loss_deduction_released) == (cost, released)
