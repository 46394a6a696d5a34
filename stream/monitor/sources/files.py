"""Keeps the view in step with files. The work is done in a thread, and the view changed at once."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

from stream.analysis import snapshots
from stream.analysis.look_alikes import look_alikes
from stream.analysis.replay import Run
from stream.files import reader
from stream.files.source import Entry, ReadContext, ReadOptions, Sourced, Unreadable
from stream.monitor.ledgers import BEFORE_SERVING, KeptEvent
from stream.monitor.sources.folder import Folder, FolderReading, Listing
from stream.monitor.sources.replayer import Replayer, by_subject
from stream.monitor.sources.vanished import Vanished
from stream.monitor.view import View
from stream.reports.sheet import some_of
from stream.results.deals import DealStatus
from stream.results.join_ups import JoinUp
from stream.results.rejected import Rejected

log = logging.getLogger(__name__)

POLL_SECONDS = 0.5


class _Stopped(Exception):
    """Ends a reading whose result nobody awaits, so that the process can exit."""


class _SubjectUpdate(NamedTuple):
    subject: str
    outcome: Run
    status: DealStatus | None
    join_up: JoinUp | None
    capital_events: deque[KeptEvent]
    trigger_events: deque[KeptEvent]


class _Update(NamedTuple):
    changes: list[_SubjectUpdate]
    rejected: list[Rejected]
    notes: list[str]
    problems: list[str]
    whole: bool
    entries: list[Entry]


class FileSource:
    def __init__(self, view: View, paths: Sequence[str], options: ReadOptions) -> None:
        self._view, self._paths, self._options = view, paths, options
        self._folder = Folder(paths, options, self._tell)
        self._replayer = Replayer(options, self._tell)
        self._without_removals = Replayer(options, self._tell)
        self._vanished = Vanished()
        self._empty_from_the_start: set[str] = set()
        self._entries: list[Entry] = []
        self._stopped = False

    async def follow(self, on_loaded: Callable[[], None]) -> None:
        """Raises `Unreadable` from the first reading only. Later, the last figures stay."""
        try:
            loaded = previous = await self.look()
            await self.load(loaded)
            on_loaded()
            while reader.STANDARD_INPUT not in self._paths:
                await asyncio.sleep(POLL_SECONDS)
                current = await self.look()
                self._view.progress = None if current == loaded else "the files are being written"
                # Half of a file that is still changing would be read.
                if current != loaded and current == previous:
                    loaded = current
                    await self.load(loaded)
                previous = current
            await asyncio.Event().wait()  # standard input is read once, and then served for good
        finally:
            self._stopped = True

    async def look(self) -> Listing:
        return await asyncio.to_thread(self._folder.look)

    async def load(self, listing: Listing) -> None:
        """Reads the listed files that have changed, and shows the outcome."""
        view = self._view
        try:
            self._show(await asyncio.to_thread(self._work_out, listing))
        except Unreadable as error:
            if not view.loaded:
                raise
            view.set_source(str(error), view.whole)
        view.progress = None
        if view.trouble:
            log.warning("%s", view.trouble)

    def all_input(self) -> list[Entry]:
        """What the figures shown come from, with a snapshot's deletions spelled out."""
        return self._entries

    def _tell(self, progress: str) -> None:
        """The reading thread calls this at every step, so it is also where that thread stops."""
        if self._stopped:
            raise _Stopped
        self._view.progress = progress

    def _work_out(self, listing: Listing) -> _Update:
        reading = self._folder.read(listing)
        if reading.problems and not self._view.loaded:
            raise Unreadable("\n".join(reading.problems))
        entries = self._with_removals(reading) if self._options.snapshot else reading.entries
        inputs, applied = by_subject(entries), self._replayer.applied
        held = self._vanished.update(reading.vanished, reading.written, applied, inputs)
        outcomes = self._replayer.replay(inputs, held)
        if held:
            entries = [
                e for e in entries if not isinstance(e, Sourced) or e.event.subject not in held
            ]
            entries += [entry for subject in sorted(held) for entry in applied[subject].entries]

        doubt = self._doubt(listing, entries)
        terms = (e.event for own in inputs.values() for e in own if not e.event.stated_month)
        seen = int(time.time()) if self._view.loaded else BEFORE_SERVING
        return _Update(
            changes=[self._change(name, outcome, seen) for name, outcome in outcomes.items()],
            rejected=self._replayer.rejected(entries),
            notes=[*reading.notes, *look_alikes(inputs, terms)],
            problems=[*reading.problems, *filter(None, (self._vanished.warning(), doubt))],
            whole=not doubt,
            entries=entries,
        )

    def _with_removals(self, reading: FolderReading) -> list[Entry]:
        """A snapshot removes nothing if its file has refused rows, and the engine refuses some."""
        self._without_removals.replay(by_subject(reading.entries))
        refused = self._without_removals.rejected(reading.entries)
        context = ReadContext(self._options, reading.notes)
        return list(snapshots.with_removals(reading.entries, refused, (), context))

    def _doubt(self, listing: Listing, entries: list[Entry]) -> str | None:
        """Input may have vanished before the server started, when there were no figures to keep."""
        stamps = listing.files.items()
        empty = {file.name for file, stamp in stamps if stamp and stamp.is_empty_file}
        if self._view.loaded:
            empty &= self._empty_from_the_start
        self._empty_from_the_start = empty
        if empty:
            names = some_of(sorted(empty))
            return f"There is nothing in {names}, so deals may be missing. Fill it or delete it."
        return None if entries else f"There are no records in {some_of(self._paths)}."

    def _change(self, subject: str, outcome: Run, seen: int) -> _SubjectUpdate:
        view = self._view
        return _SubjectUpdate(
            subject=subject,
            outcome=outcome,
            status=outcome.book.status(subject),
            join_up=outcome.book.join_up(subject),
            capital_events=view.capital_events.rewritten(subject, outcome.capital_events, seen),
            trigger_events=view.trigger_events.rewritten(subject, outcome.trigger_events, seen),
        )

    def _show(self, update: _Update) -> None:
        view = self._view
        for change in update.changes:
            subject, book = change.subject, change.outcome.book
            view.book.deals.pop(subject, None)
            view.book.deals.update(book.deals)
            view.book.portfolios.pop(subject, None)
            view.book.portfolios.update(book.portfolios)
            view.set_status(subject, change.status)
            view.set_join_up(subject, change.join_up)
            view.capital_events.by_deal[subject] = change.capital_events
            view.trigger_events.by_deal[subject] = change.trigger_events
        view.rejected, view.notes, self._entries = update.rejected, update.notes, update.entries
        view.set_source(" ".join(update.problems) or None, update.whole)
        view.changed()
