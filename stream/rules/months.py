"""Months as counts, so that neighbouring months differ by one."""

from calendar import monthrange
from datetime import date
from functools import lru_cache
from typing import NamedTuple


class Span(NamedTuple):
    """The months in which a term of the contract applies. An end that is None is open."""

    first: int | None = None
    last: int | None = None

    @classmethod
    def named(cls, first: str | None, last: str | None) -> "Span":
        return cls(month_number(first) if first else None, month_number(last) if last else None)

    def includes(self, month: int) -> bool:
        begun = self.first is None or self.first <= month
        return begun and (self.last is None or month <= self.last)


NEVER = Span(last=0)


@lru_cache(maxsize=4096)
def month_number(month: str) -> int:
    """From `YYYY-MM`."""
    return int(month[:4]) * 12 + int(month[5:7]) - 1


@lru_cache(maxsize=4096)
def month_name(number: int) -> str:
    return f"{number // 12:04}-{number % 12 + 1:02}"


def month_name_or_none(number: int | None) -> str | None:
    return None if number is None else month_name(number)


@lru_cache(maxsize=4096)
def last_day(number: int) -> date:
    year, month = number // 12, number % 12 + 1
    return date(year, month, monthrange(year, month)[1])


def month_of(day: date) -> int:
    return day.year * 12 + day.month - 1


def last_month_ended_by(day: date) -> int:
    number = month_of(day)
    return number if day == last_day(number) else number - 1
