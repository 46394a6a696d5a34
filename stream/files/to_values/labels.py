"""What a heading or a row's label means, however it is spelt. The spellings are in labels.toml."""

import difflib
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache, lru_cache
from typing import Literal, NamedTuple

from stream.files.to_cells.grid import Cell, without_footnote_marks
from stream.files.to_values import columns, units, verdicts
from stream.files.to_values.columns import AVERAGE, SPREAD, spellings
from stream.files.to_values.units import NO_UNIT, Unit


class Label(NamedTuple):
    """`name` is a field, a measure or a deal; or why the label is left out."""

    role: Literal["field", "measure", "deal", "left out"]
    name: str
    unit: Unit = NO_UNIT
    exact: bool = False  # the field's own name, or a label whose unit the user has given
    negated: bool = False
    deal: str = ""  # a series that the label names too

    @property
    def field(self) -> str:
        return self.name if self.role == "field" else ""

    @property
    def is_monthly(self) -> bool:
        return self.role == "measure" or self.field in (*columns.SPREAD_FIGURES, "occurred")

    @property
    def is_figure(self) -> bool:
        """It may label a row whose columns are months."""
        return self.is_monthly or self.field in columns.pool_figures()


IGNORED = Label("left out", "ignored, as asked")
FORECAST = Label("left out", "not an actual figure")
HOW_TO_SETTLE = "describe a figure or a deal with --mapping, or dismiss it with --ignore-column"
SERIES_ID = re.compile(r"\b(?:series\s+)?((?:19|20)[0-9]{2}-[A-Z0-9]{1,4})\b", re.IGNORECASE)
_PASS_THROUGH = re.compile(r"x[_ -]", re.IGNORECASE).match
_NUMBERING = r"\(?([a-z]|[ivx]{1,4}|[0-9]{1,2})[.)]"
is_numbering = re.compile(rf"({_NUMBERING}\s*)+|[0-9]{{1,2}}", re.IGNORECASE).fullmatch
is_own_name = re.compile(r"[a-z][a-z0-9_]*").fullmatch
_DRESSING = re.compile(
    r"^\([a-z]\)(\s*[-+−–—]\s*\([a-z]\))+\s*=\s*"  # (a) - (b) =
    rf"|^({_NUMBERING}\s*)*((less|plus|minus|add|equals)\b:?)?"  # (c) Less:
    r"|[=(\[ ]+\(?[a-z]\)?(\s*[-+−–/*]\s*\(?[a-z]\)?)+[)\]]*$",  # ((a) - (b))
    re.IGNORECASE,
)
_NAME_OF_DEAL = re.compile(
    r"(.* )?(?i:series|deal) ([A-Z]{1,4}|\S*[0-9]\S*)( .*)?"
    r"|.*\w(?<! in)(?<! of)(?<! per)(?<! the) (?i:trust|issuer|b\.?v|dac|fct|llc|ltd|plc)\b.{0,12}"
).fullmatch
_RANGE_OR_COUNT = re.compile(r"[<>#]|(?i:no\.? of )|[0-9]{1,3} ?(\+|([-–]|to) ?[0-9]{1,3}\b)").match
_WORDS_IN_A_LABEL = 6
_SAME_WORDS = {"three": "3", "3m": "3 month", "3mo": "3 month", "one": "1", "1m": "1 month"}
_SAME_WORDS |= {"avg": "average", "ave": "average", "mo": "month", "mth": "month"}


def squeeze(text: str) -> str:
    """Without case, spaces and punctuation. Units stay."""
    return re.sub(r"[^\w$€£¥‰]|_", "", text.casefold().replace("%", "pct"))


def _stems(words: Iterable[str]) -> list[str]:
    plain = " ".join(_SAME_WORDS.get(word, word) for word in words if word != "s")
    return re.sub(r"(?<=ss)es\b|(?<=[a-z][^s ])s\b", "", plain).split()


@cache
def _word_list(name: str) -> frozenset[str]:
    return frozenset(_stems(spellings()["words"][name]))


def _gist(words: Iterable[str]) -> frozenset[str]:
    stems = re.sub(r"\b1 month\b", "", " ".join(_stems(words))).split()
    return frozenset(stems) - _word_list("neutral")


@cache
def _spellings() -> list[tuple[str, Label]]:
    """Later ones win."""
    found = [(name.removesuffix("_pct"), Label("field", name)) for name in columns.by_name()]
    for role, table in (("field", "fields"), ("measure", "measures"), ("left out", "left_out")):
        for name, known in spellings()[table].items():
            found += [(spelling, Label(role, name)) for spelling in known]  # type: ignore[arg-type]
    return found


