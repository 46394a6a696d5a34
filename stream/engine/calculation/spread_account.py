"""A deal's trapping steps, and the share of the investors' interest that they require now."""

from stream.engine.calculation.series import MonthlySeries
from stream.rules.exact import Fraction
from stream.rules.triggers.spread_account import Step, deciding_average_pct, required_pct


class SpreadAccount:
    __slots__ = ("deciding_average_pct", "required_pct", "steps")

    def __init__(self) -> None:
        self.steps: dict[str, Step] = {}
        self.deciding_average_pct: Fraction | None = None
        self.required_pct: Fraction | None = None

    def set_step(self, step_id: str, step: Step | None) -> None:
        if step:
            self.steps[step_id] = step
        else:
            self.steps.pop(step_id, None)
        self.deciding_average_pct = self.required_pct = None

    def trapping_point_pct(self) -> Fraction | None:
        """Table 2 divides by it, so steps that are all at or below zero give none."""
        highest = max((step.below_pct for step in self.steps.values()), default=None)
        return highest if highest is not None and highest > 0 else None

    def reassess(self, spreads: MonthlySeries, step_down_months: int) -> None:
        if spreads.latest is None:
            self.deciding_average_pct = self.required_pct = None
            return
        average = deciding_average_pct(spreads.by_month, spreads.latest, step_down_months)
        self.deciding_average_pct = average
        self.required_pct = required_pct(self.steps.values(), average)
