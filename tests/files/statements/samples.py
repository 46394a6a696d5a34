"""The sample statements, changed as a test needs, and what the reader makes of them."""

from decimal import Decimal
from typing import NamedTuple

from stream.files import reader
from stream.files.source import ReadContext, ReadOptions, Sourced
from tests.support.programs import ROOT

SAMPLES = ROOT / "tests/data/statements"
CHASE = ROOT / "examples/chase-2026-07.htm"
CHASE_DECEMBER = SAMPLES / "chase-2025-12.htm"
AMEX, BOFA, CAPITAL_ONE, CITI, SYNCHRONY = (
    SAMPLES / f"{trust}-2026-07.htm"
    for trust in ("american-express", "bank-of-america", "capital-one", "citi", "synchrony")
)
ESMA = SAMPLES / "investor-report.xml"


class Reading(NamedTuple):
    figures: dict  # by deal, name and month
    refusals: list
    context: ReadContext
    declared: dict  # the consequence, or None if it has not occurred, by name

    def of(self, name):
        """For the one deal that has it, by month."""
        found = {key: value for key, value in self.figures.items() if key[1] == name}
        assert len({deal for deal, _, _ in found}) <= 1
        return {month: f"{value:f}" for (_, _, month), value in found.items()}

    def deals(self):
        return sorted({deal for deal, _, _ in self.figures})

    def account(self, kind):
        return "\n".join(remark.what for remark in self.context.account if remark.kind == kind)

    def notes(self):
        return "\n".join(self.context.notes)


def read(*paths, **options):
    context, figures, refusals = ReadContext(ReadOptions(**options)), {}, []
    declared = {}
    for entry in reader.read(paths, context):
        if not isinstance(entry, Sourced):
            refusals.append(f"{entry.source}: {entry.reason}")
        elif (event := entry.event).type == "measure":
            figures[event.deal_id, event.name, event.month] = event.value
        elif event.type == "declaration":
            declared[event.name] = event.consequence if event.occurred else None
        elif event.type == "excess_spread":
            figures[event.deal_id, "spread", event.month] = event.excess_spread_pct
            if event.reported_average_pct is not None:
                figures[event.deal_id, "average", event.month] = event.reported_average_pct
    return Reading(figures, refusals, context, declared)


def changed(sample, folder, changes, name=None):
    text = sample.read_text()
    for old, new in changes.items():
        assert old in text, old
        text = text.replace(old, new)
    path = folder / (name or sample.name)
    path.write_text(text)
    return path


def filed(deal_id, **figures):
    """A figure, or several from July 2026 backwards."""
    return {
        (deal_id, name, f"2026-{7 - back:02}"): Decimal(value)
        for name, values in figures.items()
        for back, value in enumerate(values.split())
    }
