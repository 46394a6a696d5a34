import pytest

TERMS = (
    "Deal,X\nCurrency:,USD\nApproach,Standardised\nRetail,Yes\nUncommitted,Yes\nTrigger,1%\n"
    "Investor Interest ($m),900\nSeller Interest ($m),100\nRisk Weight,75%\n"
)


@pytest.mark.parametrize("top", ["", "Field,Value\n", "Term sheet\n\nItem,Value\n"])
def test_terms_may_be_a_list_of_fields_and_values(top, load):
    reading = load(top + TERMS)
    (deal,), (pool,) = reading.of("deal"), reading.of("pool")
    assert (deal.deal_id, deal.approach, deal.trigger_pct) == ("X", "standardised", 1)
    assert (pool.originators_interest, pool.average_risk_weight_pct) == (100_000_000, 75)
    assert reading.refusals == []


def test_other_lists_and_tables_may_follow(load):
    reading = load(f"{TERMS}\n{TERMS.replace('X', 'Y')}\nMonth,Excess Spread\nJan-18,4\n")
    assert [deal.deal_id for deal in reading.of("deal")] == ["X", "Y"]
    assert reading.spreads == {"Y": {"2018-01": 4}}


@pytest.mark.parametrize(
    ("line", "reason"),
    [("Retail,Perhaps", "line 4 ('Retail')"), ("Retial,Yes", "line 4 ('Retial') is unknown")],
)
def test_a_refusal_names_the_line(line, reason, load):
    reading = load(TERMS.replace("Retail,Yes", line))
    assert reading.of("deal") == []
    assert reason in reading.refusals[0]
