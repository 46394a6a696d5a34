"""The dates of a deal's inputs, and those on which its positions mature."""

from collections import Counter
from datetime import date


class InputDates:
    __slots__ = ("_counts", "by_entity", "latest")

    def __init__(self) -> None:
        self.by_entity: dict[tuple[str, str], date] = {}
        self.latest: date | None = None
        # So that the latest is found again among days, and not among thousands of positions.
        self._counts: Counter[date] = Counter()

    def set(self, entity: tuple[str, str], day: date | None) -> None:
        before = self.by_entity.pop(entity, None)
        if day:
            self.by_entity[entity] = day
            self._counts[day] += 1
            if self.latest is None or day > self.latest:
                self.latest = day
        if before:
            self._counts[before] -= 1
            if not self._counts[before]:
                del self._counts[before]
                if before == self.latest:
                    self.latest = max(self._counts, default=None)


class Maturities:
    __slots__ = ("_by_day", "_earliest")

    def __init__(self) -> None:
        self._by_day: dict[date, set[str]] = {}
        self._earliest = date.max

    def move(self, position_id: str, before: date | None, after: date | None) -> None:
        if before:
            self._by_day[before].remove(position_id)
            if not self._by_day[before]:
                del self._by_day[before]
                if before == self._earliest:
                    self._earliest = min(self._by_day, default=date.max)
        if after:
            self._by_day.setdefault(after, set()).add(position_id)
            self._earliest = min(self._earliest, after)

    def before(self, day: date | None) -> list[str]:
        """The positions that matured before that day."""
        if day is None or day <= self._earliest:
            return []
        return [name for due, names in self._by_day.items() if due < day for name in names]
