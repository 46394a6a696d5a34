from stream.kafka.runtime.partition.pace import Pace


def limits(pace, *commits):
    found = []
    for seconds in commits:
        pace.committed(pace.limit, seconds)
        found.append(pace.limit)
    return found


def test_full_transactions_grow_while_they_are_quick_and_shrink_before_they_time_out():
    assert limits(Pace(30), 1, 1, 1, 1, 1, 5, 11) == [1000, 2000, 4000, 4000, 4000, 4000, 2000]


def test_a_quick_transaction_that_was_not_full_proves_nothing():
    pace = Pace(30)
    pace.committed(3, 0.01)
    assert pace.limit == 500


def test_one_that_timed_out_is_retried_smaller_down_to_one_record():
    pace = Pace(30)
    pace.timed_out(40)
    assert pace.limit == 10
    pace.timed_out(2)
    assert pace.limit == 1
