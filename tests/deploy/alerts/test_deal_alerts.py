"""Each alert has a deal of its own, which is either just safe or just in trouble."""

import pytest

from tests.deploy.alerts.timeline import ALERTS, ONE_SCRAPE, QUIET, Spell, play

DAY = 86_400
FATAL, NOTICE = (
    'trigger_id="T",consequence="early_amortisation"',
    'trigger_id="N",consequence="notice"',
)
SAFE_AND_TROUBLED = {
    "DealApproachingTrappingPoint": ({"level": 0}, {"level": 1}),
    "DealTrapping": ({"trapping": 0}, {"trapping": 1}),
    "DealNearTrigger": (
        {"trigger_headroom_ratio": 0.01, "trigger_breached": 0},
        {"trigger_headroom_ratio": 0.0099, "trigger_breached": 0},
    ),
    "DealTripsNextMonth": ({"trips_next_month": 0}, {"trips_next_month": 1}),
    "DealTriggerBreached": (
        {"trigger_breached": 0},
        {"trigger_headroom_ratio": -0.001, "trigger_breached": 1},
    ),
    "DealInEarlyAmortisation": ({"early_amortisation": 0}, {"early_amortisation": 1}),
    "DealTestFailing": (
        {f'test_state {FATAL},state="failing"': 1, f'test_state {NOTICE},state="ok"': 1},
        {f'test_state {NOTICE},state="failing"': 1},
    ),
    "DealTestUnknown": (
        {f'test_state {FATAL},state="ok"': 1},
        {f'test_state {FATAL},state="unknown"': 1},
    ),
    "DealEventDeclared": (
        {'declared name="N",consequence="notice"': 0},
        {'declared name="N",consequence="notice"': 1},
    ),
    "DealMonthsUnjudged": ({'state state="ok"': 1}, {'flag flag="unknown"': 1}),
    # Ninety days are in order for a deal that reports once a quarter: `serve` says which it is.
    "DealReportOverdue": ({"latest_month_age_seconds": 90 * DAY}, {'flag flag="stale"': 1}),
    "DealIncomplete": ({"deal_incomplete": 0}, {"deal_incomplete": 1}),
}
ALL = list(SAFE_AND_TROUBLED)
AT_ONCE = [name for name in ALL if "for" not in ALERTS[name]]


def scrape(deals, instance="a", current=1, whole=1):
    """`deals` has each deal's samples, by the metric and then any further labels."""
    samples = {
        f'trapline_source_up{{instance="{instance}"}}': current,
        f'trapline_portfolio_whole{{instance="{instance}"}}': whole,
    }
    for deal_id, figures in deals.items():
        for name, value in figures.items():
            metric, _, labels = name.partition(" ")
            series = f'trapline_{metric}{{instance="{instance}",deal_id="{deal_id}",{labels}}}'
            samples[series] = value
    return samples


SAFE = {alert: safe for alert, (safe, _) in SAFE_AND_TROUBLED.items()}
TROUBLED = {alert: troubled for alert, (_, troubled) in SAFE_AND_TROUBLED.items()}
FAILED, STARTING, WIPED = {}, scrape({}, current=0, whole=0), scrape({}, whole=0)
UNTIL_ALL_FIRE = (
    Spell(1, scrape(SAFE), QUIET),
    Spell(30, scrape(TROUBLED), AT_ONCE),
    Spell(1, scrape(TROUBLED), ALL),
)


def test_these_are_all_the_deal_alerts():
    assert {*ALL, "DealCapitalJump"} == {name for name in ALERTS if name.startswith("Deal")}


def test_only_a_cure_resolves_an_alert_and_no_outage_brings_it_back(tmp_path):
    play(
        tmp_path,
        ALL,
        *UNTIL_ALL_FIRE,
        Spell(ONE_SCRAPE, FAILED, ALL),
        Spell(1, scrape(TROUBLED), ALL),
        # Down for longer than any window in the rules, and then slow to load.
        Spell(70, FAILED, ALL),
        Spell(3, STARTING, ALL),
        Spell(1, scrape(TROUBLED, instance="new-pod"), ALL),
        # The input vanishes, and then `serve` restarts without it or with a harmless part of it.
        Spell(2, scrape(TROUBLED, current=0), ALL),
        Spell(2, STARTING, ALL),
        Spell(2, scrape(SAFE, current=0, whole=0), ALL),
        # Kafka answers, but its topics have been wiped.
        Spell(2, WIPED, ALL),
        # Two copies, of which one is starting.
        Spell(1, scrape(TROUBLED) | scrape(TROUBLED, instance="b"), ALL),
        Spell(1, STARTING | scrape(TROUBLED, instance="b"), ALL),
        Spell(1, scrape(SAFE), QUIET),
        Spell(2, FAILED, QUIET),
        Spell(1, STARTING, QUIET),
        Spell(1, scrape(SAFE), QUIET),
    )


