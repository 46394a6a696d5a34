from math import exp

import pytest

from tests.support.examples import (
    collateral,
    deal,
    near,
    pool,
    position,
    replay,
    spreads,
    status,
    weighed,
)
from tests.support.oracle import ssfa

NEW = {"rule_set": "crr-2019"}
IRBA = {"approach": "irb", "retail": False}
IRBA_POOL = {"k_irb_pct": "21.24", "effective_number": 100, "lgd_pct": "81.87"}


def tranche(lower, upper, terms=None, risk=None, **fields):
    held = position(attachment_pct=lower, detachment_pct=upper, **fields)
    return weighed(held, terms=NEW | (terms or {}), risk={"k_sa_pct": 6} if risk is None else risk)


def test_the_three_worked_figures():
    assert near(tranche(10, 20).risk_weight_pct, "312.3", "0.05")
    irba = {"terms": IRBA, "risk": IRBA_POOL, "maturity_years": "2.5"}
    assert near(tranche(30, 100, senior=True, **irba).risk_weight_pct, "28.78", "0.005")
    assert near(tranche(5, 30, **irba).risk_weight_pct, "1056.94", "0.005")


@pytest.mark.parametrize(
    ("terms", "risk", "fields", "k", "p"),
    [
        ({}, {}, {}, 6, 1),
        ({}, {"delinquent_pct": 10}, {}, 10.4, 1),
        ({"sts": True}, {}, {}, 6, 0.5),
        (
            {"sts": True},
            {"delinquent_pct": 10},
            {"resecuritisation": True, "rating_sp": "AAA"},
            6,
            1.5,
        ),
    ],
)
def test_sec_sa(terms, risk, fields, k, p):
    result = tranche(4, 16, terms, {"k_sa_pct": 6} | risk, **fields)
    assert result.method == "SEC-SA"
    assert near(result.risk_weight_pct, ssfa(4, 16, k, p), "0.001")


@pytest.mark.parametrize(
    ("retail", "number", "senior", "p"),
    [
        (False, 25, True, 3.56 / 25 - 1.85 * 0.05 + 0.55 * 0.6 + 0.07 * 4),
        (False, 24, True, 0.11 + 2.61 / 24 - 2.91 * 0.05 + 0.68 * 0.6 + 0.07 * 4),
        (False, 25, False, 0.16 + 2.87 / 25 - 1.03 * 0.05 + 0.21 * 0.6 + 0.07 * 4),
        (False, 24, False, 0.22 + 2.35 / 24 - 2.46 * 0.05 + 0.48 * 0.6 + 0.07 * 4),
        (True, None, True, -7.48 * 0.05 + 0.71 * 0.6 + 0.24 * 4),
        (True, None, False, -5.78 * 0.05 + 0.55 * 0.6 + 0.27 * 4),
    ],
)
@pytest.mark.parametrize("sts", [False, True])
def test_sec_irba_each_row_of_p(retail, number, senior, p, sts):
    terms = IRBA | {"retail": retail, "sts": sts}
    risk = {"k_irb_pct": 5, "lgd_pct": 60, "effective_number": number}
    result = tranche(6, 12, terms, risk, senior=senior, maturity_years=4)
    assert near(result.risk_weight_pct, ssfa(6, 12, 5, max(0.3, p / 2 if sts else p)), "0.001")


def test_one_over_c1_stands_for_n_only_up_to_3_per_cent():
    def with_largest(share):
        risk = {"k_irb_pct": 5, "effective_number": None, "largest_share_pct": share}
        return tranche(6, 12, IRBA, risk | {"lgd_pct": 50 if share > 3 else None}, maturity_years=1)

    assert near(
        with_largest(2).risk_weight_pct,
        ssfa(6, 12, 5, 0.16 + 2.87 / 50 - 0.0515 + 0.105 + 0.07),
        "0.001",
    )
    assert with_largest(4).risk_weight_pct is None


