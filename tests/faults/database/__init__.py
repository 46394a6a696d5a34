"""Real PostgreSQL, Kafka Connect and Debezium in front of Trapline: `./run faults database`."""

import argparse
import os
import signal
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from tests.faults.database import cases, workload
from tests.faults.database.bank import Bank
from tests.support import local_kafka, local_postgres
from tests.support.programs import add_trapline_option


def _parse(arguments):
    parser = argparse.ArgumentParser("./run faults database", description=__doc__)
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help="a case, cases, or workload; by default all"
    )
    parser.add_argument("--list", action="store_true", help="describe the cases")
    parser.add_argument("--rounds", type=int, default=12, help="of the workload, a fault each (12)")
    parser.add_argument("--seed", type=int, default=1, help="of the workload (1)")
    add_trapline_option(parser)
    options = parser.parse_args(arguments)
    unknown = set(options.names) - {*cases.CASES, "cases", "workload"}
    if unknown:
        parser.error(f"no such case: {', '.join(sorted(unknown))}; see --list")
    if not options.list and not (local_kafka.can_run() and local_postgres.programs()):
        parser.error(f"this needs {local_kafka.NEEDS}, and {local_postgres.NEEDS}")
    return options


@contextmanager
def _broker(folder):
    """The one that is named, as for the other tests; or else a new one."""
    named = os.environ.get("TRAPLINE_TEST_BROKERS")
    if named:
        yield named
        return
    with local_kafka.LocalKafka(folder / "kafka") as kafka:
        yield kafka.address


def _run(options, folder):
    """Yields the name of each part as it ends, with its faults."""
    asked = options.names or ["cases", "workload"]
    names = [name for name in cases.CASES if name in asked or "cases" in asked]
    with _broker(folder) as address:
        if names:
            with Bank(address, folder / "cases", options.trapline) as bank:
                yield from cases.run(bank.open(), names).items()
                yield "replay", list(bank.replay_differences())
        if "workload" in asked:
            with Bank(address, folder / "workload", options.trapline) as bank:
                faults, done = workload.run(bank.open(), options.seed, options.rounds)
            print(", ".join(f"{count:,} {what}" for what, count in done.items()))
            yield "workload", faults


def main(arguments: list[str]) -> int:
    options = _parse(arguments)
    if options.list:
        for name, case in cases.CASES.items():
            print(f"  {name:28}{case.description}")
        print("cases: all of the above", f"workload: {workload.__doc__}", sep="\n")
        return 0

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the servers are stopped
    started, folder = time.monotonic(), Path(tempfile.mkdtemp(prefix="trapline-database-"))
    print(f"Kafka {local_kafka.VERSION}, logs in {folder}", flush=True)
    passed = []
    for name, faults in _run(options, folder):
        print(name, *(f"    FAILED: {fault[:300]}" for fault in faults[:12]), sep="\n", flush=True)
        passed.append(not faults)
    print(f"{sum(passed)} of {len(passed)} passed in {time.monotonic() - started:.0f} s")
    return 0 if all(passed) else 1
