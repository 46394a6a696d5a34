import pytest

from tests.files.reading import Reading


def declared(reading):
    assert reading.refusals == []
    return [(e.name, e.month, e.occurred, e.consequence) for e in reading.of("declaration")]


@pytest.mark.parametrize(
    "text",
    [
        "deal_id,month,occurred\nD,2018-03,yes\n",
        "Deal,Date,Declaration,Occurred\nD,31 March 2018,early_amortisation,Y\n",
        "type,deal_id,month,occurred\ndeclaration,D,Mar-18,TRUE\n",
    ],
)
def test_a_table_of_declarations(text, load):
    assert declared(load(text)) == [("early_amortisation", "2018-03", True, "early_amortisation")]


def test_each_name_has_its_own_consequence(load):
    text = "deal_id,name,month,occurred,consequence\nD,servicer,2018-03,yes,Notice\nD,,2018-03,no,"
    assert declared(load(text)) == [
        ("early_amortisation", "2018-03", False, "early_amortisation"),
        ("servicer", "2018-03", True, "notice"),
    ]


def test_a_blank_answer_certifies_nothing(load):
    reading = load("deal_id,month,occurred\nD,2018-03,\n")
    assert (reading.events, "occurred is required" in reading.refusals[0]) == ([], True)


@pytest.mark.parametrize(
    "text",
    [
        "Month,Spread,Early amortization event occurred?\nMar-18,4,Yes",
        "Month: March 2018\nSpread,4\nHas a pay out event occurred?,Yes",
        ",Feb-18,Mar-18\nSpread,,4\n(c) Has an early amortisation event occurred?,-,Y",
    ],
)
def test_a_servicers_table_may_answer_the_question(text, load):
    expected = [("early_amortisation", "2018-03", True, "early_amortisation")]
    assert declared(load(text, deal_id="D")) == expected


@pytest.mark.parametrize("text", ["{}\nMonth,Spread\nMar-18,4", "Month,Spread\nMar-18,4\n{}"])
def test_a_yes_outside_any_table_is_not_passed_over(text, load):
    reading = load(text.format("Has an early amortization event occurred? Yes"), deal_id="D")
    assert "is in no table with a month" in reading.refusals[0]


def test_a_no_with_an_unknown_column_certifies_nothing(load):
    reading = load("Deal,Month,What,Occurred\nD,2018-03,Servicer default,No")
    assert (reading.events, "('What') is unknown" in reading.refusals[0]) == ([], True)


def test_a_files_name_tells_what_is_deleted(tmp_path):
    (path := tmp_path / "Declarations.csv").write_text(
        "deal_id,name,month,deleted\nD,x,2018-03,yes"
    )
    (event,) = Reading(path).events
    assert (event.label(), event.deleted) == ("declaration D x 2018-03", True)
