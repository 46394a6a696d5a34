"""The input of the commands that read files, or else Kafka."""

from collections.abc import Callable, Iterable
from datetime import date, datetime
from typing import NamedTuple

from stream.analysis.replay import Run, empty_book
from stream.cli.broker import Kafka, kafka_options, on_kafka
from stream.cli.dates import known_at_flag
from stream.cli.failure import CannotRun
from stream.cli.inputs import paths_argument, reader_options, reading_with_progress, run_entries
from stream.cli.options import flag_group
from stream.events.base import Event
from stream.files import reader
from stream.files.source import Entry, ReadContext, ReadOptions

SNAPSHOT_NEEDS_FILES = "--snapshot goes with files: give it to `trapline send`"


class FilesOrKafka(NamedTuple):
    """With no paths, it is Kafka. Kafka's clients load slowly, so they are imported only then."""

    paths: tuple[str, ...]
    options: ReadOptions
    kafka: Kafka
    known_at: datetime | None

    def replay(
        self, as_of: date | None, on_accepted: Callable[[Event], None] | None = None
    ) -> tuple[Run, list[str]]:
        """Run the files, or all that Kafka has kept. Also returns the notes that it has told."""
        if self.paths and self.known_at:
            raise CannotRun("--known-at needs Kafka: files do not say when a record arrived")
        if self.options.snapshot and not self.paths:
            raise CannotRun(SNAPSHOT_NEEDS_FILES)
        is_past = bool(as_of or self.known_at)
        with reading_with_progress(self.options) as context:
            entries = self._entries(context)
            outcome = run_entries(entries, context, on_accepted, as_of=as_of, is_past=is_past)
            return outcome, context.notes

    def state(self, as_of: date | None) -> Run:
        """For commands that need no history. The workers' state is quicker to read than input."""
        if self.paths or as_of or self.known_at or self.options.snapshot:
            outcome, _ = self.replay(as_of)
            if not self.paths:
                outcome.rejected.clear()  # dead letters of any age, which are no fault of this call
            return outcome
        from stream.kafka.tools.retained import live_book

        return Run(on_kafka(live_book(self.kafka(), empty_book(self.options))))

    def _entries(self, context: ReadContext) -> Iterable[Entry]:
        if self.paths:
            return reader.read(self.paths, context)
        from stream.kafka.tools.retained import retained_input

        return on_kafka(retained_input(self.kafka(), self.known_at))


files_or_kafka = flag_group(
    "source",
    [known_at_flag, paths_argument(required=False), reader_options, kafka_options],
    FilesOrKafka._fields,
    FilesOrKafka,
)
