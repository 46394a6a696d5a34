"""Statements that differ from the samples. The changed figures are illustrative."""

import re
from decimal import Decimal

import pytest

from stream import replay
from stream.files.source import ReadContext, Unreadable
from stream.files.statements.exhibits import from_page
from stream.files.to_cells.html import read_page
from tests.files.reading import Reading, numbers
from tests.files.statements.samples import (
    AMEX,
    BOFA,
    CAPITAL_ONE,
    CHASE,
    CHASE_DECEMBER,
    CITI,
    SYNCHRONY,
    changed,
    read,
)

CHASE_ROW = "<td>16.63%</td><td>16.80%</td><td>16.68%</td>"
BOFA_LABEL = "Collections of Principal Receivables as a percentage of prior month Principal"
BOFA_ROW = f"<td>{BOFA_LABEL} Receivables</td><td></td><td>28.48%</td>"
COVER = """<DOCUMENT>
<TYPE>10-D
<SEQUENCE>1
<TEXT>
<p>FORM 10-D</p><p>Synchrony Card Issuance Trust</p><p>Monthly Period Ending July 31, 2026</p>
<table><tr><td>Excess Spread Percentage</td><td>99%</td></tr>
<tr><td>99.1</td><td>Monthly Noteholder's Statement</td></tr></table>
</TEXT>
</DOCUMENT>
"""


@pytest.mark.parametrize(
    ("sample", "changes"),
    [
        (CHASE, {"%</td>": "</td><td>%&nbsp;</td>", "<td>$": "<td>$</td><td>"}),
        (CHASE, {"</td>": "", "</tr>": ""}),
        (CHASE, {"Excess Spread ": "EXCESS&nbsp;\n SPREAD&#8195;"}),
        (CHASE, {"16.63%": "16.63%<sup>2</sup>", "53.56%": "53.56% (1)", "0.81%": "0.81%*"}),
        (CHASE, {"16.80%": "16.80", "16.68%": "16.68"}),
        (CHASE, {"CHASEseries Monthly Noteholders' Statement": "Report to holders"}),
        (CHASE, {"<tr><td>(b)": "</table><p>7</p><hr><table><tr><td>(b)"}),
        (SYNCHRONY, {"</body>": "<table><tr><td>Excess Spread Percentage<td>4.50%</table>"}),
        (SYNCHRONY, {"07/31/2026": "07 /31/2026"}),
        (SYNCHRONY, {"</table>\n<table>": "</table><p>Page 1 of 11</p><table>"}),
        (BOFA, {"July 31, 2026": "July 31,2026", "954.68<": "954.68&#8224;<"}),
        (BOFA, {"<td>0.00%</td>": "<td>0.00</td>"}),
        (BOFA, {BOFA_ROW: f"<td>{BOFA_LABEL}<tr><td><td>Receivables<td><td>28.48%"}),
        (BOFA, {BOFA_ROW: f"<td>{BOFA_LABEL}<td><td>28.48%<tr><td><td>Receivables"}),
        (CITI, {"<td>16.83</td><td>%</td></tr>": "<td>16.90</td><td>%</td></tr>"}),
        (AMEX, {"<p>Series 2025-4 Certificates</p>": "<b>SERIES 2025&#8211;4 CERTIFICATES</b>"}),
    ],
)
def test_other_typesetting_gives_the_same_figures(sample, changes, tmp_path):
    reading = read(changed(sample, tmp_path, changes))
    assert (reading.figures, reading.refusals) == (read(sample).figures, [])


@pytest.mark.parametrize(
    "loss", ["-1.40%", "(1.40)%", "(1.40%)", "&#8722;1.40%", "(1.40</td><td>)%", "(<td>1.40<td>%)"]
)
def test_a_negative_spread_keeps_its_sign(loss, tmp_path):
    statement = changed(BOFA, tmp_path, {"17.06%": "3.00%", "12.66%": loss})
    assert read(statement).of("spread") == {"2026-07": "-1.40"}


def test_headings_and_not_places_say_which_column_is_which(tmp_path):
    swapped = {"Beginning Balance</td><td>Ending": "Ending Balance</td><td>Beginning"}
    reading = read(changed(CHASE, tmp_path, swapped))
    assert reading.of("principal_receivables") == {"2026-07": "11946847375.49"}


@pytest.mark.parametrize("nothing", ["", "N/A", "&#8212;"])
def test_a_month_with_no_figure_is_not_zero_and_moves_no_other(nothing, tmp_path):
    reading = read(changed(CHASE, tmp_path, {"16.80%": nothing}))
    assert reading.of("spread") == {"2026-07": "16.63", "2026-05": "16.68"}
    assert reading.refusals == []