def test_deleting_a_deal_resolves_its_alerts_and_no_others(tmp_path):
    kept = "DealTriggerBreached"
    play(
        tmp_path,
        ALL,
        *UNTIL_ALL_FIRE,
        Spell(1, scrape({kept: TROUBLED[kept]}), [kept]),
        Spell(2, FAILED, [kept]),
        # The last deal was deleted meanwhile. That is believed at the second scrape.
        Spell(ONE_SCRAPE, scrape({}), [kept]),
        Spell(1, scrape({}), QUIET),
        Spell(1, FAILED, QUIET),
    )


def test_a_cure_is_seen_from_a_first_release_monitor_too(tmp_path):
    def breached(value):
        return {"trapline_source_up": 1, 'trapline_trigger_breached{deal_id="D"}': value}

    alert = ["DealTriggerBreached"]
    spells = Spell(1, breached(1), alert), Spell(1, FAILED, alert), Spell(1, breached(1), alert)
    play(tmp_path, alert, *spells, Spell(1, breached(0), QUIET))


def test_missed_scrapes_do_not_put_off_an_alert_that_waits_half_an_hour(tmp_path):
    patchy = [Spell(9, scrape(TROUBLED), AT_ONCE), Spell(1, FAILED, AT_ONCE)] * 3
    play(tmp_path, ALL, *patchy, Spell(1, scrape(TROUBLED), ALL))


def test_a_deal_outside_table_2_approaches_the_trapping_point_that_it_states(tmp_path):
    def average(ratio):
        figures = {"excess_spread_average_ratio": ratio, "trapping_point_ratio": 0.045}
        return scrape({"D": figures | {"trapping": int(ratio < 0.045)}})

    alert = ["DealApproachingTrappingPoint"]
    play(
        tmp_path,
        alert,
        Spell(1, average(0.06), QUIET),
        Spell(1, average(0.0599), alert),
        Spell(1, FAILED, alert),
        Spell(1, average(0.045), alert),
        Spell(1, average(0.044), QUIET),
    )


def rwa(add_on):
    figures = {'rwa component="positions"': 1000, 'rwa component="add_on"': add_on}
    return scrape({"D": figures | {"deal_incomplete": 0}})


JUMP = ["DealCapitalJump"]


def test_a_capital_jump_fires_for_an_hour_whatever_is_missed(tmp_path):
    play(
        tmp_path,
        JUMP,
        Spell(20, rwa(0), QUIET),
        Spell(10, FAILED, QUIET),  # so that there is a gap to compare with, an hour later
        Spell(31, rwa(0), QUIET),
        Spell(4, rwa(100), QUIET),
        Spell(10, rwa(250), JUMP),
        Spell(10, FAILED, JUMP),
        Spell(3, STARTING, JUMP),
        Spell(2, WIPED, JUMP),
        Spell(35, rwa(250), JUMP),
        Spell(2, rwa(250), QUIET),
    )


@pytest.mark.parametrize(
    "meanwhile", [FAILED, scrape({"D": {"deal_incomplete": 1}})], ids=["down", "incomplete"]
)
def test_a_capital_jump_during_a_long_gap_is_seen_until_the_deal_is_deleted(meanwhile, tmp_path):
    play(
        tmp_path,
        JUMP,
        Spell(1, rwa(0), QUIET),
        Spell(70, meanwhile, QUIET),
        Spell(2, rwa(101), JUMP),
        Spell(1, scrape({}), QUIET),
    )


def test_a_repaid_deal_raises_no_capital_jump(tmp_path):
    repaid = scrape({"D": {'state state="repaid"': 1, 'rwa component="positions"': 5000}})
    play(tmp_path, JUMP, Spell(61, rwa(0), QUIET), Spell(2, repaid, QUIET), Spell(2, FAILED, QUIET))
