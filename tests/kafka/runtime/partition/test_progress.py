import pytest

from stream.kafka.runtime.partition import progress


@pytest.fixture
def clock(monkeypatch):
    now = [100]
    monkeypatch.setattr(progress, "monotonic", lambda: now[0])
    return now


def test_the_age_is_that_of_the_oldest_input_that_still_waits(clock):
    waiting = progress.WaitingInput()
    waiting.reached(0)
    for clock[0], end in ((110, 5), (120, 5), (130, 9)):
        waiting.saw(end)
    clock[0] = 150
    assert (waiting.lag(), waiting.age(), waiting.stuck_since()) == (9, 40, 110)
    waiting.reached(5)
    assert (waiting.lag(), waiting.age(), waiting.stuck_since()) == (4, 20, 150)
    waiting.reached(9)
    assert (waiting.lag(), waiting.age(), waiting.stuck_since()) == (0, 0, None)


def test_an_end_that_cannot_be_seen_counts_as_a_waiting_record(clock):
    waiting = progress.WaitingInput()
    waiting.reached(3)
    waiting.saw(3)
    clock[0] = 120
    waiting.saw(None)
    assert (waiting.lag(), waiting.age()) == (1, 20)
    waiting.saw(3)
    assert (waiting.lag(), waiting.age()) == (0, 0)


def test_so_does_a_bookmark_that_cannot_be_read(clock):
    waiting = progress.WaitingInput()
    waiting.saw(500)
    assert not waiting.has_figures()
    clock[0] = 110
    assert (waiting.has_figures(), waiting.lag(), waiting.age()) == (True, 1, 10)


def test_a_log_that_shrinks_leaves_no_lag_behind(clock):
    waiting = progress.WaitingInput()
    waiting.reached(3)
    waiting.saw(10)
    waiting.saw(3)
    assert (waiting.lag(), waiting.age()) == (0, 0)