@pytest.mark.parametrize("edge", [10, 20])
def test_the_weight_is_continuous_where_k_meets_the_tranche(edge):
    below, on, above = (
        tranche(10, 20, risk={"k_sa_pct": k}).risk_weight_pct
        for k in (f"{edge - 1}.999999999", edge, f"{edge}.000000001")
    )
    assert below <= on <= above
    assert near(below, above, "0.00001")
    assert near(on, 1250 if edge == 20 else 1250 * (1 - exp(-1)))


@pytest.mark.parametrize(
    ("terms", "fields", "floor"),
    [
        ({}, {"senior": True}, 15),
        ({"sts": True}, {}, 15),
        ({"sts": True}, {"senior": True}, 10),
        ({"sts": True}, {"senior": True, "resecuritisation": True}, 100),
    ],
)
@pytest.mark.parametrize("k", ["0", "1e-30"])
def test_with_k_at_zero_the_floor_applies(terms, fields, floor, k):
    assert tranche(0, 100, terms, {"k_sa_pct": k}, **fields).risk_weight_pct == floor


# Tables 2 and 4, a line a column: senior at 1 and 5 years, then non-senior at 1 and 5.
ERBA = {
    False: """15 15 25 30 40 50 60 75 90 120 140 160 200 250 310 380 460 1250
              20 30 40 45 50 65 70 90 105 140 160 180 225 280 340 420 505 1250
              15 15 30 40 60 80 120 170 220 330 470 620 750 900 1050 1130 1250 1250
              70 90 120 140 160 180 210 260 310 420 580 760 860 950 1050 1130 1250 1250""",
    True: """10 10 15 15 20 30 35 45 55 70 120 135 170 225 280 340 415 1250
             10 15 20 25 30 40 40 55 65 85 135 155 195 250 305 380 455 1250
             15 15 15 25 35 60 95 150 180 270 405 535 645 810 945 1015 1250 1250
             40 55 70 80 95 135 170 225 255 345 500 655 740 855 945 1015 1250 1250""",
}
SYMBOLS = "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC- CC"


@pytest.mark.parametrize("sts", [False, True])
def test_every_cell_of_sec_erba(sts):
    columns = ((True, "0.2"), (True, 30), (False, 1), (False, 5))
    for (senior, years), line in zip(columns, ERBA[sts].splitlines(), strict=True):
        for symbol, cell in zip(SYMBOLS.split(), line.split(), strict=True):
            fields = {"rating_sp": symbol, "senior": senior, "maturity_years": years}
            assert near(tranche(0, "1e-12", {"sts": sts}, {}, **fields).risk_weight_pct, cell)
    for step, cell in enumerate((10, 30, 60, 1250) if sts else (15, 50, 100, 1250), 1):
        assert (
            tranche(None, None, {"sts": sts}, {}, cqs=step, short_term=True).risk_weight_pct == cell
        )


@pytest.mark.parametrize(
    ("upper", "fields", "weight"),
    [
        (100, {"rating_sp": "A", "senior": True, "maturity_years": 2}, "53.75"),
        (10, {"rating_sp": "A", "maturity_years": 3}, "117"),  # 130 × 0.9
        (90, {"rating_sp": "BB", "maturity_years": 1}, "310"),  # thickness stops at a half
        (50, {"rating_sp": "A", "maturity_years": 1}, "50"),  # 40 would be below the senior weight
    ],
)
def test_sec_erba_maturity_and_thickness(upper, fields, weight):
    assert near(tranche(0, upper, risk={}, **fields).risk_weight_pct, weight)


