import pytest

from tests.support.examples import (
    collateral,
    deal,
    deletion,
    pool,
    position,
    replay,
    spreads,
    status,
    weighed,
)

IGNORED = 1250
SOVEREIGN = {"kind": "debt", "issuer": "central_government", "cqs": 1}
REPO = {"transaction": "repo", "repo_conditions_met": True}
DERIVATIVE = {"transaction": "derivative", "daily_marked": True}


def blended_pct(item, **fields):
    """The weight of a 1250 % tranche under collateral of its own value."""
    return weighed(position(**fields), collateral(**item)).rwa / 10_000


@pytest.mark.parametrize(
    ("item", "by_step"),
    [
        ({"issuer": "central_government"}, (20, 20, 50, 100, IGNORED, IGNORED)),
        (
            {"issuer": "central_bank", "domestic_member_state": True},
            (20, 20, 20, 20, IGNORED, IGNORED),
        ),
        ({"issuer": "institution"}, (20, 50, 50, IGNORED, IGNORED, IGNORED)),
        ({"issuer": "institution", "short_term": True}, (20, 50, 100, IGNORED, IGNORED, IGNORED)),
        ({"issuer": "regional_government"}, (20, 50, 50, IGNORED, IGNORED, IGNORED)),
        (
            {"issuer": "regional_government", "domestic_member_state": True},
            (20, 20, 20, IGNORED, IGNORED, IGNORED),
        ),
        ({"issuer": "public_sector_entity"}, (20, 50, 50, IGNORED, IGNORED, IGNORED)),
        ({"issuer": "development_bank"}, (20, 50, 50, IGNORED, IGNORED, IGNORED)),
        (
            {"issuer": "corporate", "zero_weight_issuer": True},
            (20, 50, 100, IGNORED, IGNORED, IGNORED),
        ),
        ({"kind": "securitisation"}, (20, 50, 100, IGNORED, IGNORED, IGNORED)),
        ({"kind": "securitisation", "resecuritisation": True}, (IGNORED,) * 6),
    ],
)
def test_eligibility_and_weight_by_issuer_and_step(item, by_step):
    foreign = {"kind": "debt", "currency": "USD"} | item
    assert tuple(blended_pct(foreign | {"cqs": step}) for step in range(1, 7)) == by_step
    assert blended_pct(foreign) == IGNORED


@pytest.mark.parametrize(
    ("item", "fields", "weight"),
    [
        ({}, {}, 0),
        ({"currency": "USD"}, {}, 20),
        ({"currency": "USD"}, {"currency": "USD"}, 0),
        ({}, {"currency": "USD"}, 20),
        ({"kind": "gold"}, {}, 20),
        ({"kind": "main_index_equity"}, {}, 100),
        (SOVEREIGN, {}, 250),  # a fifth is left at 1250
        (SOVEREIGN | {"market_value": 1_250_000}, {}, 0),
        (SOVEREIGN | {"elect_discount": False}, {}, 20),
        (SOVEREIGN | {"cqs": 2}, {}, 20),
        (SOVEREIGN, REPO, 10),
        (SOVEREIGN, REPO | {"core_market_participant": True}, 0),
        ({}, REPO, 10),
        (SOVEREIGN | {"currency": "USD"}, REPO, 20),
        ({"kind": "gold"}, REPO, 20),
        (SOVEREIGN, REPO | {"repo_conditions_met": False}, 250),
        (SOVEREIGN, {"repo_conditions_met": True, "daily_marked": True}, 250),
        ({}, DERIVATIVE, 0),
        (SOVEREIGN, DERIVATIVE, 10),
        (SOVEREIGN | {"currency": "USD"}, DERIVATIVE, 20),
        (SOVEREIGN, DERIVATIVE | {"daily_marked": False}, 250),
    ],
)
def test_the_floor_and_its_exceptions(item, fields, weight):
    assert blended_pct(item, **fields) == weight


@pytest.mark.parametrize(
    "issuer",
    [
        "regional_government",
        "public_sector_entity",
        "development_bank",
        "international_organisation",
    ],
)
def test_the_issuers_of_paragraph_7_count_as_sovereigns(issuer):
    assert (
        blended_pct(SOVEREIGN | {"issuer": issuer, "zero_weight_issuer": True}, **DERIVATIVE) == 10
    )
    assert blended_pct(SOVEREIGN | {"issuer": issuer}, **DERIVATIVE) == 20


def test_collateral_that_matures_first_is_ignored_and_named():
    held = position(maturity_date="2030-06-30")
    assert weighed(held, collateral(maturity_date="2030-06-30")).rwa == 0
    result = status(deal(), pool(), spreads(7), held, collateral(maturity_date="2030-06-29"))
    assert result.rwa.positions == 12_500_000
    assert "collateral C is ignored: it matures before" in result.warnings[0]


def test_several_items_cover_lowest_weight_first():
    items = [
        collateral(collateral_id="1", kind="main_index_equity", market_value=900_000),
        collateral(collateral_id="2", kind="gold", market_value=300_000),
        collateral(collateral_id="3", market_value=200_000),
    ]
    assert weighed(position(cqs=4), items).rwa == 60_000 + 500_000
    assert weighed(position(cqs=2), items).rwa == 60_000 + 250_000  # equity would raise the 50 %


def test_an_off_balance_item_is_split_at_its_full_value():
    assert (
        weighed(position(cqs=3, conversion_factor_pct=20), collateral(market_value=200_000)).rwa
        == 160_000
    )


def test_under_irb_a_rated_tranche_may_use_it_and_an_ordinary_exposure_may_not():
    irb, gold = {"approach": "irb"}, collateral(kind="gold", market_value=500_000)
    assert weighed(position(cqs=8), gold, terms=irb).rwa == 636_000  # (100,000 + 500,000) × 1.06
    ordinary = status(
        deal(**irb), pool(), spreads(7), position(counterparty_risk_weight_pct=100), gold
    )
    assert ordinary.rwa.positions == 1_000_000
    assert "Art. 222(1)" in ordinary.warnings[0]


def test_only_the_uncovered_part_is_deducted():
    result = weighed(position(deduct=True), collateral(kind="gold", market_value=300_000))
    assert (result.deduction, result.rwa) == (700_000, 60_000)


def test_a_revaluation_flows_through_the_cap():
    def revalued(spread):
        start = [
            deal(),
            pool(),
            spreads(spread),
            position(amount=40_000_000),
            collateral(market_value=0),
        ]
        return replay(*start, collateral(market_value=32_000_000))

    # The tranche falls from 500 to 100 million. At level C the add-on rises from 250 to 375.
    last = revalued(3).capital_events[-1]
    assert (last.rwa_change, last.cause["collateral_id"]) == (-275_000_000, "C")
    assert revalued(1).deals[0].rwa.add_on == 650_000_000
    assert len(revalued(1).capital_events) == 1


def test_collateral_can_wait_for_its_position_move_and_go():
    start = [deal(), pool(), spreads(7), collateral()]
    assert "no such position" in status(*start).warnings[0]
    start += [position(cqs=3), position(position_id="Q", cqs=2)]
    moved = status(*start, collateral(position_id="Q"))
    assert ([held.rwa for held in moved.positions], moved.warnings) == ([1_000_000, 0], ())
    assert status(*start, deletion(collateral())).rwa.positions == 1_500_000
