"""Finds the tables in a grid: where each header is, and which rows and text belong to it."""

from collections.abc import Sequence
from itertools import takewhile

from stream.events.base import KEYS
from stream.files.source import ReadOptions
from stream.files.to_cells.grid import Cell, GridRow, is_figure, is_footnote, shown
from stream.files.to_values import columns
from stream.files.to_values.dates import is_month_heading, month_or_blank, period_in
from stream.files.to_values.labels import FORECAST, Vocabulary
from stream.files.to_values.tables.headings import Heading, is_year, read_headings, read_together
from stream.files.to_values.tables.orientation import list_of_labels, table_under
from stream.files.to_values.tables.outcomes import outcome_columns
from stream.files.to_values.tables.table import FoundTable, RowBand
from stream.files.to_values.units import NO_UNIT

_MOST_ROWS_TRIED = 1000  # for the first header
_MOST_HEADER_ROWS, _ROWS_SAMPLED = 3, 12
_MOST_TERMS, _FEWEST_TERMS = 100, 4  # fewer are facts in the title of some other table
_WIDEST_TERM = 4  # cells, with its margin

Begun = tuple[FoundTable, int] | None  # a table, and how many rows its header took


def find_tables(
    rows: list[GridRow], vocabulary: Vocabulary, period: Cell
) -> tuple[list[FoundTable], list[GridRow]]:
    """The tables; or, if there is none, the text. `period` is the month stated so far, if any."""
    tables: list[FoundTable] = []
    text: list[GridRow] = []
    current, index = None, 0
    while index < len(rows) and (tables or len(text) < _MOST_ROWS_TRIED):
        row, taken = rows[index], 1
        is_data = current is not None and _is_plainly_data(row, vocabulary)
        begun = None if is_data else _table_at(rows, index, current, vocabulary, period)
        if begun:
            while tables and text and is_footnote(text[0].text()):
                tables[-1].titles.append(text.pop(0))
            if current and not any(current.rows()):
                text, current.titles = current.titles + text, []
                if _are_rivals(current, begun[0]):
                    begun[0].rival_line = current.line
            current, taken = begun
            current.titles, text = text + current.titles, []
            tables.append(current)
        elif current is None or (not is_data and _is_text(row, current, vocabulary)):
            stated = period_in(row.text())
            if stated and stated != period and current and current.has_one_month:
                current = None  # another month's statement begins
            period = stated or period
            text.append(row)
        else:
            if text:
                current.bands.append(RowBand(text, []))
                text = []
            current.bands[-1].rows.append(row)
        index += taken
    if current:
        current.titles += text
    return tables, [] if current else text


def _are_rivals(upper: FoundTable, lower: FoundTable) -> bool:
    """Two rows of dates, and either could give the months."""
    above = [month_or_blank(heading.period, ReadOptions()) for heading in upper.dated]
    below = [month_or_blank(heading.period, ReadOptions()) for heading in lower.dated]
    return bool(above and below) and above != below and upper.headings[0].name == ""


def _is_plainly_data(row: GridRow, vocabulary: Vocabulary) -> bool:
    first = row.cells[0]
    has_figure = len(row.cells) > 1 and first != "" and is_figure(row.cells[-1])
    return has_figure and vocabulary.field(first) not in ("deal_id", "month")


def _is_text(row: GridRow, table: FoundTable, vocabulary: Vocabulary) -> bool:
    text, *others = row.filled()
    if table.has_one_month and period_in(row.text()):
        return True
    if others or not isinstance(text, str) or is_figure(text) or is_month_heading(text):
        return False
    if " " in text or text.startswith(("#", "(")) or vocabulary.label(text) == FORECAST:
        return True
    # One word alone in a list of records is more likely a record with its other cells missing.
    return table.runs_across or not table.find("deal_id")


def _table_at(
    rows: list[GridRow], index: int, above: FoundTable | None, vocabulary: Vocabulary, period: Cell
) -> Begun:
    row = rows[index]
    if terms := _terms_at(rows, index, vocabulary):
        return terms
    if outcome_columns(row.cells, vocabulary):
        return FoundTable(row.line, read_headings([row], vocabulary)), 1
    is_after_text = index > 0 and len(rows[index - 1].filled()) == 1
    if len(row.cells) < 2 or (above and not _may_begin(row, above, is_after_text, vocabulary)):
        return None
    best = _best_header(rows[index : index + _MOST_HEADER_ROWS + _ROWS_SAMPLED], vocabulary, period)
    if best and above and not above.runs_across and not _is_mostly_understood(best[0]):
        return None  # a record that begins with its type, or with a deal named like a heading
    if period and not (best or above) and (table := list_of_labels(row, vocabulary)):
        return table, 0
    return best


def _may_begin(
    row: GridRow, above: FoundTable, is_after_text: bool, vocabulary: Vocabulary
) -> bool:
    if above.headings[0].field == "type" and row.cells[0] in KEYS:
        # In a list of typed records, `deal` heads a table only beside other headings.
        return any(vocabulary.label(cell) or is_month_heading(cell) for cell in row.cells[1:])
    if above.runs_across or vocabulary.label(row.filled()[0]):
        return True
    return row.cells[0] == "" and (is_after_text or not any(map(is_figure, row.cells)))


