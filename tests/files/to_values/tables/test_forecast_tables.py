import openpyxl
import pytest

from stream import replay
from tests.support.examples import deal

TERMS = deal(deal_id="X", currency="USD")
ACTUAL = "Deal,Month,Excess Spread\nX,2018-01,4\n"


@pytest.mark.parametrize(
    "text",
    [
        ACTUAL + "\nForecast\nDeal,Month,Excess Spread\nX,2018-02,-3\n",
        ACTUAL + "\nStress case\nDeal,Month,Excess Spread\nX,2018-02,-3\n",
        "Deal,Month,Excess Spread,Scenario\nX,2018-01,4,Actual\nX,2018-02,-3,Stress\n",
        ",Actual,Stressed\nDeal,Jan-18,Feb-18\nX,4,-3\n",
    ],
)
def test_a_forecast_is_no_reported_month(text, tmp_path):
    (path := tmp_path / "spreads.csv").write_text(text)
    result = replay(TERMS, path)
    assert (result.deals[0].month, result.rejected) == ("2018-01", [])


def test_a_sheet_called_forecast_is_left_out(tmp_path):
    book = openpyxl.Workbook()
    for sheet, month in ((book.active, "2018-01"), (book.create_sheet("Forecast"), "2018-02")):
        sheet.append(["Deal", "Month", "Excess Spread"])
        sheet.append(["X", month, 4])
    book.save(path := tmp_path / "spreads.xlsx")
    result = replay(TERMS, path)
    assert (result.deals[0].month, result.rejected) == ("2018-01", [])
