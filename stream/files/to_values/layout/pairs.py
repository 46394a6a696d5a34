"""A deal's terms as a term sheet lists them: a field and its value on each line."""

from collections.abc import Sequence
from itertools import takewhile

from stream.files.to_cells.grid import Row, shown
from stream.files.to_values import columns
from stream.files.to_values.labels import Vocabulary
from stream.files.to_values.layout.headings import Heading, read_together
from stream.files.to_values.layout.table import Section, Table

_MOST_PAIRS = 100
_WIDEST = 4  # with its margin
_FEWEST_TERMS = 4  # fewer are facts in the title of some other table


def terms_at(rows: Sequence[Row], index: int, vocabulary: Vocabulary) -> tuple[Table, int] | None:
    """The list as a table of one row, and how many rows it had."""
    if len(rows[index].cells) > _WIDEST or len(first := rows[index].filled()) != 2:
        return None
    terms = columns.tables()["deal"]
    has_header = vocabulary.field(first[1]) == "value"
    if not has_header and vocabulary.field(first[0]) not in terms:
        return None
    start = index + has_header
    pairs = list(takewhile(lambda r: _is_pair(r, vocabulary), rows[start : start + _MOST_PAIRS]))
    keys = [shown(row.filled()[0]).rstrip(": ") for row in pairs]
    fields = list(map(vocabulary.field, keys))
    if "approach" not in fields or len(terms.keys() & fields) < _FEWEST_TERMS:
        return None
    if fields.count("deal_id") > 1:  # the next deal's list begins
        del pairs[fields.index("deal_id", fields.index("deal_id") + 1) :]
    headings = [
        Heading(at, key, label := vocabulary.label(key), name="" if label else key, line=row.line)
        for at, (key, row) in enumerate(zip(keys, pairs, strict=False))
    ]
    record = Row(pairs[0].line, tuple([*row.filled(), ""][1] for row in pairs))
    # Figures below the list are its deal's, as they would be below a title.
    titles = [row for row, field in zip(pairs, fields, strict=False) if field == "deal_id"]
    table = Table(record.line, read_together(headings), titles, [Section([], [record])])
    return table, has_header + len(pairs)


def _is_pair(row: Row, vocabulary: Vocabulary) -> bool:
    """A field may be left blank. Two labels are the header of the next table."""
    key, *values = row.filled()
    if not values:
        return vocabulary.field(key) in columns.by_name()
    return len(values) == 1 and not vocabulary.label(values[0])
