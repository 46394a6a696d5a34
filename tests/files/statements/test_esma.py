import pytest

from stream.files.source import Unreadable
from tests.files.statements.samples import ESMA, changed, read

DEAL = "ILLUSTRATIVE00000000N202401"
AMOUNT = '<Amt Ccy="EUR">1250000.50</Amt><Sgn>true</Sgn>'


def test_a_report_gives_measures_and_never_a_spread():
    reading = read(ESMA)
    assert {key: str(value) for key, value in reading.figures.items()} == {
        (DEAL, "excess_spread_amount", "2026-06"): "1250000.50",
        (DEAL, "ARREARS", "2026-06"): "2.75",
        (DEAL, "ARREARS_threshold", "2026-06"): "4",
    }
    assert "as money, so there is no excess_spread_pct" in reading.notes()
    assert "'ND5', which is not taken for zero" in reading.account("left out")
    assert "the field " in reading.account("left out")


@pytest.mark.parametrize(
    ("changes", "amounts"),
    [
        ({"<Sgn>true": "<Sgn>false"}, {"2026-06": "-1250000.50"}),
        ({"<Sgn>true</Sgn>": ""}, {"2026-06": "1250000.50"}),
        ({AMOUNT: "<NoDataOptn><NoData>ND1</NoData></NoDataOptn>"}, {}),
        (
            {
                "<Document": "<Envelope xmlns='urn:x'><Document",
                "</Document>": "</Document></Envelope>",
            },
            {"2026-06": "1250000.50"},
        ),
    ],
)
def test_the_amount_has_its_sign_or_is_absent(changes, amounts, tmp_path):
    reading = read(changed(ESMA, tmp_path, changes))
    assert (reading.of("excess_spread_amount"), reading.refusals) == (amounts, [])


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"<Sgn>true": "<Sgn>minus"}, "has no clear sign"),
        ({">1250000.50": ">-1250000.50"}, "has no clear sign"),
        ({"1250000.50": "1.250.000,50"}, "must be a plain finite number"),
        ({"2026-06-30": "30/06/2026"}, "CutOffDt '30/06/2026' must be a date"),
        ({DEAL: ""}, "ScrtstnIdr is required"),
    ],
)
def test_what_is_unclear_is_refused(changes, reason, tmp_path):
    reading = read(changed(ESMA, tmp_path, changes))
    assert reading.of("excess_spread_amount") == {}
    assert reason in reading.refusals[0]


@pytest.mark.parametrize(
    ("changes", "declared"),
    [
        ({}, {"ARREARS": None}),
        ({"<Sts>false": "<Sts>true"}, {"ARREARS": "notice"}),
        (
            {"<Sts>false": "<Sts>true", "Arrears ratio": "Early amortisation event: arrears"},
            {"ARREARS": "early_amortisation"},
        ),
        ({">ARREARS<": ">early_amortisation<"}, {"early_amortisation_test": None}),
        (
            {"<ScrtstnXcssSprd>": "<XcssSprdTrapgMchnsm>1</XcssSprdTrapgMchnsm><ScrtstnXcssSprd>"},
            {"spread_trapped": "trapping"},
        ),
    ],
)
def test_a_status_is_declared(changes, declared, tmp_path):
    assert read(changed(ESMA, tmp_path, changes)).declared.items() >= declared.items()


def test_one_of_several_securitisations_can_be_picked(tmp_path):
    report = ESMA.read_text().partition("<NewCrrctn>")[2].partition("</NewCrrctn>")[0]
    other = report.replace(DEAL, "OTHER").replace("2.75", "3.5")
    both = changed(ESMA, tmp_path, {"</NewCrrctn>": f"</NewCrrctn><NewCrrctn>{other}</NewCrrctn>"})
    assert read(both).deals() == [DEAL, "OTHER"]
    assert read(both, series="OTHER", deal_id="X").figures["X", "ARREARS", "2026-06"] == 3.5
    with pytest.raises(Unreadable, match="pick one with --series"):
        read(both, deal_id="X")
