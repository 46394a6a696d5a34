import os
import shutil
from itertools import count

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.examples import (
    deal,
    deletion,
    pool,
    position,
    spread,
    spreads,
    trapline,
    trapline_json,
    write_lines,
)
from tests.support.programs import wait_for

HEADER = "deal_id,month,excess_spread_pct\n"
_seconds = count(1)


def save(path, text):
    """With a new time, which a quick test might otherwise not get."""
    path.write_text(text)
    os.utime(path, (0, next(_seconds)))


def table(deal_id, *values):
    return HEADER + "".join(f"{deal_id},2018-{n:02},{v}\n" for n, v in enumerate(values, 1))


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "in").mkdir()
    write_lines(folder / "terms.jsonl", *([deal(deal_id=d), pool(deal_id=d)] for d in "AB"))
    save(folder / "a.csv", table("A", -2, -2, -2))
    save(folder / "b.csv", table("B", 7, 7, 7))
    return folder


def averages(served):
    listed = served.json("/api/deals")
    return {each["deal_id"]: each["average_pct"] and float(each["average_pct"]) for each in listed}


def is_current(served):
    warned = "may be out of date" in served.get("/").text
    assert served.samples()["source_up"] == (not warned)
    assert bool(served.json("/api/source")["trouble"]) == warned
    return not warned


LOSSES = {
    "truncated": lambda folder: save(folder / "a.csv", ""),
    "only its header": lambda folder: save(folder / "a.csv", HEADER),
    "cut off": lambda folder: save(folder / "terms.jsonl", '{"type": "de'),
    "deleted": lambda folder: (folder / "a.csv").unlink(),
    "terms deleted": lambda folder: (folder / "terms.jsonl").unlink(),
    "folder emptied": lambda folder: [file.unlink() for file in folder.iterdir()],
    "folder deleted": shutil.rmtree,
    "unreadable": lambda folder: (folder / "a.csv").write_bytes(b"PK\x03\x04"),
}


@pytest.mark.parametrize("loss", LOSSES)
def test_input_that_vanishes_keeps_the_last_figures_until_it_is_back(monitor, folder, loss):
    served, backup = monitor(folder), shutil.copytree(folder, folder.with_name("backup"))
    before = served.json("/api/deals"), served.json("/api/changes")
    LOSSES[loss](folder)
    for _ in range(2):
        assert not is_current(served.load())
        assert (served.json("/api/deals"), served.json("/api/changes")) == before
        assert served.samples("A")["trigger_breached"] == 1
    shutil.copytree(backup, folder, dirs_exist_ok=True)
    assert is_current(served.load())
    assert (served.json("/api/deals"), served.json("/api/changes")) == before


def test_other_deals_stay_live_meanwhile_and_a_restart_accepts_the_loss(monitor, folder):
    served = monitor(folder)
    (folder / "a.csv").unlink()
    served.load()
    save(folder / "b.csv", table("B", 7, 7, 1))
    assert averages(served.load()) == {"A": -2, "B": 5}
    assert "a.csv. The last figures stay for A." in served.get("/").text

    restarted = monitor(folder)
    assert is_current(restarted)
    assert averages(restarted) == {"A": None, "B": 5}


def test_an_event_that_deletes_the_deal_accepts_the_loss(monitor, folder):
    served = monitor(folder)
    (folder / "a.csv").unlink()
    served.load()
    write_lines(folder / "z.jsonl", deletion(deal(deal_id="A")))
    assert is_current(served.load())
    assert averages(served) == {"B": 7}


@pytest.mark.parametrize("copied_first", [False, True])
def test_a_file_that_is_renamed_or_replaced_has_not_vanished(monitor, folder, copied_first):
    served = monitor(folder)
    save(folder / "new.csv", table("A", -2, -2, -2 if copied_first else 1, 4))
    if copied_first:
        served.load()
    (folder / "a.csv").unlink()
    assert is_current(served.load())
    assert averages(served)["A"] == (0 if copied_first else 1)


def test_a_restatement_that_vanishes_does_not_bring_the_old_figure_back(monitor, tmp_path):
    write_lines(tmp_path / "1.jsonl", deal(), spreads(7))
    later = write_lines(tmp_path / "2.jsonl", spreads(-1))
    served = monitor(tmp_path)
    later.unlink()
    assert not is_current(served.load())
    assert averages(served) == {"D": -1}


def test_a_start_on_vanished_input_does_not_look_like_no_deals(monitor, folder, tmp_path):
    (empty := tmp_path / "empty").mkdir()
    assert monitor(empty).samples() == {"source_up": 0, "portfolio_whole": 0, "refused_records": 0}

    save(folder / "a.csv", "")
    served = monitor(folder)
    assert (is_current(served), served.samples()["portfolio_whole"]) == (False, 0)
    (folder / "a.csv").unlink()
    save(folder / "not written yet.csv", "")
    assert (is_current(served.load()), served.samples()["portfolio_whole"]) == (True, 1)


