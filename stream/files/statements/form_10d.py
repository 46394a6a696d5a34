"""The exhibits to a card trust's Form 10-D: knows the trust, finds the month, takes the figures."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from stream.events.refusal import quote
from stream.files.source import Draft, ReadContext, Unreadable
from stream.files.statements import answers, checks
from stream.files.statements.columns import MONTH_NAMES
from stream.files.statements.figures import Findings, Key, delinquency_row, labelled_rows
from stream.files.statements.layout import ANYTHING, SPREAD, Exhibit, Series, Trust, trusts
from stream.files.statements.lines import Line, documents, is_document_type, key_of
from stream.files.to_cells.html import Page
from stream.rules.months import month_name

_OPENING_LINES = 40
_LONGEST_TITLE = 120
_DATE = (
    rf"(?:(?P<name>{'|'.join(MONTH_NAMES)})\s*(?:[0-9]{{1,2}}\b)?\s*,?"
    r"|(?P<number>0?[1-9]|1[0-2])\s*/\s*[0-9]{1,2}\s*/)\s*(?P<year>[0-9]{4})\b"
)
_COVER = re.compile(r"(form )?10-D(/A)?|SEC EDGAR Submission.*|EDGAR Filing Doc.*", re.I).fullmatch
_SPREAD_AMOUNT = "excess_spread_amount"


class _Statement(NamedTuple):
    file: str
    trust: Trust
    exhibit: Exhibit
    lines: list[Line]
    month: int


def from_page(page: Page, context: ReadContext) -> list[Draft] | None:
    """None if the page is no part of a known trust's filing."""
    drafts: list[Draft] = []
    unread, known = [], False
    for lines in documents(page):
        opening = key_of(" ".join(line.text for line in lines[:_OPENING_LINES]))
        trust = next((t for t in trusts() if any(key_of(n) in opening for n in t.names)), None)
        is_cover = any(_COVER(line.text) for line in lines[:_OPENING_LINES])
        exhibits = _exhibits(trust, lines) if trust and not is_cover else []
        if trust and exhibits:
            sections: list[Findings] = []
            for exhibit in exhibits:
                drafts += _read_exhibit(page.name, trust, exhibit, lines, sections, context)
            _list_passed_over(sections, context)
        else:
            unread.append(lines[0])
        known |= bool(trust and (exhibits or is_cover or _is_exhibit(lines)))
    if not known:
        return None
    for line in unread:
        context.leave_out(
            f"{page.name}:{line.number}",
            f"skipped: {quote(line.text)} is not an exhibit with a trust's monthly figures",
        )
    return drafts


def _is_exhibit(lines: list[Line]) -> bool:
    return is_document_type(lines[0]) or any(line.key.startswith("exhibit") for line in lines[:3])


def _exhibits(trust: Trust, lines: list[Line]) -> list[Exhibit]:
    """An exhibit is known by its titles, or else by its period together with its first row."""
    short = (line.text for line in lines[:_OPENING_LINES] if len(line.text) <= _LONGEST_TITLE)
    titles = key_of(" ".join(short))

    def is_there(exhibit: Exhibit) -> bool:
        if all(key_of(title) in titles for title in exhibit.titles):
            return True
        section = exhibit.each_series or exhibit
        rows = (row for row, _ in labelled_rows(section, lines))
        return section.rows[0] in rows and _month(exhibit, lines) is not None

    return list(filter(is_there, trust.exhibits))


def _month(exhibit: Exhibit, lines: list[Line]) -> int | None:
    text = " ".join(line.text for line in lines)
    for words in exhibit.period:
        before = ".{0,40}?".join(r"\s*".join(part.split()) for part in words.split(ANYTHING))
        if match := re.search(rf"{before}\s*:?\s*{_DATE}", text, re.I | re.ASCII):
            name, number = match["name"], match["number"]
            of_year = MONTH_NAMES.index(name.casefold()) if name else int(number) - 1
            return int(match["year"]) * 12 + of_year
    return None


