"""What a scenario makes of a deal's figures in each projected month."""

from collections.abc import Collection, Iterator, Sequence

from stream.analysis.stress.drivers import (
    AMOUNT,
    BASE_RATE,
    LOSSES,
    MONTHS_A_YEAR,
    PAYMENT_RATE,
    PORTFOLIO_YIELD,
    ByMeasure,
    Drivers,
)
from stream.events.deal import SPREAD_PARTS
from stream.events.refusal import suggest
from stream.events.scenario import Scenario, Shock
from stream.rules.exact import ZERO, Fraction, exact
from stream.rules.triggers.performance import SPREAD

_MOVE_THE_SPREAD = frozenset({SPREAD, *SPREAD_PARTS})


class StressedPath:
    """One deal's figures under one scenario, and the parts of it that could not be applied."""

    def __init__(
        self,
        drivers: Drivers,
        scenario: Scenario,
        yearly_losses: Sequence[Fraction],
        watched: Collection[str],
    ) -> None:
        """`watched` are the measures that the deal's tests read."""
        self._drivers, self._scenario, self._watched = drivers, scenario, watched
        self._losses = [exact(scenario.extra_losses_pct) + each for each in yearly_losses]
        self.latest = dict(drivers.latest)  # before any stress
        self._shocks: dict[str, Fraction] = {}  # each measure's move, once it is in full
        self.not_applied: list[str] = []
        for shock in scenario.shocks:
            self._take(shock)
        self._check_spread()

    def _take(self, shock: Shock) -> None:
        name, latest = shock.measure, self.latest.get(shock.measure)
        change = exact(shock.change) if shock.change else ZERO
        if latest is not None and shock.value is not None:
            self._shocks[name] = exact(shock.value) - latest
        elif latest is not None:
            factor = 1 if shock.factor is None else exact(shock.factor)
            self._shocks[name] = latest * factor + change - latest
        elif name in _MOVE_THE_SPREAD and shock.factor is None and shock.value is None:
            self._shocks[name] = change
        elif shock.value is not None and self._can_start_from_nothing(name):
            self.latest[name] = exact(shock.value)
        else:
            known = [*self.latest, *SPREAD_PARTS]
            hint = "" if name in (*known, PAYMENT_RATE) else suggest(name, known)
            self.not_applied.append(f"the shock needs {name}, which is not reported{hint}")

    def _can_start_from_nothing(self, name: str) -> bool:
        """A value that applies at once needs no latest figure, if something then reads it."""
        is_read = name == PAYMENT_RATE or name in self._watched
        return is_read and name not in _MOVE_THE_SPREAD and self._scenario.ramp_months == 1

    def _check_spread(self) -> None:
        scenario = self._scenario
        fields = scenario.spread_path_pct, scenario.spread_fall_pct, *self._losses
        if not (any(fields) or _MOVE_THE_SPREAD & self._shocks.keys()):
            return
        if SPREAD not in self.latest:
            self.not_applied.append(f"the scenario moves {SPREAD}, which is not reported")
        if AMOUNT in self._watched and not self._drivers.amount_a_point:
            self.not_applied.append(f"{AMOUNT} needs the pool, or a spread, to move with")

    def notes(self) -> Iterator[str]:
        yield from (f"not fully stressed: {cause}" for cause in self.not_applied)
        if PORTFOLIO_YIELD in self._watched:
            yield f"{PORTFOLIO_YIELD} moves point for point with the spread, costs aside"
        if AMOUNT in self._watched and self._drivers.amount_a_point:
            yield f"{AMOUNT} moves in proportion to the spread"
        for name in (PORTFOLIO_YIELD, BASE_RATE, AMOUNT):
            if name in self._shocks:
                yield f"a shock to {name} leaves the spread alone: shock a part of it to move both"

    def figures(self, ahead: int) -> ByMeasure:
        """In the projected month of that number, from 1."""
        scenario, latest = self._scenario, self.latest
        share = Fraction(min(ahead, scenario.ramp_months), scenario.ramp_months)
        moves = {name: move * share for name, move in self._shocks.items()}
        moves[SPREAD] = moves.get(SPREAD, ZERO) - exact(scenario.spread_fall_pct)
        if scenario.spread_path_pct and SPREAD in latest:
            so_far = scenario.spread_path_pct[:ahead]  # past the path's end, its last stays
            moves[SPREAD] += exact(so_far[-1]) - latest[SPREAD]
        year = min((ahead - 1) // MONTHS_A_YEAR, len(self._losses) - 1)
        moves[LOSSES] = moves.get(LOSSES, ZERO) + self._losses[year]
        moved = self._drivers.passed_on(moves)
        return {name: figure + moved.get(name, ZERO) for name, figure in latest.items()}
