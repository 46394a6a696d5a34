import pytest

from stream import ReadOptions, replay
from tests.support.examples import deal

TERMS = deal(deal_id="X", currency="USD")


def read(threshold, folder, **options):
    (path := folder / "triggers.csv").write_text(
        f"deal_id,trigger_id,measure,direction,threshold\nX,MPR,payment_rate_pct,below,{threshold}\n"
    )
    rate = {"type": "measure", "deal_id": "X", "name": "payment_rate_pct", "month": "2018-01"}
    return replay(TERMS, rate | {"value": 6}, path, options=ReadOptions(**options))


def test_a_threshold_that_looks_like_a_fraction_is_asked_about(tmp_path):
    (refused,) = read("0.10", tmp_path).rejected
    assert "--percent fractions" in str(refused)


@pytest.mark.parametrize(
    ("threshold", "percent", "state"),
    [
        ("0.10", "fractions", "failing"),
        ("0.10", "points", "ok"),
        ("0.10%", None, "ok"),
        ("0", None, "ok"),
    ],
)
def test_a_flag_or_a_sign_settles_it(threshold, percent, state, tmp_path):
    triggers = read(threshold, tmp_path, percent=percent).deals[0].triggers
    assert [one.state for one in triggers if one.trigger_id == "MPR"] == [state]
