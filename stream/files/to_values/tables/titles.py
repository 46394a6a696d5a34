"""What the text around a table says of it: its units, its month, its deal and its figure."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from stream.events.refusal import quote
from stream.files.source import ReadContext
from stream.files.to_cells.grid import GridRow, shown
from stream.files.to_values import labels, units
from stream.files.to_values.columns import SPREAD
from stream.files.to_values.dates import period_in
from stream.files.to_values.labels import Label, Vocabulary
from stream.files.to_values.units import NO_UNIT, PERCENT, Unit

_FOR_ALL_TABLES = re.compile(r"\b(all|unless|except|throughout)\b", re.IGNORECASE).search
_NET_YIELD = re.compile(r"yield.*\b(net of|after) ([\w-]+ ){0,2}(loss|default|charge|write)", re.I)
_NOT_ANNUAL = re.compile(r"spread.*\b(not |non-?|un)annuali[sz]ed", re.IGNORECASE)
_PRINTS_FIGURE = re.compile(r"[0-9]([.,][0-9]| ?%| ?bp|\+|(-[0-9]+)? days)|: [0-9]{1,3}$").search
_ENDS_IN_A_FIGURE = re.compile(r"\):?( -?(?!(19|20)\d\d$)\d+([.,]\d+)?%?)+$").search
_WORDS_BESIDE_A_SERIES = 4
_TRUST = re.compile(r"([A-Z][\w&'’-]* ){1,7}(Trust|plc|PLC)\b( [IVX]+\b)?").match


class Title(NamedTuple):
    where: str
    text: str
    is_sheet_name: bool = False
    is_row: bool = False  # of so many cells that it may have been meant as data

    @classmethod
    def of(cls, grid_name: str, row: GridRow, vocabulary: Vocabulary) -> "Title":
        first, *rest = row.filled()
        text = row.text()
        if len(rest) == 1 and vocabulary.field(first) == "deal_id":
            text = f"{shown(first).rstrip(':')}: {shown(rest[0])}"
        return cls(f"{grid_name}:{row.line}", text, is_row=len(rest) > 1)

    def __str__(self) -> str:
        return f"{quote(self.text)} at {self.where}"


class StatedUnit(NamedTuple):
    """What titles say of rates, or of amounts. With a `doubt`, the user has to say."""

    unit: Unit = NO_UNIT
    title: Title | None = None
    doubt: str = ""


class TitleFacts(NamedTuple):
    """What a table's titles, and those before them in the file, have said."""

    titles: tuple[Title, ...] = ()  # this table's own
    rates: StatedUnit = StatedUnit()
    amounts: StatedUnit = StatedUnit()
    month: str = ""  # as it is written
    deal: str = ""
    other_deal: str = ""  # a second that this table's titles name
    trust: str = ""  # a name that only looks like a deal's
    speaks_of_net_yield: bool = False
    not_annual: Title | None = None  # says so of the spread
    averaged: Title | None = None  # says that this table's spreads are averages

    def inherited(self) -> "TitleFacts":
        """A unit above one table may or may not be meant for the next."""
        return self._replace(rates=_further_on(self.rates), amounts=_further_on(self.amounts))


def _further_on(stated: StatedUnit) -> StatedUnit:
    if stated.unit == PERCENT or not (stated.unit.rate or stated.unit.scale):
        return StatedUnit()
    if stated.doubt or not stated.title or _FOR_ALL_TABLES(stated.title.text):
        return stated
    return stated._replace(doubt=f"may or may not fall under {stated.title}")


def read_titles(
    titles: Sequence[Title], known: TitleFacts, vocabulary: Vocabulary, context: ReadContext
) -> TitleFacts:
    """Adds what these titles say to what is known, and accounts for each."""
    rates: dict[Unit, Title] = {}
    amounts: dict[Unit, Title] = {}
    for title in titles:
        stated = sorted(units.stated(title.text), key=str)
        for unit in stated:
            (rates if unit.rate else amounts).setdefault(unit, title)
        known, facts = _with_facts(known, title, vocabulary)
        said = [unit.rate or describe_scale(unit.scale) for unit in stated] + facts
        if said:
            context.read(title.where, f"{quote(title.text)} states {', '.join(said)}")
        elif title.is_row:
            context.leave_out(title.where, "skipped, because it is above the header")
        elif not title.is_sheet_name:
            context.leave_out(title.where, f"the text {quote(title.text)}", quietly=True)
    scaled = {unit: title for unit, title in amounts.items() if unit.scale}
    deals = {named_deal(title.text, vocabulary) for title in titles if not title.is_sheet_name}
    return known._replace(
        titles=tuple(titles),
        other_deal=min(deals - {"", known.deal}, default=""),
        rates=_one_of(rates) or known.rates,
        amounts=_one_of(scaled or amounts) or known.amounts,
    )


