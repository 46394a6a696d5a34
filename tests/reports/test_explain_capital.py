from tests.support.examples import deal, pool, position, trapline_json, write_lines

TERMS = deal(rule_set="by-date", approach="irb", as_of="2026-03-31")
SIZES = {"investors_interest": 800, "originators_interest": 200, "undrawn_exposure": 100}
POOL = pool(**SIZES, average_risk_weight_pct=40, k_irb_pct=5, k_sa_pct=6, lgd_pct=70)
HELD = position(amount=8, attachment_pct=0, detachment_pct=2, maturity_years=2)


def sections(tmp_path, *events):
    found = trapline_json("explain", "D", write_lines(tmp_path / "in.jsonl", *events))["sections"]
    return {part["title"]: "\n".join(step["text"] for step in part["steps"]) for part in found}


def test_undrawn_amounts_risk_transfer_the_floor_and_the_defaults_are_explained(tmp_path):
    text = sections(tmp_path, TERMS, POOL, HELD)
    assert "2026-03-31 falls under crr-2025" in text["Rule set"]
    assert "200.00 becomes 300.00" in text["Originator's interest and add-on"]
    assert "1,100.00 × pool weight 40 % = RWA 440.00" in text["If risk transfer is lost"]
    assert "220.00 of RWA would come back" in text["If risk transfer is lost"]
    assert "P, for the output floor: SEC-SA" in text["Positions"]
    assert "225.00 = standardised RWA 325.00" in text["Output floor"]
    assert "factor is 55 %" in text["Output floor"]
    assert "risk_transfer: significant risk" in text["Assumed, because it was not given"]


def test_a_deal_without_risk_transfer_is_explained(tmp_path):
    text = sections(tmp_path, TERMS | {"risk_transfer": False}, POOL, HELD)
    assert "P: not weighted" in text["Positions"]
    assert "= 440.00, with no add-on" in text["Originator's interest and add-on"]
    assert "If risk transfer is lost" not in text
