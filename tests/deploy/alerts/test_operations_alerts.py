import pytest

from tests.deploy.alerts.timeline import ALERTS, EITHER, ONE_SCRAPE, QUIET, Spell, play

REFUSED, LAGGING, WAITING = ["RecordsRefused"], ["WorkersLagging"], ["InputWaiting"]
STALLED, ABSENT, BLIND = ["WorkerStalled"], ["WorkersAbsent"], ["MonitorBlind"]
ALL = [*REFUSED, *LAGGING, *WAITING, *STALLED, *ABSENT, *BLIND]
GONE = {}  # not even a target, as when DNS no longer lists a container


def worker(name="a", started=0, healthy=1, ready=1, dead_letters=0, partitions=None):
    """`partitions` has each one's lag and age."""
    target = f'job="trapline-worker",instance="{name}"'
    samples = {
        f"up{{{target}}}": 1,
        f"process_start_time_seconds{{{target}}}": started,
        f"trapline_worker_healthy{{{target}}}": healthy,
        f"trapline_worker_ready{{{target}}}": ready and healthy,
        f"trapline_worker_dead_letters_total{{{target}}}": dead_letters,
    }
    for number, (lag, age) in (partitions or {}).items():
        labels = f'{{{target},topic="events",partition="{number}"}}'
        samples[f"trapline_worker_lag_records{labels}"] = lag
        samples[f"trapline_worker_input_age_seconds{labels}"] = age
    return samples


def down(name="a"):
    return {f'up{{job="trapline-worker",instance="{name}"}}': 0}


def monitor(current=1, whole=1, refused=0):
    samples = {"trapline_source_up": current, "trapline_portfolio_whole": whole}
    return samples | ({"trapline_refused_records": refused} if whole else {})


def test_these_are_all_the_operations_alerts():
    assert set(ALL) == {name for name in ALERTS if not name.startswith("Deal")}


def test_a_missed_scrape_a_restart_and_a_short_stall_wake_nobody(tmp_path):
    idle = {0: (0, 0)}
    play(
        tmp_path,
        ALL,
        Spell(1, down() | monitor(current=0, whole=0), QUIET),
        Spell(16, worker(partitions=idle) | monitor(), QUIET),
        Spell(ONE_SCRAPE, down(), QUIET),
        Spell(16, worker(partitions=idle) | monitor(), QUIET),
        Spell(0.5, down(), QUIET),
        Spell(2, worker(started=1, ready=0) | monitor(current=0, whole=0), QUIET),
        Spell(16, worker(started=1, partitions=idle) | monitor(), QUIET),
        Spell(1, worker(started=1, healthy=0, partitions={0: (20_000, 90)}) | monitor(), QUIET),
        Spell(10, worker(started=1, partitions=idle) | monitor(), QUIET),
    )


def test_refused_records_fire_for_an_hour_through_a_restart_of_the_worker(tmp_path):
    play(
        tmp_path,
        REFUSED,
        Spell(10, worker(dead_letters=3), REFUSED),  # counted before its first scrape
        Spell(5, down(), REFUSED),
        Spell(45, worker(dead_letters=3), REFUSED),
        Spell(20, worker(dead_letters=3), QUIET),  # an hour after the gap too
        Spell(5, worker(dead_letters=4), REFUSED),
        Spell(2, GONE, REFUSED),
        Spell(52, worker(started=1), REFUSED),
        Spell(1, worker(started=1), EITHER),
        Spell(2, worker(started=1), QUIET),
    )


def test_records_refused_in_files_fire_until_the_files_are_mended(tmp_path):
    play(
        tmp_path,
        REFUSED,
        Spell(1, monitor(), QUIET),
        Spell(1, monitor(refused=2), REFUSED),
        Spell(6, GONE, REFUSED),
        Spell(2, monitor(current=0, whole=0), REFUSED),
        Spell(1, monitor(refused=2), REFUSED),
        Spell(1, monitor(), QUIET),
    )


