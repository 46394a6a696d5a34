"""Tests a reading against what else the statement prints: its parts and its averages."""

from decimal import Decimal

from stream.files.statements.figures import Excerpt, FigureKey, agree
from stream.files.to_values.columns import SPREAD
from stream.files.to_values.numbers import last_digit
from stream.rules.months import month_name, month_number

_AVERAGED_MONTHS = 3


def drop_idle_months(excerpt: Excerpt) -> set[str]:
    """A series with nothing outstanding prints zeros, which would read as a breach.

    Notes that are outstanding always cost something, so a base rate of zero gives it away.
    """
    idle, figures = set(), excerpt.figures
    for month in {key.month for key in figures}:
        names = (SPREAD, "base_rate_pct", "portfolio_yield_pct")
        spread, base_rate, earned = (figures.get(FigureKey(name, month)) for name in names)
        witness = base_rate or earned
        if witness and not witness.number and not (spread and spread.number):
            idle.add(month)
    excerpt.figures = {key: figure for key, figure in figures.items() if key.month not in idle}
    return idle


def check_figures(excerpt: Excerpt) -> None:
    """Refuses the figures that a printed sum or average contradicts."""
    confirmed = set()
    for month in sorted({key.month for key in excerpt.figures}):
        for equation in excerpt.passage.sums:
            confirmed |= _check_sum(excerpt, equation, month)
    for key in [key for key in excerpt.figures if key.is_average]:
        _check_average(excerpt, key, confirmed)


def _check_sum(excerpt: Excerpt, equation: str, month: str) -> set[FigureKey]:
    """The figures that it confirms. A part that is not printed can confirm, but not refute."""
    name, _, *words = equation.split()
    signs = dict(zip(words[::2], ["+", *words[1::2]], strict=True))
    figures = excerpt.figures
    total = figures.get(FigureKey(name, month))
    parts = {key: figures[key] for part in signs if (key := FigureKey(part, month)) in figures}
    if not total or not parts:
        return set()
    signed = [-one.number if signs[key.name] == "-" else one.number for key, one in parts.items()]
    keys, where = [FigureKey(name, month), *parts], excerpt.where(total.line)
    if agree(total.number, signed):
        excerpt.context.checked(where, equation)
        return set(keys)
    if len(parts) < len(signs):
        excerpt.context.assume(where, f"{equation} is not checked: a part is missing", quietly=True)
        return set()
    working = " ".join(f"{signs[key.name]} {key.name} {one.number}" for key, one in parts.items())
    why = f"{name} of {month} is {total.number}, but {working[2:]} is {sum(signed)}"
    optional = [key for key, part in parts.items() if part.row.optional]
    lost = "the parts are left out" if optional else "none of them is taken"
    excerpt.refuse(optional or keys, total.line, f"{why}, so {lost}", gently=bool(optional))
    return set()


def _check_average(excerpt: Excerpt, key: FigureKey, confirmed: set[FigureKey]) -> None:
    average, last = excerpt.figures[key], month_number(key.month)
    keys = [FigureKey(key.name, month_name(last - back)) for back in range(_AVERAGED_MONTHS)]
    months = [excerpt.figures[one].number for one in keys if one in excerpt.figures]
    where, subject = excerpt.where(average.line), f"the average of {key.name} to {key.month}"
    if len(months) < _AVERAGED_MONTHS:
        if last == excerpt.month:
            what = f"{subject} is not checked: its months are not all printed"
            excerpt.context.assume(where, what, quietly=True)
        return
    mean = sum(months, Decimal(0)) / _AVERAGED_MONTHS
    why = f"{subject} is printed as {average.number}, but its three months give {mean:.4f}"
    if abs(average.number - mean) <= last_digit(average.number) + max(map(last_digit, months)):
        excerpt.context.checked(where, f"the printed average of {key.name}")
    elif confirmed.issuperset(keys):
        excerpt.context.assume(where, f"{why}; the months stand, because their parts confirm them")
    else:
        excerpt.refuse([key, *keys], average.line, f"{why}, so none of them is taken")
