"""Layouts of the user's own, and reports in text and PDF. The Harbour report is invented."""

import re
import shlex
import shutil
import sys
from html import escape

import pypdfium2
import pytest
from playwright.sync_api import sync_playwright

import stream
from tests.files.reading import Reading, numbers
from tests.files.statements import samples
from tests.files.statements.samples import changed, read
from tests.support.examples import trapline
from tests.support.programs import ROOT, require

REPORT = ROOT / "examples/layout/harbour-2026-03.txt"
GUIDE = (ROOT / "docs/layouts.md").read_text()
FIRST, REST = re.findall(r"```toml\n(.*?)```", GUIDE, re.DOTALL)
LAYOUT = FIRST.partition("rows =")[0] + REST


@pytest.fixture
def layout(tmp_path):
    def layout(text=LAYOUT):
        (tmp_path / "harbour.toml").write_text(text)
        return {"layouts": [tmp_path / "harbour.toml"]}

    return layout


@pytest.fixture(scope="module")
def printed():
    """Prints HTML to PDF, with the browser's own header and footer."""
    chromium = require("chromium", "chromium-browser", "google-chrome", install="Chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page()

        def printed(markup, path):
            page.set_content(markup)
            margin = dict.fromkeys(("top", "bottom", "left", "right"), "0.4in")
            page.pdf(path=path, display_header_footer=True, margin=margin)
            return path

        yield printed
        browser.close()


def test_the_guide_leads_from_an_unknown_report_to_a_watchlist(layout, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    look, *steps = re.findall(r"```sh\ntrapline (.*)\n```\n\n(.*)", GUIDE)
    unknown = trapline(*shlex.split(look[0]), status=2)
    assert "Excess spread | 7.40% | 7.45% | 7.85%" in unknown.stdout
    assert "docs/layouts.md" in unknown.stderr
    for text, (command, prose) in zip((FIRST, LAYOUT), steps, strict=True):
        layout(text)
        output, quoted = trapline(*shlex.split(command)).stdout, re.findall("`(.*?)`", prose)
        assert (len(quoted), [text for text in quoted if text not in output]) == (2, [])


@pytest.mark.parametrize("form", ["text", "tabs", "pre", "edgar", "pdf", "european"])
def test_one_layout_reads_the_report_in_any_form(form, layout, tmp_path, request):
    text, path, keys = REPORT.read_text(), tmp_path / "report.txt", LAYOUT
    if form == "tabs":
        text = re.sub(r"(?m)^   ", "\t", text)
    elif form in ("pre", "pdf"):
        text = f"<html><pre>{escape(text)}</pre>"
    elif form == "edgar":
        text = f"<DOCUMENT>\n<TYPE>EX-99\n<SEQUENCE>2\n<TEXT>\n<TABLE>\n{text}</TABLE>\n</TEXT>"
    elif form == "european":
        text = re.sub(r"\d[.,]\d", lambda m: m[0].translate(str.maketrans(".,", ",.")), text)
        text, keys = text.replace("31 March 2026", "31.03.2026"), 'decimal = "comma"\n' + LAYOUT
    path.write_text(text)
    if form == "pdf":
        path = request.getfixturevalue("printed")(text, tmp_path / "report.pdf")
    reading = Reading(path, **layout(keys))
    assert list(reading.spreads["HARBOUR"].values()) == numbers("7.85 7.45 7.40")
    assert [event.net_losses_pct for event in reading.of("excess_spread")] == numbers("4.4 4.6 4.9")
    assert reading.measures["principal_receivables"] == [1_284_300_000]
    assert reading.measures["arrears_over_90_days_pct"] == numbers("3.15")
    assert {event.name: event.occurred for event in reading.of("declaration")} == {
        "early_amortisation": False,
        "transferor_share": False,
        "arrears_over_90_days": True,
    }


def test_one_digit_in_brackets_with_a_sign_is_a_negative_figure(layout, tmp_path):
    text = REPORT.read_text().replace("7.45%", " (5)%").replace("18.10%", " 5.65%")
    (tmp_path / "a.txt").write_text(text)
    reading = Reading(tmp_path / "a.txt", **layout())
    assert list(reading.spreads["HARBOUR"].values()) == numbers("7.85 -5 7.40")


def test_a_figure_that_may_be_a_footnote_mark_is_not_lost_in_silence(layout, tmp_path):
    (tmp_path / "a.txt").write_text(REPORT.read_text().replace(" 7.45%", "(5)  %"))
    reading = Reading(tmp_path / "a.txt", **layout())
    assert reading.of("excess_spread") == []
    assert "more than one figure" in reading.refusals[0]


def test_a_table_of_tests_keeps_the_unit_of_its_heading(layout, tmp_path):
    text = REPORT.read_text().replace("Actual      ", "Now (bps)   ").replace("3.15%", "  315")
    (tmp_path / "a.txt").write_text(text)
    reading = Reading(tmp_path / "a.txt", **layout(LAYOUT.replace('"Actual"', '"Now (bps)"')))
    assert reading.measures["arrears_over_90_days_pct"] == numbers("3.15")


def test_a_spread_is_worked_out_where_the_layout_has_only_its_parts(layout):
    parts = re.sub(r'(?m)^(sums|.*label = "Excess spread").*\n', "", LAYOUT)
    assert list(Reading(REPORT, **layout(parts)).spreads["HARBOUR"].values()) == numbers(
        "7.85 7.45 7.40"
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('label = "Gross', 'lable = "Gross', r"exhibits\.0\.rows\.1\.lable .*unknown key"),
        ('names = ["Harbour Card Funding"]', "", "names is required"),
        ('"thousands"', '"percent"', r"rows\.4: unit: principal_receivables cannot be in percent"),
        ("- base_rate_pct", "- fee_pct", "sums: no row has the name 'fee_pct'"),
        ("- base_rate_pct", "-", "sums: .* must be written as"),
        ('"Gross yield"', '"..."', r"rows\.1\.label '...' must have some words"),
        ('status = "Result"', 'state = "Result"', r"tests\.state"),
        ("tests =", 'alarms = { "Late?" = "maybe" }\ntests =', r"alarms.Late\?.trouble 'maybe'"),
        ("tests =", 'triggers = [{ trigger_id = "T" }]\ntests =', r"triggers\.0.*measure is req"),
        ("[[exhibits]]", "[[exhibits", "not valid TOML"),
    ],
)
def test_an_error_in_a_layout_names_its_key(old, new, cause, layout):
    with pytest.raises(stream.Unreadable, match=rf"harbour\.toml: .*{cause}"):
        Reading(REPORT, **layout(LAYOUT.replace(old, new)))


@pytest.mark.parametrize("name", ["AMEX", "BOFA", "CAPITAL_ONE", "CHASE", "CITI", "SYNCHRONY"])
def test_a_statement_printed_to_pdf_gives_the_figures_of_its_html(name, printed, tmp_path):
    sample = getattr(samples, name)
    marked = changed(sample, tmp_path, {"%</td>": "%<sup>1</sup></td>"})
    as_pdf, as_html = read(printed(marked.read_text(), tmp_path / "a.pdf")), read(sample)
    assert (as_pdf.figures, as_pdf.declared) == (as_html.figures, as_html.declared)
    assert as_pdf.refusals == []


def test_a_pdf_is_never_guessed_at(printed, tmp_path):
    table = "<table><tr><td>Deal<td>Month<td>Excess Spread<tr><td>D<td>2018-01<td>4%</table>"
    with pytest.raises(stream.Unreadable, match=r"a PDF is read only by a layout.*--layout"):
        Reading(printed(table, tmp_path / "a.pdf"))
    assert "a.pdf: skipped: a PDF is read only by a layout" in Reading(tmp_path).notes


@pytest.mark.parametrize(("pages", "cause"), [(1, "probably a scan"), (301, "the limit is 300")])
def test_a_pdf_without_text_or_past_the_limit(pages, cause, tmp_path):
    with pypdfium2.PdfDocument.new() as document:
        for _ in range(pages):
            document.new_page(600, 800)
        document.save(tmp_path / "a.pdf")
    with pytest.raises(stream.Unreadable, match=cause):
        Reading(tmp_path / "a.pdf")


def test_a_pdf_names_the_extra_and_the_limit_on_size(load, monkeypatch):
    monkeypatch.setitem(sys.modules, "pypdfium2", None)
    with pytest.raises(stream.Unreadable, match=r"trapline\[pdf\]"):
        load(b"%PDF-1.7")
    with pytest.raises(stream.Unreadable, match="the limit for a PDF is 32 MiB"):
        load(b"%PDF-1.7" + bytes(32 * 2**20))


def test_a_line_past_the_limit_is_refused_and_never_cut_inside_a_figure(layout, tmp_path):
    line = "   Closing principal balance ..........  1,284,300"
    stretched = line.replace("  1,284,300", "1,284").rjust(2000) + ",300"
    (tmp_path / "a.txt").write_text(REPORT.read_text().replace(line, stretched))
    with pytest.raises(stream.Unreadable, match="2,000 characters a line"):
        Reading(tmp_path / "a.txt", **layout())
