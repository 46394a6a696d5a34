"""Merges the rows of several tables, and gives their events in the order in which they happened."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any, TypeAlias

from msgspec.json import encode as _to_json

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
_PARENTS = {child.parent for child in CHILDREN.values()}

# An entity's version, and its place in history: day, subject, rank, name and revision.
Place: TypeAlias = tuple[str, Any, int, Any, Any]


def _build(source: str, values: dict[str, object]) -> Sourced:
    event = validate(values)
    body = _to_json(values) if event.stated_month else event.to_json()  # the first is quicker
    check_size(body)
    return Sourced(source, event, body)


class BuiltEvents:
    """Keeps one merge's events for the next, which then validates only what has changed."""

    def __init__(self) -> None:
        self._earlier: dict[Place, tuple[dict[str, object], Sourced]] = {}
        self._used: dict[Place, tuple[dict[str, object], Sourced]] = {}

    def build(self, place: Place, source: str, values: dict[str, object]) -> Sourced:
        kept = self._earlier.get(place)
        if not kept or (kept[0] is not values and kept[0] != values):
            kept = values, _build(source, values)
        elif kept[1].source != source:
            kept = values, kept[1]._replace(source=source)
        self._used[place] = kept
        return kept[1]

    def forget_unused(self) -> None:
        self._earlier, self._used = self._used, {}


