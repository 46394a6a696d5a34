"""Months and dates as filings and spreadsheets write them."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

from stream.files.to_cells.grid import BadCell, Cell, Number

# English, then where German, French, Spanish, Italian and Dutch differ.
_MONTH_NAMES = (
    "january januar janvier enero gennaio januari",
    "february februar février fevrier febrero febbraio februari",
    "march märz maerz mrz mars marzo maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august août aout agosto augustus",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember décembre decembre diciembre dicembre",
)
_TIME = re.compile(r"[T ]+[0-9]{1,2}:[0-9]{2}(:[0-9]{2}(\.[0-9]+)?)? ?(Z|[AP]M|[+-][0-9:]{2,5})?$")
_ORDINAL = re.compile(r"(?<=[0-9])(st|nd|rd|th)\b")
_SHAPE = re.compile(r"[\w\s.,/'’–−-]{4,40}").fullmatch
_TOKENS = re.compile(r"[0-9]+|[^\W\d_]+").findall
_DAY_AND_MONTH = re.compile(r"([0-9]{1,2})[/-]([0-9]{1,2})[/-][0-9]{2}").match
_EXCEL_EPOCH, _EXCEL_DAYS = date(1899, 12, 30), range(25_569, 73_051)  # 1970 to 2099
_CENTURY_TURNS_AT = 70


class AmbiguousDate(BadCell):
    pass


def evident_order(cells: Iterable[Cell]) -> str | None:
    """A day above 12 anywhere settles it."""
    seen = set()
    for cell in cells:
        if isinstance(cell, str) and (match := _DAY_AND_MONTH(cell)):
            if int(match[1]) > 12:
                seen.add("dmy")
            if int(match[2]) > 12:
                seen.add("mdy")
    return seen.pop() if len(seen) == 1 else None


def read_month(cell: Cell, order: str | None) -> str:
    year, month, _ = _parts(cell, order, "is not a month, such as 2018-03")
    return f"{year:04}-{month:02}"


def read_date(cell: Cell, order: str | None) -> date:
    complaint = "is not a date, such as 2030-01-31"
    year, month, day = _parts(cell, order, complaint)
    if day is None:
        raise BadCell(complaint)
    return date(year, month, day)


def is_month_heading(cell: Cell) -> bool:
    """Bare numbers and years are not: a series may be called 2001-1 or 37560."""
    if isinstance(cell, Number) or (isinstance(cell, str) and cell.isdigit() and len(cell) != 6):
        return False
    try:
        read_month(cell, None)
    except BadCell as error:
        return isinstance(error, AmbiguousDate)
    return True


def _parts(cell: Cell, order: str | None, complaint: str) -> tuple[int, int, int | None]:
    if isinstance(cell, date):
        return cell.year, cell.month, cell.day
    if isinstance(cell, Number) and cell.value == int(cell.value):
        cell = str(int(cell.value))
    text = _ORDINAL.sub("", _TIME.sub("", cell)) if isinstance(cell, str) else ""
    found = None
    if _SHAPE(text):
        tokens = [token for token in _TOKENS(text.lower()) if token != "m"]  # 2018M03
        found = _from_tokens(tokens, "dmy" if text.count(".") == 2 and not order else order)
    if found:
        try:
            date(found[0], found[1], 1 if found[2] is None else found[2])
        except ValueError:
            raise BadCell(complaint) from None
        if found[0] >= 1900:
            return found
    raise BadCell(complaint)


def _from_tokens(tokens: list[str], order: str | None) -> tuple[int, int, int | None] | None:
    words = [token for token in tokens if not (token.isascii() and token.isdigit())]
    digits = [token for token in tokens if token not in words]
    if words:
        return _with_month_name(tokens, words, digits)
    match [len(token) for token in digits]:
        case [5] if int(digits[0]) in _EXCEL_DAYS:
            day = _EXCEL_EPOCH + timedelta(int(digits[0]))
            return day.year, day.month, day.day
        case [6] | [8]:
            return int(digits[0][:4]), int(digits[0][4:6]), int(digits[0][6:] or 0) or None
        case [4, 1 | 2]:
            return int(digits[0]), int(digits[1]), None
        case [1 | 2, 4]:
            return int(digits[1]), int(digits[0]), None
        case [4, 1 | 2, 1 | 2]:
            return int(digits[0]), int(digits[1]), int(digits[2])
        case [1 | 2, 1 | 2, 2 | 4]:
            return _year(digits[2]), *_month_and_day(int(digits[0]), int(digits[1]), order)
    return None


def _with_month_name(
    tokens: list[str], words: list[str], digits: list[str]
) -> tuple[int, int, int | None] | None:
    months = [
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if any(name.startswith(words[0]) for name in names.split())
    ]
    if len(words) > 1 or len(words[0]) < 3 or len(months) != 1:
        return None
    match [len(token) for token in digits]:
        case [2] if tokens[0] != words[0]:
            raise AmbiguousDate("could be a day or a year before the month: write the year in full")
        case [2 | 4]:
            return _year(digits[0]), months[0], None
        case [4, 1 | 2]:
            return int(digits[0]), months[0], int(digits[1])
        case [1 | 2, 2 | 4]:
            return _year(digits[1]), months[0], int(digits[0])
    return None


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (1900 if year >= _CENTURY_TURNS_AT else 2000)


def _month_and_day(first: int, second: int, order: str | None) -> tuple[int, int]:
    if order is None and first != second and max(first, second) <= 12:
        raise AmbiguousDate(
            "could have the day or the month first: say which with --date-order dmy or "
            "--date-order mdy"
        )
    day_first = order == "dmy" if order else first > 12
    return (second, first) if day_first else (first, second)
