"""Merges the rows of several tables, and gives their events in the order in which they happened."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any, TypeAlias

from msgspec.json import encode
from msgspec.structs import replace

from stream.events.base import DATED, EARLY_AMORTISATION, KEYS, MONTHLY
from stream.events.decode import check_size, validate
from stream.events.refusal import Refusal, quote
from stream.files.source import Draft, Entry, ReadContext, Sourced
from stream.files.to_events import spread_parts, versions
from stream.files.to_values.columns import CHILDREN
from stream.results.rejected import Rejected
from stream.rules.months import last_day, month_number

# The deal's own row comes last among its terms, so that it opens once, with its whole figure.
_ORDER = (
    *("aqr_finding", "pool", "position", "collateral", "trigger", "trapping_step", "deal"),
    *("measure", "excess_spread", "declaration"),
)
_RANK = {kind: rank for rank, kind in enumerate(_ORDER)}
_NAMED_BY = {kind: key[1] for kind, key in KEYS.items() if len(key) > 1}
_DEFAULT_NAMES = {"declaration": EARLY_AMORTISATION}

# An entity's version, and its place in history: day, subject, rank, name and revision.
Place: TypeAlias = tuple[str, Any, int, Any, Any]


def _build(draft: Draft) -> Sourced:
    event = validate(draft.values)
    # A month's values are already as the event writes them, and are quicker to encode.
    body = encode(draft.values) if event.stated_month else event.to_json()
    check_size(body)
    return Sourced(draft.source, event, body)


class BuiltEvents:
    """Keeps one merge's events for the next, which then validates only what has changed."""

    def __init__(self) -> None:
        self._earlier: dict[Place, tuple[Draft, Sourced]] = {}
        self._used: dict[Place, tuple[Draft, Sourced]] = {}

    def begin_merge(self) -> None:
        self._earlier, self._used = self._used, {}

    def build(self, place: Place, draft: Draft) -> Sourced:
        earlier, entry = self._earlier.pop(place, (draft, None))
        if not entry or earlier.values != draft.values:
            entry = _build(draft)
        elif entry.source != draft.source:
            entry = replace(entry, source=draft.source)
        self._used[place] = draft, entry
        return entry