@cache
def own_names() -> dict[str, Label]:
    fields = {name: Label("field", name, exact=True) for name in columns.by_name()}
    return fields | {name: Label("measure", name, exact=True) for name in spellings()["measures"]}


@cache
def _by_spelling() -> dict[str, Label]:
    return {squeeze(spelling): label for spelling, label in _spellings()}


@cache
def _by_gist() -> dict[frozenset[str], Label]:
    figures = ((units.split(text), label) for text, label in _spellings() if label.is_figure)
    return {_gist(words): label for (words, unit), label in figures if unit == NO_UNIT}


def in_unit(label: Label, unit: Unit) -> Label:
    """The excess spread in dollars is another figure than the excess spread."""
    label = label._replace(unit=label.unit.over(unit))
    amounts: dict[str, str] = spellings()["amounts"]
    if label.role not in ("field", "measure") or label.name in columns.OPEN_UNIT:
        return label
    if label.name.endswith("_pct") and label.unit.money and not label.unit.rate:
        if label.name in amounts:
            return label._replace(role="measure", name=amounts[label.name])
        if label.is_monthly:
            return Label("left out", f"an amount, and {label.name} is a percentage")
    for percentage, amount in amounts.items():
        if label.name == amount and label.unit.rate and not label.unit.money:
            return label._replace(role=own_names()[percentage].role, name=percentage)
    return label


def beside(label: Label, fields: Collection[str]) -> Label:
    """Beside a pool's balances, Risk Weight is the pool's. `fields` are those of the table."""
    for neighbour, meanings in spellings()["beside"].items():
        meant = None if label.exact or "type" in fields else meanings.get(label.field)
        if meant and neighbour in fields and meant not in fields:
            return label._replace(name=meant)
    return label


def within(outer: Label, inner: Label) -> Label:
    """A label under another, or a row's label under a column's."""
    names = {outer.name, inner.name}
    if "left out" in (outer.role, inner.role):
        return outer if outer.role == "left out" else inner
    if AVERAGE in names and outer.is_figure and inner.is_figure:
        if other := names - {AVERAGE, SPREAD}:
            return Label("left out", f"an average of {other.pop()}")
        return inner._replace(name=AVERAGE, unit=inner.unit.over(outer.unit))
    return outer if inner.field == "value" else inner


class Vocabulary:
    """The built-in labels, under those that the user has given."""

    def __init__(self, own: Mapping[str, Label]) -> None:
        self._own = {squeeze(text): label for text, label in own.items()}
        self._deals = {label.name for label in own.values() if label.role == "deal"}
        self._label = lru_cache(maxsize=65_536)(self._look_up)

    def label(self, cell: Cell) -> Label | None:
        return self._label(cell) if isinstance(cell, str) and 0 < len(cell) <= 200 else None

    def field(self, cell: Cell) -> str:
        label = self.label(cell)
        return label.field if label else ""

    def is_deal(self, text: str) -> bool:
        """The user has said so."""
        return self.deal_id(text) in self._deals

    def deal_id(self, text: str) -> str:
        label = self._own.get(squeeze(text)) if self._own else None
        return label.name if label and label.role == "deal" else text

    def measure_name(self, text: str) -> str:
        """Payment Rate is payment_rate_pct. A name that is written as one stays as it is."""
        label = self.label(text)
        if label and (label.field == SPREAD or (label.is_monthly and not is_own_name(text))):
            return label.name
        return text

    def _look_up(self, text: str) -> Label | None:
        if label := self._own.get(squeeze(text)):
            return label
        if _PASS_THROUGH(text):
            return Label("field", "x_" + re.sub(r"[\s-]+", "_", text[2:].lower()))
        if label := own_names().get(text.lower()) or _by_spelling().get(squeeze(text)):
            return label
        if not re.search(r"[^\W\d]{2}", text):
            return None
        bare = _DRESSING.sub("", text.rstrip(": "))
        if verdicts.asks_about_amortisation(bare):
            return Label("field", "occurred")
        if label := self._by_words(bare) or self._by_words(without_footnote_marks(bare)):
            return label
        if (series := SERIES_ID.search(text)) and (label := self.label(SERIES_ID.sub("", text))):
            return label._replace(deal=series[1]) if label.is_figure else None
        return None

    def _by_words(self, text: str) -> Label | None:
        words, unit = units.split(text)
        label = self._own.get(squeeze(text)) or self._of_words(words)
        if not label and "amount" in words:
            label = self._of_words([word for word in words if word != "amount"])
            unit = unit.over(units.MONEY)
        if not label:
            return None
        label = in_unit(label, unit)
        is_rate = label.name.endswith("_pct") or label.name in columns.OPEN_UNIT
        if label.role != "left out" and unit.rate and not is_rate:
            return None
        return None if label.field.endswith("_id") and unit != NO_UNIT else label

    def _of_words(self, words: Sequence[str]) -> Label | None:
        spelt = squeeze("".join(words))
        return self._own.get(spelt) or _by_spelling().get(spelt) or _by_gist().get(_gist(words))

    def is_caption(self, text: str) -> bool:
        """It says what a table is about, and so is no label of the dates beside it."""
        words = _gist(units.split(text)[0]) - _word_list("caption")
        is_about_a_figure = self.mentioned(text) and not has_word(text, "date")
        may_be_the_spread = is_about_a_figure and words.isdisjoint(_word_list("not_the_spread"))
        return not words or names_a_deal(text) or bool(may_be_the_spread)

    def mentioned(self, title: str) -> list[Label]:
        """The figures that a title speaks of: Payment rate by series."""
        words = re.findall(r"[\w'’+]+", re.sub(r"(?i)\w+ date\b", "", title[:500]))[:40]
        found = []
        while words:
            for length in range(min(len(words), _WORDS_IN_A_LABEL + 1), 0, -1):
                label = self.label(" ".join(words[:length]))
                if label and label.is_figure:
                    found.append(label._replace(unit=NO_UNIT, deal=""))
                    break
            del words[:length]
        return found