class MergedRows:
    """It never changes the drafts that it is given, so they can be merged again."""

    def __init__(self, context: ReadContext, built: BuiltEvents | None = None) -> None:
        self._context, self._built = context, built
        self._refused: dict[tuple[str, str], None] = {}
        self._rows: dict[Place, Draft] = {}
        self._repeated: dict[Place, list[Draft]] = {}
        self._children: defaultdict[tuple[str, Any], list[Draft]] = defaultdict(list)
        self._adopted: set[int] = set()
        self._with_parts: defaultdict[Any, dict[Place, None]] = defaultdict(dict)
        self._latest: dict[tuple[Any, ...], Draft] = {}

    def add(self, drafts: Iterable[Draft]) -> None:
        for draft in drafts:
            kind: Any = draft.values.get("type")
            if kind in CHILDREN:
                owner = draft.values.get(KEYS[CHILDREN[kind].parent][0])
                self._children[kind, owner].append(draft)
            elif draft.problem:
                self._refuse(draft, draft.problem)
            elif place := _place(kind, draft.values):
                if (first := self._rows.setdefault(place, draft)) is not draft:
                    self._repeated.setdefault(place, [first]).append(draft)
                if kind == "excess_spread" and spread_parts.has_parts(draft):
                    self._with_parts[place[1]][place] = None
            else:
                self._refuse(draft, _why_no_place(kind, draft))

    def _refuse(self, draft: Draft, reason: str) -> None:
        self._refused[draft.source, reason] = None

    def _refusals(self) -> Iterator[Rejected]:
        yield from (Rejected(source=source, reason=reason) for source, reason in self._refused)
        self._refused = {}

    def entries(self) -> Iterator[Entry]:
        """Events are built one at a time, so a refusal may come before them or after."""
        self._merge_repeated()
        for months in self._with_parts.values():
            self._settle_parts([place for place in months if place in self._rows])
        yield from self._refusals()
        places = sorted(self._rows, reverse=True)
        while places:
            draft = self._rows.pop(place := places.pop())
            try:
                is_monthly = draft.values["type"] in MONTHLY
                values = draft.values if is_monthly else self._whole(place, draft)
                if values is None:
                    continue
                source, built = draft.source, self._built
                entry = built.build(place, source, values) if built else _build(source, values)
            except Refusal as refusal:
                self._refuse(draft, str(refusal))
            else:
                yield entry
        self._refuse_stray_children()
        yield from self._refusals()

    def _merge_repeated(self) -> None:
        for place in list(self._repeated):
            rows = self._repeated.pop(place)
            try:
                self._rows[place] = versions.one_of(rows, self._context)
            except Refusal as refusal:
                self._refuse(rows[-1], str(refusal))
                del self._rows[place]

    def _settle_parts(self, places: list[Place]) -> None:
        places = [place for place in places if spread_parts.has_parts(self._rows[place])]
        if all(spread_parts.is_plain(self._rows[place]) for place in places):
            return
        parts = spread_parts.DealParts([self._rows[place] for place in places], self._context)
        for place in places:
            draft = self._rows.pop(place)
            try:
                values, measures = parts.settle(draft)
            except Refusal as refusal:
                self._refuse(draft, f"excess_spread {place[1]} {place[3]}: {refusal}")
                continue
            if values:
                self._rows[place] = draft._replace(values=values)
            key = {name: draft.values.get(name) for name in ("deal_id", "month", "revision")}
            for name, value in measures.items():
                measure = key | {"type": "measure", "name": name, "value": value}
                own = (place[0], place[1], _RANK["measure"], name, place[4])
                self._rows.setdefault(own, Draft(draft.source, measure))

    def _whole(self, place: Place, draft: Draft) -> dict[str, object] | None:
        """With what its earlier version and its lists add. None if it is left out."""
        kind, entity = draft.values["type"], place[1:4]
        if kind in DATED:
            if lacking := versions.lacking(draft):
                earlier = self._latest.get(entity)
                if earlier and not earlier.values.get("deleted"):
                    draft = versions.completed(draft, earlier, self._context)
                elif kind == "pool" and draft.is_aside:
                    what = f"a pool's balances are left out, for want of its {', '.join(lacking)}"
                    self._context.leave_out(draft.grid_name, what)
                    return None
            self._latest[entity] = draft
        if kind not in _PARENTS or not self._children:
            return draft.values
        self._latest[entity] = draft = draft._replace(values=self._with_children(draft, place[1]))
        return draft.values

    def _with_children(self, draft: Draft, owner: object) -> dict[str, object]:
        """A list with no date belongs to each version of its parent that has none of its own."""
        values = draft.values
        for name, child in CHILDREN.items():
            rows = self._children.get((name, owner), []) if child.parent == values["type"] else []
            dated = [row for row in rows if row.values.get("as_of") == values.get("as_of")]
            if not (rows := dated or [row for row in rows if "as_of" not in row.values]):
                continue
            self._adopted.update(map(id, rows))
            if broken := next((row for row in rows if row.problem), None):
                # Without that row the list would give a wrong figure.
                raise Refusal(f"{child.parent} {owner}: its row at {broken.source} is refused")
            if name in values and name in draft.origins:
                raise Refusal(f"{child.parent} {owner}: {name} is both a column and a table")
            keys = ("type", "as_of", KEYS[child.parent][0])
            items = [{k: v for k, v in row.values.items() if k not in keys} for row in rows]
            values = values | {name: items}
        return values

    def _refuse_stray_children(self) -> None:
        for (name, owner), rows in self._children.items():
            for row in rows:
                if row.problem:
                    self._refuse(row, row.problem)
                elif id(row) not in self._adopted:
                    day = f" on {row.values['as_of']}" if "as_of" in row.values else ""
                    parent = f"{CHILDREN[name].parent} for {quote(owner)}{day}"
                    self._refuse(row, f"{name}: these tables have no {parent}")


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


def _why_no_place(kind: str, draft: Draft) -> str:
    if kind in KEYS and KEYS[kind][0] == "deal_id" and "deal_id" not in draft.values:
        return "deal_id is required: add the column, or use --deal-id"
    if kind in MONTHLY and "month" not in draft.values:
        return f"{kind} {draft.values['deal_id']}: month is required"
    try:
        validate(draft.values)
    except Refusal as refusal:
        return str(refusal)
    return f"{kind}: its key is not whole"
