"""One figure, month by month."""

from stream.rules.exact import Fraction


class MonthlySeries:
    __slots__ = ("by_month", "latest")

    def __init__(self) -> None:
        self.by_month: dict[int, Fraction] = {}
        self.latest: int | None = None

    def set(self, month: int, value: Fraction | None) -> None:
        if value is not None:
            self.by_month[month] = value
            if self.latest is None or month > self.latest:
                self.latest = month
        elif self.by_month.pop(month, None) is not None and month == self.latest:
            self.latest = max(self.by_month, default=None)
