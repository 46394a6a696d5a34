"""Keeps the view in step with files."""

import asyncio
import logging
from collections.abc import Sequence
from pathlib import Path

from stream.analysis.replay import Run, run
from stream.files import reader
from stream.files.source import ReadContext, ReadOptions, Unreadable, today
from stream.monitor.view import View
from stream.results.deals import DealStatus

log = logging.getLogger(__name__)

POLL_SECONDS = 0.5


class FileSource:
    def __init__(self, view: View, paths: Sequence[str], options: ReadOptions) -> None:
        self._view, self._paths, self._options = view, paths, options
        self._loaded: object = None

    async def load(self) -> None:
        """Raises `Unreadable`, and then the view keeps its last good figures."""
        self._loaded = self._fingerprint()
        context = ReadContext(self._options)
        outcome, statuses = await asyncio.to_thread(self._replay, context)
        self._view.rejected, self._view.notes = outcome.rejected, context.notes
        self._view.replace(outcome.book, statuses, outcome.capital_events)
        self._view.set_source(None)

    async def follow(self) -> None:
        previous = self._loaded
        while reader.STANDARD_INPUT not in self._paths:
            await asyncio.sleep(POLL_SECONDS)
            current = self._fingerprint()
            # A file that is still changing is being written, and half of it would be read.
            if current != self._loaded and current == previous:
                try:
                    await self.load()
                except Unreadable as error:
                    log.warning("%s", error)
                    self._view.set_source(str(error))
            previous = current
        await asyncio.Event().wait()

    def _replay(self, context: ReadContext) -> tuple[Run, list[DealStatus]]:
        outcome = run(reader.read(self._paths, context), context)
        return outcome, outcome.book.statuses()

    def _fingerprint(self) -> object:
        try:
            stats = {name: Path(name).stat() for name in reader.expand(self._paths, ReadContext())}
        except (OSError, Unreadable) as error:
            return str(error)
        # With the month, because a row that was refused as too early becomes valid.
        return today(), [(n, s.st_mtime_ns, s.st_ctime_ns, s.st_size) for n, s in stats.items()]
