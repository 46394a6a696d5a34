"""Works out the spread from the parts that a report prints, whatever their signs and definitions.

Costs may be printed as deductions, and a portfolio yield is net of losses in US trusts and gross
in others. A printed spread or average tells which. Without one, the user is asked.
"""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import product
from typing import NamedTuple

from msgspec.structs import replace

from stream.events.refusal import Refusal
from stream.files.source import Draft, ReadContext
from stream.files.to_events import versions
from stream.files.to_values.columns import AVERAGE, OTHER_PARTS, PARTS, SPREAD, SPREAD_FIGURES
from stream.rules.months import month_name, month_number

Figures = Mapping[str, Decimal]
_GROSS, _NET = "yield_pct", "net_yield_pct"
_PORTFOLIO, _UNQUALIFIED = "portfolio_yield_pct", "unqualified_yield_pct"
_COUPON, _FEE, _BASE_RATE = "coupon_pct", "servicing_fee_pct", "base_rate_pct"
_NET_LOSSES, _LOSSES, _RECOVERIES = "net_losses_pct", "losses_pct", "recoveries_pct"
_YIELDS = (_NET, _GROSS, _UNQUALIFIED, _PORTFOLIO)
_COSTS = (_COUPON, _FEE, _BASE_RATE, _NET_LOSSES, _LOSSES)
_KEY = ("deal_id", "month", "revision")
_ROUNDING = Decimal("0.03")  # of five figures, each printed to two places
_SIGNS = {
    "positive": "a negative cost is read as income",
    "negative": "costs are printed as deductions, so their signs are reversed",
    "unsigned": "every cost is a deduction, whatever its sign",
}
_ASK_FOR_SIGNS = (
    "which could be a deduction or income: say which with --costs unsigned (a deduction) or "
    "--costs positive (income)"
)
_ASK_FOR_YIELD = "could be before or after losses: say which with --yield gross or --yield net"


class _Reading(NamedTuple):
    costs: str  # a key of _SIGNS
    is_net: bool  # a yield that does not say which


def has_parts(draft: Draft) -> bool:
    values = draft.values
    return not (PARTS.isdisjoint(values) or values.get("deleted")) and draft.kind == "excess_spread"


def settle(drafts: list[Draft], context: ReadContext) -> Iterator[Draft]:
    """One deal's rows that have parts, as spreads, measures and refusals."""
    if all(map(_is_plain, drafts)):  # there is nothing to work out, and trying to is slow
        yield from drafts
        return
    parts = _DealParts(drafts, context)
    for draft in drafts:
        try:
            yield from parts.settle(draft)
        except Refusal as refusal:
            yield draft.refused(f"{versions.label(draft)}: {refusal}")


def _is_plain(draft: Draft) -> bool:
    """It has only the event's own parts, no negative cost, and no spread to check them by."""
    names = draft.values.keys()
    return names.isdisjoint((SPREAD, *OTHER_PARTS)) and not _negative_costs(draft.values)


def _negative_costs(figures: Figures) -> list[str]:
    return [name for name in _COSTS if figures.get(name, 0) < 0]


def _signed(figures: Figures, costs: str) -> dict[str, Decimal]:
    signed = dict(figures)
    for name in figures.keys() & _COSTS:
        if costs == "negative" or (costs == "unsigned" and figures[name] < 0):
            signed[name] = 0 - figures[name]
    if _NET_LOSSES not in signed and _LOSSES in signed:
        signed[_NET_LOSSES] = signed[_LOSSES] - abs(signed.get(_RECOVERIES, Decimal(0)))
    return signed


def _net_yields(signed: Figures, is_net: bool) -> Iterator[Decimal]:
    """The yield after losses, by each route that the figures offer."""
    for name in (name for name in _YIELDS if name in signed):
        if name == _NET or (is_net and name == _doubtful(signed)):
            yield signed[name]
        elif _NET_LOSSES in signed:
            yield signed[name] - signed[_NET_LOSSES]


def _doubtful(figures: Figures) -> str:
    """The yield that does not say whether it is net of losses, if there is one."""
    return next((name for name in (_PORTFOLIO, _UNQUALIFIED) if name in figures), "")


