"""Months and dates as filings and spreadsheets write them."""

import re
from calendar import monthrange
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise

from stream.files.source import ReadOptions
from stream.files.to_cells.grid import BadCell, Cell, Number, ShortDate, without_footnote_marks
from stream.files.to_values.columns import spellings

_TIME = re.compile(r"[T ]+[0-9]{1,2}:[0-9]{2}(:[0-9]{2}(\.[0-9]+)?)? ?(Z|[AP]M|[+-][0-9:]{2,5})?$")
_SHAPE = re.compile(r"[\w\s.,/'’–−-]{4,40}").fullmatch
_TOKENS = re.compile(r"[0-9]+|[^\W\d_]+").findall
_DAY_AND_MONTH = re.compile(r"([0-9]{1,2})[/-]([0-9]{1,2})[/-][0-9]{2}").match
_EXCEL_EPOCH, _EXCEL_DAYS = date(1899, 12, 30), range(25_569, 73_051)  # 1970 to 2099
_DAYS_TO_1904 = 1462
_CENTURY_TURNS_AT = 70
_DAYS = {f"{day:02}" for day in range(1, 32)}
_QUARTER = re.compile(
    r"q([1-4])\W?([12][0-9]{3})|([12][0-9]{3})\W?q([1-4])", re.IGNORECASE
).fullmatch
_NUMBER_AND_NAME = re.compile(r"([0-9]{1,2})[ /-]([^\W\d_]{3,})\.?").fullmatch
_NO_YEAR = "has no year for certain: write it in full, or give calendar years a column headed Year"
DAY_OR_YEAR = "could be a day or a year: write the year in full, or use --short-dates year"
DATE = (
    r"(?:[0-9]{1,2}(?:st|nd|rd|th)?[ -])?[^\W\d_]{3,10}\.?[ -](?:[0-9]{1,2}(?:st|nd|rd|th)?,? )?"
    r"(?:[0-9]{4}|(?<=-)[0-9]{2})|[0-9]{1,4}[/.-][0-9]{1,2}[/.-][0-9]{1,4}|[0-9]{4}-[0-9]{2}"
    r"|[0-9]{2}/[0-9]{4}"
)
RANGE = rf"(?:(?:{DATE}) ?(?:-|–|to|through) ?)?"
_SPAN = re.compile(rf"({DATE}) ?(?:-|–|to|through) ?({DATE})", re.IGNORECASE).fullmatch
_LONGEST_MONTH = timedelta(35)  # five weeks
_PERIOD = re.compile(
    rf"(?:(?P<which>[^\W\d_]+) )?\b(?:period|month)"
    rf"(?: end(?:ed|ing)?(?: on| date)?| of| from)?:? {RANGE}(?P<after>{DATE})(?![\w/-])"
    rf"|(?P<before>{DATE}) (?:monthly|collection|due|reporting) period"
    rf"|\b(?:analysis|report|statement|performance) for (?P<of>[^\W\d_]{{3,10}} [0-9]{{4}})\b",
    re.IGNORECASE,
)
_AS_AT = re.compile(
    r"(?:^|\b(?:pool|position|holding|book|collateral|balance|portfolio)s?\b.{0,60}?\b)"
    rf"(?:as (?:at|of)(?: date)?|(?:reporting|position|cut-off) date):? ({DATE})(?![\w/-])",
    re.IGNORECASE,
)

_DateParts = tuple[int, int, int | None]  # the year, the month, and the day if it is written


class AmbiguousDate(BadCell):
    """It is a date, but a flag must say which."""


def evident_order(cells: Iterable[Cell]) -> str | None:
    """A day above 12 anywhere settles it."""
    seen = set()
    for cell in cells:
        for match in filter(None, map(_DAY_AND_MONTH, _ends(cell))):
            if int(match[1]) > 12:
                seen.add("dmy")
            if int(match[2]) > 12:
                seen.add("mdy")
    return seen.pop() if len(seen) == 1 else None


def _ends(cell: Cell) -> Sequence[str]:
    """Both dates of "1 March 2018 to 31 March 2018". Any other text is one."""
    if not isinstance(cell, str):
        return ()
    span = _SPAN(cell) if 13 <= len(cell) <= 60 else None
    return span.groups() if span else (cell,)


def _end_of_period(cell: Cell, order: str | None) -> Cell:
    """A period of about a month is known by its last day."""
    if len(ends := _ends(cell)) < 2:
        return cell
    first, last = (read_date(end, order or evident_order(ends)) for end in ends)
    if not first <= last <= first + _LONGEST_MONTH:
        raise BadCell("is not a period of one month")
    return last


