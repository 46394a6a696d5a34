"""A contract's performance test: a monthly measure against a threshold, over a window."""

from collections.abc import Mapping
from functools import reduce
from operator import add
from typing import Literal, NamedTuple, TypeAlias

from stream.rules.exact import HUNDRED, ZERO, Fraction
from stream.rules.months import Span
from stream.rules.value import Value

Direction: TypeAlias = Literal["below", "above"]
TestKind: TypeAlias = Literal["average", "consecutive"]
Consequence: TypeAlias = Literal["early_amortisation", "trapping", "notice"]
TestState: TypeAlias = Literal["ok", "failing", "unknown"]
ByMonth: TypeAlias = Mapping[int, Fraction]

SPREAD = "excess_spread_pct"  # the measure that excess_spread events report
OWN_TRIGGER = "excess_spread"  # the test that a deal's trigger_pct states

# The distance from trigger to trapping point that CRR 2013 Art. 256(6) deems.
RATE_YARDSTICK_PCT = Fraction("4.5")
YARDSTICK_MONTHS = 12


class Judgement(Value, frozen=True):
    """One month's test. For `consecutive`, the figures are those of the window's best month."""

    value: Fraction
    threshold: Fraction
    headroom: Fraction
    failing: bool


class PerformanceTest(NamedTuple):
    trigger_id: str
    measure: str
    direction: Direction
    threshold: Fraction | None
    threshold_measure: str | None
    months: int
    kind: TestKind
    inclusive: bool
    consequence: Consequence
    span: Span

    def measures(self) -> tuple[str, ...]:
        return (self.measure, self.threshold_measure) if self.threshold_measure else (self.measure,)

    def window(self, month: int) -> range:
        return range(month - self.months + 1, month + 1)

    def judge(self, values: ByMonth, thresholds: ByMonth, month: int) -> Judgement | None:
        """None unless the whole window is reported. `thresholds` are `threshold_measure`'s."""
        window, fixed = self.window(month), self.threshold
        try:
            reported = [values[each] for each in window]
            limits = [thresholds[each] for each in window] if fixed is None else []
        except KeyError:
            return None
        if self.kind == "average":
            value = reduce(add, reported) / self.months
            threshold = reduce(add, limits) / self.months if fixed is None else fixed
        else:
            pairs = zip(reported, limits if fixed is None else [fixed] * self.months, strict=True)
            value, threshold = max(pairs, key=lambda pair: self._headroom(*pair))
        return self.compare(value, threshold)

    def compare(self, value: Fraction, threshold: Fraction) -> Judgement:
        headroom = self._headroom(value, threshold)
        failing = headroom <= 0 if self.inclusive else headroom < 0
        return Judgement(value, threshold, headroom, failing)

    def _headroom(self, value: Fraction, threshold: Fraction) -> Fraction:
        return value - threshold if self.direction == "below" else threshold - value

    def cushion_pct(self, outcome: Judgement, values: ByMonth, month: int) -> Fraction:
        """The headroom as a share of a yardstick, so that tests in different units compare."""
        if self.measure == SPREAD or (not outcome.threshold and self.measure.endswith("_pct")):
            yardstick = RATE_YARDSTICK_PCT
        elif outcome.threshold:
            yardstick = abs(outcome.threshold)
        else:
            recent = range(month - max(YARDSTICK_MONTHS, self.months) + 1, month + 1)
            yardstick = max(abs(values[each]) for each in recent if each in values)
        return HUNDRED * outcome.headroom / yardstick if yardstick else ZERO
