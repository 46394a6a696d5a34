"""A trust's rows reach its series. Apart from First USA's, the figures are invented."""

import csv
import random
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction

import openpyxl
import pytest

import stream
from tests.files.reading import Reading
from tests.files.statements.samples import AMEX
from tests.support.examples import deal, pool, trapline
from tests.support.programs import ROOT

TERMS = "trust_id,currency,approach,retail,uncommitted,trigger_pct\nT,USD,standardised,yes,yes,0\n"
RISK = "trust_id,originators_interest,average_risk_weight_pct\nT,100,75\n"
SERIES = "deal_id,trust_id,investors_interest\nA,T,100\nB,T,200\n"


def shares(reading):
    assert reading.refusals == []
    pools = [event for event in reading.of("pool") if not event.deleted]
    return {(e.deal_id, str(e.as_of or "")): str(e.originators_interest) for e in pools}


def test_first_usa_reproduces_its_ten_printed_averages(tmp_path):
    example = ROOT / "examples/first-usa"
    _, _, *rows = csv.reader((example / "spreads.csv").read_text().splitlines())
    # Without the printed column, so that the averages cannot have been copied from it.
    months = "Series,Feb-2005,Mar-2005,Apr-2005\n" + "\n".join(",".join(row[:4]) for row in rows)
    (tmp_path / "months.csv").write_text(months)
    terms = [path for path in example.glob("*.csv") if path.stem != "spreads"]
    result = stream.replay(*terms, tmp_path / "months.csv")
    cent = Decimal("0.01")
    averages = {d.deal_id: str(d.average_pct.quantize(cent, ROUND_HALF_UP)) for d in result.deals}
    assert (averages, len(averages), result.rejected) == ({r[0]: r[4] for r in rows}, 10, [])
    assert {(d.trust_id, d.missing, d.warnings) for d in stream.replay(example).deals} == {
        ("FIRST-USA", (), ())
    }
    assert sum(e.originators_interest for e in Reading(example).of("pool")) == 1_500_000_000
    assert sum(len(path.read_text().splitlines()) for path in terms) <= 24


def test_a_series_gets_the_trusts_fields_unless_it_has_its_own(load):
    reading = load("deal_id,trust_id,trigger_pct\nB,T,1.5\n", SERIES, RISK, TERMS)
    terms = [(e.deal_id, e.trust_id, e.currency, e.trigger_pct) for e in reading.of("deal")]
    assert terms == [("A", "T", "USD", 0), ("B", "T", "USD", 1.5)]
    assert shares(reading) == {("A", ""): "33.33", ("B", ""): "66.67"}
    totals = {
        (e.trust_originators_interest, e.trust_investors_interest) for e in reading.of("pool")
    }
    assert totals == {(100, 300)}


def test_one_table_may_hold_the_trust_and_its_series(load):
    reading = load(
        "trust_id,deal_id,currency,approach,retail,uncommitted,trigger_pct,investors_interest,"
        "originators_interest,average_risk_weight_pct\nT,,USD,irb,y,y,0,,90,75\n"
        "T,A,,,,,,100,,\nT,B,,,,,2,200,,\n",
        deal_id="OTHER",
    )
    assert [event.trigger_pct for event in reading.of("deal")] == [0, 2]
    assert shares(reading) == {("A", ""): "30.00", ("B", ""): "60.00"}


@pytest.mark.parametrize(
    ("table", "field"),
    [
        ("month,Payment Rate\n{},2018-01,{}", "value"),
        ("month,excess_spread_pct\n{},2018-01,{}", "excess_spread_pct"),
        ("trigger_id,measure,direction,threshold\n{},X,mpr,below,{}", "threshold"),
        ("step_id,below_pct,funding_pct\n{},1,4.5,{}", "funding_pct"),
        ("month,occurred,revision\n{},2018-01,no,{}", "revision"),
    ],
)
def test_a_row_reaches_every_series_that_has_none_with_its_key(table, field, load):
    members = "deal_id,trust_id\nA,T\nB,T\nC,U\n"
    reading = load("trust_id," + table.format("T", 5), "deal_id," + table.format("B", 7), members)
    assert reading.refusals == []
    assert [(e.deal_id, getattr(e, field)) for e in reading.events] == [("A", 5), ("B", 7)]


