import json

import pytest

from tests.files.statements.samples import AMEX, BOFA, CHASE, SAMPLES
from tests.support.examples import deal, position, trapline, write_lines

REPORT = (
    "Excess spread in basis points\nPrepared by treasury\n"
    "Series,Month,Excess Spread,Desk\nX,Jan-18,120,A\nX,Feb-18,45,A\n"
)


def test_show_tells_what_was_read_assumed_and_left_out(tmp_path):
    (tmp_path / "in.csv").write_text(REPORT)
    shown = trapline("validate", "--show-all", tmp_path / "in.csv").stdout
    read, rest = shown.split("Assumed\n")
    assumed, left_out = rest.split("Left out\n")
    assert "  3: excess_spread_pct from column C ('Excess Spread'): 1.20, 0.45" in read
    assert "is read in basis points" in assumed
    assert "  2: the text 'Prepared by treasury'" in left_out
    assert "column D: 'Desk'" in left_out

    as_json = trapline("validate", "--show", "--format", "json", tmp_path / "in.csv").stdout
    kinds = {remark["kind"] for remark in json.loads(as_json)["account"]}
    assert kinds == {"read", "assumed", "left out"}


@pytest.mark.parametrize("path", [AMEX, BOFA, CHASE, SAMPLES], ids=lambda path: path.stem)
def test_show_fits_a_screen_and_counts_the_rest(path):
    lines = trapline("validate", "--show", path).stdout.splitlines()
    assert len(lines) <= (48 if path.is_dir() else 36)
    assert max(map(len, lines)) <= 80
    assert {"Read", "Checked", "Assumed", "Left out"} < set(lines)
    assert any(line.endswith("more: --show-all lists them") for line in lines)
    assert not any(str(SAMPLES) in line for line in lines)


@pytest.mark.parametrize("typed", ["chase", "ＣＨＡＳＥ", "CHASE."])  # noqa: RUF001
def test_ids_that_look_alike_draw_a_warning_across_files(typed, tmp_path):
    write_lines(tmp_path / "terms.jsonl", deal(deal_id="CHASE"), position(deal_id="CHASE"))
    rows = f"deal_id,position_id,amount\n{typed},P,1\nCHASE,p,1\nCHASE,1.1,1\nCHASE,11,1"
    (tmp_path / "book.csv").write_text(rows)
    warned = [
        line for line in trapline("validate", tmp_path).stderr.splitlines() if "differ" in line
    ]
    assert [f"'{typed}'" in warned[0], "'P' and 'p'" in warned[1], len(warned)] == [True, True, 2]
