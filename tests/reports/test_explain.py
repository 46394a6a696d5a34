from tests.support.examples import (
    collateral,
    deal,
    finding,
    measures,
    pool,
    position,
    spreads,
    step,
    trapline,
    trapline_json,
    trigger,
    write_lines,
)  # fmt: skip


def steps(tmp_path, name, *events):
    sections = trapline_json("explain", name, write_lines(tmp_path / "in.jsonl", *events))[
        "sections"
    ]
    return "\n".join(
        f"{step['text']} [{step['source']}]" for part in sections for step in part["steps"]
    )


def test_every_step_from_the_spreads_to_the_total_has_its_numbers_and_article(tmp_path):
    text = steps(
        tmp_path, "D", deal(approach="irb"), pool(undrawn_exposure=110_000_000), spreads(4, 3, 2),
        position(amount=50_000_000), collateral(market_value=10_000_000),
    )  # fmt: skip
    expected = [
        "2018-01 4 %, 2018-02 3 %, 2018-03 2 %: mean 3 % [CRR 2013 Art. 256(6)]",
        "Trapping point 4.5 %, deemed: the trigger of 0 % plus 4.5 points",
        "3 % is at least 2.25 % (50 % of it) and below 3.375 % (75 % of it): level C",
        "P: RBM, Table 4, unrated: 1250 % [CRR 2013 Art. 261(1)]",
        "C covers 10,000,000.00 × 0 %: cash in the same currency [CRR 2013 Art. 222(6)(a)]",
        "(10,000,000.00 × 0 % + 40,000,000.00 × 1250 %) × 1.06 = RWA 530,000,000.00",
        "becomes 1,100,000,000.00",
        "factor 50 % × pool weight 75 % = 412,500,000.00 [CRR 2013 Art. 256(5)]",
        "It binds: add-on 295,000,000.00 [CRR 2013 Art. 256(4)]",
        "= RWA 907,500,000.00 EUR",
        "= 1.75 % means level D",
    ]
    places = [text.index(step) for step in expected]
    assert places == sorted(places)


def test_the_rule_set_and_the_method_are_named(tmp_path):
    held = position(attachment_pct=5, detachment_pct=15, rating_sp="A", maturity_years=3)
    text = steps(tmp_path, "D", deal(rule_set="crr-2019"), pool(k_sa_pct=6), held)
    assert "Rule set crr-2019; methods: SEC-ERBA" in text
    assert "(Art. 254(2): SEC-SA gives" in text
    assert "117 % [CRR 2019 Art. 263]" in text


def test_an_incomplete_deal_says_what_it_awaits(tmp_path):
    text = steps(tmp_path, "D", deal(), spreads(3, 3, 3, None, 9))
    assert "It awaits: pool" in text
    assert "a missing report releases no capital: 3 % counts" in text


def test_a_provisional_average_names_the_month_that_holds_it_down(tmp_path):
    text = steps(tmp_path, "D", deal(), spreads(6, 6, 6, None, -2, None, None, 9))
    assert "is that of 2018-05 (2018-03 6 %, 2018-04 missing, 2018-05 -2 %)" in text
    assert "2 % counts" in text


def test_each_test_shows_its_months_and_numbers(tmp_path):
    ceiling = trigger(trigger_id="late", measure="late_pct", direction="above", months=2)
    text = steps(
        tmp_path, "D", deal(), pool(), spreads(7, 7, 7, 7), trigger(months=3),
        measures(12, 8, 7, 21), ceiling, measures(None, None, None, 3, name="late_pct"),
    )  # fmt: skip
    for expected in (
        "Early amortisation began in 2018-03, when T failed",
        "Fails on 3-month average payment rate below 10 %",
        "payment_rate_pct: 2018-02 8 %, 2018-03 7 %, 2018-04 21 %",
        "Headroom: average 12 % − threshold 10 % = 2 points",
        "It cannot be judged. It awaits: late_pct 2018-03",
    ):
        assert expected in text


def test_the_spread_account_shows_the_steps_that_apply(tmp_path):
    lower = step(step_id="low", below_pct=2, funding_pct=4)
    text = steps(tmp_path, "D", deal(), pool(), spreads(3, 3, 3), step(), lower)
    assert "Step S, below 4.5 %, hold 1 %: applies" in text
    assert "Step low, below 2 %, hold 4 % [" in text
    assert "1 % × investors' interest 1,000,000,000.00 = 10,000,000.00" in text


def test_each_input_shows_its_date(tmp_path):
    held = [position(position_id=name, as_of="2018-04-09") for name in "PQ"]
    text = steps(tmp_path, "D", deal(), pool(as_of="2018-02-28"), spreads(3, 3, 3), held)
    for expected in (
        "as of 2018-04-09",
        "Terms: undated",
        "Pool: 2018-02-28",
        "Positions P, Q: 2018-04-09",
        "excess_spread_pct: reported to 2018-03",
    ):
        assert expected in text


def test_a_join_up_names_its_rules_and_assumptions(tmp_path):
    text = steps(tmp_path, "F", finding())
    assert (
        "LGD new 30 % -> 37.5 %: moved with the AQR parameter, by proportional scaling (assumed)"
        in text
    )
    assert "the threshold is an input" in text


def test_an_unknown_deal_gets_a_suggestion(tmp_path):
    file = write_lines(tmp_path / "in.jsonl", deal(deal_id="CARDS-1"))
    assert "did you mean CARDS-1?" in trapline("explain", "cards1", file, status=2).stderr
