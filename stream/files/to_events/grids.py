"""One file's grids into drafts, with an account of what was read and what was not."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import islice

from stream.events.refusal import quote
from stream.files.source import Draft, ReadContext, Unreadable
from stream.files.to_cells.grid import MOST_TITLE_ROWS, Cell, Grid, Number, is_figure, shown
from stream.files.to_events.drafts import drafts
from stream.files.to_events.series import SeriesPicker
from stream.files.to_values import columns, labels, percents
from stream.files.to_values.cells import Converter, Values
from stream.files.to_values.dates import is_month_heading
from stream.files.to_values.labels import Vocabulary
from stream.files.to_values.layout import calendars, titles
from stream.files.to_values.layout.blocks import Layout
from stream.files.to_values.layout.finder import TableFinder
from stream.files.to_values.layout.rows import Unplaced
from stream.files.to_values.layout.titles import Surroundings, Title

GUIDE_SHEET = "Guide"
_VALUES_SHOWN = 6
_NO_HEADER = (
    "no header row was found; a table needs headings such as deal_id, month and excess_spread_pct "
    "(`trapline template` shows them all, and --mapping adds your own)"
)


class NoTable(Unreadable):
    """Nothing in the file looks like input."""


def count_headings(cells: Sequence[Cell], vocabulary: Vocabulary) -> int:
    return sum(bool(vocabulary.label(cell)) or is_month_heading(cell) for cell in cells)


def read_grids(
    name: str, grids: list[Grid], vocabulary: Vocabulary, context: ReadContext
) -> list[Draft]:
    return _File(name, vocabulary, context).read(grids)


class _File:
    def __init__(self, name: str, vocabulary: Vocabulary, context: ReadContext) -> None:
        self._name, self._vocabulary, self._context = name, vocabulary, context
        self._known = Surroundings()
        self._series = SeriesPicker(name, context)
        self._refused: list[Draft] = []
        self._unplaced: list[Unplaced] = []
        self._fields: set[str] = set()

    def read(self, grids: list[Grid]) -> list[Draft]:
        without_table = [grid for grid in grids if not self._read_grid(grid)]
        if grids and len(without_table) == len(grids):
            if meant := next(filter(None, map(self._nearly_a_header, grids)), None):
                raise Unreadable(f"{meant.source}: {meant.problem}")
            raise NoTable(f"{grids[0].name if len(grids) == 1 else self._name}: {_NO_HEADER}")
        for grid in without_table:
            self._pass_over(grid)
        return self._refused + self._tell_of_unplaced(self._series.drafts())

    def _read_grid(self, grid: Grid) -> bool:
        grid = calendars.with_years(grid, self._vocabulary, self._context)
        finder = TableFinder(grid, self._vocabulary, self._known.period)
        headings: object = None
        for table in finder.tables:
            if table.headings != headings:  # a header that is only repeated keeps its units
                self._known, headings = self._known.inherited(), table.headings
            layout = Layout(grid, table, self._known, self._vocabulary, self._context)
            self._known = layout.surroundings
            self._read_table(grid, layout)
        if grid.title != GUIDE_SHEET:
            text = [Title.of(grid.name, row, self._vocabulary) for row in finder.text[:1000]]
            text = [title._replace(is_row=False) for title in text]
            self._known = titles.read_titles(text, self._known, self._vocabulary, self._context)
        if grid.title and finder.tables:
            self._known = self._known._replace(deal="")  # each sheet may be another's
        return bool(finder.tables)

    def _read_table(self, grid: Grid, layout: Layout) -> None:
        converter = Converter(layout, grid.delimiter, self._vocabulary, self._context)
        table = [converter.convert(block) for block in layout.blocks]
        percents.settle(table, layout.where, self._context)
        self._tell_of_values(layout, table)
        self._refused += layout.refused
        self._unplaced += layout.unplaced
        self._fields |= layout.fields
        for values in table:
            self._context.on_progress(f"reading {layout.where}")
            found = drafts(grid.name, layout, values, self._context)
            self._series.add(found, values.block.deals_from if layout.is_monthly else "options")

    def _tell_of_values(self, layout: Layout, table: list[Values]) -> None:
        found: defaultdict[tuple[str, str], dict[str, None]] = defaultdict(dict)
        for values in table:
            for name, strip in values.strips.items():
                sample = found[strip.origin, name]
                filled = (value for value in values.by_name[name] if value is not None)
                for value in islice(filled, 1000):
                    if len(sample) > _VALUES_SHOWN:
                        break
                    sample[str(value.value if isinstance(value, Number) else value)[:60]] = None
        for (origin, name), sample in found.items():
            if sample:
                listed = ", ".join(islice(sample, _VALUES_SHOWN))
                more = ", ..." if len(sample) > _VALUES_SHOWN else ""
                self._context.read(layout.where, f"{name} from {origin}: {listed}{more}")

    def _nearly_a_header(self, grid: Grid) -> Draft | None:
        """A cover sheet is harmless. A sheet with some known headings was meant to be read."""
        for row in grid.rows[:MOST_TITLE_ROWS]:
            known = [label for label in map(self._vocabulary.label, row.cells) if label]
            is_pair = len(row.filled()) == 2 and len(known) < 2  # Report date, 2018-03-31
            if count_headings(row.cells, self._vocabulary) > 1 and not is_pair:
                doubts = "".join(map(self._doubt_about, row.filled()[:20]))
                return Draft(f"{grid.name}:{row.line}", {}, _NO_HEADER + doubts)
        return None

    def _doubt_about(self, heading: Cell) -> str:
        label = self._vocabulary.label(heading)
        if label and label.role == "left out":
            return f"; {quote(heading)} is {label.name}"
        return "" if label or is_month_heading(heading) else f"; {quote(shown(heading))} is unknown"

    def _pass_over(self, grid: Grid) -> None:
        is_sheet = bool(grid.title)
        if is_sheet and (meant := self._nearly_a_header(grid)):
            self._refused.append(meant)
        elif is_sheet:
            quietly = grid.title == GUIDE_SHEET or not grid.rows
            self._context.leave_out(
                grid.name, "skipped, because it has no known headings", quietly=quietly
            )
        for row in grid.rows[:1000]:
            found = (self._vocabulary.label(cell) for cell in row.cells[:3])
            if any(label and label.is_monthly for label in found) and is_figure(row.cells[-1]):
                what = f"{quote(row.text())} is left out, because no heading gives its month"
                self._context.leave_out(f"{grid.name}:{row.line}", what)

    def _tell_of_unplaced(self, found: list[Draft]) -> list[Draft]:
        """Unknown labels are left out, unless nothing else is there or the spread may need them."""
        if not self._unplaced:
            return found
        if not found:
            return [Draft(self._unplaced[0].where, {}, _unknown(self._unplaced))]
        for where, text in self._unplaced:
            self._context.leave_out(where, f"{quote(text)} is no known label", quietly=True)
        self._context.note(f"{self._name}: left out: {_unknown(self._unplaced)}")
        parts = [one for one in self._unplaced if labels.may_be_part_of_spread(one.text)]
        if not parts or columns.SPREAD in self._fields or not self._fields & columns.PARTS:
            return found
        kept = [draft for draft in found if draft.values.get("type") != "excess_spread"]
        problem = f"no spread is worked out from its parts, because {_unknown(parts)}"
        return [Draft(parts[0].where, {}, problem), *kept]


def _unknown(unplaced: list[Unplaced]) -> str:
    texts = list(dict.fromkeys(quote(text) for _, text in unplaced))
    listed = ", ".join(texts[:30]) + (f" and {len(texts) - 30:,} more" if len(texts) > 30 else "")
    verb = "is no known label" if len(texts) == 1 else "are no known labels"
    return (
        f"{listed} {verb}; describe a figure or a deal with --mapping, or dismiss it with "
        "--ignore-column"
    )