class MergedRows:
    """It never changes the drafts that it is given, so they can be merged again."""

    def __init__(self, context: ReadContext, built: BuiltEvents | None = None) -> None:
        self._context, self._built = context, built
        self._refused: dict[tuple[str, str], None] = {}
        self._rows: dict[Place, Draft] = {}
        self._repeated: dict[Place, list[Draft]] = {}
        self._children: defaultdict[tuple[str, Any], list[Draft]] = defaultdict(list)
        self._adopted: set[int] = set()  # the `id` of each child that a parent has taken
        self._latest: dict[tuple[Any, ...], Draft] = {}  # by entity

    def add(self, drafts: Iterable[Draft]) -> None:
        for draft in drafts:
            kind: Any = draft.values.get("type")
            if kind in CHILDREN:
                owner = draft.values.get(KEYS[CHILDREN[kind].parent][0])
                self._children[kind, owner].append(draft)
            elif draft.problem or not (place := _place(kind, draft.values)):
                self._refuse(draft, draft.problem or _why_no_place(draft))
            elif (first := self._rows.setdefault(place, draft)) is not draft:
                self._repeated.setdefault(place, [first]).append(draft)

    def _refuse(self, draft: Draft, reason: str) -> None:
        self._refused[draft.source, reason] = None

    def _refusals(self) -> Iterator[Rejected]:
        yield from (Rejected(source=source, reason=reason) for source, reason in self._refused)
        self._refused = {}

    def entries(self) -> Iterator[Entry]:
        """Events are built one at a time, so a refusal may come before them or after."""
        self._merge_repeated()
        self._settle_parts()
        yield from self._refusals()
        places = sorted(self._rows, reverse=True)
        while places:
            place = places.pop()
            draft = self._rows.pop(place)  # so that its memory is free once its event is built
            try:
                whole = draft if draft.values["type"] in MONTHLY else self._whole(place, draft)
                if whole:
                    yield self._built.build(place, whole) if self._built else _build(whole)
            except Refusal as refusal:
                self._refuse(draft, str(refusal))
        self._refuse_stray_children()
        yield from self._refusals()

    def _merge_repeated(self) -> None:
        for place, rows in self._repeated.items():
            try:
                self._rows[place] = versions.one_of(rows, self._context)
            except Refusal as refusal:
                self._refuse(rows[-1], str(refusal))
                del self._rows[place]
        self._repeated.clear()

    def _settle_parts(self) -> None:
        """A measure that has a row of its own keeps that, and not the one among the parts."""
        by_deal: defaultdict[str, list[Place]] = defaultdict(list)
        for place, draft in self._rows.items():
            if spread_parts.has_parts(draft):
                by_deal[draft.values["deal_id"]].append(place)
        for places in by_deal.values():
            settled = spread_parts.settle(list(map(self._rows.pop, places)), self._context)
            self.add(row for row in settled if _place(row.kind, row.values) not in self._rows)

    def _whole(self, place: Place, draft: Draft) -> Draft | None:
        """With what its earlier version and its lists add. None if it is left out."""
        _, subject, rank, name, _ = place
        entity = subject, rank, name
        if draft.kind in DATED and (lacking := versions.lacking(draft)):
            earlier = self._latest.get(entity)
            if earlier and not earlier.values.get("deleted"):
                draft = versions.completed(draft, earlier, self._context)
            elif draft.kind == "pool" and draft.is_aside:
                what = f"a pool's balances are left out, for want of its {', '.join(lacking)}"
                self._context.leave_out(draft.grid_name, what)
                return None
        self._latest[entity] = draft  # even if one of its lists refuses it
        for name, child in CHILDREN.items():
            if child.parent == draft.kind and (name, subject) in self._children:
                draft = self._with_list(draft, name, subject)
        self._latest[entity] = draft
        return draft

    def _with_list(self, draft: Draft, name: str, owner: str) -> Draft:
        """A list with no date belongs to each version of its parent that has none of its own."""
        rows = self._children[name, owner]
        dated = [row for row in rows if row.values.get("as_of") == draft.values.get("as_of")]
        rows = dated or [row for row in rows if "as_of" not in row.values]
        if not rows:
            return draft
        self._adopted.update(map(id, rows))
        for row in rows:
            if row.problem:  # without that row the list would give a wrong figure
                raise Refusal(f"{draft.kind} {owner}: its row at {row.source} is refused")
        if name in draft.values and name in draft.origins:
            raise Refusal(f"{draft.kind} {owner}: {name} is both a column and a table")
        keys = ("type", "as_of", KEYS[draft.kind][0])
        items = [{key: v for key, v in row.values.items() if key not in keys} for row in rows]
        return draft.with_values(**{name: items})

    def _refuse_stray_children(self) -> None:
        for (name, owner), rows in self._children.items():
            for row in rows:
                if row.problem or id(row) not in self._adopted:
                    day = f" on {row.values['as_of']}" if "as_of" in row.values else ""
                    parent = f"{CHILDREN[name].parent} for {quote(owner)}{day}"
                    self._refuse(row, row.problem or f"{name}: these tables have no {parent}")


def _place(kind: str, values: dict[str, object]) -> Place | None:
    """Undated terms come first. None if the key is not whole."""
    if kind not in _RANK:
        return None
    subject = values.get(KEYS[kind][0])
    name = values.get(_NAMED_BY[kind], _DEFAULT_NAMES.get(kind)) if kind in _NAMED_BY else ""
    day = _month_end(values.get("month")) if kind in MONTHLY else str(values.get("as_of", ""))
    if subject is None or name is None or day is None:
        return None
    return day, subject, _RANK[kind], name, values.get("revision", -1)


@lru_cache(maxsize=4096)
def _month_end(month: str | None) -> str | None:
    return month and str(last_day(month_number(month)))


def _why_no_place(draft: Draft) -> str:
    kind = draft.kind
    if kind in KEYS and KEYS[kind][0] == "deal_id" and "deal_id" not in draft.values:
        return "deal_id is required: add the column, or use --deal-id"
    if kind in MONTHLY and "month" not in draft.values:
        return f"{kind} {draft.values['deal_id']}: month is required"
    try:
        validate(draft.values)
    except Refusal as refusal:
        return str(refusal)
    return f"{kind}: its key is not whole"
