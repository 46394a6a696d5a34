"""An explanation is sections of steps, each with its numbers and its source in the law."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from typing import TypeAlias

from stream.results.base import Result
from stream.rules.exact import Cents, Fraction, cents, money, percent
from stream.rules.months import month_name

Steps: TypeAlias = Iterator[str | tuple[str, str]]  # the text of each, and its source if it has one

TABLE_2_SOURCE = "CRR 2013 Art. 256(6)"
READING = "Trapline's reading"
CONTRACT = "the deal's terms"


class Step(Result):
    """One step of a calculation."""

    text: str
    source: str = ""


class Section(Result):
    """The steps towards one figure."""

    title: str
    steps: tuple[Step, ...]


def section(title: str, steps: Iterable[str | tuple[str, str]]) -> Section:
    sourced = ((step, "") if isinstance(step, str) else step for step in steps)
    return Section(title=title, steps=tuple(Step(text=text, source=at) for text, at in sourced))


def amount(value: Fraction) -> str:
    return rounded(cents(value))


def rounded(value: Cents) -> str:
    return f"{money(value):,}"


def pct(value: Fraction | Decimal | None) -> str:
    return f"{value if value is None or isinstance(value, Decimal) else percent(value)} %"


def monthly(values: Mapping[int, Fraction], months: range, show: Callable[[Fraction], str]) -> str:
    """Such as "2018-01 4 %, 2018-02 missing"."""
    return ", ".join(
        f"{month_name(month)} {show(values[month]) if month in values else 'missing'}"
        for month in months
    )
