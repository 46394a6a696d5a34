"""One month's change in RWA, by cause."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

from stream.reports.sheet import MONEY, TEXT, Sheet, Value
from stream.reports.watchlist import add_up
from stream.results.capital_events import CapitalEvent

CAUSES = {
    "opened": "New deals",
    "excess_spread": "Excess spread",
    "position": "Positions",
    "collateral": "Collateral",
    "pool": "Pools",
    "deal": "Terms",
    "closed": "Closed deals",
}
_NOTHING = Decimal("0.00")


def movement_sheet(events: Iterable[CapitalEvent], month: str | None) -> Sheet:
    changes: defaultdict[str, defaultdict[str, list[Decimal]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for event in events:
        line = event.reason if event.reason in CAUSES else event.cause["type"]
        line = line if event.month == month else "earlier"
        changes[event.currency][line].append(event.rwa_change)

    rows: list[tuple[Value, ...]] = []
    for currency, lines in sorted(changes.items()):
        rows.append((currency, "Opening RWA", add_up([_NOTHING, *lines["earlier"]])))
        rows += [(currency, name, add_up(lines[key])) for key, name in CAUSES.items() if lines[key]]
        closing = add_up(change for line in lines.values() for change in line)
        rows.append((currency, "Closing RWA", closing))
    return Sheet(
        "RWA movement",
        {"Ccy": TEXT, "Cause": TEXT, "RWA": MONEY},
        rows,
        [
            f"The capital events raised while {month or 'no month'} was a deal's latest month.",
            "A deal that has become incomplete stays in at its last published figure.",
        ],
    )