def test_only_the_deals_that_changed_are_worked_out_again(monitor, folder):
    served = monitor(folder)
    before = dict(served.view.book.deals)
    write_lines(folder / "terms.jsonl", *([deal(deal_id=d), pool(deal_id=d)] for d in "BA"))
    save(folder / "b.csv", table("B", 7, 7, 7, 1))
    after = served.load().view.book.deals
    assert (after["A"] is before["A"], after["B"] is before["B"]) == (True, False)


def test_stating_a_default_ends_its_assumption(monitor, tmp_path):
    file = write_lines(tmp_path / "in.jsonl", deal(), pool(), spreads(7))
    served = monitor(file)
    assert "risk_transfer" in served.json("/api/deals/D")["assumed"]
    write_lines(file, deal(risk_transfer=True), pool(), spreads(7))
    assert "risk_transfer" not in served.load().json("/api/deals/D")["assumed"]


ROWS = st.tuples(
    st.sampled_from("ABC"),
    st.sampled_from(["2018-01", "2018-02", "2018-03", "2999-01"]),
    st.sampled_from(["-4", "3", "8", "x"]),
)


@settings(max_examples=15)
@given(st.lists(st.tuples(st.sampled_from("ab"), st.lists(ROWS, min_size=1)), max_size=4))
def test_after_any_edits_it_shows_what_a_replay_does(monitor, folder, edits):
    save(folder / "a.csv", table("A", 5))
    save(folder / "b.csv", table("B", 5))
    served = monitor(folder)
    for name, rows in edits:
        save(folder / f"{name}.csv", HEADER + "".join(f"{','.join(row)}\n" for row in rows))
        served.load()
    refused = served.json("/api/rejected")
    replayed = trapline_json("replay", folder, status=int(bool(refused)))
    assert refused == replayed["rejected"]
    listed = sorted(served.json("/api/deals"), key=lambda each: each["deal_id"])
    assert [each | {"positions": []} for each in listed] == replayed["deals"]


def test_it_honours_the_readers_options(monitor, tmp_path):
    def held(served):
        return [each["position_id"] for each in served.json("/api/positions", deal_id="D")]

    january = [position(position_id=name, as_of="2018-01-31") for name in ("KEPT", "SOLD")]
    february = position(position_id="KEPT", as_of="2018-02-28")
    write_lines(tmp_path / "1.jsonl", deal(), january, spreads(-1, deal_id="NO TERMS"))
    file = write_lines(tmp_path / "2.jsonl", february)
    served = monitor(tmp_path, snapshot=True, trigger_pct="0")
    assert held(served) == ["KEPT"]
    assert served.json("/api/deals/NO TERMS")["trigger_breached"]

    write_lines(file, february, spread("2999-01", 1, deal_id="OTHER"))
    assert held(served.load()) == ["KEPT", "SOLD"]  # its file now has a refused row
    assert "1 refused record is in none of these figures" in served.get("/").text


def test_a_file_that_cannot_be_read_at_the_start_stops_the_command(tmp_path):
    said = trapline("serve", tmp_path / "none.csv", "--port", "0", status=2).stderr
    assert "none.csv: No such file" in said


def test_the_port_answers_with_progress_while_a_reading_is_held_up(serve, tmp_path):
    os.mkfifo(pipe := tmp_path / "slow.jsonl")
    server = serve("serve", pipe, until="/healthz")
    wait_for(lambda: f"file 1 of 1, reading {pipe}" in server.get("/")[1], "the progress")
    assert "file 1 of 1" in server.get("/api/source")[1]
    assert (server.get("/readyz")[0], server.get("/metrics")[0]) == (503, 200)
    write_lines(pipe, deal())
    assert server.ready().get("/api/deals/D")[0] == 200


def test_a_change_to_a_trusts_row_or_to_a_series_reaches_every_share(monitor, tmp_path):
    def rwa(served):
        return {deal["deal_id"]: float(deal["rwa"]["total"]) for deal in served.json("/api/deals")}

    trust = (
        "trust_id,currency,approach,early_amortisation,originators_interest,"
        "average_risk_weight_pct\nT,EUR,standardised,no,{},100\n"
    )
    series = "deal_id,trust_id,investors_interest\nA,T,100\nB,T,{}\n"
    save(tmp_path / "trust.csv", trust.format(40))
    save(tmp_path / "series.csv", series.format(100))
    served = monitor(tmp_path)
    assert rwa(served) == {"A": 20, "B": 20}
    save(tmp_path / "series.csv", series.format(300))
    assert rwa(served.load()) == {"A": 10, "B": 30}
    save(tmp_path / "trust.csv", trust.format(80))
    assert rwa(served.load()) == {"A": 20, "B": 60}
    (tmp_path / "trust.csv").unlink()
    assert (is_current(served.load()), rwa(served)) == (False, {"A": 20, "B": 60})
