"""A deal's trapping steps, and the share of the investors' interest that they require now."""

from stream.engine.calculation.spreads import SpreadHistory
from stream.rules.exact import Fraction
from stream.rules.triggers.excess_spread import Window
from stream.rules.triggers.spread_account import TrappingRule, counted_months, required_pct


class SpreadAccount:
    __slots__ = ("deciding", "required_pct", "steps")

    def __init__(self) -> None:
        self.steps: dict[str, TrappingRule] = {}
        self.deciding: Window | None = None  # the month that requires the most
        self.required_pct: Fraction | None = None

    def set_step(self, step_id: str, step: TrappingRule | None) -> None:
        if step:
            self.steps[step_id] = step
        else:
            self.steps.pop(step_id, None)
        self.deciding = self.required_pct = None

    def trapping_point_pct(self, month: int | None) -> Fraction | None:
        """That month's highest step. Table 2 divides by it, so it must be above zero."""
        steps = (s for s in self.steps.values() if month is None or s.span.includes(month))
        highest = max((step.below_pct for step in steps), default=None)
        return highest if highest is not None and highest > 0 else None

    def applies(self, step: TrappingRule) -> bool:
        deciding = self.deciding
        return deciding is not None and step.applies(deciding.average_pct, deciding.month)

    def reassess(self, spreads: SpreadHistory, step_down_months: int) -> None:
        if spreads.latest is None:
            self.deciding = self.required_pct = None
            return
        months = counted_months(spreads.by_month, spreads.latest, step_down_months)
        windows = filter(None, map(spreads.at, months))
        self.deciding = max(windows, key=lambda each: (self._required(each), -each.average_pct))
        self.required_pct = self._required(self.deciding)

    def _required(self, window: Window) -> Fraction:
        return required_pct(self.steps.values(), window.average_pct, window.month)
