"""Runs the measures in interleaved rounds, and prints each beside its target."""

import argparse
import os
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import median, quantiles

from benchmarks import commands, engine_alone, serving
from benchmarks.mixed_book import MixedBook
from benchmarks.on_kafka import Bench
from benchmarks.table import print_table
from benchmarks.workload import Keyed, Workload
from stream.engine.book import Book
from tests.support.local_kafka import VERSION, LocalKafka
from tests.support.programs import TRAPLINE

RATE = 100
MONTH_ENDS = 6
PARTS = ("kafka", "engine", "files", "serve")


class Benchmark:
    def __init__(self, workload: Workload, backlog: int, folder: Path, against: str | None) -> None:
        self.workload, self.backlog, self.folder = workload, backlog, folder
        self.earlier = commands.install_commit(against, folder / "earlier") if against else None
        self.samples: defaultdict[str, list[float]] = defaultdict(list)

    def note(self, name: str, value: float) -> None:
        self.samples[name].append(value)
        print(f"  {name}: {value:,.1f}", file=sys.stderr, flush=True)

    def _new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.folder))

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

        def rate(bench: Bench, name: str, part: int = len(portfolio)) -> float:
            """Returns the worker's peak memory before the large backlog."""
            bench.launch()
            for start in range(0, len(portfolio), part):
                bench.seconds_for(portfolio[start : start + part])
            bench.seconds_for(small)
            before = bench.peak_mib()
            self.note(f"{name} /s", self.backlog / bench.seconds_for(large))
            return before

        with Bench(brokers, self._new_folder(), "Trapline") as bench:
            # In small parts, so that loading sets no peak of its own.
            self.note("1× backlog", rate(bench, "Trapline", len(small)))
            self.note("10× backlog", bench.peak_mib())
            self._note_delays("Trapline", bench.delays_ms(halves[0], RATE))
            self.note("Trapline start", bench.seconds_to_first_output(first))
            bench.seconds_for(halves[1])
            self._month_ends(bench, book, expected + later)
        with Bench(brokers, self._new_folder(), "Quix at its best") as bench:
            rate(bench, "Quix at its best")
            bench.check(expected)
        if self.earlier:
            with Bench(brokers, self._new_folder(), "earlier", self.earlier) as bench:
                rate(bench, "earlier")
        with Bench(brokers, self._new_folder(), "Quix") as bench:
            rate(bench, "Quix")
            self._note_delays("Quix", bench.delays_ms(halves[0], RATE))
            self.note("Quix start", bench.seconds_to_first_output(first))
            bench.stop_and_wipe()
            bench.launch("Quix, tuned for delay")
            bench.seconds_for(halves[1][:1])
            self._note_delays("tuned", bench.delays_ms(halves[1][1:], RATE))
            bench.check(expected + later)

    def _month_ends(self, bench: Bench, book: Book, expected: list[bytes]) -> None:
        tests, reports = list(self.workload.tests()), list(self.workload.month_ends(MONTH_ENDS, 10))
        before = engine_alone.run(book, tests)
        bench.seconds_for(tests)
        # A month at a time, as they come, so that each ends in every deal's status.
        size = len(reports) // MONTH_ENDS
        alone = engine_alone.run(book, reports, size)
        seconds = sum(
            bench.seconds_for(reports[at : at + size]) for at in range(0, len(reports), size)
        )
        self.note("engine month-end /s", len(reports) / alone.seconds)
        self.note("month-end /s", len(reports) / seconds)
        bench.check(expected + before.capital_events + alone.capital_events)

    def _note_delays(self, name: str, delays: list[float]) -> None:
        self.note(f"{name} median", median(delays))
        self.note(f"{name} p99", quantiles(delays, n=100)[98])

    def engine_round(self) -> None:
        count, workload = self.backlog // 2, self.workload
        book = engine_alone.loaded(workload)
        for name, micros in engine_alone.position_cost(book, workload, count, 4).items():
            self.note(f"{name} µs", micros)
        for positions in (10, 10_000):
            one, few = Workload(1, positions), count // 5
            # A commit for each event, so that the status is part of the cost.
            timed = engine_alone.run(engine_alone.loaded(one), one.changes(few, 5, True), 1)
            self.note(f"{positions} µs", timed.seconds / few * 1e6)
            self.note(f"{positions} bytes", timed.changelog_bytes / few)
            self.note(f"{positions} pool µs", engine_alone.pool_micros(positions, few // 5))
        for months in (12, 120):
            self.note(f"{months} months µs", engine_alone.month_end_micros(months, 100))
        for times in (1, 10):
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                larger = workload._replace(deals=workload.deals * times)
                micros, held = fresh.submit(engine_alone.at_size, larger, count).result()
            self.note(f"{times}× deals µs", micros)
            self.note(f"{times}× deals bytes", held)
        self.note("2 KiB", 2048)

    def files_round(self) -> None:
        for times in (1, 10):
            workload = self.workload._replace(deals=max(1, self.workload.deals * times // 10))
            lines = self._lines(
                *workload.portfolio(), *workload.changes(self.backlog * times // 10, 6)
            )
            self.note(
                f"{times}× replay", commands.cost(TRAPLINE, "replay", lines, "--format", "json")[0]
            )
        few = self.workload._replace(deals=max(1, self.workload.deals // 10))
        updates = self._lines(*few.portfolio(), *few.changes(self.backlog, 11, True))
        tables, many = self._new_folder(), Workload(self.workload.deals * 10, 0, months=36)
        many.write_tables(tables, many.deals)
        mixed = MixedBook(self.workload.deals)
        mixed_book = self._lines(*mixed.portfolio())
        mixed_updates = self._lines(*mixed.portfolio(), *mixed.position_updates(self.backlog, 12))
        jobs = {
            "updates": ("replay", updates, "--format", "json"),
            "mixed": ("replay", mixed_updates, "--format", "json"),
            "CSV": ("replay", tables),
            # This trips every deal, so each has a paydown where the release has such a thing.
            "stress": ("stress", mixed_book, "--extra-losses", "12", "--format", "json"),
        }
        for job, arguments in jobs.items():
            for name, trapline in {"": TRAPLINE, "earlier ": self.earlier}.items():
                if trapline:
                    seconds, mib = commands.cost(trapline, *arguments)
                    self.note(f"{name}{job} s", seconds)
                    self.note(f"{name}{job} MiB", mib)

    def _lines(self, *records: Keyed) -> Path:
        file = self._new_folder() / "events.jsonl"
        file.write_bytes(b"\n".join(value for _, value in records))
        return file

    def serve_round(self) -> None:
        for name, value in serving.measure(self.folder, self.workload.deals * 10).items():
            self.note(name, value)


def main() -> None:
    parser = argparse.ArgumentParser("./run benchmark", description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--deals", type=int, default=1000, help="of 100 positions each")
    parser.add_argument("--backlog", type=int, default=100_000)
    parser.add_argument("--against", metavar="COMMIT", help="an earlier commit to run in turn")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    options = parser.parse_args()
    engine_alone.collect_garbage_less_often()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        benchmark = Benchmark(Workload(options.deals), options.backlog, folder, options.against)
        parts = {
            "engine": benchmark.engine_round,
            "files": benchmark.files_round,
            "serve": benchmark.serve_round,
        }
        if "kafka" in options.only:
            kafka = stack.enter_context(LocalKafka(folder, quick_start=False))
            parts["kafka"] = partial(benchmark.kafka_round, kafka.address)
        for number in range(1, options.rounds + 1):
            print(f"round {number}", file=sys.stderr)
            for part in options.only:
                parts[part]()
    print(f"Kafka {VERSION}, Python {sys.version.split()[0]}, {os.cpu_count()} cores")
    print_table(benchmark.samples)


if __name__ == "__main__":
    main()