@pytest.mark.parametrize(
    ("lower", "terms", "risk", "rating", "method"),
    [
        (30, IRBA, IRBA_POOL | {"k_sa_pct": 6}, "AAA", "SEC-IRBA"),
        (30, {}, IRBA_POOL | {"k_sa_pct": 6}, None, "SEC-SA"),
        (30, IRBA, {"k_sa_pct": 6}, "AAA", "SEC-SA"),
        (5, {}, {"k_sa_pct": 6}, None, "SEC-SA"),
        (5, {}, {"k_sa_pct": 6}, "AAA", "SEC-ERBA"),
        (5, {"sts": True}, {"k_sa_pct": 6}, "AAA", "SEC-ERBA"),
        (30, {}, {"k_sa_pct": 6}, "BBB+", "SEC-SA"),  # SEC-ERBA gives exactly 75
        (30, {}, {"k_sa_pct": 6}, "BBB", "SEC-ERBA"),
        (30, {"sts": True}, {"k_sa_pct": 6}, "B", "SEC-SA"),
        (30, {"auto_pool": True}, {"k_sa_pct": 6}, "AAA", "SEC-ERBA"),
        (30, {"elect_erba": True}, {"k_sa_pct": 6}, "AAA", "SEC-ERBA"),
        (30, {}, {}, "AAA", "SEC-ERBA"),
        (30, {}, {}, None, "1250 %"),
    ],
)
def test_the_hierarchy_of_article_254(lower, terms, risk, rating, method):
    assert (
        tranche(lower, 100, terms, risk, rating_sp=rating, senior=True, maturity_years=1).method
        == method
    )


def test_a_resecuritisation_never_takes_sec_irba():
    assert (
        tranche(30, 100, IRBA, IRBA_POOL | {"k_sa_pct": 6}, resecuritisation=True).method
        == "SEC-SA"
    )


def test_a_tranche_without_its_bounds_leaves_the_deal_incomplete():
    result = status(deal(**NEW), pool(k_sa_pct=6), position())
    assert (result.rwa, result.missing) == (None, ("attachment_pct",))


def test_the_look_through_of_article_267_goes_below_the_floor():
    elected, risk = {"elect_look_through": True}, {"k_sa_pct": "0.8"}
    assert tranche(0, 100, elected, risk, senior=True).risk_weight_pct == 10
    assert tranche(50, 100, elected, risk).risk_weight_pct == 15
    assert near(tranche(0, 100, {}, risk, senior=True).risk_weight_pct, 20)


def test_the_cap_of_article_268():
    def held(*others, **terms):
        halves = [
            position(position_id=name, amount=12_500_000, attachment_pct=0, detachment_pct=5)
            for name in "PQ"
        ]
        return status(deal(**NEW | terms), pool(k_sa_pct=8), halves, *others).rwa.positions

    senior = position(position_id="S", amount=475_000_000, attachment_pct=5, detachment_pct=100)
    assert near(held(senior), 312_500_000 + 4_750_000 * ssfa(5, 100, 8, 1), "500")
    assert held(senior, elect_cap=True) == 500_000_000  # half of each tranche: V is 50 %
    assert held(senior, elect_cap=True, role="investor") == held(senior)
    again = position(position_id="R", attachment_pct=0, detachment_pct=1, resecuritisation=True)
    assert held(senior, again, elect_cap=True) == 512_500_000


def test_levels_are_watched_with_no_add_on():
    events = replay(deal(**NEW), pool(), spreads(7, 1, -9)).capital_events
    assert [(e.reason, e.level_after) for e in events[1:]] == [
        ("level_crossed", "above_A"), ("level_crossed", "B"), ("trigger_breached", "E"),
    ]  # fmt: skip
    assert {(e.rwa_after, e.conversion_factor_after_pct, e.rule_set) for e in events} == {
        (75_000_000, 0, "crr-2019")
    }


def test_a_rise_in_delinquency_reweights_the_tranches():
    held = position(attachment_pct=10, detachment_pct=20)
    last = replay(
        deal(**NEW), pool(k_sa_pct=6), held, pool(k_sa_pct=6, delinquent_pct=5)
    ).capital_events[-1]
    assert (last.reason, last.cause["type"], last.methods) == ("rwa_changed", "pool", ("SEC-SA",))
    assert near(last.rwa_change, 10_000 * (ssfa(10, 20, 8.2, 1) - ssfa(10, 20, 6, 1)), "0.05")


def test_the_collateral_floor_is_kept():
    held = position(attachment_pct=0, detachment_pct=5)
    assert weighed(held, collateral(kind="gold"), terms=NEW, risk={"k_sa_pct": 6}).rwa == 200_000


