from datetime import date

import pytest

from stream.rules.crr_2025.collateral import EQUITY_PCT
from tests.support.examples import collateral, deal, pool, position, status


def secured(rule_set="crr-2025", day="2026-06-30", **item):
    """A first loss of 100, wholly covered: its RWA is the collateral's weight."""
    terms = deal(rule_set=rule_set, role="investor", early_amortisation=False, trigger_pct=None)
    held = position(amount=100, attachment_pct=0, detachment_pct=5, as_of=day)
    return status(terms, pool(k_sa_pct=6), held, collateral(**item))


@pytest.mark.parametrize(
    ("issuer", "before", "after"),
    [
        ("institution", [20, 50, 50], [20, 30, 50]),
        ("development_bank", [20, 50, 50], [20, 30, 50]),
        ("regional_government", [20, 50, 50], [20, 50, 50]),
        ("public_sector_entity", [20, 50, 50], [20, 50, 50]),
        ("corporate", [20, 50, 100], [20, 50, 75]),
    ],
)
def test_debt_by_issuer_before_and_after_2025(issuer, before, after):
    for rule_set, weights in ("crr-2019", before), ("crr-2025", after):
        found = [secured(rule_set, kind="debt", issuer=issuer, cqs=cqs) for cqs in (1, 2, 3, 4)]
        assert [now.rwa.total for now in found] == [*weights, 1250]


def test_equity_is_phased_in_by_the_deals_date():
    years = [EQUITY_PCT.on(date(year, 1, 1)) for year in range(2025, 2032)]
    assert years == [100, 130, 160, 190, 220, 250, 250]
    days = ("2020-01-31", "2025-12-31", "2026-01-01", None)
    found = [secured(day=day, kind="main_index_equity").rwa.total for day in days]
    assert found == [100, 100, 130, 250]


def test_equity_under_the_older_law_warns_unless_the_date_bears_it_out():
    assert secured("crr-2019", "2024-12-31", kind="main_index_equity").warnings == ()
    for day in ("2026-06-30", None):
        assert "Art. 495a" in secured("crr-2019", day, kind="main_index_equity").warnings[0]


@pytest.mark.parametrize("rule_set", ["crr-2019", "crr-2025"])
def test_a_securitisation_is_eligible_by_its_weight(rule_set):
    def with_weight(weight):
        return secured(rule_set, kind="securitisation", cqs=1, risk_weight_pct=weight)

    assert [with_weight(each).rwa.total for each in ("62.5", 100, "100.1")] == [62.5, 100, 1250]
    assert with_weight(None).rwa.total == 1250
    assert "give its risk_weight_pct" in with_weight(None).warnings[0]


def test_the_floor_of_20_per_cent_is_gone_and_a_warning_says_so():
    assert secured("crr-2019", kind="gold").rwa.total == 20
    gold = secured(kind="gold")
    assert (gold.rwa.total, "Art. 222(3)" in gold.warnings[0]) == (0, True)
    assert secured(kind="cash").warnings == ()


@pytest.mark.parametrize(("currency", "unfloored", "floored"), [("EUR", 10, 10), ("USD", 0, 20)])
def test_the_floor_of_20_per_cent_may_be_elected(currency, unfloored, floored):
    def repo(**election):
        terms = deal(rule_set="crr-2025", role="investor", **election)
        loan = position(amount=100, counterparty_risk_weight_pct=100, transaction="repo")
        return status(terms, loan | {"repo_conditions_met": True}, collateral(currency=currency))

    assert (repo().rwa.total, repo(elect_collateral_floor=True).rwa.total) == (unfloored, floored)
    assert ("elect_collateral_floor" in str(repo().warnings)) == (unfloored < floored)