def test_lag_is_added_up_and_stands_while_a_partition_changes_hands(tmp_path):
    a, b = worker(partitions={0: (5000, 1)}), worker("b", partitions={1: (5001, 1)})

    def a_has_both(lag):
        return worker(partitions={0: (5000, 1), 1: (lag, 1)})

    play(
        tmp_path,
        LAGGING,
        Spell(11, a_has_both(5000), QUIET),
        Spell(5, a | b, QUIET),
        Spell(1, a | down("b"), QUIET),
        Spell(4, a | b, QUIET),
        Spell(1, a | b, LAGGING),
        Spell(8, a, LAGGING),
        Spell(ONE_SCRAPE, a_has_both(0), LAGGING),
        Spell(1, a_has_both(5001), LAGGING),
        Spell(0.5, a_has_both(0), EITHER),
        Spell(1, a_has_both(0), QUIET),
        Spell(11, GONE, QUIET),
    )


def test_one_record_that_waits_fires_although_each_restart_resets_its_age(tmp_path):
    def life(started, firing):
        waiting = worker(started=started, partitions={0: (1, lambda seconds: seconds)})
        return Spell(2, waiting, firing), Spell(1, down(), firing)

    play(
        tmp_path,
        WAITING,
        Spell(7, worker(partitions={0: (500, 60)}), QUIET),
        *life(1, QUIET),
        *life(2, QUIET),
        *life(3, EITHER),
        *life(4, WAITING),
        Spell(10, GONE, WAITING),
        *life(5, WAITING),
        Spell(2, worker("b", partitions={0: (0, 0)}), EITHER),
        Spell(1, worker("b", partitions={0: (0, 0)}), QUIET),
    )


def test_a_stall_fires_after_two_minutes_and_ends_seven_after_it_is_over(tmp_path):
    play(
        tmp_path,
        STALLED,
        Spell(1, worker(), QUIET),
        Spell(2, worker(healthy=0), QUIET),
        Spell(1, worker(healthy=0), STALLED),
        Spell(ONE_SCRAPE, down(), STALLED),
        Spell(6.5, worker(), STALLED),
        Spell(0.5, worker(), EITHER),
        Spell(1, worker(), QUIET),
    )


@pytest.mark.parametrize("between", [down(), GONE], ids=["refusing", "unlisted"])
def test_a_stall_fires_although_the_liveness_probe_restarts_the_pod(between, tmp_path):
    def life(started, back_off, firing):
        return (
            Spell(1, worker(started=started), firing),
            Spell(0.5, worker(started=started, healthy=0), firing),
            Spell(back_off, between, firing),
        )

    play(
        tmp_path,
        STALLED,
        *life(1, ONE_SCRAPE, QUIET),
        *life(2, 0.5, EITHER),
        *(spell for n, pause in enumerate([1, 3, 5, 5, 5], 3) for spell in life(n, pause, STALLED)),
        Spell(8, worker(started=9), EITHER),
        Spell(1, worker(started=9), QUIET),
    )


@pytest.mark.parametrize(
    "crashing",
    [down(), worker(started=lambda seconds: seconds // 30)],
    ids=["before it can be scraped", "between scrapes"],
)
def test_a_crash_loop_fires_beside_a_sound_worker_until_the_pod_is_removed(crashing, tmp_path):
    play(
        tmp_path,
        STALLED,
        Spell(2, crashing | worker("b"), QUIET),
        Spell(1, crashing | worker("b"), EITHER),
        Spell(17, crashing | worker("b"), STALLED),
        Spell(8, worker("b"), EITHER),
        Spell(1, worker("b"), QUIET),
    )


@pytest.mark.parametrize(
    ("alert", "sound", "unsound"),
    [
        (ABSENT, worker() | worker("b", ready=0), worker(ready=0) | down("b")),
        (BLIND, monitor(), monitor(current=0)),
    ],
    ids=["workers", "monitor"],
)
def test_five_minutes_without_fire_and_a_moment_between_crashes_is_no_cure(
    alert, sound, unsound, tmp_path
):
    play(
        tmp_path,
        alert,
        Spell(6, sound, QUIET),
        Spell(2, unsound, QUIET),
        Spell(0.5, sound, QUIET),
        Spell(2.25, GONE, QUIET),
        Spell(0.5, GONE, EITHER),
        Spell(2, GONE, alert),
        Spell(1, sound, alert),
        Spell(3, unsound, alert),
        Spell(1.25, sound, EITHER),
        Spell(1, sound, QUIET),
    )
