"""The date of each of a deal's dated inputs, and the latest of them."""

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
