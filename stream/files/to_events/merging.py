"""Merges the rows of several tables, and puts them in the order in which they happened."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from stream.events.base import KEYS
from stream.events.decode import MODELS, check_size, validate
from stream.events.refusal import Refusal, quote
from stream.files.source import Draft, Entry, ReadContext, Sourced
from stream.files.to_values import columns
from stream.files.to_values.columns import CHILDREN
from stream.results.rejected import Rejected

# The deal's own row comes last among its terms, so that it opens once, with its whole figure.
_ORDER = (
    "aqr_finding",
    "pool",
    "position",
    "collateral",
    "trigger",
    "trapping_step",
    "deal",
    "measure",
    "excess_spread",
)


class History:
    def __init__(self, context: ReadContext) -> None:
        self._context = context
        self._rejected: list[Rejected] = []
        self._rows: defaultdict[tuple[Any, ...], list[Draft]] = defaultdict(list)
        self._children: defaultdict[tuple[str, Any], list[Draft]] = defaultdict(list)

    def add(self, drafts: list[Draft], kinds: list[str]) -> None:
        """The rows of one table, and the kinds that its columns tell."""
        for draft in drafts:
            if stated := draft.values.pop("type", None):
                self._add_row(str(stated), draft)
            elif len(kinds) == 2:
                self._add_deal_and_pool(draft)
            elif kinds:
                self._add_row(kinds[0], draft)
            else:
                self._reject(draft, draft.problem or "type is required: the columns do not tell it")

    def _add_deal_and_pool(self, draft: Draft) -> None:
        deal, pool = columns.tables()["deal"], columns.tables()["pool"]
        terms = {name: v for name, v in draft.values.items() if name in deal or name not in pool}
        self._add_row("deal", draft._replace(values=terms))
        if len(terms) < len(draft.values) and not draft.problem:
            figures = {name: value for name, value in draft.values.items() if name in pool}
            self._add_row("pool", draft._replace(values=figures))

    def _add_row(self, kind: str, draft: Draft) -> None:
        if kind in CHILDREN:
            owner = draft.values.pop(KEYS[CHILDREN[kind].parent][0], None)
            self._children[kind, owner].append(draft)
            return
        key = [draft.values.get(name) for name in KEYS.get(kind, ())]
        draft.values["type"] = kind
        if draft.problem:
            self._reject(draft, draft.problem)
        elif kind in KEYS and key[0] is None and kind != "aqr_finding":
            self._reject(draft, "deal_id is required: add the column, or use --deal-id")
        elif kind not in MODELS or None in key:
            self._rows[kind, len(self._rows)].append(draft)  # validation will say what is wrong
        else:
            self._rows[(kind, *key, draft.values.get("revision"))].append(draft)

    def _reject(self, draft: Draft, reason: str) -> None:
        self._rejected.append(Rejected(source=draft.source, reason=reason))

    def entries(self) -> Iterator[Entry]:
        accepted = []
        for count, rows in enumerate(self._rows.values(), 1):
            if not count % 2000:
                self._context.on_progress(f"checking rows: {count:,} of {len(self._rows):,}")
            try:
                draft = self._one_of(rows)
                event = validate(self._with_children(draft.values))
                if event.type in ("pool", "aqr_finding"):
                    check_size(event.to_json())
            except Refusal as refusal:
                self._reject(rows[-1], str(refusal))
            else:
                accepted.append(Sourced(draft.source, event))
        self._reject_stray_children()
        yield from self._rejected
        yield from sorted(accepted, key=_place_in_history)

    def _one_of(self, rows: list[Draft]) -> Draft:
        """Each month is in three successive reports: rows that agree are one event."""
        restated = self._context.options.restated
        rows = sorted(rows, key=lambda row: row.issued)
        merged, *others = rows if restated != "first" else rows[::-1]
        for row in others:
            monthly = row.values["type"] == "excess_spread"
            names = merged.values.keys() | row.values.keys()
            if monthly and "deleted" not in names:
                names = merged.values.keys() & row.values.keys()
            differing = sorted(
                name
                for name in names
                if not name.startswith("x_") and merged.values.get(name) != row.values.get(name)
            )
            if differing and not restated and not "" < merged.issued < row.issued:
                raise Refusal(_conflict(merged, row, differing[0]))
            keeps_earlier = monthly and "deleted" not in differing
            merged = row._replace(values=merged.values | row.values) if keeps_earlier else row
        return merged

    def _with_children(self, values: dict[str, object]) -> dict[str, object]:
        for name, child in CHILDREN.items():
            owner = values.get(KEYS[child.parent][0])
            if child.parent == values["type"] and (rows := self._children.get((name, owner))):
                if broken := next((row for row in rows if row.problem), None):
                    # Without that row the list would give a wrong figure.
                    raise Refusal(f"{child.parent} {owner}: its row at {broken.source} is refused")
                if name in values:
                    raise Refusal(f"{child.parent} {owner}: {name} is both a column and a table")
                values = values | {name: [row.values for row in rows]}
        return values

    def _reject_stray_children(self) -> None:
        parents = {key[:2] for key in self._rows}
        for (name, owner), rows in self._children.items():
            parent = CHILDREN[name].parent
            for row in rows:
                if row.problem:
                    self._reject(row, row.problem)
                elif (parent, owner) not in parents:
                    self._reject(row, f"{name}: these tables have no {parent} for {quote(owner)}")


def _conflict(earlier: Draft, later: Draft, field: str) -> str:
    kind = str(later.values["type"])
    label = " ".join([kind, *(str(later.values[name]) for name in KEYS[kind])])
    here, there = (quote(row.values.get(field, "")) for row in (later, earlier))
    return (
        f"{label}: column {field} is {here} here and {there} at {earlier.source}, so neither "
        "counts: choose with --restated first or --restated last, or add a revision column"
    )


def _place_in_history(entry: Sourced) -> tuple[object, ...]:
    event = entry.event
    kind, name = event.entity
    month = name if kind == "excess_spread" else ""
    return bool(month), month, event.subject, _ORDER.index(kind), name, event.revision or 0
