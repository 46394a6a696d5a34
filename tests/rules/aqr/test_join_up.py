from decimal import Decimal

import pytest
from scipy.special import ndtr, ndtri  # the normal distribution, and its inverse

from tests.support.examples import finding, near, refusal, replay

FROM_BUCKETS = dict.fromkeys(("ead", "pi_pct", "lgi_pct", "adjusted_pi_pct", "adjusted_lgi_pct"))


def joined(**fields):
    (only,) = replay(finding(**fields)).join_ups
    return only


def test_a_full_join_up_moves_both_parameters_and_says_what_is_assumed():
    result = joined(provision_adjustment="2500000.50")
    assert (result.treatment, result.el_deviation_pct) == ("full", Decimal("87.5"))
    assert near(result.pd_pit_pct, 100 * ndtr(ndtri(0.01) + ndtri(0.03) - ndtri(0.02)))
    assert (result.lgd_pit_pct, result.opening_provisions) == (
        Decimal("37.5"),
        Decimal("12500000.50"),
    )
    assert "above the threshold of 10 %" in result.rule
    assert "assumed" in result.years[0].pd.rule
    assert any("Φ" in assumption for assumption in result.assumptions)
    assert joined(scaling="proportional").pd_pit_pct == Decimal("1.5")


def test_material_means_strictly_above_the_threshold():
    assert joined(materiality_threshold_pct="87.499999").treatment == "full"
    basic = joined(materiality_threshold_pct="87.5", provision_adjustment=-1_000_000)
    assert (basic.treatment, basic.pd_pit_pct, basic.lgd_pit_pct) == ("basic", 1, 30)
    assert basic.opening_provisions == 9_000_000


@pytest.mark.parametrize("segment", ["retail_other", "retail_sme"])
def test_other_retail_is_not_joined_up_but_its_provisions_are_adjusted(segment):
    result = joined(segment=segment, provision_adjustment=1)
    assert (result.treatment, result.pd_pit_pct, result.opening_provisions) == (
        "none",
        1,
        10_000_001,
    )


@pytest.mark.parametrize(
    ("bank", "unadjusted", "adjusted", "expected"),
    [
        (4, 2, 3, 4),
        ("2.5", 2, 3, 3),
        (2, 2, 3, 3),
        (1, 0, 3, 3),
        (4, 0, 3, 4),
        (1, 4, 2, "0.5"),
        (3, 4, 2, 3),
    ],
)
def test_the_guard_rules(bank, unadjusted, adjusted, expected):
    pd = {"pd_pit_pct": bank, "pi_pct": unadjusted, "adjusted_pi_pct": adjusted}
    lgd = {"lgd_pit_pct": bank, "lgi_pct": unadjusted, "adjusted_lgi_pct": adjusted}
    result = joined(**pd, **lgd, scaling="proportional")
    assert (result.pd_pit_pct, result.lgd_pit_pct) == (Decimal(expected),) * 2


def test_a_rise_from_zero_is_material_and_has_no_deviation():
    assert (joined(pi_pct=0).treatment, joined(pi_pct=0).el_deviation_pct) == ("full", None)
    assert joined(pi_pct=0, adjusted_pi_pct=0).treatment == "basic"


@pytest.mark.parametrize(("bank", "adjusted", "expected"), [(0, 100, 0), (1, 100, 100), (0, 0, 0)])
def test_the_probit_at_its_ends(bank, adjusted, expected):
    assert joined(pd_pit_pct=bank, adjusted_pi_pct=adjusted).pd_pit_pct == expected


def test_lgi_from_the_cure_rate():
    assert joined(lgi_pct=None, cure_rate_pct=20, lgl_pct=50).aqr.lgi_pct == 40


def test_buckets_show_new_information_and_portfolio_improvement_apart():
    buckets = [
        {"bucket": "good", "ead": 800, "pi_pct": 1, "lgi_pct": 20},
        {
            "bucket": "bad",
            "ead": 200,
            "pi_pct": 10,
            "lgi_pct": 50,
            "adjusted_pi_pct": 16,
            "reclassified_ead": 100,
        },
    ]
    aqr = joined(**FROM_BUCKETS, buckets=buckets).aqr
    # Impaired amounts: 8 + 20 before, 8 + 32 on the new information, 8 + 16 of 900 after the move.
    assert aqr.pi_pct == Decimal("2.8")
    assert near(aqr.lgi_pct, (8 * 20 + 20 * 50) / 28)
    assert (aqr.new_information.pi_pct, aqr.new_information.expected_loss) == (Decimal("1.2"), 6)
    assert near(aqr.portfolio_improvement.pi_pct, 24 / 9 - 4)
    assert (aqr.portfolio_improvement.lgi_pct, aqr.adjusted_lgi_pct) == (-4, 40)
    effects = aqr.new_information.expected_loss + aqr.portfolio_improvement.expected_loss
    assert aqr.expected_loss + effects == aqr.adjusted_expected_loss


