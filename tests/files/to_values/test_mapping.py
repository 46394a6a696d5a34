from pathlib import Path

import pytest

import stream
from tests.files.reading import numbers, quarter

REPORT = """,Jan-18,Feb-18,Mar-18
Rendement,1200,1150,1100
Kosten,-5.0,-5.0,-5.0
Dilution,0.011,0.012,0.013
Encours,25.4,25.2,24.9
Comptes,9,9,9
"""
MAPPING = """
deal_id = "X"
yield = "net"
leave_out = ["Comptes"]

[labels]
Rendement = { field = "portfolio_yield_pct", unit = "basis-points" }
Kosten = { field = "base_rate_pct", sign = "reversed" }
Dilution = { measure = "dilution_pct", unit = "fractions" }
Encours = { field = "principal_receivables", unit = "billions" }
"""


@pytest.fixture
def mapping(tmp_path):
    def mapping(text, encoding="utf-8"):
        (tmp_path / "servicer.toml").write_text(text, encoding=encoding)
        return tmp_path / "servicer.toml"

    return mapping


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_mapping_gives_labels_units_signs_and_flags(load, mapping, encoding):
    reading = load(REPORT, mapping=mapping(MAPPING, encoding))
    assert reading.spreads == {"X": quarter("7 6.5 6")}
    assert reading.measures["dilution_pct"] == numbers("1.1 1.2 1.3")
    assert reading.measures["principal_receivables"][0] == 25_400_000_000
    assert "Comptes" not in reading.notes


def test_a_flag_wins_over_the_mapping(load, mapping):
    assert list(load(REPORT, mapping=mapping(MAPPING), deal_id="Y").spreads) == ["Y"]


def test_a_mapping_names_headings_and_deals(load, mapping):
    path = mapping('[labels]\nPeriode = "month"\n"Gold Balance" = { deal = "GOLD" }')
    text = "Periode;Gold Balance\n2018-01;4,1\n"
    assert load(text, mapping=path).spreads == {"GOLD": {"2018-01": numbers("4.1")[0]}}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[labels", "not valid TOML"),
        ('yield = "both"', "yield 'both' must be 'gross' or 'net'"),
        ('[labels]\nA = "cupon_pct"\nB = {}', r"did you mean coupon_pct.*'B': give one of"),
        ('[labels]\nA = { field = "amount", unit = "percent" }', "amount cannot be in percent"),
        ('[labels]\nA = { field = "amount", units = "x" }', "units"),
    ],
)
def test_a_bad_mapping_is_refused_with_its_causes(load, mapping, text, cause):
    with pytest.raises(stream.Unreadable, match=rf"servicer\.toml: .*{cause}"):
        load(REPORT, mapping=mapping(text))


def test_the_documented_mapping_reads_its_report(load, mapping):
    page = (Path(__file__).parents[3] / "docs" / "mapping.md").read_text(encoding="utf-8")
    report = (
        "Cycle,Revenue after write-offs,Funding and servicing,XS margin,Book,Dilution\n"
        "Jan-18,9%,(5%),400,1.5,0.2%\n"
    )
    reading = load(report, mapping=mapping(page.split("```toml")[1].split("```")[0]))
    assert reading.spreads == {"ACME-2018-1": {"2018-01": 4}}
    assert reading.measures["principal_receivables"] == [1_500_000]
    assert "the spread agrees with its parts" in reading.account
