"""`send` shares a trust's rows among its series, as `replay` does. The figures are invented."""

from tests.support.examples import deal, trapline, trapline_json, write_lines

TRUST = {
    "terms.csv": "trust_id,currency,approach,retail,uncommitted,trigger_pct\n"
    "T,USD,standardised,yes,yes,0\n",
    "risk.csv": "trust_id,as_of,originators_interest,average_risk_weight_pct\n"
    "T,2018-01-31,100000000,75\nT,2018-03-31,120000000,75\n",
    "series.csv": "deal_id,trust_id,as_of,investors_interest\n"
    "A,T,2018-01-31,100000000\nB,T,2018-01-31,200000000\nC,T,2018-02-28,400000000\n",
    "repaid.csv": "deal_id,trust_id,repaid_month\nA,T,2018-04\n",
    "spreads.csv": "trust_id,month,excess_spread_pct\nT,2018-01,6\nT,2018-02,4\nT,2018-03,2\n",
    "own-spread.csv": "deal_id,month,excess_spread_pct\nB,2018-03,-13\n",
    "measures.csv": "trust_id,month,Payment Rate\nT,2018-01,12\nT,2018-02,11\nT,2018-03,10.5\n",
    "triggers.csv": "trust_id,trigger_id,measure,direction,threshold\n"
    "T,MPR,payment_rate_pct,below,10\n",
    "steps.csv": "trust_id,step_id,below_pct,funding_pct\nT,1,4.5,1.5\n",
}


def in_order(events):
    return sorted(events, key=lambda event: (event["deal_id"], event["sequence"]))


def send(deployment, folder):
    """Returns the notes, once the worker has applied it all."""
    notes = trapline("send", folder, env=deployment.environment).stderr
    trapline("reconcile", "--wait", 60, env=deployment.environment)
    return notes


def figures(statuses, but=("positions",)):
    return {
        status["deal_id"]: {name: value for name, value in status.items() if name not in but}
        for status in statuses
    }


def agree(deployment, folder):
    """But for the counts of ledger events, which on Kafka include those of corrections."""
    but = "positions", "sequence", "trigger_sequence"
    published = figures(deployment.latest("deal-status").values(), but)
    return published == figures(trapline_json("replay", folder)["deals"], but)


def shares(deployment, day):
    """Each series' part of the originator's interest, as last sent for that day."""
    pools = [event for event in deployment.values("events") if event["type"] == "pool"]
    return {pool["deal_id"]: pool["originators_interest"] for pool in pools if pool["as_of"] == day}


def test_a_trust_gives_the_same_results_on_kafka_as_from_files(deployment, tmp_path):
    deployment.worker()
    folder = tmp_path / "trust"
    folder.mkdir()
    for name, text in TRUST.items():
        (folder / name).write_text(text)
    # These terms name no trust, and gain it only because a table's row does.
    write_lines(folder / "own-terms.jsonl", deal(deal_id="C", currency="USD", trigger_pct="1"))

    assert "sent earlier" not in send(deployment, folder)
    replayed = trapline_json("replay", folder)
    # 120 million, as 1 : 2 : 4.
    sevenths = {"A": "17142857.14", "B": "34285714.29", "C": "68571428.57"}
    assert shares(deployment, "2018-03-31") == sevenths
    published = deployment.latest("deal-status")
    assert published == figures(replayed["deals"])
    assert {name: each["trust_id"] for name, each in published.items()} == dict.fromkeys("ABC", "T")
    # (6 + 4 + 2) / 3 from the trust's months, and (6 + 4 - 13) / 3 with B's own March.
    assert (published["C"]["average_pct"], published["B"]["average_pct"]) == ("4", "-1")
    for ledger in ("capital", "trigger"):
        events = deployment.values(f"{ledger}-events")
        assert {event["deal_id"] for event in events} == set("ABC")
        assert in_order(events) == in_order(replayed[f"{ledger}_events"])
    live = trapline("replay", "--as-of", "2018-02", "--by-trust", env=deployment.environment)
    assert live.stdout == trapline("replay", folder, "--as-of", "2018-02", "--by-trust").stdout

    # One series' balance changes, and the whole trust is sent again: now 1 : 2 : 1.
    (folder / "series.csv").write_text(TRUST["series.csv"] + "C,T,2018-03-31,100000000\n")
    assert "sent earlier" not in send(deployment, folder)
    quarters = {"A": "30000000.00", "B": "60000000.00", "C": "30000000.00"}
    assert shares(deployment, "2018-03-31") == quarters
    assert agree(deployment, folder)

    # A was not repaid after all, so the files no longer have the day on which it left its share.
    (folder / "repaid.csv").unlink()
    assert "sent earlier for A, B, C on 2018-04-30 still count" in send(deployment, folder)
    assert not agree(deployment, folder)
    (folder / "risk.csv").write_text(TRUST["risk.csv"] + "T,2018-04-30,120000000,75\n")
    assert "sent earlier" not in send(deployment, folder)
    assert shares(deployment, "2018-04-30") == quarters
    assert agree(deployment, folder)
