"""The long form: `./run faults`."""

import argparse
import sys
import tempfile
import time
from collections import Counter

from tests.faults.trial import trial
from tests.support.local_kafka import VERSION

parser = argparse.ArgumentParser("./run faults", description="Faults on real workers under load.")
parser.add_argument("--faults", type=int, default=112)
parser.add_argument("--seed", type=int, default=1)
options = parser.parse_args()

started, folder = time.monotonic(), tempfile.mkdtemp(prefix="trapline-faults-")
print(f"Kafka {VERSION}, seed {options.seed}, logs in {folder}")
with trial(folder, options.seed) as run:
    kinds = list(run.faults())
    plan = [kinds[index % len(kinds)] for index in range(options.faults)]
    run.random.shuffle(plan)
    for number, name in enumerate(plan, 1):
        print(f"{number:4} {name}", flush=True)
        run.inflict(name)
    found = run.violations()
    print(*(f"{count:4} × {name}" for name, count in sorted(Counter(plan).items())), sep="\n")
    print(
        f"{len(run.load.valid):,} events, {len(run.deployment.read('dead-letters')):,} dead letters"
    )
    print(*found or ["no violations"], sep="\n")
    print(run.deployment.run("reconcile").stdout, f"{time.monotonic() - started:.0f} s", sep="")
sys.exit(bool(found))
