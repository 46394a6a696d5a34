import pytest

import stream
from tests.files.reading import Reading, quarter

SPREADS = {"X": quarter("4.1 -3.5 2.9")}
MONTHS = "<tr><th></th><th>January 2018</th><th>February 2018</th><th>March 2018</th></tr>"
FIGURES = "<tr><td>Excess Spread</td><td>4.10%</td><td>(3.50)%</td><td>2.90%</td></tr>"
TABLE = f"<table>{MONTHS}{FIGURES}</table>"


@pytest.mark.parametrize(
    "page",
    [
        TABLE,
        f"<table><tr><td>{TABLE}</td></tr></table>",
        TABLE.replace("<td>", "<td><font size=2>").replace("</td>", "").replace("</tr>", ""),
        TABLE.replace("2.90%", "2.90<sup>1</sup>%").replace("Excess ", "Excess<br>"),
        TABLE.replace("2.90", '2.90<span style="vertical-align: super">2</span>'),
        TABLE.replace("2.90", '<span style="display:none">1</span><del>9</del>2.90'),
        "<table><tr><td><td><td colspan=3>January 2018<td><td colspan=3>February 2018<td>"
        "<td colspan=3>March 2018<tr><td>a.<td>Excess Spread<td><td>4.10<td>%<td>&nbsp;<td>"
        "<td>(3.50<td>)%<td><td colspan=2>2.90<td>%<tr><td colspan=2>Pool Balance<td>$"
        "<td>1,000,000<td><td><td>$<td>900,000<td><td><td>$<td>800,000<td></table>",
        "<table><tr><th rowspan=2>Series<th colspan=3>2018<tr><th>Jan<th>Feb<th>Mar"
        "<tr><td>X<td>4.1<td>-3.5<td>2.9</table>",
        "<table><tr><th>Series<th>Month<th>Spread<tr><td rowspan=3>X<td>Jan-18<td>4.1"
        "<tr><td>Feb-18<td>-3.5<tr><td>Mar-18<td>2.9</table>",
        "<table><caption>In basis points</caption>"
        f"{MONTHS}<tr><td>Excess Spread<td>410<td>(350)<td>290</table>",
        "<table><tr><td>Trustee<td>A bank<tr><td>Payment Date<td>April 16, 2018</table>"
        f"{TABLE}<p>Accounts</p><table>{MONTHS}<tr><td>Opened<td>7<td>8<td>9</table>"
        "<table><tr><td>Page<td>2</table>",
        f'<?xml version="1.0"?><html xmlns="http://www.w3.org/1999/xhtml"><body>{TABLE}</body></html>',
    ],
)
@pytest.mark.parametrize("suffix", ["htm", "xls"])
def test_any_servicers_tables(load, page, suffix):
    assert load(page, suffix=suffix, deal_id="X").spreads == SPREADS


def test_a_page_of_one_month_with_labels_and_figures(load):
    page = (
        "<h1>Example Card Master Trust</h1><p>For the monthly period ended March 31, 2018</p>"
        "<table><tr><td>Gross Yield<td>12.0%<tr><td>Net Charge-Offs<td>4.0%</table><p>Costs</p>"
        "<table><tr><td>Base Rate<td>5.0%<tr><td>Days in period<td>31</table>"
    )
    reading = load(page, suffix="html", trigger_pct=0)
    assert reading.spreads == {"Example Card Master Trust": {"2018-03": 3}}
    assert "'Days in period' is no known label" in reading.account


def test_a_page_in_its_declared_code_page(load):
    page = f'<meta charset="windows-1251"><p>Deal: Сделка</p>{TABLE}'.encode("cp1251")
    assert list(load(page, suffix="htm").spreads) == ["Сделка"]


def test_markup_loads_nothing(load, tmp_path):
    (tmp_path / "secret").write_text("9")
    declaration = f'<!DOCTYPE html [<!ENTITY s SYSTEM "{(tmp_path / "secret").as_uri()}">]>'
    page = f"{declaration}<html>{TABLE.replace('2.90%', '&s;')}</html>"
    assert "'&s;' is not a number" in load(page, suffix="htm", deal_id="X").refusals[0]
    with pytest.raises(stream.Unreadable, match="DOCTYPE is refused"):
        load(f'<?xml version="1.0"?>{declaration.replace("html", "a")}<a>&s;</a>', suffix="xml")


def test_a_page_past_the_limits_is_refused(load):
    with pytest.raises(stream.Unreadable, match="12,000 columns"):
        load("<table><tr><td colspan=999999999>a<td>b</table>", suffix="htm")
    with pytest.raises(stream.Unreadable, match="the limit for HTML and XML is 64 MiB"):
        load(b"<html>" + b"a" * 64 * 2**20, suffix="htm")


def test_a_folder_passes_over_what_is_no_input_and_names_it(tmp_path):
    (tmp_path / "march.htm").write_text(TABLE)
    (tmp_path / "index.html").write_text("<html><p>Statements</p></html>")
    (tmp_path / "pom.xml").write_text("<project/>")
    (tmp_path / "march.pdf").write_bytes(b"%PDF-1.7")
    reading = Reading(tmp_path, deal_id="X")
    assert reading.spreads == SPREADS
    assert all(name in reading.notes for name in ("index.html", "pom.xml", "damaged or password"))


def test_every_unreadable_file_is_named_at_once(load):
    with pytest.raises(stream.Unreadable, match=r"a\.csv: a damaged .*\n.*c\.csv: no header"):
        load(b"%PDF-1.7 ...", "deal_id,month,spread\nX,2018-01,4\n", "a,b\n1,2\n")
