"""Withholding an input or a month never lowers capital unannounced."""

import random
import re
from contextlib import suppress
from decimal import Decimal

import pytest

from stream.engine.book import Book
from stream.events.deal import Deal, Pool
from stream.events.decode import validate
from stream.events.holdings import Collateral, Position
from stream.events.refusal import Refusal
from stream.events.triggers import TrappingStep, Trigger
from stream.reports.explain.assumed import TAKEN_AS
from tests.support.examples import CONTROLLED, collateral, deal, pool, position, spreads, status
from tests.support.programs import ROOT

EITHER, RARELY = (False, True), (False, False, False, True)
# Without the first it is another position; the others are elections that a bank may decline.
EXEMPT = {"counterparty_risk_weight_pct", "deduct", "elect_supervisory_formula"}
KEYS = {"type", "deal_id", "position_id", "collateral_id"}
CHOICES = {
    deal: {
        "as_of": ("2018-06-30", "2021-06-30", "2026-06-30"),
        "rule_set": ("crr-2013", "crr-2019", "crr-2025", "by-date"),
        "role": ("originator", "originator", "sponsor", "investor"),
        "approach": ("standardised", "irb"),
        "risk_transfer": (True, True, True, False),
        "early_amortisation": (True, True, False),
        "exemption": (None, None, None, "investors_bear_future_draws"),
        "trigger_kind": ("excess_spread", "excess_spread", "other"),
        "proxy_permission": (None, "ECB-1"),
        "trapping_point_pct": (3, 7),
        "purchase_discount_pct": (30, 60),
        **dict.fromkeys(("sts", "npe", "auto_pool", "elect_erba"), RARELY),
        **dict.fromkeys(("retail", "uncommitted", *CONTROLLED), (True, True, True, False)),
        **dict.fromkeys(("own_lgd_estimates", "elect_supervisory_formula"), EITHER),
        **dict.fromkeys(("elect_cap", "elect_look_through"), EITHER),
        **dict.fromkeys(("synthetic", "elect_collateral_floor"), EITHER),
    },
    pool: {
        "revolving_share_pct": (60, 100),
        "undrawn_exposure": (0, 500_000_000),
        "undrawn_standardised_exposure": (0, 900_000_000),
        "gain_on_sale": (0, 1000),
        "effective_number": (None,),
        "largest_share_pct": (1, 2),
        "k_sa_pct": (6, 6.2),
        "k_irb_pct": (6, 9),
        "lgd_pct": (40, 85),
        "delinquent_pct": (0, 8),
        "unknown_delinquency_pct": (0, 4, 6),
        "high_risk_pct": (0, 10),
        "remaining_discount_pct": (0, 20),
    },
    position: {
        "amount": (20_000_000,),
        "nominal": (20_000_000, 30_000_000),
        "conversion_factor_pct": (100, 100, 0),
        "cash_advance": EITHER,
        "maturity_years": (1, 4),
        "maturity_date": ("2030-01-01",),
        "senior_rated_risk_weight_pct": (0, 350),
        "underlying_resecuritisation": (False,),
        "currency": ("EUR", "EUR", "USD"),
        "transaction": ("holding", "repo", "derivative"),
        **dict.fromkeys(("resecuritisation", "short_term", "deduct"), RARELY),
        **dict.fromkeys(("repo_conditions_met", "core_market_participant", "daily_marked"), EITHER),
    },
    collateral: {
        "kind": ("cash", "debt", "debt", "gold", "main_index_equity", "securitisation"),
        "market_value": (5_000_000, 20_000_000),
        "issuer": ("central_government", "institution", "regional_government", "corporate"),
        "cqs": (1, 2, 3),
        "risk_weight_pct": (30, 130),
        "currency": ("EUR", "EUR", "USD"),
        "maturity_date": ("2029-01-01", "2031-01-01", "2031-01-01"),
        **dict.fromkeys(("short_term", "resecuritisation", "zero_weight_issuer"), RARELY),
        **dict.fromkeys(("domestic_member_state", "elect_discount"), EITHER),
    },
}
PLACES = [(0, 5, False), (8, 15, False), (20, 30, False), (12, 100, True), (30, 100, True)]
RATINGS = [
    {},
    {"cqs": 2, "cqs_scale": "crr-2013-standardised"},
    {"cqs": 3, "cqs_scale": "crr-2013-irb"},
    {"rating_sp": "AAA", "short_term": False},
    {"rating_fitch": "BB", "short_term": False},
    {"resecuritisation": True, "underlying_resecuritisation": True, "cqs": 1},
    {"counterparty_risk_weight_pct": 20, "counterparty_standardised_weight_pct": 50},
]


