"""A table's values into drafts of events. One row may give a spread, measures, a pool and terms."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from stream.events.base import DATED, MONTHLY
from stream.files.source import Draft, FieldOrigin
from stream.files.to_cells.grid import Number
from stream.files.to_values import columns
from stream.files.to_values.cells import Values
from stream.files.to_values.tables.table import TableScope

_OWNERS = ("deal_id", "portfolio_id", "trust_id")
_DATED_BY = dict.fromkeys(MONTHLY, "month") | dict.fromkeys((*DATED, "exposures"), "as_of")
_NO_TYPE = "type is required: the columns do not tell it"


class _Shape(NamedTuple):
    """How one type of event is cut from a block's rows."""

    fixed: dict[str, object]
    own: list[str]  # the names that make a row give this event
    keys: list[str]
    is_aside: bool = False


def drafts(values: Values, kinds: list[str], is_monthly: bool, scope: TableScope) -> list[Draft]:
    """`kinds` are the types that the table holds beside any monthly figures."""
    block, by_name = values.block, values.by_name
    for key, column in by_name.items():
        by_name[key] = [value.value if type(value) is Number else value for value in column]
    _fill_in_deal(values, scope.context.options.deal_id)
    _spell_out_average(values)
    if "type" in by_name:
        return list(_typed(values, scope))
    shapes = list(_shapes(values, kinds, is_monthly, scope))
    if not shapes:
        return [] if is_monthly else [Draft(scope.where(at), {}, _NO_TYPE) for at in block.lines]
    found: list[Draft] = []
    # A row with none of any event's own values is refused as the first, or is a deletion.
    idle = set() if block.is_sparse else set(range(len(block.lines)))
    for shape in shapes:
        rows = _rows_that_give(shape, values)
        idle.difference_update(rows)
        found += _cut(shape, rows, values, scope)
    found += _cut(shapes[0], sorted(idle), values, scope)
    deleted = [at for at in sorted(idle) if "deleted" in by_name and by_name["deleted"][at]]
    for shape in shapes[1:]:
        if shape.fixed["type"] in MONTHLY:
            found += _cut(shape, deleted, values, scope)
    return found


def _fill_in_deal(values: Values, deal_id: str | None) -> None:
    blank: list[object] = [None] * len(values.block.lines)
    deals, *others = (values.by_name.get(key, blank) for key in _OWNERS)
    if deal_id and None in deals:
        owners = zip(deals, *others, strict=True)
        values.by_name["deal_id"] = [ids[0] if any(ids) else deal_id for ids in owners]


def _spell_out_average(values: Values) -> None:
    """A trigger on the three-month average is one on the spread, with a window of three months."""
    by_name = values.by_name
    if "direction" not in by_name or columns.AVERAGE not in by_name.get("measure", ()):
        return
    months = by_name.setdefault("months", [None] * len(values.block.lines))
    tests = by_name.get("test", [None] * len(months))
    for index, measure in enumerate(by_name["measure"]):
        if measure != columns.AVERAGE:
            continue
        if months[index] in (None, 3) and tests[index] in (None, "average"):
            by_name["measure"][index], months[index] = columns.SPREAD, 3
        else:
            why = "measure is the three-month average, and months or test says otherwise"
            values.refuse(index, "measure", f"{values.strips['measure'].place}: {why}")


def _shapes(
    values: Values, kinds: list[str], is_monthly: bool, scope: TableScope
) -> Iterator[_Shape]:
    names, measures = list(values.by_name), values.measures
    common = [name for name in names if name in columns.IN_EVERY_EVENT or name.startswith("x_")]
    month, day = ([name for name in names if name == wanted] for wanted in ("month", "as_of"))
    rest = [name for name in names if name not in (*common, *month, *day, *measures)]
    if spread := [name for name in rest if name in columns.SPREAD_FIGURES]:
        yield _Shape({"type": "excess_spread"}, spread, common + month)
    for name in measures:
        yield _Shape({"type": "measure", "name": name}, [name], common + month)
    rest = [name for name in rest if name not in spread]
    for kind in kinds:
        is_one_of_several = is_monthly or (kind == "deal" and "pool" in kinds)
        own = [name for name in rest if not is_one_of_several or name in columns.own_fields(kind)]
        rest = [name for name in rest if name not in own]
        if own or not (is_monthly or len(kinds) > 1):
            dates = month if kind in MONTHLY else day or month
            yield _Shape({"type": kind}, own, common + dates, is_aside=is_monthly)
    if is_monthly:
        for name in rest:
            scope.leave_out(f"{values.strips[name].place} is no monthly figure, and is left out")


def _rows_that_give(shape: _Shape, values: Values) -> Sequence[int]:
    filled = [[value is not None for value in values.by_name[name]] for name in shape.own]
    if any(map(all, filled)):
        return range(len(values.block.lines))
    faulty = {at for at, found in values.problems.items() if not found.keys().isdisjoint(shape.own)}
    return [at for at, row in enumerate(zip(*filled, strict=True)) if any(row) or at in faulty]


def _cut(shape: _Shape, rows: Sequence[int], values: Values, scope: TableScope) -> Iterator[Draft]:
    names, lines = shape.keys + shape.own, values.block.lines
    is_measure = "name" in shape.fixed
    fields = [*shape.keys, "value"] if is_measure else names
    cut = list(zip(fields, (values.by_name[name] for name in names), strict=True))
    origins = {s.label.name: FieldOrigin(s.origin, s.label.exact) for s in values.block.strips}
    for index in rows:
        given = shape.fixed.copy()
        for field, column in cut:
            if (value := column[index]) is not None:
                given[field] = value
        problem = _problems(values, index, names) if index in values.problems else None
        yield Draft(scope.where(lines[index]), given, problem, "", origins, shape.is_aside)


def _problems(values: Values, index: int, names: Sequence[str]) -> str | None:
    found = values.problems.get(index, {})
    return "; ".join(found[name] for name in names if name in found) or None


def _typed(values: Values, scope: TableScope) -> Iterator[Draft]:
    """Rows that each state their type. Validation refuses the fields that do not belong."""
    measures = values.measures
    rows_of: defaultdict[Any, list[int]] = defaultdict(list)
    for index, kind in enumerate(values.by_name["type"]):
        rows_of[kind].append(index)
    for index in rows_of.pop(None, ()):
        problem = _problems(values, index, list(values.by_name))
        yield Draft(scope.where(values.block.lines[index]), {}, problem or _NO_TYPE)
    for kind, rows in rows_of.items():
        keys = [k for k in (_DATED_BY.get(kind, ""), "deal_id", "trust_id") if k in values.by_name]
        own = [name for name in values.by_name if name not in ("month", "as_of", *keys, *measures)]
        yield from _cut(_Shape({}, own, keys), rows, values, scope)
        keys = [key for key in ("deal_id", "trust_id", "month") if key in values.by_name]
        for name in measures:
            shape = _Shape({"type": "measure", "name": name}, [name], keys)
            given = sorted({*rows}.intersection(_rows_that_give(shape, values)))
            yield from _cut(shape, given, values, scope)
