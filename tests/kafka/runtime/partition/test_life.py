import signal
import sys

from tests.faults.trial import SHORT_SESSION
from tests.support.deployment import Deployment
from tests.support.examples import deal, pool, spreads
from tests.support.programs import wait_for

FREEZES_BEFORE_ITS_FIRST_CHECK = """
import os, signal
from stream.cli import main
from stream.kafka.runtime.partition.checks import Checks

run = Checks.run

async def frozen(self, *arguments):
    Checks.run = run
    print("freezing", flush=True)
    os.kill(os.getpid(), signal.SIGSTOP)
    return await run(self, *arguments)

Checks.run = frozen
main()
"""


def test_a_worker_that_is_overtaken_between_restore_and_check_starts_again(brokers, tmp_path):
    with Deployment(brokers, tmp_path, partitions=1) as logs:
        logs.create()
        program = [sys.executable, "-c", FREEZES_BEFORE_ITS_FIRST_CHECK]
        sleeper = logs.worker(*SHORT_SESSION, program=program)
        wait_for(lambda: "freezing" in sleeper.log, "the first worker to freeze")
        successor = logs.worker().ready()
        logs.produce("events", deal(), pool(), *spreads(7))
        logs.wait_for_records("capital-events", 1)

        sleeper.process.send_signal(signal.SIGCONT)
        assert successor.stop() == 0
        sleeper.ready()
        logs.produce("events", *spreads(None, 1))
        logs.wait_for_records("capital-events", 2)
        assert [event["sequence"] for event in logs.values("capital-events")] == [1, 2]
        assert sleeper.alive
