"""Runs every measure in interleaved rounds, and prints the table in docs/performance.md."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median, quantiles

from benchmarks import engine_alone
from benchmarks.on_kafka import Bench
from benchmarks.workload import Workload
from stream.engine.book import Book
from tests.support.local_kafka import VERSION, LocalKafka
from tests.support.programs import TRAPLINE

RATE = 100
# A measure, the two samples whose ratio it is, and its target.
ROWS = (
    ("Events a second, beside Quix", "Trapline /s", "Quix /s", ">= 2"),
    ("Events a second, beside the engine alone", "Trapline /s", "engine /s", ">= 0.7"),
    ("Position event beside its validation, µs", "engine µs", "validation µs", "<= 10"),
    ("Median delay beside Quix, ms", "Trapline median", "Quix median", "<= 0.333"),
    ("99th percentile delay beside Quix, ms", "Trapline p99", "Quix p99", "<= 1"),
    ("Empty disk to first output beside Quix, s", "Trapline start", "Quix start", "<= 0.5"),
    ("Update in a deal of 10,000 beside 10, µs", "10000 µs", "10 µs", "<= 2"),
    ("The same, changelog bytes", "10000 bytes", "10 bytes", "<= 2"),
    ("Ten times the deals, µs an event", "10× deals µs", "1× deals µs", "<= 1.5"),
    ("Memory a position there, bytes", "10× deals bytes", "2 KiB", "<= 1"),
    ("Ten times the backlog, peak MiB", "10× backlog", "1× backlog", "<= 1.2"),
    ("Replay of ten times the events, s", "10× replay", "1× replay", "<= 12"),
    ("Events a second, beside Quix tuned for rate", "Trapline /s", "Quix, tuned for rate /s", ""),
    ("Median delay beside Quix tuned for delay, ms", "Trapline median", "tuned median", ""),
    ("99th percentile there, ms", "Trapline p99", "tuned p99", ""),
    ("Position event beside a bare model, µs", "engine µs", "bare validation µs", ""),
)


class Benchmark:
    def __init__(self, workload: Workload, backlog: int, folder: Path) -> None:
        self.workload, self.backlog, self.folder = workload, backlog, folder
        self.samples: defaultdict[str, list[float]] = defaultdict(list)

    def note(self, name: str, value: float) -> None:
        self.samples[name].append(value)
        print(f"  {name}: {value:,.1f}", file=sys.stderr, flush=True)

    def kafka_round(self, brokers: str) -> None:
        workload, book = self.workload, Book()
        portfolio = list(workload.portfolio())
        small, large = (list(workload.changes(n, n)) for n in (self.backlog // 10, self.backlog))
        expected = engine_alone.run(book, portfolio + small).capital_events
        alone = engine_alone.run(book, large)
        self.note("engine /s", self.backlog / alone.seconds)
        expected += alone.capital_events
        # The first is for the start; each of these changes a total, and so has one capital event.
        first, *paced = workload.changes(1 + max(2 * RATE, self.backlog // 50), 3, True)
        halves = paced[: len(paced) // 2], paced[len(paced) // 2 :]
        later = engine_alone.run(book, [*halves[0], first, *halves[1]]).capital_events

        for runtime in ("Trapline", "Quix", "Quix, tuned for rate"):
            with Bench(brokers, Path(tempfile.mkdtemp(dir=self.folder)), runtime) as bench:
                bench.launch()
                # In small parts where memory is measured, so that loading sets no peak of its own.
                part = len(small) if runtime == "Trapline" else len(portfolio)
                for start in range(0, len(portfolio), part):
                    bench.seconds_for(portfolio[start : start + part])
                bench.seconds_for(small)
                before = bench.peak_mib()
                self.note(f"{runtime} /s", self.backlog / bench.seconds_for(large))
                if runtime == "Quix, tuned for rate":
                    bench.check(expected)
                    continue
                if runtime == "Trapline":
                    self.note("1× backlog", before)
                    self.note("10× backlog", bench.peak_mib())
                self._note_delays(runtime, bench.delays_ms(halves[0], RATE))
                self.note(f"{runtime} start", bench.seconds_to_first_output(first))
                if runtime == "Quix":
                    bench.stop_and_wipe()
                    bench.launch("Quix, tuned for delay")
                    bench.seconds_for(halves[1][:1])
                    self._note_delays("tuned", bench.delays_ms(halves[1][1:], RATE))
                else:
                    bench.seconds_for(halves[1])
                bench.check(expected + later)

    def _note_delays(self, name: str, delays: list[float]) -> None:
        self.note(f"{name} median", median(delays))
        self.note(f"{name} p99", quantiles(delays, n=100)[98])

    def engine_round(self) -> None:
        count, workload = self.backlog // 2, self.workload
        book = engine_alone.loaded(workload)
        for name, micros in engine_alone.position_cost(book, workload, count, 4).items():
            self.note(f"{name} µs", micros)
        for positions in (10, 10_000):
            one = Workload(1, positions)
            # A commit for each event, so that the status is part of the cost.
            timed = engine_alone.run(engine_alone.loaded(one), one.changes(count, 5, True), 1)
            self.note(f"{positions} µs", timed.seconds / count * 1e6)
            self.note(f"{positions} bytes", timed.changelog_bytes / count)
        for times in (1, 10):
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                larger = workload._replace(deals=workload.deals * times)
                micros, held = fresh.submit(engine_alone.at_size, larger, count).result()
            self.note(f"{times}× deals µs", micros)
            self.note(f"{times}× deals bytes", held)
            self.note(f"{times}× replay", self._replay_seconds(times))
        self.note("2 KiB", 2048)

    def _replay_seconds(self, times: int) -> float:
        workload = self.workload._replace(deals=max(1, self.workload.deals * times // 10))
        records = [*workload.portfolio(), *workload.changes(self.backlog * times // 10, 6)]
        (file := self.folder / "replay.jsonl").write_bytes(b"\n".join(v for _, v in records))
        started = time.perf_counter()
        command = [*TRAPLINE, "replay", str(file), "--format", "json"]
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        return time.perf_counter() - started

    def print_table(self) -> None:
        print("| Measure | Figures | Ratio (range) | Target | Holds |\n|---|---|---|---|---|")
        for measure, above, below, target in ROWS:
            pairs = self.samples[above], self.samples[below]
            ratios = [first / second for first, second in zip(*pairs, strict=True)]
            ratio, holds = median(ratios), ""
            if target:
                limit = float(target[2:])
                holds = "yes" if (ratio >= limit if ">" in target else ratio <= limit) else "no"
            figures = " and ".join(f"{median(v):,.{int(median(v) < 100)}f}" for v in pairs)
            spread = f"{ratio:.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
            print(f"| {measure} | {figures} | {spread} | {target} | {holds} |")


def main() -> None:
    parser = argparse.ArgumentParser("./run benchmark", description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--deals", type=int, default=1000, help="of 100 positions each")
    parser.add_argument("--backlog", type=int, default=100_000)
    options = parser.parse_args()
    engine_alone.collect_garbage_less_often()
    with tempfile.TemporaryDirectory() as name, LocalKafka(name, quick_start=False) as kafka:
        benchmark = Benchmark(Workload(options.deals), options.backlog, Path(name))
        for number in range(1, options.rounds + 1):
            print(f"round {number}", file=sys.stderr)
            benchmark.kafka_round(kafka.address)
            benchmark.engine_round()
    print(f"Kafka {VERSION}, Python {sys.version.split()[0]}, {os.cpu_count()} cores")
    benchmark.print_table()


if __name__ == "__main__":
    main()
