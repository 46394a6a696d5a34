import pytest
from openpyxl import Workbook

from tests.files.reading import Reading, quarter

BOOK = "Deal,Position,CQS,31-Jan-18,28-Feb-18\nX,A,1,100,{}\nX,B,1,70,70\n"


@pytest.mark.parametrize(("cell", "snapshot"), [("-", False), ("–", True), ("", True)])
def test_a_position_that_is_no_longer_held_is_gone_from_that_day(cell, snapshot, load):
    reading = load(BOOK.format(cell), snapshot=snapshot)
    gone = [(event.position_id, str(event.as_of)) for event in reading.events if event.deleted]
    assert (gone, len(reading.events), reading.refusals) == ([("A", "2018-02-28")], 4, [])


def test_a_blank_alone_sells_nothing(load):
    assert "amount is required" in load(BOOK.format("")).refusals[0]


def test_an_empty_column_sells_nothing(load):
    reading = load("Deal,Position,CQS,31-Jan-18,28-Feb-18\nX,A,1,100,\n", snapshot=True)
    assert [event.deleted for event in reading.events] == [False]


def test_a_deal_may_be_named_only_on_its_first_row(load):
    rows = "A,Jan-18,4\n,Feb-18,3\n,Mar-18,2\nB,Jan-18,5\n,Feb-18,6\n,Mar-18,7\n"
    reading = load("Deal,Month,Excess Spread\n" + rows)
    assert reading.spreads == {"A": quarter("4 3 2"), "B": quarter("5 6 7")}


@pytest.mark.parametrize(
    "rows", ["A,Jan-18,4\nA,Feb-18,3\n,Mar-18,2", "A,Jan-18,4\nB,Jan-18,3\n,Jan-18,2"]
)
def test_a_forgotten_deal_is_not_the_one_above(rows, load):
    reading = load("Deal,Month,Excess Spread\n" + rows)
    assert len(reading.events) == 2
    assert "deal_id is required" in reading.refusals[0]


def test_a_year_may_be_merged_over_its_months(tmp_path):
    book = Workbook()
    for row in (
        ["Year", "Month", "Excess Spread"],
        [2018, "Jan", 4],
        [None, "Feb", 3],
        [None, "Mar", 2],
    ):
        book.active.append(row)
    book.active.merge_cells("A2:A4")
    book.save(tmp_path / "a.xlsx")
    assert Reading(tmp_path / "a.xlsx", deal_id="X").spreads == {"X": quarter("4 3 2")}