def _is_mostly_understood(table: FoundTable) -> bool:
    """Names of series are not understood as such, so a header over months needs only its corner."""
    headed = [heading for heading in table.headings if heading.text]
    unknown = sum(not heading.label and heading.period == "" for heading in headed)
    is_dated = headed[0].field in ("month", "as_of") or table.headings[0].field == "month"
    return is_dated or unknown <= max(1, len(headed) // 3)


def _best_header(rows: list[GridRow], vocabulary: Vocabulary, period: Cell) -> Begun:
    """A header of several rows must say more than its upper rows, or its lower, do alone."""
    left = min(row.first_column() for row in rows[: _MOST_HEADER_ROWS + 1])

    def headed_by(top: int, depth: int) -> FoundTable | None:
        lowest = rows[depth - 1].cells
        if len(lowest) < 2 or any(map(_is_measured, lowest)):
            return None
        headings = read_headings(rows[top:depth], vocabulary, period)
        below = [row for row in rows[depth:] if len(row.cells) > 1]
        return table_under(rows[top].line, headings, below, vocabulary, period)

    table, taken = headed_by(0, 1), 1
    for depth in range(2, min(_MOST_HEADER_ROWS, len(rows)) + 1):
        upper, lower = rows[depth - 2 : depth]
        if not _stacks(upper, lower, left, vocabulary):
            break
        deeper, rival = headed_by(0, depth), table or headed_by(1, depth)
        # The row that the rival lacks wins a tie if it has no label of its own, or only units.
        added, neighbour = (lower, upper) if table else rows[:2]
        is_units = all(h.unit != NO_UNIT or not h.text for h in read_headings([added], vocabulary))
        wins_ties = is_units or added.at(left) in ("", neighbour.at(left))
        if deeper and (not rival or _understood(deeper) + wins_ties > _understood(rival)):
            table, taken = deeper, depth
    return (table, taken) if table else None


def _stacks(upper: GridRow, lower: GridRow, left: int, vocabulary: Vocabulary) -> bool:
    """Whether two rows could belong to one header."""
    if any(is_figure(cell) and not is_year(shown(cell)) for cell in (*upper.cells, *lower.cells)):
        return False
    if len(upper.filled()) == 1 and upper.first_column() == left:
        return False  # a title
    above, below = upper.at(left), lower.at(left)
    if above in ("", below) or (below != "" and vocabulary.label(f"{shown(above)} {shown(below)}")):
        return True
    return (below == "" or vocabulary.field(above) == "deal_id") and not _is_fact(upper, vocabulary)


def _is_fact(row: GridRow, vocabulary: Vocabulary) -> bool:
    """Currency, EUR is a title. Month, Excess Spread may be the top of a header."""
    key, value, *others = [*row.filled(), ""]
    field = vocabulary.field(key)
    if len(others) > 1:
        return field not in ("deal_id", "name", "measure", "month", "as_of")
    if field in ("month", "as_of"):
        return is_month_heading(value)
    return not (field and (vocabulary.label(value) or is_year(shown(value))))


def _is_measured(cell: Cell) -> bool:
    """A whole number may be a series' name or a year, but 4.10% heads no column."""
    return is_figure(cell) and not shown(cell).isdigit() and not is_month_heading(cell)


def _understood(table: FoundTable) -> int:
    """How many columns the header tells apart. A field's name does not stand over other text."""
    known = [heading for heading in table.headings if heading.label or heading.period != ""]
    fitting = [h for h in known if h.name == "" or not h.label or h.label.is_figure]
    return len({(heading.label, heading.period, heading.name) for heading in fitting})


def _terms_at(rows: Sequence[GridRow], index: int, vocabulary: Vocabulary) -> Begun:
    """A term sheet, with a field and its value on each line, as a table of one row."""
    first = rows[index].filled() if len(rows[index].cells) <= _WIDEST_TERM else []
    if len(first) != 2:
        return None
    terms = columns.tables()["deal"]
    has_header = vocabulary.field(first[1]) == "value"
    if not has_header and vocabulary.field(first[0]) not in terms:
        return None
    start = index + has_header
    pairs = list(takewhile(lambda r: _is_pair(r, vocabulary), rows[start : start + _MOST_TERMS]))
    keys = [shown(row.filled()[0]).rstrip(": ") for row in pairs]
    fields = list(map(vocabulary.field, keys))
    if "approach" not in fields or len(terms.keys() & fields) < _FEWEST_TERMS:
        return None
    if fields.count("deal_id") > 1:  # the next deal's list begins
        del pairs[fields.index("deal_id", fields.index("deal_id") + 1) :]
    headings = []
    for at, (key, row) in enumerate(zip(keys, pairs, strict=False)):
        label = vocabulary.label(key)
        headings.append(Heading(at, key, label, name="" if label else key, line=row.line))
    record = GridRow(pairs[0].line, tuple([*row.filled(), ""][1] for row in pairs))
    # Figures below the list are its deal's, as they would be below a title.
    titles = [row for row, field in zip(pairs, fields, strict=False) if field == "deal_id"]
    table = FoundTable(record.line, read_together(headings), titles, [RowBand([], [record])])
    return table, has_header + len(pairs)


def _is_pair(row: GridRow, vocabulary: Vocabulary) -> bool:
    """A field may be left blank. Two labels are the header of the next table."""
    key, *values = row.filled()
    if not values:
        return vocabulary.field(key) in columns.by_name()
    return len(values) == 1 and not vocabulary.label(values[0])