def _with_facts(
    known: TitleFacts, title: Title, vocabulary: Vocabulary
) -> tuple[TitleFacts, list[str]]:
    said = []
    if period := period_in(title.text):
        known = known._replace(month=period)
        said.append(f"the month, {period}")
    if deal := named_deal(title.text, vocabulary):
        known = known._replace(deal=deal)
        said.append(f"the series {deal}")
    elif not known.trust and (trust := _TRUST(title.text)):
        known = known._replace(trust=trust[0])
    if _NET_YIELD.search(title.text[:2000]):
        known = known._replace(speaks_of_net_yield=True)
        said.append("that a yield is net of losses")
    if _NOT_ANNUAL.search(title.text[:2000]):
        known = known._replace(not_annual=title)
    return known, said


def describe_scale(scale: int | None) -> str:
    if scale is None:
        return "a currency"
    return next((name for name in units.SCALES if units.SCALES[name] == scale), f"{10**scale:,}s")


def _one_of(stated: dict[Unit, Title]) -> StatedUnit | None:
    if not stated:
        return None
    unit = next((unit for unit in stated if unit != PERCENT), PERCENT)
    places = " and ".join(map(str, dict.fromkeys(stated.values())))
    doubt = f"could be in either unit of {places}" if len(stated) > 1 else ""
    if unit.scale and "nearest" in stated[unit].text.lower():
        doubt = f"could be scaled or only rounded, by {places}"
    if unit != PERCENT and _ENDS_IN_A_FIGURE(stated[unit].text):
        doubt = f"may or may not be in the unit of {places}"
    return StatedUnit(unit, stated[unit], doubt)


def named_deal(text: str, vocabulary: Vocabulary) -> str:
    """The deal in "Deal: X" or in "Series 2018-1 report"."""
    if (label := vocabulary.label(text)) and label.role == "deal":
        return label.name
    key, colon, value = text.partition(":")
    if colon and vocabulary.field(key.strip()) == "deal_id":
        return value.strip()
    series = {found[1] for found in labels.SERIES_ID.finditer(text)}
    return series.pop() if len(series) == 1 and "series" in text.lower() else ""


def deal_of_caption(text: str, vocabulary: Vocabulary) -> str:
    """Among rows, a sentence that mentions a series does not begin that series' figures."""
    rest = labels.SERIES_ID.sub("", text)
    if rest != text and (len(rest.split()) > _WORDS_BESIDE_A_SERIES or re.search("[0-9]", rest)):
        return ""
    return named_deal(text, vocabulary) or (text if labels.names_a_deal(text) else "")


def subject(titles: Sequence[Title], vocabulary: Vocabulary) -> Label | Title | None:
    """The figure of a table whose headings are only deals and months.

    A title comes back if it names a figure that is unknown, or another than the other titles do.
    """
    found: Label | None = None
    for title in reversed(titles):
        mentioned = {label.name: label for label in vocabulary.mentioned(title.text)}
        if not mentioned or (found and title.is_sheet_name):
            continue
        own = mentioned.get(SPREAD) or mentioned.popitem()[1]
        is_unclear = own.name != SPREAD and (mentioned or _PRINTS_FIGURE(title.text))
        if is_unclear or (found and found.name != own.name):
            return title
        found = own
    return found or next((title for title in titles if names_only_a_figure(title.text)), None)


def of_averages(titles: Sequence[Title]) -> Title | None:
    """The title that calls a table's spreads averages. One that prints an average does not."""
    for title in titles:
        phrases = re.split(r"\s(?:by|for|[-–—])\s|:", title.text)
        if not _PRINTS_FIGURE(title.text) and any(map(labels.is_average_of_spread, phrases)):
            return title
    return None


def names_only_a_figure(text: str) -> bool:
    """Recovery rate by series does. Report date 2018-03-31 does not."""
    opening = re.split(r"\s(?:by|per|for|of)\s|[,(:]", text)[0].strip()
    last = opening.rpartition(" ")[2]
    is_period = last.lower().rstrip("s") in ("date", "month", "day", "value", "number")
    return len(opening) < 60 and not is_period and labels.names_a_figure(last)