def a_deal(seed):
    """One that states every field."""
    pick = random.Random(seed).choice
    fields = {make: {name: pick(of) for name, of in CHOICES[make].items()} for make in CHOICES}
    place = dict(zip(("attachment_pct", "detachment_pct", "senior"), pick(PLACES), strict=True))
    fields[position] |= place | pick(RATINGS)
    if fields[deal]["role"] != "originator":
        fields[pool]["gain_on_sale"] = 0
    fields[deal]["sts"] &= not fields[deal]["npe"]
    events = [make(**given) for make, given in fields.items()]
    return events[: pick((3, 4))] + spreads(*[pick((1, 4, 7))] * 3)


def charges(now):
    return now.rwa.total + Decimal("12.5") * now.deductions, now.standardised_rwa


def silently_lower(full, less, name):
    if less.status == "incomplete" or name in less.assumed or {*less.warnings} - {*full.warnings}:
        return False
    pairs = zip(charges(less), charges(full), strict=True)
    return any(after < before for after, before in pairs if None not in (after, before))


def after(book, *events):
    for event in events:
        book.apply(validate(event))
    return book.status("D")


def omissions(events):
    """The deal's status without each field in turn, by restating only the event that has it."""
    book = Book()
    after(book, *events)
    for event in events[:-3]:
        for name in event.keys() - KEYS - EXEMPT:
            with suppress(Refusal):  # the field is required
                yield event, name, after(book, {key: event[key] for key in event if key != name})
        book.apply(validate(event))


def silent_omissions(seed):
    events = a_deal(seed)
    full = status(*events)
    assert set(full.assumed) <= {"cqs", "cqs_scale"}
    # The discount on sovereign debt can cost more than it saves, and the bank may decline it.
    declined = status(*(e | {"elect_discount": False} if "kind" in e else e for e in events))
    for event, name, less in omissions(events) if full.rwa else ():
        assert set(less.assumed) <= TAKEN_AS.keys()
        field = "cqs" if name.startswith("rating_") else name
        if silently_lower(full, less, field) and silently_lower(declined, less, field):
            yield seed, event["type"], name


def test_withholding_a_field_never_lowers_capital_unannounced():
    # The last three reach rare paths: collateral that only the floor uses, and foundation IRB.
    seeds = (*range(40), 92, 375, 1257)
    assert [found for seed in seeds for found in silent_omissions(seed)] == []


def test_withholding_a_month_never_lowers_capital_unannounced():
    chance, lowered = random.Random(1), 0
    for _ in range(40):
        values = [chance.choice((0.5, 2, 4, 8)) for _ in range(7)]
        full = status(deal(), pool(), spreads(*values))
        for gone in range(3, 6):
            less = status(deal(), pool(), spreads(*values[:gone], None, *values[gone + 1 :]))
            lowered += less.rwa.total < full.rwa.total
            assert not silently_lower(full, less, "excess_spread_pct"), (values, gone)
    assert lowered


def test_once_a_window_is_whole_no_report_after_a_gap_releases_capital():
    chance = random.Random(2)
    for _ in range(40):
        values = [chance.choice((0.5, 2, 4, 8)) for _ in range(3)]
        book = Book()
        last = after(book, deal(), pool(), *spreads(*values))
        for _ in range(4):
            values += [*[None] * chance.choice((1, 2, 3)), chance.choice((0.5, 2, 4, 8))]
            now = after(book, spreads(*values)[-1])
            assert now.rwa.total >= last.rwa.total, values
            last = now


def test_a_good_month_that_arrives_before_two_late_ones_releases_nothing():
    sizes = pool(investors_interest=1000, originators_interest=0)
    late = status(deal(), sizes, spreads(8, 8, 8, None, 0.5, 0.5, None, None, 8))
    whole = status(deal(), sizes, spreads(8, 8, 8, None, 0.5, 0.5, 0.5, 0.5, 8))
    assert (late.rwa.total, "excess_spread_pct" in late.assumed) == (750, True)
    assert (whole.rwa.total, "excess_spread_pct" in whole.assumed) == (375, False)


@pytest.mark.parametrize("model", [Deal, Pool, Position, Collateral, Trigger, TrappingStep])
def test_the_audit_in_the_docs_covers_every_optional_field(model):
    audited = set(re.findall(r"`(\w+)`", (ROOT / "docs/defaults.md").read_text()))
    optional = {name for name, field in model.model_fields.items() if not field.is_required()}
    assert optional - audited - {"type", "revision", "deleted"} == set()
