"""The changed answers are illustrative."""

import pytest

from tests.files.statements.samples import AMEX, BOFA, CAPITAL_ONE, CITI, SYNCHRONY, changed, read

QUESTION = "<td>Has an early amortization event occurred?</td><td>No</td>"
RESERVE = {
    BOFA: "Has a Class C Reserve sub-Account funding trigger occurred? (Yes/No)",
    CITI: "2) Is the 3 Month Average Surplus Finance Charge Collections for purposes of Funding "
    "the Class C Reserve Sub-Accounts less than or equal to 4.50%",
}


@pytest.mark.parametrize(
    ("sample", "name", "healthy", "trouble"),
    [
        (SYNCHRONY, "early_amortisation", ">No<", ">Yes<"),
        (BOFA, "spread_shortfall", ">No<", ">Yes<"),
        (CITI, "spread_shortfall", ">Yes<", ">No<"),
        (CAPITAL_ONE, "spread_shortfall", ">YES<", ">NO<"),
        (AMEX, "yield_below_base_rate", ">Yes<", ">No<"),
    ],
)
def test_each_question_has_its_own_polarity(sample, name, healthy, trouble, tmp_path):
    assert read(sample).declared == {name: None}
    troubled = read(changed(sample, tmp_path, {healthy: trouble}))
    assert troubled.declared == {name: "early_amortisation"}


@pytest.mark.parametrize("sample", RESERVE)
def test_a_reserve_trigger_traps_and_does_not_amortise(sample, tmp_path):
    row = f"<table><tr><td>{RESERVE[sample]}<td>Yes</table></body>"
    declared = read(changed(sample, tmp_path, {"</body>": row})).declared
    assert declared == {"spread_shortfall": None, "reserve_funding": "trapping"}


@pytest.mark.parametrize(
    "row",
    [
        QUESTION.replace("No", "YES*"),
        "<td>Has a Pay Out Event occurred? Yes</td>",
        "<td>Has an early amortization<tr><td>event occurred?<td>Y",
        QUESTION + "<tr>" + QUESTION.replace("No", "Yes"),
        QUESTION.replace("No", "Yes") + "<tr>" + QUESTION,
    ],
)
def test_a_yes_is_found_however_it_is_set(row, tmp_path):
    reading = read(changed(SYNCHRONY, tmp_path, {QUESTION: row}))
    assert reading.declared == {"early_amortisation": "early_amortisation"}


def test_an_unclear_answer_is_refused_and_certifies_nothing(tmp_path):
    reading = read(changed(SYNCHRONY, tmp_path, {">No<": ">See note<"}))
    assert reading.declared == {}
    assert "is answered 'See note', which is not Yes or No" in reading.refusals[0]


@pytest.mark.parametrize("cells", ["Yes<td>No", "Yes<td>X<td>No", "Yes<td>N/A"])
def test_two_answers_to_one_question_certify_nothing(cells, tmp_path):
    reading = read(changed(SYNCHRONY, tmp_path, {">No<": f">{cells}<"}))
    assert reading.declared == {}
    assert "is answered 'Yes' and " in reading.refusals[0]