def test_provision_flows_over_years_and_scenarios_with_the_ibnr_floor():
    def year(scenario, number, pd, **more):
        return {
            "scenario": scenario,
            "year": number,
            "pd_pit_pct": pd,
            "lgd_pit_pct": 32,
            "lgd_old_pct": 40,
        } | more

    result = joined(
        ead=1100,
        reclassified_ead=100,
        non_performing_ead=100,
        scaling="proportional",
        provisions=51,
        ibnr_provisions=11,
        provision_adjustment=39,
        ibnr_adjustment=9,
        pd_pit_pct=None,
        lgd_pit_pct=None,
        projections=[
            year("adverse", 2015, 10, ibnr_coverage_pct=3),
            year("adverse", 2014, 2, ibnr_coverage_pct=1),
            year("baseline", 2014, 1),
        ],
    )
    first, second, baseline = result.years
    assert [
        (y.pd.joined_up_pct, y.lgd_new.joined_up_pct, y.lgd_old.joined_up_pct) for y in result.years
    ] == [
        (3, 40, 50),
        (10, 40, 50),
        (Decimal("1.5"), 40, 50),
    ]
    # 1,000 perform and 200 do not; 70 is specific, and 20 is IBNR: 2 %, which may not fall to 1.
    flows = first.flows
    assert (flows.new_defaults, flows.old_defaults, flows.ibnr) == (12, 30, Decimal("-0.6"))
    assert (flows.ibnr_coverage_pct, flows.closing_provisions) == (2, Decimal("131.4"))
    # 97 of 970 default; 230 × 50 % is 3 above the stock of 112; 873 × 3 % is 26.19.
    flows = second.flows
    assert (flows.new_defaults, flows.old_defaults, flows.ibnr) == (
        Decimal("38.8"),
        3,
        Decimal("6.79"),
    )
    assert baseline.flows.new_defaults == 6
    assert first.flows_before.total == Decimal("6.82")  # 22 × 32 %, less 0.22 of IBNR


def test_lgd_on_old_defaults_follows_their_coverage_where_it_is_given():
    assert (
        joined(lgd_old_pct=20, npe_coverage_pct=30, adjusted_npe_coverage_pct=60).lgd_old_pct == 40
    )


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"materiality_threshold_pct": None}, "materiality_threshold_pct is required"),
        ({"adjusted_lgi_pct": None}, "adjusted_lgi_pct is required"),
        ({"pd_pit_pct": None}, "pd_pit_pct is required"),
        ({"provision_adjustment": -10_000_001}, "below zero"),
        (
            {"buckets": [{"bucket": "a", "ead": 1, "pi_pct": 1, "lgi_pct": 1}]},
            "give buckets or pi_pct",
        ),
        (FROM_BUCKETS | {"buckets": []}, "some performing exposure"),
        (
            {
                "projections": [
                    {"scenario": "a", "year": y, "pd_pit_pct": 1, "lgd_pit_pct": 1} for y in (1, 3)
                ]
            },
            "skips",
        ),
    ],
)
def test_a_finding_that_cannot_be_joined_up_is_refused(fields, cause):
    assert cause in refusal(finding(**fields))


UNMOVED = {"adjusted_pi_pct": "2.01", "adjusted_lgi_pct": 40, "lgd_old_pct": 20}
ADVERSE = [
    {"scenario": "adverse", "year": year, "pd_pit_pct": pd, "lgd_pit_pct": lgd}
    for year, pd, lgd in ((1, 4, 60), (2, 6, 90))
]


@pytest.mark.parametrize(
    ("adjusted", "treatment", "lgd_old"), [(44, "basic", 20), (50, "full", 25)]
)
def test_a_material_change_in_coverage_alone_moves_lgd_on_old_defaults(
    adjusted, treatment, lgd_old
):
    result = joined(**UNMOVED, npe_coverage_pct=40, adjusted_npe_coverage_pct=adjusted)
    assert (result.treatment, result.lgd_old_pct) == (treatment, lgd_old)
    assert (result.pd_pit_pct, result.lgd_pit_pct) == (1, 30)


def test_prescribed_provisioning_adjusts_only_the_opening_stock():
    result = joined(prescribed_provisioning=True, provision_adjustment=500, lgd_old_pct=20)
    assert (result.pd_pit_pct, result.lgd_pit_pct, result.lgd_old_pct) == (1, 30, 20)
    assert (result.treatment, result.opening_provisions) == ("basic", 10_000_500)
    assert "prescribed" in result.rule


def test_year_by_year_the_guard_rules_leave_adverse_years_alone_and_say_so():
    result = joined(projections=ADVERSE)
    assert [year.pd.joined_up_pct for year in result.years[1:]] == [4, 6]
    assert any("carry_through is the other reading" in text for text in result.assumptions)


def test_the_starting_points_adjustment_can_carry_through():
    def carried(**start):
        years = joined(projections=ADVERSE, horizon="carry_through", **start).years[-2:]
        return [(year.pd.joined_up_pct, year.lgd_new.joined_up_pct) for year in years]

    # From 2.5 and 40 the guard rules reach 3 and 50; no LGD goes past 100.
    assert carried(pd_pit_pct="2.5", lgd_pit_pct=40, scaling="proportional") == [
        (Decimal("4.8"), 75),
        (Decimal("7.2"), 100),
    ]
    assert carried(pd_pit_pct=5, lgd_pit_pct=55) == [(4, 60), (6, 90)]
    (pd, _), _ = carried(pd_pit_pct=None, lgd_pit_pct=None)
    assert near(pd, 100 * ndtr(ndtri(0.04) + ndtri(0.03) - ndtri(0.02)))
    from_zero = carried(pi_pct=0, pd_pit_pct=0)
    assert [pd for pd, _ in from_zero] == [7, 9]
