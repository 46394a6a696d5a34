"""Knows a report by its layout, finds its month, and makes events of what is found in it."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

from stream.events.deal import LISTED_TRUST, SPREAD_PARTS
from stream.events.refusal import quote
from stream.files.source import Draft, ReadContext, Unreadable
from stream.files.statements import answers, checks
from stream.files.statements.figures import Excerpt, FigureKey, find_figures, labelled_rows
from stream.files.statements.layout import ANYTHING, Exhibit, ReportLayout, built_in
from stream.files.statements.lines import PrintedLine, documents, is_document_type, key_of
from stream.files.to_cells.grid import BadCell, PageRow
from stream.files.to_values import dates
from stream.files.to_values.columns import AVERAGE, PARTS, SPREAD
from stream.rules.months import month_name, month_number

_OPENING_LINES, _LONGEST_TITLE = 40, 120
_COVER = re.compile(r"(form )?10-D(/A)?|SEC EDGAR Submission.*|EDGAR Filing Doc.*", re.I).fullmatch
_SPREAD_AMOUNT = "excess_spread_amount"


def from_page(
    page: list[PageRow], file: str, added: Sequence[ReportLayout], context: ReadContext
) -> list[Draft] | None:
    """None if no layout knows the page. The first that does counts, and the user's come first."""
    layouts = [*added, *built_in()]
    drafts: list[Draft] = []
    unread, is_known = [], False
    for lines in documents(page):
        opening = [line.text for line in lines[:_OPENING_LINES]]
        words, is_cover = key_of(" ".join(opening)), any(map(_COVER, opening))
        named = [one for one in layouts if any(key_of(name) in words for name in one.names)]
        present = [(one, e) for one in named for e in one.exhibits if _is_there(e, lines)]
        excerpts: list[Excerpt] = []
        if is_cover or not present:
            unread.append(lines[0])
        for layout, exhibit in present:
            if layout is present[0][0] and not is_cover:
                drafts += _read_exhibit(file, layout, exhibit, lines, excerpts, context)
        _list_passed_over(excerpts)
        says_exhibit = any(text.lower().startswith("exhibit") for text in opening[:3])
        if named and (present or is_cover or says_exhibit or is_document_type(opening[0])):
            is_known = True
    if not is_known:
        return None
    for line in unread:
        what = f"skipped: {quote(line.text)} is not an exhibit with a trust's monthly figures"
        context.leave_out(f"{file}:{line.number}", what)
    return drafts


def _is_there(exhibit: Exhibit, lines: list[PrintedLine]) -> bool:
    """An exhibit is known by its titles, or else by its period together with its first row."""
    short = (line.text for line in lines[:_OPENING_LINES] if len(line.text) <= _LONGEST_TITLE)
    titles, passage = key_of(" ".join(short)), exhibit.each_series or exhibit
    if all(key_of(title) in titles for title in exhibit.titles):
        return True
    has_first_row = any(row is passage.rows[0] for row, _ in labelled_rows(passage, lines))
    return has_first_row and bool(_date_of(exhibit, lines))


def _date_of(exhibit: Exhibit, lines: list[PrintedLine]) -> str:
    """As it is written. Of a span of dates, it is the last."""
    text = re.sub(r" ?, ?", ", ", re.sub(" ?/ ?", "/", " ".join(line.text for line in lines)))
    for words in exhibit.period:
        parts = (r"\s*".join(map(re.escape, part.split())) for part in words.split(ANYTHING))
        pattern = rf"{'.{0,40}?'.join(parts)}\s*:?\s*{dates.RANGE}({dates.DATE})(?![0-9])"
        found = (match[1] for match in re.finditer(pattern, text, re.IGNORECASE))
        if written := next(filter(dates.is_month_heading, found), ""):
            return written
    return ""


