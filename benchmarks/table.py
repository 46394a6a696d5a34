"""The measures, their targets, and the table that says whether each holds."""

from collections.abc import Mapping
from statistics import median

from benchmarks import serving

# A measure, the two samples whose ratio it is, and its target.
ROWS = (
    ("Events a second, beside Quix at its best", "Trapline /s", "Quix at its best /s", ">= 2"),
    ("Events a second, beside Quix with statuses", "Trapline /s", "Quix /s", ">= 2"),
    ("Events a second, beside the engine alone", "Trapline /s", "engine /s", ">= 0.85"),
    ("Events a second, beside the earlier commit", "Trapline /s", "earlier /s", ""),
    (
        "A month-end's events a second, beside the engine alone",
        "month-end /s",
        "engine month-end /s",
        "",
    ),
    ("Median delay beside Quix, ms", "Trapline median", "Quix median", "<= 0.333"),
    ("99th percentile delay beside Quix, ms", "Trapline p99", "Quix p99", "<= 1"),
    ("Median delay beside Quix tuned for delay, ms", "Trapline median", "tuned median", ""),
    ("99th percentile there, ms", "Trapline p99", "tuned p99", ""),
    ("Empty disk to first output beside Quix, s", "Trapline start", "Quix start", "<= 0.5"),
    ("Ten times the backlog, peak MiB", "10× backlog", "1× backlog", "<= 1.2"),
    ("Position event beside its validation, µs", "engine µs", "validation µs", "<= 10"),
    ("Position event beside a bare model, µs", "engine µs", "bare validation µs", ""),
    ("Update in a deal of 10,000 positions beside 10, µs", "10000 µs", "10 µs", "<= 2"),
    ("The same, changelog bytes", "10000 bytes", "10 bytes", "<= 2"),
    ("A pool event there that changes no weight, µs", "10000 pool µs", "10 pool µs", "<= 2"),
    ("An event after 120 dated months beside 12, µs", "120 months µs", "12 months µs", "<= 1.5"),
    ("Ten times the deals, µs an event", "10× deals µs", "1× deals µs", "<= 1.7"),
    ("Memory a position there, bytes", "10× deals bytes", "2 KiB", "<= 1"),
    ("Replay of ten times the events, CPU s", "10× replay", "1× replay", "<= 12"),
    # These set the earlier commit beside this one. The targets are for release 0.2.0.
    ("Replay of position updates, CPU s", "earlier updates s", "updates s", ">= 1"),
    ("The same in a mixed book", "earlier mixed s", "mixed s", ">= 1.3"),
    ("Loading 36 months from CSV, CPU s", "earlier CSV s", "CSV s", ">= 1"),
    ("Its peak MiB", "earlier CSV MiB", "CSV MiB", ""),
    ("Stress of the mixed book, CPU s", "earlier stress s", "stress s", ">= 0.5"),
    *serving.ROWS,
)


def print_table(samples: Mapping[str, list[float]]) -> None:
    """Only the rows that were measured."""
    print("| Measure | Figures | Ratio (range) | Target | Holds |\n|---|---|---|---|---|")
    for measure, above, below, target in ROWS:
        if above not in samples or below not in samples:
            continue
        pairs = samples[above], samples[below]
        ratios = [first / second for first, second in zip(*pairs, strict=True)]
        ratio, holds = median(ratios), ""
        if target:
            limit = float(target[2:])
            holds = "yes" if (ratio >= limit if ">" in target else ratio <= limit) else "no"
        figures = " and ".join(f"{median(v):,.{int(median(v) < 100)}f}" for v in pairs)
        spread = f"{ratio:.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
        print(f"| {measure} | {figures} | {spread} | {target} | {holds} |")
