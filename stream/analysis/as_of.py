"""Input as it stood at a past month. Only spreads carry a date, so the order of events decides."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from stream.files.source import Entry, ReadContext, Sourced


def as_of(entries: Iterable[Entry], month: str, context: ReadContext) -> Iterator[Entry]:
    """A deal's input counts until it first reports a later month.

    After that, reports for earlier months still count. So does the first event of each entity of
    a type that the deal had none of, because terms and positions are often loaded last.
    """
    types_before: defaultdict[str, set[str]] = defaultdict(set)
    loaded_after: dict[str, set[tuple[str, str]]] = {}
    left_out = 0
    for entry in entries:
        if not isinstance(entry, Sourced) or entry.event.type == "aqr_finding":
            yield entry
            continue
        deal_id, (kind, name) = entry.event.subject, entry.event.entity
        if kind == "excess_spread":
            if name <= month:
                yield entry
            else:
                loaded_after.setdefault(deal_id, set())
        elif deal_id not in loaded_after:
            types_before[deal_id].add(kind)
            yield entry
        elif kind not in types_before[deal_id] and (kind, name) not in loaded_after[deal_id]:
            loaded_after[deal_id].add((kind, name))
            yield entry
        else:
            left_out += 1
    if left_out:
        context.note(f"left out {left_out:,} changes that came after a report for a later month")
