"""Tells which way a table runs: a record in each row, months down the side, or months across."""

from stream.files.to_cells.grid import Cell, GridRow, is_figure, shown
from stream.files.to_values import columns, labels
from stream.files.to_values.dates import is_month_heading, month_likeness, month_named, period_in
from stream.files.to_values.labels import Label, Vocabulary
from stream.files.to_values.tables.headings import Heading
from stream.files.to_values.tables.summaries import summary_of
from stream.files.to_values.tables.table import FoundTable

_MONTH, _DATES = Label("field", "month"), ("month", "as_of")


def table_under(
    line: int, headings: list[Heading], below: list[GridRow], vocabulary: Vocabulary, period: Cell
) -> FoundTable | None:
    """None if these are no headings for the rows below. `period` is the titles' month, if any."""
    named = {h.label.name for h in headings if h.label and h.label.role != "left out"}
    named = {name for name in named if not name.startswith("x_")}
    periods = [heading for heading in headings if heading.period != ""]
    has_labels = any(_has_label(row, vocabulary) for row in below)
    if down := _months_down(headings, periods, below, vocabulary):
        return FoundTable(line, down)
    if periods and not (has_labels and _are_series(headings[0], periods, period)):
        is_header = _heads_months(headings, periods, below, period)
        return FoundTable(line, headings) if is_header else None
    if not periods and _heads_records(named, headings):
        is_list = named <= {"measure", "value", "unit", columns.AVERAGE}
        return FoundTable(line, headings, has_one_month=is_list)
    has_figures = any(is_figure(row.cells[-1]) for row in below)
    if period and has_labels and has_figures and _heads_labels(headings):
        return FoundTable(line, list(map(_as_name, headings)), has_one_month=True)
    return None


def list_of_labels(row: GridRow, vocabulary: Vocabulary) -> FoundTable | None:
    """A statement of one month may have no header: only labels, each with its figure."""
    figures = [at for at, cell in enumerate(row.cells) if at and is_figure(cell)]
    if "occurred" in map(vocabulary.field, row.cells[:-1]):
        figures = [len(row.cells) - 1]
    if len(figures) != 1 or period_in(row.text()) or not _has_label(row, vocabulary):
        return None
    headings = [Heading(column) for column in range(figures[0])]
    headings.append(Heading(figures[0], label=Label("field", "value")))
    return FoundTable(row.line, headings, has_one_month=True)


def _months_down(
    headings: list[Heading], periods: list[Heading], below: list[GridRow], vocabulary: Vocabulary
) -> list[Heading] | None:
    """The headings of a table that has a month in each row, if this is one."""
    dated = [heading for heading in headings if heading.field in _DATES]
    left = min((row.first_column() for row in below[:3]), default=0)
    corner = next(iter(dated or headings[left:]), None)
    if corner is None or not any(h.text for h in headings if h is not corner):
        return None
    cells = (row.at(corner.column) for row in below)
    under = [c for c in cells if c != "" and not summary_of(c) and not vocabulary.label(c)]
    if not under:
        return None
    if dated:  # which may be Month, A, B over months, or Month, Jan-18, Feb-18 over deals
        sample = under[: 1 if periods else 3]
        has_months = any(
            is_month_heading(c) or month_named(c) or shown(c).isdigit() for c in sample
        )
        return list(map(_as_name, headings)) if has_months else None
    first = below[0].at(corner.column)
    if vocabulary.field(first) in _DATES:
        return None  # the header is still to come, and this is a title with a comma in it
    if first == "" or not _rows_are_months(corner, under, headings, periods):
        return None
    # The corner may say what the figures are: Excess spread, 1996-4, 1997-4.
    figure = corner.label if corner.is_figure else None
    return [
        Heading(h.column, h.text, _MONTH)
        if h is corner
        else _as_name(h)._replace(label=h.label or (figure if h.text else None))
        for h in headings
    ]


def _are_series(corner: Heading, periods: list[Heading], period: Cell) -> bool:
    """Over rows of labels, 2018-1 and 2019-3 are series, though each could be a month."""
    certain, in_sequence = month_likeness([heading.period for heading in periods])
    if certain != 1 or corner.field in _DATES:
        return False
    return not in_sequence or len(periods) == 1 or bool(period) or corner.field == "deal_id"


def _has_label(row: GridRow, vocabulary: Vocabulary) -> bool:
    return any(label and label.is_figure for label in map(vocabulary.label, row.cells[:3]))


def _heads_labels(headings: list[Heading]) -> bool:
    """Item, Series A, Series B."""
    rest = [heading for heading in headings[1:] if heading.text]
    if headings[0].field not in ("", "measure", "deal_id", "name"):
        return False
    if any(is_figure(h.text) for h in rest) or period_in(" ".join(h.text for h in headings)):
        return False
    return any(h.field in ("value", "amount") or labels.names_a_deal(h.text) for h in rest)


def _as_name(heading: Heading) -> Heading:
    return heading if heading.period == "" else heading._replace(period="", name=heading.period)


def _heads_records(named: set[str], headings: list[Heading]) -> bool:
    if len(named) < 2:
        return False
    monthly = any(heading.label and heading.label.is_monthly for heading in headings)
    if named & {"type", "deal_id", "trust_id", "portfolio_id"} or named >= {"measure", "value"}:
        return True
    return bool(named & {"month", "as_of"} and monthly) or bool(columns.kinds_of(named))


def _rows_are_months(
    corner: Heading, under: list[Cell], headings: list[Heading], periods: list[Heading]
) -> bool:
    """Series are named like months, so both the first column and the header may look like them."""
    if corner.text and corner.field != "deal_id" and not corner.is_figure:
        return False
    down = max(month_likeness(under), (month_likeness(under[:3])[0], False))
    if periods:
        return down > month_likeness([heading.period for heading in periods])
    if corner.field != "deal_id":
        return down[0] > 0
    return down[0] > (2 if any(heading.is_figure for heading in headings) else 1)


def _heads_months(
    headings: list[Heading], periods: list[Heading], below: list[GridRow], period: Cell
) -> bool:
    first = periods[0].column
    if not below or not first:
        return False
    if any(is_month_heading(cell) and not is_figure(cell) for cell in below[0].cells[first:]):
        return False
    is_like_series = month_likeness([heading.period for heading in periods])[0] == 1
    if is_like_series and any(month_likeness([row.cells[0]])[0] > 1 for row in below):
        return False  # the rows have the better claim to be the months
    corner = [heading for heading in headings[:first] if heading.text]
    if corner and corner[-1].label and corner[-1].label.role == "left out":
        return len(corner) > 1  # alone, it labels the dates: Payment date, 15 Aug 2026
    if len(periods) > 1:
        return any(len(row.cells) > first for row in below)
    # A title such as "Report date, 2018-03-31" has one month too, and a header follows it.
    if any(not h.label and (period or "date" in h.text.lower()) for h in corner):
        return False
    return any(map(is_figure, below[0].cells[first:])) and not is_month_heading(below[0].cells[0])
