"""Tests a reading against what else the statement prints: its parts and its averages."""

from decimal import Decimal

from stream.files.source import ReadContext
from stream.files.statements.figures import Findings, Key, agree, last_digit
from stream.files.statements.layout import SPREAD
from stream.rules.months import month_name

_YIELD, _BASE_RATE = "portfolio_yield_pct", "base_rate_pct"
_AVERAGED_MONTHS = 3


def drop_idle_months(found: Findings) -> set[int]:
    """A series with nothing outstanding prints zeros, which would read as a breach.

    Notes that are outstanding always cost something, so a base rate of zero gives it away.
    """
    idle = set()
    for month in {key.month for key in found.figures}:
        spread, base_rate, earned = (
            found.figures.get(Key(name, month)) for name in (SPREAD, _BASE_RATE, _YIELD)
        )
        witness = base_rate or earned
        if witness and not witness.number and not (spread and spread.number):
            idle.add(month)
    found.figures = {key: figure for key, figure in found.figures.items() if key.month not in idle}
    return idle


def check_reading(found: Findings, context: ReadContext) -> None:
    confirmed = set()
    for month in sorted({key.month for key in found.figures}):
        for equation in found.section.sums:
            confirmed |= _check_sum(found, equation, month, context)
    for key in [key for key in found.figures if key.is_average]:
        _check_average(found, key, confirmed, context)


def _check_sum(found: Findings, equation: str, month: int, context: ReadContext) -> set[Key]:
    """The figures that it confirms. A part that is not printed can confirm, but not refute."""
    name, _, *words = equation.split()
    signs = dict(zip(words[::2], ["+", *words[1::2]], strict=True))
    total = found.figures.get(Key(name, month))
    parts = {part: figure for part in signs if (figure := found.figures.get(Key(part, month)))}
    if not total or not parts:
        return set()
    signed = [-part.number if signs[name] == "-" else part.number for name, part in parts.items()]
    keys = [Key(term, month) for term in (name, *parts)]
    if agree(total.number, signed):
        context.read(found.where(total.line), f"checked for {month_name(month)}: {equation}")
        return set(keys)
    if len(parts) == len(signs):
        working = " ".join(f"{signs[name]} {name} {part.number}" for name, part in parts.items())
        why = f"{name} of {month_name(month)} is {total.number}, but {working[2:]} is {sum(signed)}"
        found.refuse(keys, total.line, f"{why}, so none of them is taken")
    return set()


def _check_average(found: Findings, key: Key, confirmed: set[Key], context: ReadContext) -> None:
    average = found.figures[key]
    keys = [Key(key.name, key.month - back) for back in range(_AVERAGED_MONTHS)]
    months = [found.figures[one].number for one in keys if one in found.figures]
    if len(months) < _AVERAGED_MONTHS:
        return
    mean, where = sum(months, Decimal(0)) / _AVERAGED_MONTHS, found.where(average.line)
    subject = f"the average of {key.name} to {month_name(key.month)}"
    if abs(average.number - mean) <= last_digit(average.number) + max(map(last_digit, months)):
        context.read(where, f"checked: {subject}")
        return
    why = f"{subject} is printed as {average.number}, but its three months give {mean:.4f}"
    if confirmed.issuperset(keys):
        context.assume(where, f"{why}; the months stand, because their printed parts confirm them")
    else:
        found.refuse([key, *keys], average.line, f"{why}, so none of them is taken")
