"""One deal on one partition, fed by hand, for cases in which the order of events matters."""

from tests.faults import checker
from tests.faults.trial import QUICK_WORKER, assert_no_traceback, catch_up
from tests.support import examples

EXIT_PROBLEM = 2


class Desk:
    def __init__(self, stage):
        self.deployment, self.sent, self.worker = stage.deployment().create(), [], None

    def send(self, topic, *events):
        numbered = [event | {"revision": n} for n, event in enumerate(events, len(self.sent) + 1)]
        self.sent += numbered
        self.deployment.produce(topic, *numbered, key="D")

    def send_deal(self):
        self.send("events", examples.deal(), examples.pool(), *examples.spreads(7, 7, 7))

    def send_positions(self, count, topic="events", **fields):
        """Each is new, and so gives a capital event."""
        names = (f"P{len(self.sent) + number}" for number in range(count))
        self.send(topic, *(examples.position(position_id=name, **fields) for name in names))

    def start(self, **variables):
        self.worker = self.deployment.start("worker", **QUICK_WORKER | variables)
        return self.worker

    def open(self, **variables):
        """A worker, and a deal with a few capital events behind it."""
        self.send_deal()
        self.send_positions(3)
        self.start(**variables)
        self.catch_up()
        return self

    def catch_up(self):
        assert catch_up(self.deployment, self.worker), f"it stopped: {self.last_words()}"

    def stop(self):
        assert self.worker.stop() == 0, self.last_words()

    def last_words(self):
        return self.worker.log.splitlines()[-1]

    def assert_all_is_right(self):
        self.catch_up()
        found = checker.violations(self.deployment, self.sent)
        assert not found, "; ".join(found[:3])
        assert_no_traceback(self.deployment)

    def assert_right_or_stopped(self, cause):
        """The worker may mend the damage, or stop and name `cause`. True if it stopped."""
        carried_on = catch_up(self.deployment, self.worker)
        found = checker.broken_chains(self.deployment)
        assert not found, "; ".join(found[:3])
        if carried_on:
            self.assert_all_is_right()
        else:
            assert self.worker.process.returncode == EXIT_PROBLEM, self.last_words()
            assert cause in self.last_words(), f"{cause} is not named: {self.last_words()}"
        return not carried_on
