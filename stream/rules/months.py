"""Months as counts, so that neighbouring months differ by one."""

from calendar import monthrange
from datetime import date
from functools import lru_cache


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


def last_month_ended_by(day: date) -> int:
    number = day.year * 12 + day.month - 1
    return number if day == last_day(number) else number - 1
