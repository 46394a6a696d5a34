"""The change in RWA between two days: by cause, by deal, and month by month."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from stream.analysis.history import MonthEnd
from stream.reports.sheet import COUNT, MONEY, PCT, STATE, TEXT, CellValue, Sheet, in_words
from stream.results.movements import CAUSES, DealMovement, Movement
from stream.rules.exact import add_up

OPENING, CLOSING = "Opening RWA", "Closing RWA"
_TITLES = {cause: in_words(cause).capitalize() for cause in CAUSES}


def bridges(movement: Movement) -> dict[str, dict[str, Decimal]]:
    """For each currency: the opening RWA, each cause that moved it, and the closing RWA."""
    by_currency: defaultdict[str, list[DealMovement]] = defaultdict(list)
    for deal in movement.deals:
        if deal.currency and deal.closing is not None:
            by_currency[deal.currency].append(deal)
    found = {}
    for currency, deals in sorted(by_currency.items()):
        sums = {OPENING: add_up(deal.opening for deal in deals)}
        for cause, title in _TITLES.items():
            if moved := add_up(deal.causes[cause] for deal in deals):
                sums[title] = moved
        sums[CLOSING] = add_up(deal.closing for deal in deals)
        found[currency] = {title: total for title, total in sums.items() if total is not None}
    return found


def movement_sheet(movement: Movement) -> Sheet:
    order = ", ".join(title.lower() for title in _TITLES.values())
    notes = [
        f"Causes are applied in this order, and those that change nothing are left out: {order}."
    ]
    for deal in movement.deals:
        if deal.closing is None:
            opening = "" if deal.opening is None else f" (opening {deal.opening:,} {deal.currency})"
            notes.append(
                f"{deal.deal_id}{opening} is in none of these sums: {'; '.join(deal.notes)}"
            )
    return Sheet(
        f"RWA movement, {movement.opening_day} to {movement.closing_day}",
        {"Ccy": TEXT, "Cause": TEXT, "RWA": MONEY},
        [(ccy, *line) for ccy, bridge in bridges(movement).items() for line in bridge.items()],
        [*notes, *movement.warnings],
        keys=2,
    )


def movement_by_deal_sheet(movement: Movement) -> Sheet:
    """Within each currency, the largest change first."""
    deals = sorted(
        movement.deals, key=lambda deal: (deal.currency or "", -abs(_change(deal) or Decimal()))
    )
    moved = [title for cause, title in _TITLES.items() if any(d.causes.get(cause) for d in deals)]
    return Sheet(
        "Movement by deal",
        {"Deal": TEXT, "Ccy": TEXT} | dict.fromkeys((OPENING, *_TITLES.values(), CLOSING), MONEY),
        [
            (deal.deal_id, deal.currency, deal.opening, *map(deal.causes.get, CAUSES), deal.closing)
            for deal in deals
        ],
        [f"{deal.deal_id}: {note}" for deal in deals if deal.causes for note in deal.notes],
        keys=2,
        groups=[(OPENING, CLOSING), moved],
    )


def history_sheet(histories: Mapping[str, Sequence[MonthEnd]]) -> Sheet:
    return Sheet(
        "Monthly history",
        {"Deal": TEXT, "Month": TEXT, "Spread %": PCT, "Average %": PCT, "Level": STATE}
        | {"Factor %": COUNT, "Flags": STATE, "Ccy": TEXT, "RWA": MONEY, "Change": MONEY}
        | {"Main cause": TEXT}
        | dict.fromkeys(_TITLES.values(), MONEY),
        [(deal_id, *row) for deal_id, ends in histories.items() for e in ends for row in _rows(e)],
        ["Each month's last day, with the terms, pool and positions of that day."],
        keys=2,
        groups=[
            ("Spread %", "Average %", "Level", "Flags"),
            ("Ccy", "RWA", "Change", "Main cause"),
        ],
    )


def _rows(end: MonthEnd) -> Iterator[tuple[CellValue, ...]]:
    """One row, or two in the month that a deal changed its currency."""
    spread: tuple[CellValue, ...] = (None, None, None, None, "")
    if point := end.spread:
        raised = {"breached": point.trigger_breached, "provisional": point.provisional}
        spread = point.excess_spread_pct, point.average_pct, in_words(point.level)
        spread += point.conversion_factor_pct, " ".join(flag for flag in raised if raised[flag])
    for deal in end.movements:
        main = max(deal.causes, key=lambda cause: abs(deal.causes[cause]), default=None)
        named = _TITLES[main] if main and deal.causes[main] else ""
        amounts = deal.currency, deal.closing, _change(deal), named, *map(deal.causes.get, CAUSES)
        yield end.month, *spread, *amounts


def _change(deal: DealMovement) -> Decimal | None:
    return add_up(deal.causes.values())
