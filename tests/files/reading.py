"""Reads files and lays the events out plainly, without the engine."""

from decimal import Decimal

from stream import ReadOptions, Rejected
from stream.files import reader
from stream.files.source import ReadContext


class Reading:
    def __init__(self, *paths, **options):
        context = ReadContext(ReadOptions(**options))
        entries = list(reader.read(paths, context))
        self.events = [entry.event for entry in entries if not isinstance(entry, Rejected)]
        self.refusals = [
            f"{entry.source.rpartition('/')[2]}: {entry.reason}"
            for entry in entries
            if isinstance(entry, Rejected)
        ]
        self.notes = "\n".join(context.notes)
        self.account = "\n".join(": ".join(remark[:3]) for remark in context.account)

    def of(self, kind):
        return [event for event in self.events if event.type == kind]

    @property
    def spreads(self):
        """Each deal's spreads in month order, from a reading that refused nothing."""
        assert self.refusals == []
        found = {}
        for event in self.of("excess_spread"):
            spread = event.excess_spread_pct
            if spread is None:
                costs = event.coupon_pct + event.servicing_fee_pct + event.net_losses_pct
                spread = event.yield_pct - costs
            found.setdefault(event.deal_id, {})[event.month] = spread
        return found

    @property
    def measures(self):
        found = {}
        for event in self.of("measure"):
            found.setdefault(event.name, []).append(event.value)
        return found


def numbers(text):
    return [Decimal(word) for word in text.split()]


def quarter(text):
    """January to March 2018."""
    return dict(zip(("2018-01", "2018-02", "2018-03"), numbers(text), strict=True))


def from_texts(folder, *texts, suffix="csv", **options):
    paths = [folder / f"{letter}.{suffix}" for letter in "abcdef"[: len(texts)]]
    for path, text in zip(paths, texts, strict=True):
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return Reading(*paths, **options)