def _read_exhibit(
    file: str,
    trust: Trust,
    exhibit: Exhibit,
    lines: list[Line],
    sections: list[Findings],
    context: ReadContext,
) -> list[Draft]:
    """What it finds is added to `sections`, since one document may hold two exhibits."""
    where, what = f"{file}:{lines[0].number}", f"{trust.names[0]} ({exhibit.titles[0]})"
    month = _month(exhibit, lines)
    if month is None:
        return [
            _refusal(where, f"{what}: no date follows {exhibit.period[0]!r}, so it has no month")
        ]
    context.read(where, f"{what}, for {month_name(month)}")
    statement = _Statement(file=file, trust=trust, exhibit=exhibit, lines=lines, month=month)
    common, blocks = _split_by_series(exhibit.each_series, lines)
    if exhibit.each_series and not blocks:
        return [_refusal(where, f"{what}: it has no heading {exhibit.each_series.heading!r}")]
    offered = list(blocks or trust.series)
    chosen = [name for name in offered if _is_chosen(name, context.options.series)]
    if not chosen:
        asked = f"it has no series {quote(context.options.series)}"
        return [_refusal(where, f"{what}: {asked}; --series takes {', '.join(offered)}")]
    whole = Findings(exhibit, common, month, file, context)
    sections.append(whole)
    if exhibit.each_series:
        for name in blocks.keys() - chosen:
            unasked = f"series {name}, which --series does not name"
            context.leave_out(f"{file}:{blocks[name][0].number}", unasked, quietly=True)
        series = {
            name: Findings(exhibit.each_series, blocks[name], month, file, context)
            for name in chosen
        }
        sections += series.values()
        return list(_several_series(statement, whole, series, context))
    return list(_one_series(statement, whole, context))


def _split_by_series(
    series: Series | None, lines: list[Line]
) -> tuple[list[Line], dict[str, list[Line]]]:
    if not series:
        return lines, {}
    before, after = (re.escape(part.strip()) for part in series.heading.split(ANYTHING))
    heading = re.compile(rf"{before} ?([0-9]{{4}}) ?[-–—] ?(\w+) ?{after}\b.{{0,20}}", re.I)
    common: list[Line] = []
    blocks: dict[str, list[Line]] = {}
    current = common
    for line in lines:
        if match := heading.fullmatch(line.text):
            current = blocks.setdefault(f"{match[1]}-{match[2].upper()}", [])
        current.append(line)
    return common, blocks


def _is_chosen(name: str, asked: str | None) -> bool:
    return not asked or key_of(asked) in (key_of(name), key_of(f"Series {name}"))


def _one_series(statement: _Statement, found: Findings, context: ReadContext) -> Iterator[Draft]:
    deal_id = context.options.deal_id or statement.trust.deal_id
    _is_outstanding(statement.trust.series[0], found, context)
    yield from _settle(found, context, is_essential=True)
    yield from _events(found, deal_id, context)
    if not statement.trust.prints_a_spread and Key(_SPREAD_AMOUNT, found.month) in found.figures:
        yield from _trigger_in_dollars(found, deal_id, context)


def _several_series(
    statement: _Statement, whole: Findings, series: dict[str, Findings], context: ReadContext
) -> Iterator[Draft]:
    """Each series is a deal, and carries the figures of the pool that they share."""
    live = {name: found for name, found in series.items() if _is_outstanding(name, found, context)}
    if context.options.deal_id and len(live) > 1:
        raise Unreadable(
            f"{statement.file}: --deal-id names one deal, but the statement has the series "
            f"{', '.join(live)}: pick one with --series"
        )
    yield from _settle(whole, context, is_essential=False)
    for name, found in live.items():
        deal_id = context.options.deal_id or f"{statement.trust.deal_id}-{name}"
        yield from _settle(found, context, is_essential=True)
        yield from _events(found, deal_id, context)
        yield from _events(whole, deal_id, context)


