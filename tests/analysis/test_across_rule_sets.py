"""Comparisons, projections and histories of a deal whose law depends on the date."""

from stream.analysis.compare import compare
from stream.analysis.history import history
from stream.analysis.stress import stress
from stream.engine.book import Book
from stream.events.decode import validate
from stream.events.scenario import Scenario
from stream.reports.sheets.corep import corep_sheet
from tests.support.examples import collateral, deal, pool, position, spread

DEAL = [
    deal(rule_set="by-date"),
    pool(investors_interest=1000, originators_interest=0),
    position(amount=100, cqs=4, senior=True, maturity_years=1),
    spread("2018-11", 4),
]


def book_of(*events):
    book = Book()
    for event in events:
        book.apply(validate(event))
    return book


def test_compare_keeps_the_meaning_of_a_step_under_all_three():
    equity = collateral(kind="main_index_equity", market_value=50)
    comparison = compare(book_of(*DEAL, equity).deals["D"])
    # BB- is 350 % in 2013 and 200 % since; equity covers half at 100 %.
    totals = {name: result.rwa.total for name, result in comparison.results.items()}
    assert totals == {"crr-2013": 225 + 112.5, "crr-2019": 150, "crr-2025": 150}
    assert comparison.notes[0] == "by-date puts it under crr-2013 on 2018-11-30"
    assert "as it stood in 2025" in comparison.notes[-1]


def test_a_deal_with_no_date_can_still_be_compared():
    comparison = compare(book_of(*DEAL[:2]).deals["D"])
    assert [bool(result.rwa) for result in comparison.results.values()] == [False, True, True]
    assert "fully phased in" in comparison.notes[-1]


def test_a_projection_changes_law_and_prices_the_loss_of_risk_transfer():
    bank = position(amount=100, counterparty_risk_weight_pct=50)
    book = book_of(*DEAL, bank, collateral(market_value=100))
    (result,) = stress(book, Scenario(months=2, collateral_haircut_pct=40), ["D"]).deals
    assert [month.rwa for month in result.months] == [112.5 + 20, 20]
    assert (result.rule_set, result.rwa_if_unsecuritised) == ("crr-2013", 770)
    assert result.transfer_loss_cost == result.transfer_loss_cost_now == 750 - 112.5


def test_each_month_of_a_history_has_the_factor_of_its_own_law():
    months = history(book_of(*DEAL, spread("2019-01", 4)).deals["D"]).months
    assert [month.conversion_factor_pct for month in months] == [15, 0]


def test_corep_has_cells_only_under_the_old_law_and_with_risk_transfer():
    def cells(*events):
        book = book_of(*events)
        return [row[-1] for row in corep_sheet(book, [book.status("D")]).rows]

    assert cells(*DEAL) == [112.5, 112.5, 15]
    assert cells(*DEAL, spread("2019-01", 4)) == []
    assert cells(*DEAL, deal(risk_transfer=False)) == []
