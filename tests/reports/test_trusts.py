"""What is shown of a master trust. tests/files has how its rows are shared."""

import openpyxl
import pytest

import stream
from tests.support.examples import (
    deal,
    measures,
    pool,
    spreads,
    trapline,
    trapline_json,
    write_lines,
)

WARNING = "2 series of trust T each carry an originator's interest of 400.00, so it counts 2 times"


def series(deal_id, investors, spread, trust_id="T", **sizes):
    events = [
        deal(trust_id=trust_id, rule_set="crr-2019"),
        pool(**{"investors_interest": investors, "originators_interest": 400} | sizes),
        *spreads(spread, spread, spread),
        *measures(20, 20, 20),
        *measures(0, 0, 0, name="net_losses_pct"),
    ]
    return [event | {"deal_id": deal_id} for event in events]


REPEATED = [*series("A", 1000, 9), *series("ALONE", 1000, 5, None), *series("B", 3000, 3)]
WHOLE = {"trust_originators_interest": 400, "trust_investors_interest": 2000}
SHARED = [
    event for name in "AB" for event in series(name, 1000, 9, originators_interest=200, **WHOLE)
]


@pytest.mark.parametrize(
    "command",
    [
        ["replay"],
        ["stress", "--trip-now"],
        ["movement", "--from", "2018-01", "--to", "2018-03"],
    ],
    ids=lambda words: words[0],
)
def test_a_repeated_interest_is_a_warning_wherever_deals_are_totalled(command, tmp_path):
    repeated, shared = (
        write_lines(tmp_path / f"{n}.jsonl", e) for n, e in enumerate((REPEATED, SHARED))
    )
    assert WARNING in trapline(*command, repeated).stdout
    assert WARNING in trapline_json(*command, repeated)["warnings"][0]
    assert trapline_json(*command, shared)["warnings"] == []


def test_the_report_has_the_trust_and_the_warning(tmp_path):
    outputs = [tmp_path / f"report.{ending}" for ending in ("xlsx", "html", "csv")]
    flags = [word for output in outputs for word in ("-o", output)]
    trapline("report", write_lines(tmp_path / "in.jsonl", REPEATED), *flags)
    _, row = openpyxl.load_workbook(outputs[0])["Trusts"].iter_rows(max_row=2, values_only=True)
    assert row == ("T", "B", "ok", "EUR", 2, 0, 600, 48)
    assert all("so it counts 2 times" in output.read_text() for output in outputs[1:])


def test_the_watchlist_is_grouped_and_filtered_by_trust(tmp_path):
    path = write_lines(tmp_path / "in.jsonl", REPEATED)

    def order(*flags):
        return [
            line.split()[0] for line in trapline("replay", path, *flags).stdout.splitlines()[3:6]
        ]

    assert (order(), order("--by-trust")) == (["B", "ALONE", "A"], ["B", "A", "ALONE"])
    for command in ("replay", "stress"):
        found = trapline_json(command, path, "--trust", "T")["deals"]
        assert [each["deal_id"] for each in found] == ["A", "B"]
        assert "no deal is a series" in trapline(command, path, "--trust", "U", status=2).stderr


def test_explain_shows_the_share(tmp_path):
    shown = trapline("explain", "A", write_lines(tmp_path / "in.jsonl", SHARED)).stdout
    assert (
        "400.00 × its investors' interest 1,000.00 / that of all series 2,000.00 = 200.00"
        in " ".join(shown.split())
    )


@pytest.mark.parametrize(("events", "pool_size"), [(SHARED, 2400), (REPEATED, 4400)])
def test_a_trusts_paydown_hands_out_no_more_than_its_one_pool_collects(events, pool_size):
    own = [event for event in events if event["deal_id"] != "ALONE"]
    totals = stream.stress(own, scenario={"trip_now": True, "purchase_rate_pct": 0}).paydown_totals
    collected = [pool_size * 0.8**before * 0.2 for before in range(len(totals))]
    assert all(float(t.principal) <= most + 0.02 for t, most in zip(totals, collected, strict=True))
    assert float(totals[2].principal) == pytest.approx(collected[2], abs=0.02)
