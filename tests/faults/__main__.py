"""The replicated form of the suite: `./run faults`."""

import argparse
import signal
import sys
import tempfile
import time
import traceback
from itertools import groupby
from pathlib import Path

from tests.faults.cases import CASES, GROUPS
from tests.faults.long_run import KINDS, LongRun
from tests.faults.stage import Stage
from tests.support.local_kafka import VERSION
from tests.support.programs import add_trapline_option


def parse_options():
    parser = argparse.ArgumentParser("./run faults", description="Faults on a replicated cluster.")
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help="a case, a group, long (the default) or database"
    )
    parser.add_argument("--list", action="store_true", help="describe the cases")
    parser.add_argument("--faults", type=int, default=500, help="in the long run (500)")
    parser.add_argument("--only", choices=KINDS, help="one kind of fault in the long run")
    parser.add_argument("--seed", type=int, default=1, help="of the first round (1)")
    add_trapline_option(parser)
    options = parser.parse_args()
    if unknown := set(options.names) - {*CASES, *GROUPS, "cases", "long"}:
        parser.error(f"no such case: {', '.join(sorted(unknown))}; see --list")
    return options


def describe():
    for title, group in GROUPS.items():
        print(title, *(f"  {name:33}{case.run.__doc__}" for name, case in group.items()), sep="\n")
    print("cases: all of the above", "long: many faults in a row, under load", sep="\n")
    print("database: PostgreSQL, Connect and Debezium, with options of its own (database --help)")


def run_all(cases, folder, options):
    """Yields the names that failed. Neighbours share a cluster, if they need the same kind."""
    for plan, neighbours in groupby(cases, lambda name: cases[name].cluster):
        names = list(neighbours)
        with plan.build(folder / f"kafka-{names[0]}") as cluster:
            for name in names:
                print(name, flush=True)
                started = time.monotonic()
                try:
                    with Stage(cluster, folder / name, options.trapline, options.seed) as stage:
                        cluster.heal()  # the last case may have failed with a broker down
                        cases[name].run(stage)
                except Exception as error:
                    (folder / name / "failure.txt").write_text(traceback.format_exc())
                    print(f"    FAILED: {str(error).strip()[:600] or repr(error)}", flush=True)
                    yield name
                else:
                    print(f"    passed in {time.monotonic() - started:.0f} s", flush=True)
                    stage.delete_topics()


def main():
    if sys.argv[1:2] == ["database"]:
        from tests.faults import database

        return database.main(sys.argv[2:])
    options = parse_options()
    if options.list:
        return describe()
    long_run = LongRun(options.trapline, options.only)
    groups = GROUPS | {"cases": CASES, "long": long_run.rounds(options.faults, options.seed)}
    names, cases = options.names or ["long"], {}
    for name in names:
        cases |= groups[name] if name in groups else {name: CASES[name]}

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the brokers are stopped
    started, folder = time.monotonic(), Path(tempfile.mkdtemp(prefix="trapline-faults-"))
    print(f"Kafka {VERSION}, logs in {folder}")
    failed = list(run_all(cases, folder, options))
    if "long" in names:
        print(*long_run.summary(), sep="\n")
    print(
        f"{len(cases) - len(failed)} of {len(cases)} passed in {time.monotonic() - started:.0f} s"
    )
    return f"failed: {' '.join(failed)}" if failed else 0


if __name__ == "__main__":
    sys.exit(main())