def _read_exhibit(
    file: str,
    layout: ReportLayout,
    exhibit: Exhibit,
    lines: list[PrintedLine],
    excerpts: list[Excerpt],
    context: ReadContext,
) -> list[Draft]:
    """What it finds is added to `excerpts`, since one document may hold two exhibits."""
    where, what = f"{file}:{lines[0].number}", f"{layout.names[0]} ({exhibit.titles[0]})"
    options, written = context.options, _date_of(exhibit, lines)
    try:
        month = month_number(dates.read_month(written, layout.date_order or options.date_order))
    except BadCell as error:
        why = f"{quote(written)} {error}" if written else f"no date follows {exhibit.period[0]!r}"
        return [Draft(where, {}, f"{what}: {why}, so it has no month")]
    context.read(where, f"{what}, for {month_name(month)}")
    common, blocks = _split_by_series(exhibit, lines)
    if exhibit.each_series and not blocks:
        return [Draft(where, {}, f"{what}: it has no heading {exhibit.each_series.heading!r}")]
    offered, asked = list(blocks or layout.series or [layout.deal_id]), key_of(options.series or "")
    chosen = [name for name in offered if asked in ("", key_of(name), key_of(f"Series {name}"))]
    if not chosen:
        why = f"it has no series {quote(options.series)}; --series takes {', '.join(offered)}"
        return [Draft(where, {}, f"{what}: {why}")]
    decimal = layout.decimal or options.decimal or "point"
    excerpt_of = partial(Excerpt, month=month, decimal=decimal, file=file, context=context)
    whole = excerpt_of(exhibit, common or lines[:1])
    find_figures(whole, needs_first_row=not blocks)
    excerpts.append(whole)
    if not exhibit.each_series:
        deal_id = options.deal_id or layout.deal_id
        if not _is_outstanding(chosen[0], whole) and not whole.figures:
            return whole.refusals
        return _with_deal([*_drafts(whole), *_trigger_in_dollars(whole, layout)], deal_id, month)
    series = {name: excerpt_of(exhibit.each_series, blocks[name]) for name in chosen}
    excerpts += series.values()
    if others := sorted(blocks.keys() - chosen):
        context.leave_out(where, f"other series: {', '.join(others)}", quietly=True)
    return _several_series(layout.deal_id, whole, series)


def _split_by_series(
    exhibit: Exhibit, lines: list[PrintedLine]
) -> tuple[list[PrintedLine], dict[str, list[PrintedLine]]]:
    if not exhibit.each_series:
        return lines, {}
    before, after = (re.escape(p.strip()) for p in exhibit.each_series.heading.split(ANYTHING))
    name = r"[0-9]{4} ?[-–—] ?\w+|(?-i:[A-Z]{1,2})"
    heading = re.compile(rf"{before} ?\b({name})\b ?{after}\b.{{0,20}}", re.IGNORECASE).fullmatch
    common: list[PrintedLine] = []
    blocks: dict[str, list[PrintedLine]] = {}
    current = common
    for line in lines:
        if match := heading(line.text):
            current = blocks.setdefault(re.sub(" ?[-–—] ?", "-", match[1].upper()), [])
        current.append(line)
    return common, blocks


def _several_series(trust_id: str, whole: Excerpt, series: dict[str, Excerpt]) -> list[Draft]:
    """Each series is a deal of the trust, and carries the figures of the pool that they share."""
    for excerpt in series.values():
        find_figures(excerpt, needs_first_row=True)
    live = {name: excerpt for name, excerpt in series.items() if _is_outstanding(name, excerpt)}
    given = whole.context.options.deal_id
    if given and len(live) > 1:
        raise Unreadable(
            f"{whole.file}: --deal-id names one deal, but the statement has the series "
            f"{', '.join(live)}: pick one with --series"
        )
    shared, drafts = list(_drafts(whole)), []
    for name, excerpt in live.items():
        deal_id = given or f"{trust_id}-{name}"
        whole.context.read(excerpt.where(), f"the series {deal_id}, of the trust {trust_id}")
        drafts += _with_deal([*_drafts(excerpt), *shared], deal_id, whole.month)
    for draft in drafts:
        if draft.kind == "excess_spread":
            draft.values[LISTED_TRUST] = trust_id
    # These reach the trust's series that no statement lists, if there are any.
    usable = [draft for draft in shared if not draft.problem]
    return drafts + _with_deal(usable, trust_id, whole.month, key="trust_id")


