"""What a report holds, whichever format it is written in."""

from collections.abc import Container, Iterator, Sequence
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

from stream.analysis.history import history, month_ends
from stream.analysis.movement import movement
from stream.analysis.replay import Run
from stream.analysis.stress import stress
from stream.analysis.timeline import by_deal
from stream.engine.verdict import latest_month
from stream.events.base import Event
from stream.events.scenario import Scenario
from stream.files.source import today
from stream.reports.export.delimited import as_csv
from stream.reports.plots import Plot, plots
from stream.reports.sheet import Sheet, counted, if_filled, titled
from stream.reports.sheets import listings
from stream.reports.sheets.corep import corep_sheet
from stream.reports.sheets.movement import history_sheet, movement_by_deal_sheet, movement_sheet
from stream.reports.sheets.paydown import paydown_sheets
from stream.reports.sheets.stress import describe, outlook_sheet, summary_sheet
from stream.reports.sheets.watchlist import totals_sheet, trusts_sheet, watchlist_sheet
from stream.reports.watchlist import nearness
from stream.results.deals import DealResult
from stream.results.movements import Movement
from stream.results.projections import DealProjection, Stress
from stream.rules.months import last_day, month_number

MOST_CHARTED = 20
_LATEST_ONLY = (
    "The movement and the monthly history know only the latest version of terms, pools and "
    "positions. `trapline report` reads the earlier ones too."
)


class Charted(NamedTuple):
    deal: DealResult
    plots: list[Plot]
    projection: DealProjection


class Report:
    """Each part is worked out when a format first asks for it."""

    def __init__(
        self,
        run: Run,
        events: Sequence[Event] | None = None,
        notes: Sequence[str] = (),
        as_of: date | None = None,
        opening: date | None = None,
        scenario: Scenario | None = None,
        stale_ids: Container[str] = (),
    ) -> None:
        """`events` is all the input that the run accepted, earlier versions included.

        `stale_ids` are the deals that are stale by a clock, which the run does not have.
        """
        self.run, self.notes, self._scenario = run, list(notes), scenario
        if events is None:
            events = [event for deal in run.book.deals.values() for event in deal.events()]
            self.notes.append(_LATEST_ONLY)
        if run.rejected:
            refused = counted(len(run.rejected), "refused record")
            self.notes.insert(0, f"The figures leave out {refused}.")
        self._events = events
        self.deals: list[DealResult] = [
            deal.model_copy(update={"stale": True}) if deal.deal_id in stale_ids else deal
            for deal in sorted(run.book.results(), key=nearness)
        ]
        self._has_reporting_date = as_of is not None
        self.as_of = as_of or _latest_day(events)
        self.closing = self.as_of or today()
        self.opening = opening or self.closing.replace(day=1) - timedelta(days=1)
        self.title = titled("Trapline report", self.as_of)

    @cached_property
    def stress(self) -> Stress:
        """With no scenario, it answers what would happen if every deal tripped now."""
        deal_ids = [deal.deal_id for deal in self.deals]
        scenario = self._scenario or Scenario(trip_now=True)
        return stress(self.run.book, scenario, deal_ids, self.deals)

    @cached_property
    def charted(self) -> list[Charted]:
        """The most urgent deals that have a month to show."""
        projections = {each.deal_id: each for each in self.stress.deals}
        found = []
        for deal in [each for each in self.deals if latest_month(each)][:MOST_CHARTED]:
            projection, past = projections[deal.deal_id], history(self.run.book.deals[deal.deal_id])
            ahead = projection.months if self._scenario else ()
            found.append(Charted(deal, plots(deal, past, ahead), projection))
        return found

    @property
    def paydown_premise(self) -> str:
        return f"if {describe(self.stress.scenario)}"

    def _stress_sheets(self) -> Iterator[Sheet]:
        if self._scenario:
            yield summary_sheet(self.stress)
        yield outlook_sheet(self.stress)
        for sheet in paydown_sheets(self.stress, by_month=False):
            yield sheet._replace(title=f"{sheet.title}, {self.paydown_premise}")

    @cached_property
    def watchlist(self) -> Sheet:
        return watchlist_sheet(self.deals)

    @cached_property
    def movement(self) -> Movement:
        return movement(self._events, self.opening, self.closing, self._has_reporting_date)

    @cached_property
    def by_cause(self) -> Sheet:
        return movement_sheet(self.movement)

    @cached_property
    def corep(self) -> Sheet:
        return corep_sheet(self.run.book, self.deals)

    @cached_property
    def history(self) -> Sheet:
        own, stand_in = by_deal(self._events), self.run.book.stand_in
        names = (deal.deal_id for deal in self.deals)
        return history_sheet({name: month_ends(name, own[name], stand_in) for name in names})

    def sheets(self) -> list[Sheet]:
        """In the order that they are shown."""
        return [
            self.watchlist,
            totals_sheet(self.deals),
            *if_filled(trusts_sheet(self.deals)),
            listings.tests_sheet(self.deals),
            *if_filled(*self._stress_sheets()),
            self.by_cause,
            movement_by_deal_sheet(self.movement),
            self.corep,
            self.history,
            listings.positions_sheet(self.deals),
            listings.capital_events_sheet(self.run.capital_events),
            *if_filled(
                listings.declarations_sheet(self.deals),
                listings.trigger_events_sheet(self.run.trigger_events),
                listings.join_ups_sheet(self.run.book.join_ups()),
                listings.rejected_sheet(self.run.rejected),
            ),
        ]


def _latest_day(events: Sequence[Event]) -> date | None:
    days = {event.stated_day for event in events}
    months = {event.stated_month for event in events}
    days |= {last_day(month_number(month)) for month in months if month}
    return max(filter(None, days), default=None)


def as_corep_csv(report: Report) -> bytes:
    """A CSV file has no place for notes, so each is a row."""
    corep = report.corep
    notes = [("Note", "", "", note, "", "") for note in (*corep.notes, *report.notes)]
    return as_csv(corep._replace(rows=[*corep.rows, *notes]))
