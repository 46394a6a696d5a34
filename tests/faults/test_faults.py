import pytest

from tests.faults.trial import trial

SEED = 20


@pytest.mark.timeout(900)
def test_nothing_is_lost_or_counted_twice_under_every_fault(jvm, tmp_path):
    with trial(tmp_path, SEED) as run:
        for name in run.faults():
            print(f"seed {SEED}: {name}")
            run.inflict(name)
        assert run.violations() == []
        assert len(run.deployment.read("dead-letters")) > 50
        assert [each.log for each in run.deployment.services if "Traceback" in each.log] == []
        assert "no differences" in run.deployment.run("reconcile").stdout


def test_the_checker_fails_a_worker_built_without_the_guarantee(jvm, tmp_path):
    with trial(tmp_path, SEED) as run:
        run.rig("no guarantee")
        run.settle()
        found = "\n".join(run.violations())
        assert "a sequence number is missing or repeated" in found
        assert "do not add up" in found
        assert "capital event" in run.deployment.run("reconcile", status=1).stdout