def read_month(cell: Cell, order: str | None) -> str:
    year, month, _ = _parts(_end_of_period(cell, order), order, "is not a month, such as 2018-03")
    return f"{year:04}-{month:02}"


def read_date(cell: Cell, order: str | None) -> date:
    complaint = "is not a date, such as 2030-01-31"
    year, month, day = _parts(cell, order, complaint)
    if day is None:
        raise BadCell(complaint)
    return date(year, month, day)


def read_as_of(cell: Cell, order: str | None, is_month: bool) -> date:
    """A month or a quarter means its last day. `is_month`: so does the first day of one."""
    if isinstance(cell, str) and (quarter := _QUARTER(cell)):
        cell = f"{quarter[2] or quarter[3]}-{3 * int(quarter[1] or quarter[4])}"
    cell = _end_of_period(cell, order)
    year, month, day = _parts(cell, order, "is not a day or a month, such as 2018-03-31")
    hidden = isinstance(cell, ShortDate) and cell.lacks == "day"
    if day is None or hidden or (is_month and day == 1):
        day = monthrange(year, month)[1]
    return date(year, month, day)


def with_its_year(cell: Cell, choice: str | None) -> Cell:
    """Typed into a spreadsheet, August-04 becomes 4 August of the year in which it was typed."""
    if choice and isinstance(cell, ShortDate) and cell.lacks == "year":
        return cell.value if choice == "day" else f"{2000 + cell.value.day}-{cell.value:%m}"
    if choice == "year" and isinstance(cell, str) and (typed := _NUMBER_AND_NAME(cell)):
        return f"{typed[2]}-{typed[1]:0>2}"
    return cell


def days_or_years(cells: Iterable[Cell]) -> dict[str, tuple[int, int]]:
    """The month and the number of each cell such as Jan 15. Jan '15 has a year for certain."""
    found = {}
    for text in (cell for cell in cells if isinstance(cell, str) and not {*"'’"} & {*cell}):
        match _tokens(text):
            case [name, number] if number in _DAYS and (month := month_named(name)):
                found[text] = month, int(number)
    return found


def look_like_days(short: dict[str, tuple[int, int]]) -> bool:
    """They end their months, or one is an ordinal, or as years they would part months in a row."""
    are_last_days = all(number == monthrange(2001, month)[1] for month, number in short.values())
    if are_last_days or any(re.search("[0-9][snrt]", text) for text in short):
        return True
    steps = [abs(a - b) for a, b in pairwise(12 * year + month for month, year in short.values())]
    leaps = sum(step > 1 and step % 12 in (1, 11) for step in steps)
    # Jan-15 is how spreadsheets write a year, and there one leap is where another deal begins.
    return leaps > (0 if " " in next(iter(short)) else steps.count(1))


@lru_cache(maxsize=65_536, typed=True)
def is_month_heading(cell: Cell) -> bool:
    """Bare numbers and years are not: a series may be called 2001-1 or 37560."""
    if isinstance(cell, Number) or (isinstance(cell, str) and cell.isdigit() and len(cell) != 6):
        return False
    try:
        read_month(cell, None)
    except BadCell as error:
        return isinstance(error, AmbiguousDate)
    return True


def month_likeness(cells: Sequence[Cell]) -> tuple[int, bool]:
    """How surely these are months, from 0 to 3; and whether each follows its neighbour."""
    if not cells or not all(map(is_month_heading, cells)):
        return 0, False
    # A series may be called 2001-1, and less often 2001-10.
    like_series = filter(None, (re.fullmatch(r"\d{4}-?(\d\d?)", str(cell)) for cell in cells))
    certain = min((len(found[1]) for found in like_series), default=3)
    try:
        months = [year * 12 + month for year, month, _ in (_parts(c, None, "") for c in cells)]
    except BadCell:
        return certain, False
    return certain, all(abs(one - other) <= 1 for one, other in pairwise(months))


def month_or_blank(cell: Cell, options: ReadOptions, order: str | None = None) -> str:
    try:
        return read_month(with_its_year(cell, options.short_dates), options.date_order or order)
    except BadCell:
        return ""


def latest(cells: Sequence[Cell], options: ReadOptions) -> Cell:
    """The cell of the latest month."""
    order = evident_order(cells)
    return max(cells, key=lambda cell: month_or_blank(cell, options, order), default="")


