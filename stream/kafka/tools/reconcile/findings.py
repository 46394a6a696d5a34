"""What a reconciliation counted, and what it found."""

from dataclasses import dataclass, field


@dataclass
class Reconciliation:
    records: int = 0
    deals: int = 0
    capital_events: int = 0
    differences: list[str] = field(default_factory=list)
    trigger_events: int = 0
    earlier_events: int = 0  # of those two kinds, the ones that an earlier release published
    notes: list[str] = field(default_factory=list)
