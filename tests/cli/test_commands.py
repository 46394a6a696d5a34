import json
import os
import pty
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import stream
from stream.cli import COMMANDS
from stream.demo import EVENTS as DEMO
from tests.support.examples import (
    deal,
    pool,
    position,
    spreads,
    trapline,
    trapline_json,
    write_lines,
)
from tests.support.programs import TRAPLINE, clean_environment, free_port


@pytest.fixture
def file(tmp_path):
    return write_lines(
        tmp_path / "in.jsonl",
        deal(),
        pool(k_sa_pct=6),
        spreads(3),
        position(cqs=2, senior=True, attachment_pct=5, detachment_pct=100, maturity_years=1),
    )


def test_replay_prints_the_contracts_keys_with_decimal_strings(file):
    result = trapline_json("replay", "-", input=file.read_bytes())
    assert list(result) == [
        "deals",
        "capital_events",
        "join_ups",
        "rejected",
        "trigger_events",
        "warnings",
    ]
    (status,) = result["deals"]
    assert (status["capital"], status["deductions"], status["average_pct"]) == (
        "36040000.00",
        "0.00",
        "3",
    )
    assert result["capital_events"][0]["rwa_before"] == "0.00"


def test_exit_statuses(file, tmp_path):
    bad = write_lines(tmp_path / "bad.jsonl", position(position_id="Q", amount="x"))
    result = trapline("replay", file, bad, "--format", "json", status=1)
    assert json.loads(result.stdout)["deals"][0]["status"] == "complete"
    assert "bad.jsonl:1: position D Q: amount 'x' must be" in result.stderr
    assert (
        "absent.csv: No such file" in trapline("replay", tmp_path / "absent.csv", status=2).stderr
    )
    assert "holds no events" in trapline("replay", "-", input="", status=2).stderr
    assert "4 valid events" in trapline("validate", file, bad, status=1).stdout


def test_the_demo_is_one_screen_and_what_it_suggests_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = trapline("demo").stdout.splitlines()
    assert len(lines) <= 24
    assert max(map(len, lines)) <= 100
    assert "DEMO-REBOUND is back at 6.83 %, but early amortisation is not undone." in lines
    suggested = [shlex.split(line, comments=True)[1:] for line in lines if "  trapline " in line]
    assert all(trapline(*words).stdout for words in suggested if "--serve" not in words)
    assert trapline_json("replay", "demo") == trapline_json("demo")


def test_compare_shows_each_position_under_each_rule_set(file):
    (compared,) = trapline_json("compare", file)["deals"]
    old, new = compared["results"]["crr-2013"], compared["results"]["crr-2019"]
    # Step 2 of Art. 251 reaches down to A-, which is step 7 of SEC-ERBA: 60 % when senior.
    assert [
        (r["positions"][0]["method"], r["positions"][0]["risk_weight_pct"]) for r in (old, new)
    ] == [("SA", "50"), ("SEC-ERBA", "60")]
    assert "step 7 under crr-2019" in compared["notes"][0]
    shown = trapline("compare", file).stdout
    assert re.search(r"P: weight +SA 50.00 % +SEC-ERBA 60.00 %", shown)
    assert re.search(r"EUR +1 +450,500,000.00 +75,600,000.00", shown)


def test_a_scenario_comes_from_a_file_and_flags(file, tmp_path):
    (tmp_path / "s.toml").write_text("months = 2\nspread_fall_pct = 1.5\n")
    result = trapline_json(
        "stress", file, "--scenario", tmp_path / "s.toml", "--spread-path", "2, 0"
    )
    assert [month["excess_spread_pct"] for month in result["deals"][0]["months"]] == ["0.5", "-1.5"]
    assert "D, month by month" in trapline("stress", file, "--deal", "D").stdout
    assert (
        "collateral_haircut_pct 101 must be less"
        in trapline("stress", file, "--haircut", 101, status=2).stderr
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("text", ['name = "Récession"\r\nmonths = 2', '{"name": "Récession"}'])
def test_a_scenario_file_is_decoded_as_tables_are(file, tmp_path, text, encoding):
    (tmp_path / "s").write_bytes(text.encode(encoding))
    assert "(Récession)" in trapline("stress", file, "--scenario", tmp_path / "s").stdout


def test_an_unknown_join_up_scenario_is_an_error():
    error = trapline("stress", DEMO, "--join-up", "advrse", status=2).stderr
    assert "no join-up scenario 'advrse'" in error


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command):
    assert f"Usage: trapline {command}" in trapline(command, "--help").stdout


