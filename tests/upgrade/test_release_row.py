import pytest

from stream.kafka.problem import KafkaProblem
from stream.kafka.worker import upgrade
from stream.kafka.worker.upgrade import RELEASE, Backlog, ReleaseRow

SUBJECTS = [("deal-status", "A"), ("deal-status", "B"), ("join-ups", "A")]


def test_a_worker_refuses_what_a_later_release_has_taken_over():
    with pytest.raises(KafkaProblem, match=r"Trapline 0\.10\.0 has taken over .* upgrade Trapline"):
        ReleaseRow.decode(ReleaseRow("0.10.0", 5).encode())


def test_an_unfinished_takeover_by_an_earlier_release_starts_again():
    backlog = Backlog(ReleaseRow("0.1.9", 5, SUBJECTS[1]), 70, SUBJECTS)
    assert (backlog.release_row, backlog.waiting) == (ReleaseRow(RELEASE, 70), set(SUBJECTS))


def test_our_own_resumes_where_it_was_committed():
    stored = ReleaseRow.decode(ReleaseRow(RELEASE, 5, SUBJECTS[1]).encode())
    backlog = Backlog(stored, 70, SUBJECTS)
    assert [backlog.next(), backlog.next()] == [SUBJECTS[2], None]
    assert backlog.release_row == ReleaseRow(RELEASE, 5, finished=True)


@pytest.mark.parametrize(("ours", "theirs"), [("0.3.0", "0.3.0rc1"), ("0.3.0rc1", "0.3.0.dev0")])
def test_a_release_takes_over_from_its_own_candidate_and_not_the_reverse(ours, theirs, monkeypatch):
    monkeypatch.setattr(upgrade, "RELEASE", ours)
    assert ReleaseRow.decode(ReleaseRow(theirs, 5).encode()).release == theirs
    monkeypatch.setattr(upgrade, "RELEASE", theirs)
    with pytest.raises(KafkaProblem, match="upgrade Trapline"):
        ReleaseRow.decode(ReleaseRow(ours, 5).encode())
