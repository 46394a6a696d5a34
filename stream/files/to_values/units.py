"""The units that a title, a heading or a number format states."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache, reduce
from typing import Literal, NamedTuple, TypeAlias

from stream.files.to_cells.grid import Cell, Number

Rate: TypeAlias = Literal["percent", "basis points", "per mille", "fractions"]
POWERS: dict[Rate, int] = {"percent": 0, "basis points": -2, "per mille": -1, "fractions": 2}
SCALES = {"units": 0, "thousands": 3, "millions": 6, "billions": 9}


class Unit(NamedTuple):
    """A title may state both: amounts in thousands, and rates in basis points."""

    rate: Rate | None = None
    money: bool = False
    scale: int | None = None  # of amounts, as a power of ten

    def over(self, other: "Unit") -> "Unit":
        scale = other.scale if self.scale is None else self.scale
        return Unit(self.rate or other.rate, self.money or other.money, scale)


NO_UNIT, PERCENT, MONEY = Unit(), Unit(rate="percent"), Unit(money=True)
NAMED = {
    "percent": PERCENT,
    "basis-points": Unit(rate="basis points"),
    "fractions": Unit(rate="fractions"),
} | {name: Unit(money=True, scale=scale) for name, scale in SCALES.items()}

_THOUSANDS = NAMED["thousands"]
_CURRENCIES = "usd|eur|gbp|chf|jpy|cad|aud|nzd|sek|nok|dkk|pln|czk|huf|cny|hkd|sgd|krw|zar"
_SPELLINGS = {
    PERCENT: "% pct percent percentage",
    NAMED["basis-points"]: "bp bps",
    Unit(rate="per mille"): "permille promille",
    NAMED["fractions"]: "fraction fractions decimals",
    MONEY: "$ € £ ¥ dollar dollars euro euros pounds sterling " + _CURRENCIES.replace("|", " "),
    _THOUSANDS: "thousand thousands 000 000s k tsd tausend milliers miles migliaia duizenden",
    NAMED["millions"]: "million millions m mm mn mio mln mil millionen millones milioni miljoenen",
    NAMED["billions"]: "billion billions b bn bln mrd milliarden milliards",
    Unit(money=True, scale=2): "hundreds",
    Unit(money=True, scale=5): "lakh lakhs",
    Unit(money=True, scale=7): "crore crores",
    Unit(money=True, scale=12): "trillion trillions trn",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_ORDINARY_WORDS = (MONEY, PERCENT, NAMED["fractions"])
_WORDS_IN_A_CAPTION = 6
_INITIALS = ("k", "m", "b", "mm", "mil", "miles")  # as likely to be a class or a name
_REWRITES = [
    (re.compile(pattern), words)
    for pattern, words in (
        (r"basis[\s_-]*(points?|punkten?)|points de base|\bb\.p\.", "bps"),
        (r"hundredths of (a|one) per ?cent", "bps"),
        (r"per[ -]mille?\b|‰", " permille "),
        (r"(\(|\bin |\bas an? )decimal( form)?(?=\)|\.?$)", r"\1(fractions"),
        (r"per cent|percentage points", "percent"),
        (r"\bu\.?s\.? ?(?=\$|dollar)", ""),
        (rf"\b[kt]({_CURRENCIES}|€)(?![a-z])", r"in \1 thousands"),
        (rf"\bm({_CURRENCIES}|€)(?![a-z])", r"in \1 millions"),
        (rf"\b({_CURRENCIES})(k|mm?|mn|bn)\b", r"\1 \2"),
        (rf"\b(in|scale:?) (({_CURRENCIES}|[$€£¥]) ?)?1[,.' ]?000\b(?![,.' ]?0)", r"in \2 000"),
        (r"(?<![0-9])['’]?000[,.' ]000(['’]?s)?", " millions"),
        (r"\bx ?1[,. ]?000(?![,. ]?0)|\bin 1[,. ]?000s?(?![,. ]?0)|(?<![0-9,.])000['’]s", " 000"),
    )
]
_TOKENS = re.compile(r"[0-9]+(?:[.,'’-][0-9]+)*[a-z]*|[^\W\d_]+|[%$€£¥]")
_CURRENCY_SIGN = re.compile(rf"[$€£¥]|{_CURRENCIES.upper()}").search
_SETS_APART = re.compile(r"[,:;|–—]| - ").search
_QUANTITY = re.compile(r"(?!000s?$|(19|20)\d\d(-\w+)*$)[0-9]").match


class _Word(NamedTuple):
    text: str
    unit: Unit | None
    announced: bool  # in brackets, or after "in"


def _is_letter(text: str, token: re.Match[str], after: str) -> bool:
    """It marks a footnote or an item, as in "(b) Pool", or begins a name, as in "(M&S Bank)"."""
    if after in _UNITS or after == "of" or text == f"({token[0]})":
        return False
    is_first = not text[: token.start()].strip("([ ")
    return token[0] == "b" or (bool(after) and (is_first or text[token.end()] in "&-"))


def _words(text: str) -> Iterator[_Word]:
    text = text[:2000].casefold()
    for pattern, words in _REWRITES:
        text = pattern.sub(words, text)
    tokens = list(_TOKENS.finditer(text))
    before = _Word("", None, announced=False)
    for index, token in enumerate(tokens):
        gap = text[tokens[index - 1].end() if index else 0 : token.start()]
        after = tokens[index + 1][0] if index + 1 < len(tokens) else ""
        unit = _UNITS.get(token[0])
        announced = before.text in ("in", "en", "as") or not set(gap).isdisjoint("([_")
        announced = announced or bool(before.unit and before.announced)
        if token[0] in _INITIALS:
            announced = announced and not _is_letter(text, token, after)
        elif not after and unit not in _ORDINARY_WORDS:
            announced = announced or bool(_SETS_APART(gap))
        # "45 bps" and "$500 million" are figures in a sentence, and state no unit.
        follows_figure = _QUANTITY(before.text) and not gap.strip()
        counted = follows_figure or (unit == MONEY and _QUANTITY(after))
        if counted or (token[0] in _INITIALS and not announced and before.unit != MONEY):
            unit = None
        before = _Word(token[0], unit, announced)
        yield before


@lru_cache(maxsize=4096)
def split(text: str) -> tuple[tuple[str, ...], Unit]:
    """A label's own words, and its unit."""
    words, unit = [], NO_UNIT
    for word in _words(text):
        if word.unit:
            unit = word.unit.over(unit)
        elif word.text not in ("in", "en", "as"):
            words.append(word.text)
    return tuple(words), unit