@pytest.mark.parametrize(
    ("sample", "changes", "lost", "reason"),
    [
        (
            BOFA,
            {"12.66%": "21.66%"},
            "spread",
            "is 21.66, but .*17.06 - base_rate_pct 4.40 is 12.66",
        ),
        (CITI, {"4.31": "5.31"}, "spread", "is 16.83, but .* is 15.83"),
        (BOFA, {"12.66%": "12,66%"}, "spread", "'12,66%', which is not a number"),
        (BOFA, {"12.66%": "(12.66%"}, "spread", "which is not a number"),
        (BOFA, {"12.66%": "0.1266"}, "spread", "where a percentage was expected"),
        (BOFA, {"12.66%": "12.66%<td>11.54%"}, "spread", "where one figure was expected"),
        (BOFA, {">Excess Available Funds P": ">Surplus P"}, "spread", "has no row 'Excess Avail"),
        (BOFA, {"1.26%": "2.26%"}, "delinquency_pct", "ranges above it add up to 1.26"),
        (CITI, {"0.29<": "0.2x<"}, "delinquency_pct", "no readable percentage"),
        (CITI, {"<td>0.20</td><td>%</td>": ""}, "delinquency_pct", "no readable percentage"),
        (CITI, {"Standard Basis": "Other"}, "spread", "no headings above it"),
        (CHASE, {"July Monthly": "April Monthly"}, "spread", "not the statement's month"),
        (CHASE, {CHASE_ROW: CHASE_ROW + "<td>1.00%"}, "spread", "do not line up"),
        (CHASE, {"Monthly Period: July 2026": "Draft"}, "spread", "so it has no month"),
        (CHASE, {"</h1>": "</h1><p>Dollars in millions</p>"}, "pool_balance", "unit is in doubt"),
        (CAPITAL_ONE, {"128,684": "182,684"}, "excess_spread_amount", "printed as 155744027.22"),
        (AMEX, {"Series 2025-": "Series "}, "spread", "has no heading"),
        (AMEX, {"<p>Series 2025-5 Certificates</p>": ""}, "base_rate_pct", "here and 5.9769 at"),
    ],
)
def test_a_figure_in_doubt_is_refused(sample, changes, lost, reason, tmp_path):
    reading = read(changed(sample, tmp_path, changes))
    assert reading.of(lost) == {}
    assert re.search(reason, "\n".join(reading.refusals))


def test_a_refusal_names_its_line_and_costs_no_other_month(tmp_path):
    statement = changed(CHASE, tmp_path, {"16.80%": "61.80%"})
    line = statement.read_text().partition("61.80%")[0].count("\n") + 1
    reading = read(statement)
    assert [refusal.split(": ")[0] for refusal in reading.refusals] == [f"{statement}:{line}"]
    assert reading.of("spread") == {"2026-07": "16.63", "2026-05": "16.68"}
    assert len(reading.of("payment_rate_pct")) == 3


def test_months_that_their_parts_confirm_outlast_a_wrong_average(tmp_path):
    reading = read(changed(CHASE, tmp_path, {"16.70%": "17.60%"}))
    assert (len(reading.of("spread")), reading.refusals) == (3, [])
    assert "printed as 17.60, but its three months give 16.7033" in reading.notes()


def test_a_blank_row_does_not_take_the_next_rows_figure(tmp_path):
    following = "</td></tr><tr><td>(q)</td><td>Something else</td><td>9.99%"
    reading = read(changed(BOFA, tmp_path, {"12.28%": following}))
    assert reading.of("average") == {}
    assert "has no row 'Three Month Average" in reading.notes()


def _amex_with(tmp_path, name, rewrite):
    """With a third series: a copy of the last."""
    last = AMEX.read_text().partition("<p>Series 2025-5")[2].partition("</body>")[0]
    return changed(AMEX, tmp_path, {"</body>": f"<p>Series {name}{rewrite(last)}</body>"})


def test_a_series_with_nothing_outstanding_is_no_deal(tmp_path):
    def zeros(text):
        return re.sub(r"\d+\.\d{4}", "0.0000", text).replace("Yes", "No")

    reading = read(_amex_with(tmp_path, "2012-A", zeros))
    assert reading.figures == read(AMEX).figures
    (note,) = reading.context.notes
    assert "series 2012-A has nothing outstanding" in note


def test_a_new_series_has_no_months_from_before_it_was_issued(tmp_path):
    def new(text):
        return re.sub(r"(Prior Monthly Period</td><td>)[\d.]+", r"\g<1>0.0000", text)

    reading = read(_amex_with(tmp_path, "2026-1", new), series="2026-1")
    assert (reading.of("base_rate_pct"), reading.refusals) == ({"2026-07": "6.1753"}, [])


def test_a_true_spread_of_zero_is_kept(tmp_path):
    reading = read(changed(BOFA, tmp_path, {"17.06%": "4.40%", "12.66%": "0.00%"}))
    assert reading.of("spread") == {"2026-07": "0.00"}


