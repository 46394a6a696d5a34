import pytest

from stream.kafka.runtime.partition import progress


@pytest.fixture
def clock(monkeypatch):
    now = [100]
    monkeypatch.setattr(progress, "monotonic", lambda: now[0])
    return now


def test_the_age_is_that_of_the_oldest_input_that_still_waits(clock):
    backlog = progress.Backlog()
    backlog.reached(0)
    for clock[0], end in ((110, 5), (120, 5), (130, 9)):
        backlog.saw(end)
    clock[0] = 150
    assert (backlog.lag(), backlog.age(), backlog.stuck_since()) == (9, 40, 110)
    backlog.reached(5)
    assert (backlog.lag(), backlog.age(), backlog.stuck_since()) == (4, 20, 150)
    backlog.reached(9)
    assert (backlog.lag(), backlog.age(), backlog.stuck_since()) == (0, 0, None)


def test_a_log_that_shrinks_leaves_no_lag_behind(clock):
    backlog = progress.Backlog()
    backlog.reached(3)
    backlog.saw(10)
    backlog.saw(3)
    assert (backlog.lag(), backlog.age()) == (0, 0)
