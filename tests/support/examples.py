"""Illustrative events, and short ways to run them."""

import json
from decimal import Decimal

from click.testing import CliRunner

import stream
from stream.cli import main


def _event(kind, defaults, fields):
    merged = {"type": kind, **defaults, **fields}
    return {name: value for name, value in merged.items() if value is not None}


def deal(**fields):
    terms = {"currency": "EUR", "approach": "standardised", "retail": True, "uncommitted": True}
    return _event("deal", {"deal_id": "D", "trigger_pct": "0", **terms}, fields)


def pool(**fields):
    sizes = {"investors_interest": "1000000000", "originators_interest": "100000000"}
    risk = {"average_risk_weight_pct": "75", "effective_number": "50000"}
    return _event("pool", {"deal_id": "D", **sizes, **risk}, fields)


def spread(month, value, **fields):
    return _event(
        "excess_spread", {"deal_id": "D", "month": month, "excess_spread_pct": value}, fields
    )


def spreads(*values, **fields):
    """From January 2018 on; None leaves a month out."""
    return [
        spread(f"{2018 + index // 12}-{index % 12 + 1:02}", str(value), **fields)
        for index, value in enumerate(values)
        if value is not None
    ]


def measure(month, value, **fields):
    keys = {"deal_id": "D", "name": "payment_rate_pct", "month": month}
    return _event("measure", keys | {"value": value}, fields)


def measures(*values, **fields):
    """From January 2018 on; None leaves a month out."""
    return [
        measure(each["month"], each["excess_spread_pct"], **fields) for each in spreads(*values)
    ]


def trigger(**fields):
    test = {"measure": "payment_rate_pct", "direction": "below", "threshold": "10"}
    return _event("trigger", {"deal_id": "D", "trigger_id": "T", **test}, fields)


def step(**fields):
    grid = {"step_id": "S", "below_pct": "4.5", "funding_pct": "1"}
    return _event("trapping_step", {"deal_id": "D", **grid}, fields)


def declaration(month, occurred, **fields):
    return _event("declaration", {"deal_id": "D", "month": month, "occurred": occurred}, fields)


def position(**fields):
    return _event("position", {"deal_id": "D", "position_id": "P", "amount": "1000000"}, fields)


def collateral(**fields):
    keys = {"deal_id": "D", "collateral_id": "C", "position_id": "P"}
    return _event("collateral", {**keys, "kind": "cash", "market_value": "1000000"}, fields)


def finding(**fields):
    review = {"pi_pct": "2", "lgi_pct": "40", "adjusted_pi_pct": "3", "adjusted_lgi_pct": "50"}
    bank = {"pd_pit_pct": "1", "lgd_pit_pct": "30", "provisions": "10000000"}
    portfolio = {"portfolio_id": "F", "segment": "corporate", "ead": "1000000000"}
    return _event(
        "aqr_finding", portfolio | review | bank | {"materiality_threshold_pct": "10"}, fields
    )


def deletion(event):
    keys = ("type", "deal_id", "month", "collateral_id", "portfolio_id")
    keys += ("trigger_id", "step_id", "as_of")
    keys += {"position": ("position_id",), "measure": ("name",), "declaration": ("name",)}.get(
        event["type"], ()
    )
    return {name: event[name] for name in keys if name in event} | {"deleted": True}


CONTROLLED = dict.fromkeys(
    ("liquidity_plan", "pro_rata_sharing", "period_repays_90_percent", "straight_line_or_slower"),
    True,
)


def replay(*events):
    result = stream.replay(*events)
    assert result.rejected == []
    return result


def status(*events):
    (only,) = replay(*events).deals
    return only


def refusal(*events):
    (only,) = stream.replay(*events).rejected
    return only.reason


def weighed(held, *others, terms=None, risk=None):
    """The result of one position in a deal with a healthy spread."""
    return status(
        deal(**terms or {}), pool(**risk or {}), spreads(7, 7, 7), held, *others
    ).positions[0]


def near(actual, expected, tolerance="0.000001"):
    return abs(actual - Decimal(str(expected))) <= Decimal(tolerance)


def write_lines(path, *events):
    flat = [each for item in events for each in (item if isinstance(item, list) else [item])]
    path.write_text("".join(json.dumps(event) + "\n" for event in flat))
    return path


def trapline(*arguments, status=0, **options):
    result = CliRunner().invoke(
        main, [str(each) for each in arguments], catch_exceptions=False, **options
    )
    assert result.exit_code == status, result.output
    return result


def trapline_json(*arguments, **options):
    return json.loads(trapline(*arguments, "--format", "json", **options).stdout)