def test_a_series_completes_the_trusts_parts_of_the_spread(load):
    trust = "trust_id,month,yield_pct,net_losses_pct,servicing_fee_pct\nT,2018-01,15,5,2"
    own = "deal_id,trust_id,month,coupon_pct\nA,T,2018-01,3\nB,T,2018-01,4"
    assert load(trust, own).spreads == {"A": {"2018-01": 5}, "B": {"2018-01": 4}}


def test_an_amendment_of_the_trust_amends_each_series(load):
    amended = "trust_id,as_of,trigger_pct\nT,2019-06-30,1\n"
    reading = load(TERMS, amended, "deal_id,trust_id,retail\nA,T,no")
    versions = [(str(e.as_of), e.trigger_pct, e.retail, e.currency) for e in reading.events]
    assert versions == [("None", 0, False, "USD"), ("2019-06-30", 1, False, "USD")]


def test_a_series_with_no_terms_waits_for_those_of_its_trust(load):
    dated = TERMS.replace("trust_id,", "trust_id,as_of,").replace("T,", "T,2019-06-30,")
    reading = load(dated, RISK, SERIES, "deal_id,trigger_pct\nA,1.5")
    terms = [(e.deal_id, str(e.as_of), e.trigger_pct) for e in reading.of("deal")]
    assert terms == [("A", "2019-06-30", 1.5), ("B", "2019-06-30", 0)]
    assert reading.refusals == []


def test_terms_that_needed_the_trusts_are_refused_with_them(load):
    reading = load(TERMS, TERMS.replace("USD", "EUR"), RISK, SERIES, "deal_id,trigger_pct\nA,1.5")
    of_trust, of_series = reading.refusals
    assert "neither counts" in of_trust
    assert of_series.startswith("e.csv:2: deal A: ")
    assert reading.of("deal") == []


def test_an_own_amount_is_kept_and_not_counted_twice(load):
    own = "deal_id,trust_id,investors_interest,originators_interest\nC,T,500,40"
    assert shares(load(RISK, SERIES, own)) == {
        ("A", ""): "20.00",
        ("B", ""): "40.00",
        ("C", ""): "40",
    }
    assert "below what its series state" in load(RISK, SERIES, own + "0").refusals[0]


def test_a_repaid_series_takes_no_share(load):
    found = shares(load(TERMS, RISK, SERIES, "deal_id,trust_id,repaid_month\nA,T,2019-02"))
    assert (found["A", "2019-02-28"], found["B", "2019-02-28"]) == ("0", "100.00")


