import pytest

import stream
from tests.files.reading import numbers

PAGE = (
    "<style>{}</style><table id=t><tr><th>Deal<th>Month<th>Excess Spread"
    "<tr><td>D<td>2026-07<td>{}</table>"
)
MARKED = "<span class=k>1</span>3.50%"


@pytest.mark.parametrize(
    ("css", "cell"),
    [
        (".k { display: none }", MARKED),
        ("/* a */ #t td > span:first-child, b { DISPLAY : NONE !important }", MARKED),
        ("[class~=k] { opacity: 0 } p::before { display: none }", MARKED),
        ("@media screen { .k { font-size: 0 } }", MARKED),
        (".k { color: transparent }", MARKED),
        (".k { color: #fff }", MARKED),
        ("td { background: navy; color: white } .k { color: navy }", MARKED),
        (".k { position: absolute; left: -9999px }", MARKED),
        (".k { clip: rect(0, 0, 0, 0) }", MARKED),
        (".k { width: 0; overflow: hidden }", MARKED),
        (":root { --how: none } .k { display: var(--how) }", MARKED),
        (".k { vertical-align: super }", MARKED),
        (".k { position: relative; bottom: 0.4em }", MARKED),
        (".k { vertical-align: top; font-size: 70% }", MARKED),
        ("", "3.50<sup>note 2</sup>%"),
        ("", '<font style="visibility:hidden">(</font>3.50%<b style="visibility: hidden">)</b>'),
        ("span { visibility: hidden } b { visibility: visible }", "<span>1<b>3</b>7</span>.50%"),
        ("span.k { display: inline } .k { display: none }", "<span class=k>3</span>.50%"),
        ("span { display: none }", '<span style="display: inline">3</span>.50%'),
        ("@media print { .k { display: none } }", "<span class=k>3</span>.50%"),
        (".k { position: relative; top: -1px }", "<span class=k>3.50</span>%"),
    ],
)
def test_only_what_a_person_reads_on_the_line_counts(css, cell, load):
    reading = load(PAGE.format(css, cell), suffix="htm")
    assert reading.spreads == {"D": {"2026-07": numbers("3.5")[0]}}


def test_a_hidden_row_or_cell_is_no_part_of_the_table(load):
    page = PAGE.format(".k { display: none }", "3<td class=k>9<tr class=k><td>D<td>2026-08<td>-5")
    assert load(page, suffix="htm").spreads == {"D": {"2026-07": 3}}


def test_css_that_cannot_be_applied_is_named(load):
    page = '<link rel="stylesheet" href="a.css">' + PAGE.format("td:odd(2) { display: none }", 3)
    notes = load(page, suffix="htm").notes
    assert ("linked style sheet is not loaded" in notes, "'td:odd(2)'" in notes) == (True, True)


def test_too_many_selectors_are_refused(load):
    with pytest.raises(stream.Unreadable, match="5,000 CSS selectors"):
        load(PAGE.format("a,b{color:red}" * 2501, 3), suffix="htm")


def test_a_superscript_that_is_left_open_ends_with_its_cell(load):
    page = PAGE.format("", "3<sup>1<tr><td>D<sup>a<td>2026-08<td>-5")
    assert load(page, suffix="htm").spreads == {"D": {"2026-07": 3, "2026-08": -5}}
