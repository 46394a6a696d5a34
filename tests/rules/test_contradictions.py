"""Input that disagrees with itself is used as given, with a warning."""

import pytest

from tests.support.examples import collateral, deal, pool, position, spreads, status, step, trigger

NEW, IRB = {"rule_set": "crr-2019"}, {"rule_set": "crr-2019", "approach": "irb"}
MEZZANINE = position(attachment_pct=10, detachment_pct=20, maturity_years=2)
IRB_POOL = {"k_irb_pct": 8, "lgd_pct": 70}
ON_SPREAD = {"measure": "excess_spread_pct", "months": 3}
BOND = collateral(kind="debt", issuer="corporate", cqs=1)


def warnings(terms, risk, *others):
    return status(deal(**terms), pool(**risk), spreads(7, 7, 7), *others).warnings


@pytest.mark.parametrize(
    ("terms", "risk", "others", "expected"),
    [
        ({}, {"as_of": "2018-05-31"}, [], "rests on the spread of 2018-03"),
        ({"role": "investor"}, {"as_of": "2019-01-01"}, [], "when crr-2019 is the law"),
        ({"exemption": "non_performance_trigger"}, {}, [], "Art. 256(3)(b)"),
        ({}, {"undrawn_exposure": 5}, [], "undrawn_exposure is left out"),
        ({"npe": True}, {}, [], "no rule for npe"),
        ({"trapping_point_pct": 4}, {}, [step(below_pct=5)], "already traps below 5"),
        ({}, {}, [trigger(**ON_SPREAD, threshold=1)], "T is above trigger_pct"),
        ({}, {}, [trigger(**ON_SPREAD, threshold=5, consequence="trapping")], "trapping point"),
        (
            {"early_amortisation": False, "trigger_pct": None},
            {},
            [trigger()],
            "early_amortisation false removes the add-on",
        ),
        ({}, {}, [position(amount=10**9)], "as large as investors_interest"),
        ({}, {}, [position(conversion_factor_pct=20)], "conversion_factor_pct is 20"),
        ({}, {}, [position(senior=True, detachment_pct=60)], "puts a tranche above it"),
        ({}, {}, [position(underlying_resecuritisation=True)], "resecuritisation is false"),
        ({}, {}, [MEZZANINE | {"counterparty_risk_weight_pct": 20}], "described as a tranche"),
        ({}, {}, [position(maturity_date="2030-01-01"), BOND], "lasts as long as the position"),
        (NEW, {"k_sa_pct": 5}, [], "k_sa_pct 5 means a pool weight of 62.5 %"),
        (NEW, {"k_sa_pct": 6, "average_risk_weight_pct": "0.75"}, [], "is 0.75"),
        (IRB, {"k_sa_pct": "0.06"}, [], "k_sa_pct 0.06"),
        (IRB, {"k_irb_pct": 5}, [], "k_irb_pct 5 means"),
        (IRB, {"k_irb_pct": 8, "lgd_pct": "0.7"}, [], "lgd_pct 0.7 is below"),
        (IRB, {"effective_number": 12}, [], "only 12 effective exposures"),
        (IRB, IRB_POOL, [MEZZANINE, collateral()], "beside SEC-IRBA"),
        (NEW | {"sts": True}, {"effective_number": 49}, [], "Art. 243(2)(a)"),
        (NEW | {"sts": True}, {"average_risk_weight_pct": 150}, [], "Art. 243(2)(b)"),
        (NEW, {"delinquent_pct": 90}, [], "npe is not set"),
        (NEW | {"npe": True}, {"remaining_discount_pct": 5}, [], "above purchase_discount_pct"),
        (NEW, {}, [MEZZANINE | {"cqs": 4}], "give cqs_scale"),
        (NEW | {"elect_cap": True}, {"k_sa_pct": 6}, [MEZZANINE | {"nominal": 5}], "below amount"),
        (
            NEW | {"elect_cap": True},
            {"k_sa_pct": 6},
            [MEZZANINE, MEZZANINE | {"position_id": "Q", "attachment_pct": "10.1"}],
            "two tranches overlap",
        ),
    ],
)
def test_each_contradiction_is_named(terms, risk, others, expected):
    (only,) = warnings(terms, risk, *others)
    assert expected in only


@pytest.mark.parametrize(
    ("terms", "risk", "others"),
    [
        ({}, {"as_of": "2018-04-30"}, [step(), trigger(**ON_SPREAD, threshold=0), position()]),
        (
            {"trigger_pct": None, "trigger_kind": "other", "exemption": "non_performance_trigger"},
            {},
            [],
        ),
        (NEW | {"sts": True}, {"k_sa_pct": "5.8", "as_of": "2026-01-31"}, [MEZZANINE]),
        (NEW, {}, [MEZZANINE | {"cqs": 4, "cqs_scale": "crr-2019"}]),
        (IRB, IRB_POOL | {"k_sa_pct": "3.6"}, [MEZZANINE | {"cqs": 4}]),
    ],
)
def test_consistent_input_has_no_warning(terms, risk, others):
    assert warnings(terms, risk, *others) == ()


@pytest.mark.parametrize(
    ("amounts", "warning"),
    [
        ((30, 20), None),
        ((30, 21), "held from 10 to 15 %, 51.00, exceed that tranche of investors_interest, 50.00"),
        ((1001,), "the tranches held, 1,001.00, exceed investors_interest, 1,000.00"),
    ],
)
def test_positions_that_exceed_their_tranche_or_their_pool(amounts, warning):
    held = [
        position(position_id=str(n), amount=amount, attachment_pct=10, detachment_pct=15)
        for n, amount in enumerate(amounts)
    ]
    events = deal(role="investor"), pool(investors_interest=1000), spreads(7, 7, 7), held
    found = [each for each in status(*events).warnings if "exceed" in each]
    assert [warning in each for each in found] == [True] * bool(warning)
    assert "exceed" not in str(status(*events, position(position_id="0", amount=1)).warnings)


def test_a_matured_position_is_not_weighted_in_silence():
    def warnings(*held):
        return str(status(deal(), pool(), spreads(7, 7, 7), held).warnings)

    assert "P matured before 2018-03-31" in warnings(position(maturity_date="2018-03-30"))
    assert "matured" not in warnings(position(maturity_date="2018-03-31"))
    assert "matured" not in warnings(position(maturity_date="2018-03-30"), position())