@pytest.mark.parametrize("seed", range(25))
def test_the_shares_add_up_on_every_date_as_series_come_and_go(seed, load):
    rng = random.Random(seed)
    days = [f"2018-{month:02}-28" for month in range(1, 13)]
    whole = {day: Decimal(rng.randrange(10**11)) / 100 for day in [days[0], *rng.sample(days, 3)]}
    sizes = {"ALWAYS": {days[0]: rng.randint(1, 10**9)}}
    for name in "ABCDE":
        *live, last = sorted(rng.sample(days, rng.randint(2, 4)))
        sizes[name] = {day: rng.randint(1, 10**9) for day in live} | {
            last: rng.choice([0, None, 7])
        }
    trust = [f"T,{day},{amount},{amount},75" for day, amount in whole.items()]
    series = [
        f"{name},T,{day},{'' if size is None else size},{'yes' if size is None else ''}"
        for name, by_day in sizes.items()
        for day, size in by_day.items()
    ]
    rng.shuffle(series)
    reading = load(
        "\n".join(["deal_id,trust_id,as_of,investors_interest,deleted", *series]),
        "\n".join(["trust_id,as_of,originators_interest,gain_on_sale,Average risk weight", *trust]),
    )
    assert reading.refusals == []

    def on(day, versions):
        return versions[max(past)] if (past := [each for each in versions if each <= day]) else None

    for day in days:
        weights = {name: size for name in sizes if (size := on(day, sizes[name])) is not None}
        pools = {e.deal_id: e for e in reading.of("pool") if str(e.as_of) <= day}
        pools = {name: event for name, event in pools.items() if not event.deleted}
        assert {name: event.investors_interest for name, event in pools.items()} == weights
        for field in ("originators_interest", "gain_on_sale"):
            assert sum(getattr(event, field) for event in pools.values()) == on(day, whole)
            for name, event in pools.items():
                exact = Fraction(on(day, whole)) * weights[name] / sum(weights.values())
                assert abs(Fraction(getattr(event, field)) - exact) < Fraction(1, 100)


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ([TERMS], "reaches no series: no row has that trust_id and a deal_id"),
        ([TERMS, "deal_id,trust_id\nA,t"], "(did you mean t?)"),
        ([RISK, "deal_id,trust_id\nA,T"], "none has an investors_interest"),
        (["trust_id,position_id,amount\nT,P,1", "deal_id,trust_id\nA,T"], "belong to one series"),
        (["trust_id,investors_interest\nT,1", "deal_id,trust_id\nA,T"], "belong to one series"),
        (["deal_id,trust_id\nA,T\nA,U"], "trust_id 'U' is not used: A is of 'T'"),
    ],
)
def test_a_row_that_cannot_be_given_is_refused_with_the_cause(texts, cause, load):
    reading = load(*texts)
    assert (reading.events, len(reading.refusals)) == ([], 1)
    assert cause in reading.refusals[0]


def test_a_series_may_be_named_by_an_event_before_or_after_the_file(tmp_path):
    (path := tmp_path / "event.csv").write_text("trust_id,month,occurred\nT,2018-01,yes")
    before, after = (deal(deal_id=name, trust_id="T") for name in "AB")
    result = stream.replay(before, path, after, pool(deal_id="B"), deal(deal_id="C"))
    assert [each.early_amortisation_month for each in result.deals] == ["2018-01", "2018-01", None]


def test_a_statement_makes_its_series_members(tmp_path):
    (tmp_path / "terms.csv").write_text(TERMS.replace("T,", "AMEX,"))
    (tmp_path / "private.csv").write_text("deal_id,trust_id\nPRIVATE,AMEX")
    reading = Reading(tmp_path, AMEX)
    series = ["AMEX-2025-4", "AMEX-2025-5", "PRIVATE"]
    assert [(e.deal_id, e.trust_id) for e in reading.of("deal")] == [(s, "AMEX") for s in series]
    assert [e.deal_id for e in reading.of("measure") if e.name == "payment_rate_pct"] == series
    assert stream.replay(deal(deal_id=series[0]), AMEX).deals[0].trust_id == "AMEX"


def test_the_template_takes_a_trusts_rows(tmp_path):
    trapline("template", path := tmp_path / "terms.xlsx")
    book = openpyxl.load_workbook(path)
    clean = stream.replay(path).deals[0]
    for name in (
        "deal",
        "excess_spread",
        "measure",
        "trigger",
        "trapping_step",
        "declaration",
        "exposures",
    ):
        columns = {cell.value: cell.column for cell in book[name][1]}
        for row in book[name].iter_rows(min_row=2):
            row[columns["deal_id"] - 1].value, row[columns["trust_id"] - 1].value = None, "T"
    book["pool"].cell(2, [cell.value for cell in book["pool"][1]].index("trust_id") + 1, "T")
    book.save(path)
    result = stream.replay(path)
    (shared,) = result.deals
    assert (shared.rwa, shared.triggers, shared.trust_id) == (clean.rwa, clean.triggers, "T")
    assert result.rejected == []
