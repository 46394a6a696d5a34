"""Each trust's sample gives the figures that the trust filed, and no others."""

import pytest

from stream.files.statements.layout import built_in
from tests.files.statements.samples import (
    AMEX,
    BOFA,
    CAPITAL_ONE,
    CHASE,
    CHASE_DECEMBER,
    CITI,
    SYNCHRONY,
    changed,
    filed,
    read,
)
from tests.support.examples import trapline, trapline_json
from tests.support.programs import ROOT

AMEX_POOL = {
    "spread": "25.4648",
    "payment_rate_pct": "50.7944",
    "delinquency_pct": "0.65",
    "principal_receivables": "24930085370",
    "required_pool_balance": "14430971230",
    "sellers_interest": "11443196370",
    "required_sellers_interest": "590050000",
    "sellers_interest_pct": "96.97",
}
FILED = {
    CHASE: filed(
        "CHASE",
        spread="16.63 16.80 16.68",
        average="16.70 16.76 17.45",
        portfolio_yield_pct="22.83 23.00 22.88",
        base_rate_pct="6.20 6.20 6.20",
        payment_rate_pct="53.56 51.83 52.55",
        excess_spread_amount="122511491.72 115397503.10 127512674.02",
        delinquency_pct="0.81",
        principal_receivables="11728896182.88",
        sellers_interest="3128896182.88",
        required_sellers_interest="586444809.14",
        pool_balance="11728896182.88",
        required_pool_balance="8600000000",
    ),
    SYNCHRONY: filed(
        "SYNCHRONY",
        spread="16.57 15.86 17.49",
        average="16.64 16.92 17.49",
        portfolio_yield_pct="21.76 21.28 22.94",
        base_rate_pct="5.19 5.42 5.45",
        payment_rate_pct="25.2915",
        delinquency_pct="4.4040",
        principal_receivables="10893543177.22",
        required_pool_balance="6756756757",
        free_equity="4136786420.22",
        required_free_equity="544677158.86",
        sellers_interest="5893543177.22",
        required_sellers_interest="250000000",
    ),
    BOFA: filed(
        "BOFA",
        spread="12.66",
        average="12.28",
        portfolio_yield_pct="17.06",
        base_rate_pct="4.40",
        payment_rate_pct="28.48",
        delinquency_pct="1.26",
        delinquency_60_plus_pct="0.90",
        delinquency_60_plus_average_pct="0.92",
        delinquency_trigger_pct="7.50",
        principal_receivables="14216676954.68",
        sellers_interest="4086586954.68",
        sellers_interest_pct="40.34",
        excess_spread_amount="129750080.38",
    ),
    CITI: filed(
        "CITI",
        spread="16.83",
        average="17.23",
        portfolio_yield_pct="21.51",
        note_rate_pct="4.31",
        payment_rate_pct="43.84",
        delinquency_pct="1.32",  # 0.38 + 0.29 + 0.24 + 0.20 + 0.21
        principal_receivables="19119983665",
        sellers_interest="13808176879",
        sellers_interest_pct="72.22",
        excess_spread_amount="80013181",
        required_excess_spread_amount="0",
    ),
    AMEX: filed(
        "AMEX-2025-4",
        portfolio_yield_pct="31.3482 32.5168 30.9189",
        base_rate_pct="5.9769 6.5746 6.3625",
        **AMEX_POOL,
    )
    | filed(
        "AMEX-2025-5",
        portfolio_yield_pct="31.5594 32.7351 31.1301",
        base_rate_pct="6.1753 6.7929 6.5737",
        **AMEX_POOL,
    ),
    CAPITAL_ONE: filed(
        "CAPITAL-ONE",
        excess_spread_amount="213123849.91 128684097.20 125424134.55",
        payment_rate_pct="47.98",
        delinquency_pct="1.62",
        delinquency_60_plus_pct="1.16",
        principal_receivables="23264569372.71",
    ),
}


@pytest.mark.parametrize("sample", FILED, ids=lambda path: path.stem)
def test_a_sample_gives_what_was_filed(sample):
    reading = read(sample)
    assert (reading.figures, reading.refusals) == (FILED[sample], [])


@pytest.mark.parametrize("trust", built_in(), ids=lambda trust: trust.deal_id)
def test_every_trust_has_a_sample_and_sums_of_its_own_rows(trust):
    assert any(deal.startswith(trust.deal_id) for each in FILED.values() for deal, _, _ in each)
    sections = [*trust.exhibits, *filter(None, (each.each_series for each in trust.exhibits))]
    for section in sections:
        terms = {term for equation in section.sums for term in equation.split()[::2]}
        assert terms <= {row.name for row in section.rows}


def test_months_with_no_year_run_back_over_new_year(tmp_path):
    january = {"December 2025": "January 2026", "December<": "January<"}
    january |= {"November<": "December<", "October<": "November<"}
    spreads = read(changed(CHASE_DECEMBER, tmp_path, january)).of("spread")
    assert spreads == {"2026-01": "17.12", "2025-12": "16.55", "2025-11": "17.07"}


def test_the_account_has_each_row_as_read_or_as_left_out():
    reading = read(SYNCHRONY)
    assert "payment_rate_pct of 2026-07 is 25.2915, from 'Current'" in reading.account("read")
    assert "counts receivables from 1 day(s) late" in reading.account("assumed")
    assert "'BOP Aggregate Principal Receivables'" in reading.account("left out")
    assert reading.notes() == ""


def test_one_statement_makes_a_watchlist():
    (deal,) = trapline_json("replay", str(CHASE), "--trigger-pct", "0")["deals"]
    (trigger,) = deal["triggers"]
    assert (deal["deal_id"], trigger["state"]) == ("CHASE", "ok")
    assert float(trigger["headroom"]) == pytest.approx((16.63 + 16.80 + 16.68) / 3)
    assert "16.70" in trapline("replay", str(CHASE), "--trigger-pct", "0").stdout


def test_a_spread_in_dollars_is_tested_against_zero_and_nothing_else():
    def in_dollars(trigger_pct):
        (deal,) = trapline_json("replay", str(CAPITAL_ONE), "--trigger-pct", trigger_pct)["deals"]
        return [each for each in deal["triggers"] if each["trigger_id"] == "excess_spread_amount"]

    (trigger,) = in_dollars("0")
    assert float(trigger["value"]) == pytest.approx(155744027.22, abs=0.01)
    assert in_dollars("2") == []


def test_a_row_that_one_exhibit_reads_is_not_left_out_by_the_other():
    shown = trapline("validate", "--show-all", ROOT / "examples/chase-2026-07.htm").stdout
    left_out = shown.partition("Left out")[2]
    assert ("Principal Payment Rate" in left_out, left_out.count("'Delinquencies'")) == (False, 1)
