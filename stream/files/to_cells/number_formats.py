"""A worksheet's stored value and its number format into a cell."""

import math
import re
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache

from stream.files.to_cells.grid import Broken, Cell, Number, ShortDate

UNSAVED_FORMULA = Broken("a formula with no saved result; open and save the workbook")
_LITERALS = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|([$€£¥])|[_*].|\[[^\]]*\]')
_DIVIDES_BY_THOUSANDS = re.compile(r"[0#?],+(?![0#?,])").search


@lru_cache(maxsize=256)
def _parse(number_format: str) -> tuple[str, str]:
    """Its code without the literal text, and the words that it prints beside a figure."""
    for_positives = re.findall(r'^(?:"[^"]*"|\\.|[^;])*', number_format)[0]
    words = "".join("".join(found) for found in _LITERALS.findall(for_positives))
    return _LITERALS.sub("", number_format).lower(), words.strip(" ()+-")


def number_cell(value: float, number_format: str, counts_from_1904: bool) -> Cell:
    if not math.isfinite(value):
        return Broken(f"{value}, which is no number or date")
    code, words = _parse(number_format)
    power = 2 if "%" in code else 0  # the format shows 0.05 as 5%
    return Number(
        Decimal(f"{_digits(value)}e{power}"),
        percent="%" in code or "%" in words,
        words=words.replace("%", "").strip(),
        in_full=bool(_DIVIDES_BY_THOUSANDS(code)),
        counts_from_1904=counts_from_1904,
    )


def date_cell(value: date, number_format: str) -> Cell:
    day = value.date() if isinstance(value, datetime) else value
    code, _ = _parse(number_format)
    if "d" in code:
        return day if "y" in code else ShortDate(day, lacks="year")
    return ShortDate(day, lacks="day") if "m" in code else day


def _digits(value: float) -> str:
    """Excel shows 15 digits. Past them is binary noise, which could tip a level."""
    exact = Decimal(repr(value).removesuffix(".0"))
    is_money = int(exact.as_tuple().exponent) >= -2
    return f"{exact if is_money else Decimal(f'{value:.15g}'):f}"
