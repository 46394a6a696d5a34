"""A figure that the law changes from one date to the next."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from stream.rules.exact import Fraction


class PhaseIn(NamedTuple):
    article: str
    from_day: Mapping[date, Fraction]  # in order of date

    def on(self, day: date | None) -> Fraction:
        """The first figure also serves earlier days. No date takes the last, the strictest."""
        begun = [start for start in self.from_day if day is None or start <= day]
        return self.from_day[begun[-1] if begun else min(self.from_day)]