def has_word(text: str, kind: str) -> bool:
    """Whether it has a word from that list in labels.toml."""
    words = re.findall(r"[^\W\d_]+", text.casefold().replace("%", " pct"))
    return not _word_list(kind).isdisjoint(_stems(words))


def names_a_figure(text: str) -> bool:
    """Payment Speed does, and so does 30-59. Credit Card Receivables Trust does not."""
    is_worded = has_word(text, "figure") or has_word(text, "date")
    return bool(_RANGE_OR_COUNT(text)) or (is_worded and not names_a_deal(text))


@lru_cache(maxsize=65_536)
def names_a_deal(text: str) -> bool:
    """The text itself says that it is a deal: Series A, 2001-1, Gold Trust. Not so n_series."""
    name = SERIES_ID.sub("", text).strip(" .")
    last_word = name.rpartition(" ")[2]
    if has_word(last_word, "figure") or has_word(name, "date"):
        return False
    return bool(SERIES_ID.search(text) or _NAME_OF_DEAL(text))


def is_urgent(text: str, has_spread: bool = True) -> bool:
    """An unknown label that may be the spread, or word of an event, cannot just be left out."""
    if verdicts.says_event_occurred(text):
        return True
    words = set(_stems(re.findall(r"[^\W\d_]+", text.casefold())))
    is_spread = {"excess", "spread"} <= words or "xs" in words
    is_like_it = is_spread or ("spread" in words and not has_spread)
    is_label = len(words) <= _WORDS_IN_A_LABEL and not units.split(text)[1].money
    return is_like_it and is_label and words.isdisjoint(_word_list("not_the_spread"))


def part_in_tests(heading: Cell) -> str:
    """What the heading's column is in a table of tests, if anything."""
    is_text = isinstance(heading, str) and 0 < len(heading) <= 60
    return _parts_in_tests().get("".join(units.split(heading)[0]), "") if is_text else ""


@cache
def _parts_in_tests() -> dict[str, str]:
    return {squeeze(text): part for part, texts in spellings()["tests"].items() for text in texts}


def is_bare_average(text: str) -> bool:
    return _gist(units.split(_DRESSING.sub("", text))[0]) == {"3", "month", "average"}


def is_average_of_spread(text: str) -> bool:
    """Excess spread (12-month rolling average) is, and so is an average that names no figure."""
    words = " ".join(_stems(units.split(SERIES_ID.sub("", text))[0]))
    rest, windows = re.subn(r"\b([2-9]|1[0-9]|six|twelve) month (\w+ )?average\b", "", words)
    label = _by_gist().get(figure := _gist(rest.split()))
    return bool(windows) and (label.field == SPREAD if label else not figure)


def misspelt_field(text: str) -> str | None:
    if len(text) <= 4 or SERIES_ID.search(text) or text[-1:].isdigit():
        return None
    spelt = {squeeze(name.removesuffix("_pct")): name for name in columns.by_name()}
    close = difflib.get_close_matches(squeeze(text[:100]).removesuffix("pct"), spelt, 1, 0.87)
    return spelt[close[0]] if close else None