@pytest.mark.parametrize("arguments", [["--help"], ["--version"], ["worker", "--help"], ["demo"]])
def test_faust_is_not_imported_until_a_worker_runs(arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *TRAPLINE[1:], *arguments],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "click" in done.stderr
    assert "faust" not in done.stderr
    assert "aiokafka" not in done.stderr


def test_commands_that_only_talk_to_kafka_load_neither_the_engine_nor_the_reader():
    script = "import sys, stream.cli.tail, stream.cli.topics; print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    loaded = set(done.stdout.split())
    assert "aiokafka" in loaded
    assert loaded & {"stream.engine", "stream.files", "stream.events.decode", "faust"} == set()


@pytest.mark.parametrize(
    ("words", "completion"),
    [
        ("re", "replay report reconcile"),
        ("replay --da", "--date-order"),
        ("tail deal", "deal-status"),
    ],
)
def test_completion_works_in_bash(words, completion):
    script = f"""
        eval "$(_TRAPLINE_COMPLETE=bash_source trapline)"
        COMP_WORDS=(trapline {words}); COMP_CWORD={len(words.split())}
        _trapline_completion trapline; echo "${{COMPREPLY[@]}}"
    """
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-c", script], env=clean_environment(PATH=path), capture_output=True, text=True
    )
    assert done.stdout.strip() == completion


@pytest.mark.parametrize(
    "command",
    [
        ["worker"],
        ["topics", "create"],
        ["send", DEMO],
        ["tail"],
        ["reconcile"],
        ["serve"],
        ["dead-letters", "list"],
        ["stress"],
    ],
)
def test_an_unreachable_broker_gives_one_line(command):
    address = f"127.0.0.1:{free_port()}"
    done = subprocess.run(
        [*TRAPLINE, *command, "--brokers", address], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (
        2,
        f"Error: cannot connect to Kafka at {address}: connection refused; "
        "is a broker running there?\n",
    )


def test_settings_come_from_variables_and_flags_and_never_echo_a_secret():
    assert (
        "--port (TRAPLINE_PORT)" in trapline("worker", env={"TRAPLINE_PORT": "x"}, status=2).stderr
    )
    assert (
        "--prefix"
        in trapline("tail", "--prefix", "a b", env={"TRAPLINE_PREFIX": "fine"}, status=2).stderr
    )
    unused = trapline("tail", env={"TRAPLINE_SASL_PASSWORD": "hunter2"}, status=2).stderr
    assert "need --security-protocol SASL_SSL" in unused
    assert "hunter2" not in unused


def test_progress_shows_on_a_terminal_and_nowhere_else(file):
    at_once = "from stream.cli import inputs, main; inputs.QUIET_SECONDS = 0; main()"
    command = [sys.executable, "-c", at_once, "validate", file]
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""
    screen, terminal = pty.openpty()
    subprocess.run(command, stderr=terminal, stdout=subprocess.DEVNULL, check=True)
    os.write(terminal, b"end")
    shown = os.read(screen, 10_000)
    os.close(screen)
    os.close(terminal)
    assert b"in.jsonl\r\x1b[K" in shown


def test_json_is_laid_out_as_pydantic_writes_it():
    assert trapline("replay", DEMO, "--format", "json").stdout == (
        stream.replay(DEMO).model_dump_json(indent=2) + "\n"
    )
