import pytest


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
