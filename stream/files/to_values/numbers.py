"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from stream.files.to_cells.grid import BadCell, Cell, Number, without_footnote_marks

MARKS = {"point": ".", "comma": ","}
DASHES = ("-", "--", "–", "—")
NO_FIGURE = ("", *DASHES, "n/a", "na", "n.a.", "null")
_SIGNS = str.maketrans({"−": "-", "–": "-", "\uff05": "%"})
_PLAIN = re.compile(r"-?[0-9]+(\.([0-9]{1,2}|[0-9]{4,}))?").fullmatch
_DRESSED = re.compile(
    r"(?P<lead>[-+(]?)\s*(?P<digits>[0-9.,][0-9.,\s'’]*?)(?P<power>[eE][-+]?[0-9]{1,3})?"
    r"\s*%?\s*(?P<trail>[-)]?)\s*%?"
).fullmatch
_GROUPED = r"[1-9][0-9]{{0,2}}({0}[0-9]{{3}})+|[1-9][0-9]?({0}[0-9]{{2}})+{0}[0-9]{{3}}"
_READINGS = {
    mark: re.compile(
        rf"(?P<whole>[0-9]*|{_GROUPED.format(re.escape(other))}|{_GROUPED.format('[ ]')})"
        rf"({re.escape(mark)}(?P<places>[0-9]*))?"
    ).fullmatch
    for mark, other in (".,", ",.")
}
_WORDS = re.compile(
    r"\s*(bps?|basis points|‰|(?:US)?[$€£¥]|USD|EUR|GBP|CHF"
    r"|(?<=[0-9 ])(?:k|m[mn]?|bn|thousand|million|billion)\b)\s*",
    re.IGNORECASE,
)
_SPACES = re.compile(r"[\s'’]")
_LONGEST = 100


class Marks(NamedTuple):
    """What is known of a table's decimal mark."""

    stated: str | None  # by the user: a cell that contradicts it is refused
    evident: str | None  # from the table's unambiguous cells


def _readings(digits: str) -> dict[str, str]:
    """The value under each decimal mark that makes sense of the digits."""
    spaced, found = _SPACES.sub(" ", digits), {}
    for mark, matches in _READINGS.items():
        if (match := matches(spaced)) and (match["whole"] or match["places"]):
            whole = re.sub("[^0-9]", "", match["whole"]) or "0"
            found[mark] = f"{whole}.{match['places']}" if match["places"] else whole
    return found


def evident_mark(cells: Iterable[Cell], delimiter: str | None) -> str | None:
    seen: set[str] = set()
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or ("." in cell and "." not in seen)):
            match = _DRESSED(_undressed(cell[:_LONGEST]))
            if match and len(readings := _readings(match["digits"])) == 1:
                seen.update(readings)
    if not seen and delimiter == ",":
        return ""  # a plain CSV: 1.234 is what it seems, but "1,234" is still open
    return seen.pop() if len(seen) == 1 else None


def read_number(cell: Cell, marks: Marks, below_thousand: bool) -> Number:
    """`below_thousand`: the field cannot be that large, so a lone separator is the decimal mark."""
    if isinstance(cell, Number):
        return cell
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        raise BadCell("is not a number")
    if marks.stated != "," and _PLAIN(cell):
        return Number(Decimal(cell))
    match = _DRESSED(_undressed(cell))
    signs = match["lead"] + match["trail"] if match else None
    if not match or signs not in ("", "+", "-", "()"):
        raise BadCell("is not a number")
    if not marks.evident and ("$" in cell or "£" in cell):
        marks = marks._replace(evident=".")
    digits = _settle(match["digits"], marks, below_thousand)
    sign = "-" if signs in ("-", "()") else ""
    value = Decimal(f"{sign}{digits}{match['power'] or ''}")
    return Number(value, percent="%" in match[0], words=" ".join(_WORDS.findall(cell)))


def _undressed(text: str) -> str:
    """Without its currency, its unit in words, and its footnote marks."""
    bare = _WORDS.sub(" ", text).translate(_SIGNS).strip()
    return bare if _DRESSED(bare) else without_footnote_marks(bare)


def _settle(digits: str, marks: Marks, below_thousand: bool) -> str:
    readings = _readings(digits)
    if not readings:
        raise BadCell("is not a number")
    if marks.stated and marks.stated not in readings:
        raise BadCell("does not fit the decimal mark given with --decimal")
    if marks.stated or len(set(readings.values())) == 1:
        return readings[marks.stated or min(readings)]
    in_plain_csv = marks.evident == ""
    if "." in digits and (below_thousand or in_plain_csv):
        return readings["."]
    if marks.evident or (below_thousand and not in_plain_csv):
        return readings[marks.evident or ","]
    raise BadCell(
        f"could be {readings['.']} or {readings[',']}: say which with --decimal point or "
        "--decimal comma"
    )


def last_digit(number: Decimal) -> Decimal:
    """What one in its last printed place is worth."""
    return Decimal(1).scaleb(min(0, int(number.as_tuple().exponent)))


def shifted(value: Decimal, power: int) -> Decimal:
    """Times a power of ten, and exactly, which multiplying is not past 28 digits."""
    if not power:
        return value
    sign, digits, exponent = value.as_tuple()
    return Decimal(f"{Decimal((sign, digits, int(exponent) + power)):f}")
