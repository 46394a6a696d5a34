import doctest
import re
import shlex
import shutil

import pytest

from tests.support.examples import trapline, trapline_json
from tests.support.programs import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("topics/*.md")])


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def anchor_of(heading):
    """As GitHub makes it, without the punctuation."""
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")


def test_the_python_example():
    failed, attempted = doctest.testfile(str(ROOT / "docs/files.md"), module_relative=False)
    assert (failed, attempted) == (0, 7)


def test_the_stress_example():
    failed, attempted = doctest.testfile(str(ROOT / "docs/stress.md"), module_relative=False)
    assert (failed, attempted) == (0, 6)


def test_the_example_events_give_the_figure_beside_them():
    (deal,) = trapline_json("replay", "-", input=blocks("docs/events.md", "json")[0])["deals"]
    assert (deal["level"], deal["rwa"]["total"]) == ("B", "187500000.00")


@pytest.mark.parametrize(
    ("page", "block"),
    [
        ("README.md", 1),
        ("docs/files.md", 0),
        ("docs/reports.md", 0),
        ("docs/dates.md", 0),
        ("docs/stress.md", 0),
    ],
)
def test_the_commands_that_need_no_broker_run(page, block, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    commands = [shlex.split(line, comments=True) for line in blocks(page, "sh")[block].splitlines()]
    outputs = [trapline(*words[1:]).stdout for words in commands if words[0] == "trapline"]
    assert len(outputs) > 1
    assert all(outputs)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [anchor_of(heading) for heading in headings]


def test_the_table_of_rules_names_code_and_tests_that_exist():
    table = (ROOT / "docs/rules.md").read_text()
    tests = "".join(file.read_text() for file in ROOT.glob("tests/rules/**/*.py"))
    modules, names = re.findall(r"`([\w./]+\.py)`", table), re.findall(r"`(test_\w+)`", table)
    assert min(len(modules), len(names)) > 30
    assert [name for name in modules if not (ROOT / "stream/rules" / name).exists()] == []
    assert [name for name in names if f"def {name}(" not in tests] == []


def test_the_walkthrough_shows_the_figures_that_it_quotes(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    _, *steps = (ROOT / "docs/walkthrough.md").read_text().split("```sh\n")
    for step in steps:
        command, prose = step.split("\n```\n")
        output = trapline(*shlex.split(command)[1:]).stdout
        quoted = re.findall(r"`(.*?)`", prose.strip().split("\n\n")[0])
        assert quoted
        assert [text for text in quoted if text not in output] == [], command


def test_the_example_trigger_trips_in_march():
    (deal,) = trapline_json("replay", "-", input=blocks("docs/triggers.md", "json")[0])["deals"]
    assert (deal["early_amortisation_month"], deal["triggers"][0]["state"]) == ("2026-03", "ok")