def combined(found: Iterable[Unit]) -> Unit:
    return reduce(Unit.over, sorted(found, key=str), NO_UNIT)


def of_format(words: str) -> Unit | None:
    """None if a number format prints anything but a unit."""
    rest, unit = split(f"({words})")
    return None if rest else unit


@lru_cache(maxsize=4096)
def stated(text: str) -> frozenset[Unit]:
    """The units in a title or a name. Euro Cards states none, nor does "up a few basis points"."""
    words = list(_words(text))
    has_currency = any(word.unit == MONEY for word in words)
    is_caption, found = len(words) <= _WORDS_IN_A_CAPTION, set()
    for _, unit, announced in words:
        is_telling = is_caption and unit not in _ORDINARY_WORDS
        if unit and (announced or is_telling or (unit.scale and has_currency)):
            found.add(unit)
    return frozenset(found)


def in_cells(cells: Iterable[Cell]) -> Unit:
    """Money or per cent, if that is the only sign that a row's or a column's figures carry."""
    signs = set()
    for cell in set(cells):
        text = f"{cell.words}{'%' * cell.percent}" if isinstance(cell, Number) else str(cell)
        if "%" in text or "bp" in text:
            signs.add(PERCENT)
        elif _CURRENCY_SIGN(text):
            signs.add(MONEY)
    return signs.pop() if len(signs) == 1 else NO_UNIT
