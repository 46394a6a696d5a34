"""Makes one record of the rows that several tables have for one entity and date."""

from collections import defaultdict
from collections.abc import Collection
from functools import cache
from typing import Any

from msgspec.structs import replace

from stream.events.base import KEYS
from stream.events.refusal import Refusal, quote
from stream.files.source import Draft, FieldOrigin, ReadContext
from stream.files.to_values import columns


def one_of(rows: list[Draft], context: ReadContext) -> Draft:
    """Each month is in three successive reports: rows that agree are one event."""
    restated = context.options.restated
    rows = sorted(rows, key=lambda row: row.issued)
    merged, *others = rows if restated != "first" else rows[::-1]
    for row in others:
        differing = _differing(merged, row)
        is_later_statement = merged.issued and row.issued > merged.issued
        if differing and not (restated or is_later_statement):
            raise Refusal(_conflict(merged, row, differing))
        if differing:
            what = f"this counts, and not {merged.source}, for {', '.join(differing)}"
            context.assume(row.source, f"{label(row)}: {what}", quietly=True)
        is_complement = _is_in_part(row.values) and not differing
        is_restated_in_part = row.kind == "excess_spread" and "deleted" not in differing
        merged = row.over(merged) if is_complement or is_restated_in_part else row
    return merged


def _is_in_part(names: Collection[str]) -> bool:
    """One table may give a date's balances or a trust's terms, and another the rest."""
    return "as_of" in names or "trust_id" in names


def _differing(earlier: Draft, later: Draft) -> list[str]:
    """A field that only one of them has counts, unless each may give a part of the record."""
    names = earlier.values.keys() | later.values.keys()
    if "deleted" not in names and later.kind == "excess_spread":
        names = earlier.values.keys() & later.values.keys()
    elif "deleted" not in names and _is_in_part(names):
        names &= (earlier.origins.keys() or names) & (later.origins.keys() or names)
    changed = (name for name in names if earlier.values.get(name) != later.values.get(name))
    return sorted(name for name in changed if not name.startswith("x_"))


def label(draft: Draft) -> str:
    """Its type and key, as a message names it."""
    names = ("type", "trust_id", *KEYS[draft.kind], "as_of")
    return " ".join(str(draft.values[name]) for name in names if name in draft.values)


def _conflict(earlier: Draft, later: Draft, fields: list[str]) -> str:
    listed = ", ".join(
        f"column {field} is {quote(later.values.get(field, ''))} here and "
        f"{quote(earlier.values.get(field, ''))}"
        for field in fields
    )
    advice = "choose with --restated first or --restated last, or add a revision column"
    return f"{label(later)}: {listed} at {earlier.source}, so neither counts: {advice}"


def day_of(row: Draft) -> str:
    """Empty if it has none, which sorts first."""
    return str(row.values.get("as_of", ""))


def by_day(rows: list[Draft], context: ReadContext, refused: list[Draft]) -> dict[str, Draft]:
    """One entity's versions. Each keeps the earlier fields for which its table has no column.

    Rows that contradict one another are added to `refused`.
    """
    grouped: defaultdict[tuple[str, Any], list[Draft]] = defaultdict(list)
    for row in rows:
        grouped[day_of(row), row.values.get("revision", -1)].append(row)
    found: dict[str, Draft] = {}
    earlier: dict[str, object] = {}
    for (day, _), same in sorted(grouped.items()):
        try:
            row = one_of(same, context)
        except Refusal as refusal:
            refused.append(same[-1].refused(str(refusal)))
            continue
        kept = earlier.keys() - row.origins.keys() - {"deleted"} if row.origins else set()
        earlier = {name: earlier[name] for name in sorted(kept)} | row.values
        earlier.pop("revision", None)
        found[day] = replace(row, values=earlier)
    return found


@cache
def all_columns(kind: str) -> dict[str, FieldOrigin]:
    """For a row that is whole, so that nothing is carried into it from an earlier one."""
    return {name: FieldOrigin(name) for name in columns.tables()[kind].keys() - columns.CHILDREN}


def lacking(draft: Draft) -> list[str]:
    """The required fields for which a dated row's table has no column."""
    if "as_of" not in draft.values or draft.values.get("deleted"):
        return []
    given = draft.values.keys() | draft.origins.keys()
    table = columns.tables()[draft.kind]
    return [name for name, column in table.items() if column.required and name not in given]


def completed(draft: Draft, earlier: Draft, context: ReadContext) -> Draft:
    """A servicer reports a pool's balances; the bank's own weights stay as they were."""
    own = columns.own_fields(draft.kind) - {*draft.origins, *draft.values}
    carried = {name: value for name, value in earlier.values.items() if name in own}
    what = f"it has no column for {', '.join(carried)}: each {draft.kind} keeps its last"
    if carried:
        context.assume(draft.grid_name, what)
    return replace(draft, values=carried | draft.values)