def _is_outstanding(name: str, found: Findings, context: ReadContext) -> bool:
    idle = checks.drop_idle_months(found)
    if idle:
        context.leave_out(
            found.where(found.lines[0]),
            f"series {name} has nothing outstanding in {', '.join(map(month_name, sorted(idle)))}"
            ", so its zeros are not taken as figures",
            quietly=found.month not in idle,
        )
    return found.month not in idle


def _settle(found: Findings, context: ReadContext, is_essential: bool) -> Iterator[Draft]:
    """Checks the figures and accounts for them. What it yields are the refusals."""
    checks.check_reading(found, context)
    section, start = found.section, found.where(found.lines[0])
    rows = [*section.rows, *([delinquency_row(section.delinquency)] if section.delinquency else [])]
    for row in rows:
        if row not in found.rows_seen:
            absent = f"{row.name}: the statement has no row {row.label!r}"
            if is_essential and row is rows[0]:
                yield _refusal(start, absent)
            else:
                context.leave_out(start, absent, quietly=row.use == "check")
    for key, (row, line, number) in found.figures.items():
        name = f"the average of {key.name}" if key.is_average else key.name
        what = f"{name} of {month_name(key.month)} is {number}, from {row.label!r}"
        context.read(found.where(line), what)
        if row.meaning and key.month == found.month:
            context.assume(found.where(line), f"{name} {row.meaning}", quietly=True)
    for line, why in found.problems:
        yield _refusal(found.where(line), why)


def _list_passed_over(sections: list[Findings], context: ReadContext) -> None:
    """Once for each label, because most come again for every series or tranche."""
    taken, listed = {id(line) for found in sections for line in found.lines_taken()}, set()
    for found in sections:
        for line in found.lines:
            if line.has_figures and id(line) not in taken and line.key not in listed:
                listed.add(line.key)
                what = f"the row {quote(line.label or line.text)}, which no trigger needs"
                context.leave_out(found.where(line), what, quietly=True)


def _events(found: Findings, deal_id: str, context: ReadContext) -> Iterator[Draft]:
    for draft in answers.declarations(found, context):
        yield draft._replace(values=draft.values | {"deal_id": deal_id})
    for key, figure in found.figures.items():
        if figure.row.use != "figure":
            continue
        values: dict[str, object] = {"deal_id": deal_id, "month": month_name(key.month)}
        if key.name == SPREAD:
            values |= {"type": "excess_spread", SPREAD: figure.number}
            if average := found.figures.get(key._replace(is_average=True)):
                values["reported_average_pct"] = average.number
        else:
            values |= {"type": "measure", "name": key.name, "value": figure.number}
        yield Draft(found.where(figure.line), values, issued=month_name(found.month))


def _trigger_in_dollars(found: Findings, deal_id: str, context: ReadContext) -> Iterator[Draft]:
    """Zero is the one trigger that is the same in dollars as in per cent."""
    where = found.where(found.figures[Key(_SPREAD_AMOUNT, found.month)].line)
    opening = "the trust prints its spread in dollars only"
    if context.options.trigger_pct != 0:
        context.leave_out(where, f"{opening}, so there is no {SPREAD}; see {_SPREAD_AMOUNT}")
        return
    context.assume(where, f"{opening}, so --trigger-pct 0 tests the average of {_SPREAD_AMOUNT}")
    trigger: dict[str, object] = {
        "type": "trigger",
        "deal_id": deal_id,
        "trigger_id": _SPREAD_AMOUNT,
        "measure": _SPREAD_AMOUNT,
        "direction": "below",
        "threshold": 0,
        "months": 3,
        "inclusive": True,
    }
    yield Draft(where, trigger, issued=month_name(found.month))


def _refusal(where: str, why: str) -> Draft:
    return Draft(where, {}, problem=why)