def latest_before(month_name: str, period: Cell) -> str | None:
    """The latest month of that name, up to the period."""
    try:
        end = read_month(period, None)
        month = read_month(f"{month_name} {end[:4]}", None) if month_name.isalpha() else None
    except BadCell:
        return None
    return f"{int(end[:4]) - 1}{month[4:]}" if month and month > end else month


@lru_cache(maxsize=65_536)
def month_named(cell: Cell) -> int | None:
    """The number of a month that is given by its name alone, or by the start of it."""
    name = cell.lower().rstrip(".") if isinstance(cell, str) else ""
    if len(name) < 3 or not name.isalpha():
        return None
    months = enumerate(spellings()["months"], 1)
    found = [month for month, names in months if f" {name}" in f" {names}"]
    return found[0] if len(found) == 1 else None


def are_in_one_year(names: Iterable[Cell]) -> bool:
    """November, December, January are not, and neither is a fiscal year."""
    months = [month_named(name) or 0 for name in names]
    return {later - earlier for earlier, later in pairwise(months)} in ({1}, {-1})


def period_in(text: str) -> str:
    """The date in "Monthly period ended July 31, 2026". Other dates are not the figures' month."""
    for found in _PERIOD.finditer(text[:2000]):
        written = found["after"] or found["before"] or found["of"]
        is_reported = (found["which"] or "the").lower() in spellings()["words"]["period"]
        if is_reported and is_month_heading(written):
            return written
    return ""


def day_in(text: str) -> str:
    """The date in "Positions as at 31 March 2018". That of "Ratings as at" is not the table's."""
    found = _AS_AT.search(text[:2000])
    return found[1] if found and is_month_heading(found[1]) else ""


def _parts(cell: Cell, order: str | None, complaint: str) -> _DateParts:
    if isinstance(cell, ShortDate):
        typed = 2000 + cell.value.day
        if cell.lacks == "year" and typed < cell.value.year:
            raise AmbiguousDate(
                f"shows no year, and could be {cell.value} or {typed}-{cell.value:%m}: "
                "say which with --short-dates day or --short-dates year"
            )
        cell = cell.value
    if isinstance(cell, date):
        return cell.year, cell.month, cell.day
    if isinstance(cell, Number) and cell.value == int(cell.value):
        is_late = cell.counts_from_1904 and cell.value < _EXCEL_DAYS.stop
        cell = str(int(cell.value) + _DAYS_TO_1904 * is_late)
    text = cell if isinstance(cell, str) else ""
    is_dotted = _TIME.sub("", text).count(".") == 2  # 01.02.2018 is never American
    found = _from_tokens(_tokens(text), order or ("dmy" if is_dotted else None))
    if found and found[0] >= 1900:
        with suppress(ValueError):  # there is no such day
            date(found[0], found[1], 1 if found[2] is None else found[2])
            return found
    raise BadCell(_NO_YEAR if month_named(text) else complaint)


def _tokens(text: str) -> list[str]:
    """A date's words and numbers, without its time, its "th", or the M of 2018M03."""
    text = _TIME.sub("", without_footnote_marks(text))
    tokens = _TOKENS(text.lower()) if _SHAPE(text) else []
    return [token for token in tokens if token not in ("m", "st", "nd", "rd", "th")]


def _from_tokens(tokens: list[str], order: str | None) -> _DateParts | None:
    """Each token is a month's name, or a run of so many digits."""
    if not all(month_named(token) or token.isdecimal() for token in tokens):
        return None
    values = [month_named(token) or int(token) for token in tokens]
    match [len(token) if token.isdecimal() else "name" for token in tokens]:
        case [5] if values[0] in _EXCEL_DAYS:
            day = _EXCEL_EPOCH + timedelta(values[0])
            return day.year, day.month, day.day
        case [6] | [8]:
            return int(tokens[0][:4]), int(tokens[0][4:6]), int(tokens[0][6:] or 0) or None
        case [2, "name"]:
            raise AmbiguousDate(DAY_OR_YEAR)
        case [4, 1 | 2 | "name"]:
            return values[0], values[1], None
        case [1 | 2 | "name", 4] | ["name", 2]:
            return _year(tokens[1]), values[0], None
        case [4, 1 | 2 | "name", 1 | 2]:
            return values[0], values[1], values[2]
        case ["name", 1 | 2, 2 | 4]:
            return _year(tokens[2]), values[0], values[1]
        case [1 | 2, "name", 2 | 4]:
            return _year(tokens[2]), values[1], values[0]
        case [1 | 2, 1 | 2, 2 | 4]:
            return _year(tokens[2]), *_month_and_day(values[0], values[1], order)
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