def test_unknown_delinquency_is_charged_in_full_up_to_5_per_cent():
    def with_unknown(share, **held):
        risk = {"k_sa_pct": 6, "delinquent_pct": 10, "unknown_delinquency_pct": share}
        return tranche(20, 100, {"elect_look_through": True}, risk, **held)

    k_a = 0.95 * (0.9 * 6 + 0.1 * 50) + 5
    assert near(with_unknown(5).risk_weight_pct, ssfa(20, 100, k_a, 1), "0.001")
    assert with_unknown("5.01").risk_weight_pct == 1250
    assert with_unknown("5.01", senior=True).risk_weight_pct == 1250
    assert with_unknown(6, senior=True, rating_sp="A", maturity_years=1).method == "SEC-ERBA"


def test_sec_irba_waits_to_know_whether_the_pool_is_retail():
    terms = deal(**NEW, approach="irb", early_amortisation=False, retail=None)
    held = position(attachment_pct=30, detachment_pct=40, maturity_years=2)
    assert status(terms, pool(**IRBA_POOL), held).missing == ("retail",)


@pytest.mark.parametrize(
    ("factor", "cash_advance", "rwa"),
    [(50, None, 1250), (0, None, 0), (0, True, 0), (0, False, 1250)],
)
def test_an_off_balance_tranche_counts_in_full_or_as_a_cash_advance(factor, cash_advance, rwa):
    held = tranche(0, 5, amount=100, conversion_factor_pct=factor, cash_advance=cash_advance)
    assert held.rwa == rwa


def test_an_ordinary_exposure_keeps_its_own_conversion_factor():
    held = position(amount=100, conversion_factor_pct=40, counterparty_risk_weight_pct=50)
    assert weighed(held, terms=NEW).rwa == 20


def test_the_cap_counts_nominal_amounts():
    sizes = pool(investors_interest=2000, originators_interest=0, k_sa_pct=6)
    held = position(amount=120, attachment_pct=0, detachment_pct=8)
    at_book, at_face = (
        status(deal(**NEW, elect_cap=True), sizes, each) for each in (held, held | {"nominal": 144})
    )
    assert (at_book.rwa.total, "nominal" in at_book.assumed) == (1500 * 120 / 160, True)
    assert (at_face.rwa.total, "nominal" in at_face.assumed) == (1500 * 144 / 160, False)


@pytest.mark.parametrize(
    ("rating", "weight"),
    [
        ({"rating_fitch": "CCC+"}, 460),
        ({"rating_fitch": "CCCsf"}, 460),
        ({"rating_fitch": "CCC-sf"}, 1250),
        ({"rating_sp": "CCC-"}, 460),
        ({"rating_moodys": "Caa3"}, 460),
        ({"rating_dbrs": "CCC (low)"}, 460),
    ],
)
def test_where_each_agencys_last_step_ends(rating, weight):
    assert tranche(0, 100, senior=True, maturity_years=1, **rating).risk_weight_pct == weight


@pytest.mark.parametrize(
    ("scale", "in_2013", "in_2019"),
    [("crr-2013-standardised", 350, 200), ("crr-2013-irb", 50, 50), ("crr-2019", 20, 30)],
)
def test_a_step_that_names_its_scale_keeps_its_meaning(scale, in_2013, in_2019):
    held = position(cqs=4, cqs_scale=scale, senior=True, maturity_years=1)
    assert weighed(held).risk_weight_pct == in_2013
    assert weighed(held, terms=NEW).risk_weight_pct == in_2019


@pytest.mark.parametrize(
    ("terms", "mezzanine_p"),
    [({}, 0.5), ({"synthetic": True}, 1), ({"synthetic": True, "role": "investor"}, 0.5)],
)
def test_a_synthetic_deal_is_sts_only_in_the_originators_senior_position(terms, mezzanine_p):
    def weight(lower, upper):
        held = position(attachment_pct=lower, detachment_pct=upper, senior=upper == 100)
        sts = {"rule_set": "crr-2019", "sts": True} | terms
        return weighed(held, terms=sts, risk={"k_sa_pct": 6}).risk_weight_pct

    assert near(weight(10, 15), ssfa(10, 15, 6, mezzanine_p), "0.001")
    assert weight(15, 100) == 10  # the floor of Art. 262(2)
