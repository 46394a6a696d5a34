import json

from tests.support.examples import trapline

REPORT = (
    "Excess spread in basis points\nPrepared by treasury\n"
    "Series,Month,Excess Spread,Desk\nX,Jan-18,120,A\nX,Feb-18,45,A\n"
)


def test_show_tells_what_was_read_assumed_and_left_out(tmp_path):
    (tmp_path / "in.csv").write_text(REPORT)
    shown = trapline("validate", "--show", tmp_path / "in.csv").stdout
    read, rest = shown.split("Assumed\n")
    assumed, left_out = rest.split("Left out\n")
    assert "in.csv:3: excess_spread_pct from column C ('Excess Spread'): 1.20, 0.45" in read
    assert "is read in basis points" in assumed
    assert "in.csv:2: the text 'Prepared by treasury'" in left_out
    assert "column D: 'Desk'" in left_out

    as_json = trapline("validate", "--show", "--format", "json", tmp_path / "in.csv").stdout
    kinds = {remark["kind"] for remark in json.loads(as_json)["account"]}
    assert kinds == {"read", "assumed", "left out"}