def _spreads(figures: Figures, reading: _Reading) -> list[Decimal]:
    """The spread by each route that the figures offer."""
    signed = _signed(figures, reading.costs)
    costs = [signed[_BASE_RATE]] if _BASE_RATE in signed else []
    if _COUPON in signed and _FEE in signed:
        costs.append(signed[_COUPON] + signed[_FEE])
    return [net - cost for net, cost in product(_net_yields(signed, reading.is_net), costs)]


def _agree(spreads: list[Decimal]) -> bool:
    return bool(spreads) and max(spreads) - min(spreads) <= _ROUNDING


class _DealParts:
    """One deal's months. What one of them shows about the report's habits holds for the rest."""

    def __init__(self, drafts: list[Draft], context: ReadContext) -> None:
        self._context = context
        self._months = {draft.values["month"]: _figures(draft) for draft in drafts}
        self._ever_negative = set[str]().union(*map(_negative_costs, self._months.values()))
        self._told: set[str] = set()
        self._proven: dict[frozenset[str], list[_Reading]] = {}  # by the parts that a month has
        self._fits = {month: self._fitting(month, own) for month, own in self._months.items()}
        for month, figures in self._months.items():
            if fitting := self._fits[month]:
                self._proven.setdefault(frozenset(figures.keys() & PARTS), fitting)

    def _fitting(self, month: str, figures: Figures) -> list[_Reading]:
        """The readings that give the printed spread, or else the printed average."""
        signs = _SIGNS if _negative_costs(figures) else ("positive",)
        yields = (False, True) if _doubtful(figures) else (False,)
        readings = [_Reading(*choice) for choice in product(signs, yields)]
        if SPREAD in figures:
            found = ((reading, _spreads(figures, reading)) for reading in readings)
            return [reading for reading, own in found if own and _agree([*own, figures[SPREAD]])]
        if AVERAGE not in figures:
            return []
        window = [self._months.get(month_name(month_number(month) - back), {}) for back in range(3)]
        fitting = []
        for reading in readings:
            spreads = [spread for one in window for spread in _spreads(one, reading)[:1]]
            if len(spreads) == 3 and _agree([sum(spreads, Decimal(0)) / 3, figures[AVERAGE]]):
                fitting.append(reading)
        return fitting

    def settle(self, draft: Draft) -> Iterator[Draft]:
        """The spread's event, if there is one, and the measures among its parts."""
        figures = _figures(draft)
        reading = self._reading(draft, figures)
        signed, spreads = _signed(figures, reading.costs), _spreads(figures, reading)
        self._check(draft, figures.get(SPREAD), spreads)
        values = {name: value for name, value in draft.values.items() if name not in OTHER_PARTS}
        values |= {name: signed[name] for name in (_COUPON, _FEE, _NET_LOSSES) if name in signed}
        net = next(_net_yields(signed, reading.is_net), None)
        doubtful = _doubtful(figures)
        if _GROSS not in values and doubtful and not reading.is_net:
            values[_GROSS] = figures[doubtful]
        elif _GROSS not in values and net is not None and _NET_LOSSES in signed:
            values[_GROSS] = net + signed[_NET_LOSSES]
        if spreads and not values.keys() >= {_GROSS, _COUPON, _FEE, _NET_LOSSES}:
            values.setdefault(SPREAD, spreads[0])
        if figures.keys() != {_BASE_RATE}:
            yield replace(draft, values=values)
        if _BASE_RATE in signed:  # some triggers compare these two
            key = {name: values[name] for name in _KEY if name in values}
            earned = None if net is None else figures.get(_PORTFOLIO, net)
            for name, value in ((_BASE_RATE, signed[_BASE_RATE]), (_PORTFOLIO, earned)):
                if value is not None:
                    yield Draft(draft.source, dict(key, type="measure", name=name, value=value))

    def _reading(self, draft: Draft, figures: Figures) -> _Reading:
        """By what its own month proves, or else the deal's other months, or else the user."""
        month = draft.values["month"]
        is_latest = figures == self._months[month]  # of the month's revisions
        own = self._fits[month] if is_latest else self._fitting(month, figures)
        proven = own or self._proven.get(frozenset(figures.keys() & PARTS), [])
        costs, doubts = "positive", []
        if negative := _negative_costs(figures):
            is_proven = own or any(reading.costs != "positive" for reading in proven)
            costs = proven[0].costs if is_proven else self._signs(draft, figures)
            listed = " and ".join(f"{_origin(draft, name)} is {figures[name]}" for name in negative)
            if costs:
                self._tell(draft, _SIGNS[costs])
            else:
                doubts.append(f"{listed}, {_ASK_FOR_SIGNS}")
        is_proven = own or len({reading.is_net for reading in proven}) == 1
        is_net = proven[0].is_net if is_proven else self._is_net(figures, costs or "unsigned")
        doubtful = _origin(draft, _doubtful(figures))
        if is_net is None:
            doubts.append(f"{doubtful} {_ASK_FOR_YIELD}")
        if doubts and SPREAD not in figures:
            raise Refusal("; ".join(doubts))
        if doubtful:
            how = "net" if is_net else "gross"
            self._tell(draft, f"{doubtful} is read as {how} of losses", quietly=not is_net)
        return _Reading(costs or "positive", bool(is_net))

    def _signs(self, draft: Draft, figures: Figures) -> str:
        """What the negative costs mean, where no printed figure tells. Empty if it is in doubt."""
        if self._context.options.costs:
            return self._context.options.costs
        negative = _negative_costs(figures)
        is_habit = all(name in self._ever_negative for name in _COSTS if figures.get(name))
        if is_habit and (_FEE in negative or _BASE_RATE in negative or len(negative) > 1):
            return "negative"
        # A month of net recoveries, or a coupon below zero. No fee is ever negative.
        is_meant = all(
            (name in draft.origins and draft.origins[name].exact)
            or any(month.get(name, 0) > 0 for month in self._months.values())
            for name in negative
        )
        return "positive" if _FEE not in negative and (is_meant or not draft.origins) else ""

    def _is_net(self, figures: Figures, costs: str) -> bool | None:
        doubtful, choice = _doubtful(figures), self._context.options.yields
        if not doubtful or choice:
            return choice == "net"
        if len(figures.keys() & _YIELDS) > 1:
            # It is gross only if that reading agrees with the other yields.
            return not _agree(list(_net_yields(_signed(figures, costs), is_net=False)))
        if _BASE_RATE in figures and figures.keys().isdisjoint((_NET_LOSSES, _LOSSES)):
            return True  # that is how the pair is defined
        return False if doubtful == _UNQUALIFIED else None

    def _check(self, draft: Draft, printed: Decimal | None, spreads: list[Decimal]) -> None:
        if printed is None and spreads and not _agree(spreads):
            listed = ", ".join(f"{_origin(draft, n)} {v}" for n, v in _figures(draft).items())
            raise Refusal(f"the parts of the spread contradict one another: {listed}")
        if printed is None or not spreads:
            return
        if _agree([printed, spreads[0]]):
            self._context.checked(draft.grid_name, "the spread agrees with its parts")
        elif abs(spreads[0]) > 1 and _agree([printed / 100, spreads[0]]):
            raise Refusal(
                f"{_origin(draft, SPREAD)} is {printed}, but its parts give {spreads[0]}: if it is "
                "in basis points, say so with --percent basis-points"
            )
        elif not draft.values.keys().isdisjoint(OTHER_PARTS):
            both = f"is printed as {printed}, but its parts give {spreads[0]}"
            what = f"the spread for {draft.values['month']} {both}; the printed one counts"
            self._context.assume(draft.source, what)

    def _tell(self, draft: Draft, what: str, quietly: bool = False) -> None:
        if what not in self._told:
            self._told.add(what)
            self._context.assume(draft.grid_name, what, quietly=quietly)


def _figures(draft: Draft) -> Figures:
    return {name: value for name, value in draft.values.items() if name in SPREAD_FIGURES}


def _origin(draft: Draft, name: str) -> str:
    return draft.origins[name].place if name in draft.origins else name