def _with_deal(drafts: list[Draft], name: str, month: int, key: str = "deal_id") -> list[Draft]:
    issued = month_name(month)
    return [Draft(one.source, one.values | {key: name}, one.problem, issued) for one in drafts]


def _is_outstanding(name: str, excerpt: Excerpt) -> bool:
    idle, month = checks.drop_idle_months(excerpt), month_name(excerpt.month)
    if idle:
        what = f"series {name} has nothing outstanding in {', '.join(sorted(idle))}"
        excerpt.leave_out(f"{what}, so its zeros are no figures", quietly=month not in idle)
    return month not in idle


def _drafts(excerpt: Excerpt) -> Iterator[Draft]:
    """Checks the figures, accounts for them, and gives their events without a deal."""
    checks.check_figures(excerpt)
    yield from [*excerpt.refusals, *answers.declarations(excerpt), *answers.tests(excerpt)]
    prints_a_spread = SPREAD in {row.name for row in excerpt.passage.rows if row.use == "figure"}
    parts = SPREAD_PARTS if prints_a_spread else PARTS
    spreads: dict[str, Draft] = {}
    for key in sorted(excerpt.figures, key=lambda key: key.name != SPREAD):
        row, line, number = excerpt.figures[key]
        where = excerpt.where(line)
        name = f"average {key.name}" if key.is_average else key.name
        is_latest = key.month == month_name(excerpt.month)
        what = f"{name} of {key.month} is {number}, from {row.label!r}"
        excerpt.context.read(where, what, brief=f"{name}={number}" if is_latest else "")
        if row.meaning and is_latest:
            excerpt.context.assume(where, f"{name} {row.meaning}", quietly=True)
        if row.use == "figure" and key.name not in (SPREAD, AVERAGE, *parts):
            measure = {"type": "measure", "name": key.name, "month": key.month, "value": number}
            yield Draft(where, measure)
        elif row.use == "figure" or (key.is_average and key.name == SPREAD):
            first = Draft(where, {"type": "excess_spread", "month": key.month})
            spread = spreads.setdefault(key.month, first)
            spread.values[AVERAGE if key.is_average else key.name] = number
    yield from (one for one in spreads.values() if SPREAD in one.values or not prints_a_spread)
    found = {key.name for key in excerpt.figures}
    for trigger in excerpt.passage.triggers:
        if found >= {trigger["measure"], trigger.get("threshold_measure", trigger["measure"])}:
            excerpt.context.read(excerpt.where(), f"the trigger {trigger['trigger_id']}")
            yield Draft(excerpt.where(), {"type": "trigger", **trigger})


def _trigger_in_dollars(excerpt: Excerpt, layout: ReportLayout) -> Iterator[Draft]:
    """Zero is the one trigger that is the same in money as in per cent."""
    amount = excerpt.figures.get(FigureKey(_SPREAD_AMOUNT, month_name(excerpt.month)))
    if not amount or any(row.name == SPREAD for one in layout.exhibits for row in one.rows):
        return
    where, opening = excerpt.where(amount.line), "the report prints its spread as money only"
    if excerpt.context.options.trigger_pct != 0:
        excerpt.leave_out(f"{opening}, so there is no {SPREAD}; see {_SPREAD_AMOUNT}", amount.line)
        return
    what = f"{opening}, so --trigger-pct 0 tests the average of {_SPREAD_AMOUNT}"
    excerpt.context.assume(where, what)
    names = {"type": "trigger", "trigger_id": _SPREAD_AMOUNT, "measure": _SPREAD_AMOUNT}
    test = {"direction": "below", "threshold": 0, "months": 3, "inclusive": True}
    yield Draft(where, {**names, **test})


def _list_passed_over(excerpts: list[Excerpt]) -> None:
    """Once for each label and unit, because most come again for every series or tranche."""
    taken, listed = {id(one.lines[at]) for one in excerpts for at in one.taken}, set()
    for excerpt in excerpts:
        for line in excerpt.lines:
            key = line.key, "%" in line.text
            if line.values and id(line) not in taken and key not in listed:
                listed.add(key)
                excerpt.leave_out(f"the row {quote(line.label or line.text)}", line, quietly=True)
