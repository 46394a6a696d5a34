"""`trapline serve` on a large portfolio in many files: its start, a scrape and a small change."""

import csv
import os
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.workload import Workload
from tests.support.programs import TRAPLINE, Service, free_port, wait_for

DEALS_A_FILE = 100
REQUESTS = 5
PROBE_EVERY_SECONDS = 0.02
PATIENCE_SECONDS = 900
# In the form of the benchmark's table.
ROWS = (
    ("Unchanged scrape beside /api/deals, CPU ms", "scrape ms", "deals ms", "<= 2"),
    ("Slowest probe beside the scrape or reload under way, ms", "probe ms", "busy ms", "<= 0.2"),
    ("A change to one file beside a full load, CPU s", "change s", "load s", "<= 0.2"),
    ("First answer beside the end of the load, s", "answer s", "ready s", "<= 0.2"),
)


def measure(folder: Path, deals: int = 10_000) -> dict[str, float]:
    """One round. It writes its files into `folder`."""
    tables = Path(tempfile.mkdtemp(dir=folder))
    Workload(deals, positions=5).write_tables(tables, DEALS_A_FILE)
    port, started = free_port(), time.perf_counter()
    with Service(
        [*TRAPLINE, "serve", tables, "--port", port], folder / "serve.log", port
    ) as server:
        wait_for(lambda: "Reading the portfolio" in server.get("/")[1], "a page with progress")
        found = {"answer s": time.perf_counter() - started}
        at_first_answer = _cpu_seconds(server)
        wait_for(lambda: server.get("/readyz")[0] == 200, "the load", PATIENCE_SECONDS)
        found["ready s"] = time.perf_counter() - started
        found["load s"] = _cpu_seconds(server) - at_first_answer

        first_scrape = _while_probing(server, lambda: server.get("/metrics"))
        for name, path in (("scrape ms", "/metrics"), ("deals ms", "/api/deals")):
            before = _cpu_seconds(server)
            assert [server.get(path)[0] for _ in range(REQUESTS)] == [200] * REQUESTS
            found[name] = (_cpu_seconds(server) - before) * 1000 / REQUESTS

        before = _cpu_seconds(server)
        _append_month(server, tables, "2019-01")
        found["change s"] = _cpu_seconds(server) - before
        reload = _while_probing(server, lambda: _append_month(server, tables, "2019-02"))
    found["probe ms"], found["busy ms"] = max(first_scrape, reload, key=lambda ms: ms[0] / ms[1])
    return found


def _append_month(server: Service, tables: Path, month: str) -> None:
    with (tables / "excess_spread-0.csv").open("a", newline="") as file:
        csv.writer(file).writerow(("excess_spread", "D0", month, "5.25"))
    wait_for(lambda: month in server.get("/api/deals/D0")[1], "the change", PATIENCE_SECONDS)


def _while_probing(server: Service, work: Callable[[], object]) -> tuple[float, float]:
    """The slowest /healthz while the work went on, and the work's own time, in milliseconds."""
    busy, waits, started = threading.Thread(target=work), [], time.perf_counter()
    busy.start()
    while busy.is_alive():
        asked = time.perf_counter()
        assert server.get("/healthz")[0] == 200
        waits.append(time.perf_counter() - asked)
        busy.join(PROBE_EVERY_SECONDS)
    return max(waits) * 1000, (time.perf_counter() - started) * 1000


def _cpu_seconds(server: Service) -> float:
    fields = Path(f"/proc/{server.process.pid}/stat").read_text().rpartition(")")[2].split()
    user, system = fields[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")