@pytest.mark.parametrize("series", ["2025-5", "Series 2025-5"])
def test_one_series_can_be_picked_and_named(series):
    reading = read(AMEX, series=series, deal_id="X")
    assert (reading.deals(), reading.of("base_rate_pct")["2026-07"]) == (["X"], "6.1753")
    assert reading.of("payment_rate_pct") == {"2026-07": "50.7944"}


def test_one_deal_id_cannot_name_several_series():
    with pytest.raises(Unreadable, match="2025-4, 2025-5: pick one with --series"):
        read(AMEX, deal_id="X")


@pytest.mark.parametrize(("sample", "offered"), [(AMEX, "2025-4, 2025-5"), (BOFA, "2001-D")])
def test_an_unknown_series_is_refused(sample, offered):
    reading = read(sample, series="1999-9")
    assert reading.figures == {}
    assert f"no series '1999-9'; --series takes {offered}" in reading.refusals[0]


def test_a_folder_is_one_history_and_the_later_statement_counts(tmp_path):
    changed(CHASE_DECEMBER, tmp_path, {}, "b.htm")
    january = {"December 2025": "January 2026", "December<": "January<"}
    january |= {"November<": "December<", "October<": "November<"}
    changed(CHASE_DECEMBER, tmp_path, january, "a.htm")
    reading = read(tmp_path)
    assert (reading.deals(), reading.refusals) == (["CHASE"], [])
    spreads = {"2025-10": "17.07", "2025-11": "17.07", "2025-12": "16.55", "2026-01": "17.12"}
    assert reading.of("spread") == spreads


@pytest.mark.parametrize("together", [True, False])
def test_the_cover_of_a_filing_is_left_out(together, tmp_path):
    changed(SYNCHRONY, tmp_path, {"<DOCUMENT>": COVER * together + "<DOCUMENT>"})
    if not together:
        (tmp_path / "cover.htm").write_text(COVER)
    reading = read(tmp_path)
    assert (reading.figures, reading.refusals) == (read(SYNCHRONY).figures, [])
    assert "skipped: '10-D' is not an exhibit" in reading.notes()


@pytest.mark.parametrize(
    "page",
    [
        SYNCHRONY.read_text().replace("Card Issuance", "Credit Card Master Note"),
        "<p>Chase Issuance Trust</p><table><tr><td>Month<td>Excess spread<tr><td>2026-07<td>3.5%",
    ],
    ids=["another trust", "an analyst's table"],
)
def test_other_pages_are_not_taken_for_a_known_trusts(page):
    context = ReadContext()
    assert from_page(read_page(page.encode(), "page.htm", context), "page.htm", [], context) is None


def test_a_statement_of_three_megabytes_is_read_whole(tmp_path):
    cell = f'<td style="{"font: 10pt serif; " * 8}">'
    filler = f"<table>{f'<tr>{cell}Interest due{cell}${cell}1,000.00' * 250}</table>"
    last = AMEX.read_text().partition("<p>Series 2025-5")[2].partition("</body>")[0]
    more = "".join(f"<p>Series 2024-{number}{last}{filler}" for number in range(25))
    statement = changed(AMEX, tmp_path, {"</body>": more})
    assert statement.stat().st_size > 3_000_000
    reading = read(statement)
    assert (len(reading.deals()), reading.refusals) == (27, [])
    assert reading.figures["AMEX-2024-24", "spread", "2026-07"] == Decimal("25.4648")


def test_a_space_where_a_mark_was_taken_out_is_no_part_of_the_figure(tmp_path):
    reading = read(changed(BOFA, tmp_path, {"0.90%": "0.&nbsp;90%"}))
    assert (reading.figures, reading.refusals) == (read(BOFA).figures, [])


def test_a_check_that_cannot_be_made_is_named(tmp_path):
    reading = read(changed(CHASE, tmp_path, {"0.17%": "0.l7%"}))
    assert "delinquency_pct is not checked against its ranges" in reading.notes()


def test_the_parts_of_the_spread_are_taken_unless_they_do_not_add_up(tmp_path):
    names = ("yield_pct", "net_losses_pct", "coupon_pct", "servicing_fee_pct")
    july = Reading(CHASE).of("excess_spread")[-1]
    assert [getattr(july, name) for name in names] == numbers("24.41 1.58 4.70 1.50")
    reading = Reading(changed(CHASE, tmp_path, {"24.41%": "25.41%"}))
    assert reading.spreads == Reading(CHASE).spreads
    assert reading.of("excess_spread")[-1].yield_pct is None
    assert "so the parts are left out" in reading.notes


@pytest.mark.parametrize(("average", "state"), [("7.49%", "ok"), ("7.50%", "failing")])
def test_the_printed_delinquency_trigger_is_watched(average, state, tmp_path):
    (deal,) = replay(changed(BOFA, tmp_path, {"0.92%": average})).deals
    assert [(test.state, test.consequence) for test in deal.triggers] == [(state, "notice")]
