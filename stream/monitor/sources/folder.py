"""The files under the served paths, each read again only when it changes."""

from collections.abc import Callable, Sequence
from pathlib import Path
from stat import S_ISREG
from typing import NamedTuple

from stream.files import paths, reader
from stream.files.source import Entry, Piece, ReadContext, ReadOptions, Sourced, Unreadable, today
from stream.files.to_events.merging import BuiltEvents


class Stamp(NamedTuple):
    """Differs once a file has been written to."""

    modified: int
    changed: int
    size: int
    is_empty_file: bool


class Listing(NamedTuple):
    """Differs whenever a reading could."""

    files: dict[paths.InputFile, Stamp | None]  # None for a file that cannot be looked at
    notes: list[str]
    problem: str | None
    basis: object  # if this changes, every file may read differently


class FolderReading(NamedTuple):
    entries: list[Entry]
    notes: list[str]
    problems: list[str]  # an unreadable file counts as it last read
    written: set[str]  # files with new records
    vanished: set[str]  # files that had records, and are now gone or have none


class _KnownFile(NamedTuple):
    stamp: Stamp | None
    piece: Piece
    has_records: bool
    notes: list[str]
    problem: str | None = None


_NEVER_READ = _KnownFile(None, Piece(), has_records=False, notes=[])


class Folder:
    def __init__(
        self, served: Sequence[str], options: ReadOptions, on_progress: Callable[[str], None]
    ) -> None:
        self._served, self._options, self._on_progress = served, options, on_progress
        self._files: dict[str, _KnownFile] = {}
        self._basis: object = None
        self._built = BuiltEvents()

    def look(self) -> Listing:
        """Lists the files without reading them."""
        context = ReadContext(self._options)
        descriptions = [self._options.mapping, *self._options.layouts]
        # With the day, because a row that was refused as too early becomes valid.
        basis = today(), [_stamp(Path(each)) for each in descriptions if each]
        try:
            found = paths.find(self._served, context)
        except Unreadable as error:
            return Listing({}, [], str(error), basis)
        stamps = {file: _stamp(Path(file.name)) for file in found}
        return Listing(stamps, context.notes, None, basis)

    def read(self, listing: Listing) -> FolderReading:
        """Raises `Unreadable` if the files cannot be listed, or cannot be put together."""
        if listing.problem:
            raise Unreadable(listing.problem)
        before, files, written = self._files, {}, set()
        for count, (found, stamp) in enumerate(listing.files.items(), 1):
            name, known = found.name, before.get(found.name)
            is_untouched = known is not None and known.stamp == stamp
            if known and is_untouched and listing.basis == self._basis:
                files[name] = known
                continue
            place = f"file {count:,} of {len(listing.files):,}"
            file = files[name] = self._read_file(found, stamp, known, place)
            if file.has_records and not file.problem and not is_untouched:
                written.add(name)
        context = ReadContext(self._options, on_progress=self._on_progress)
        self._on_progress("putting the files together")
        reader.describe(context)
        pieces = [files[found.name].piece for found in listing.files]
        entries = list(reader.merge(pieces, context, self._built))
        self._files, self._basis = files, listing.basis
        feeding = {name for name, file in files.items() if file.has_records}
        return FolderReading(
            entries=entries,
            notes=[*listing.notes, *(n for f in files.values() for n in f.notes), *context.notes],
            problems=[file.problem for file in files.values() if file.problem],
            written=written,
            vanished={name for name, file in before.items() if file.has_records} - feeding,
        )

    def _read_file(
        self, found: paths.InputFile, stamp: Stamp | None, known: _KnownFile | None, place: str
    ) -> _KnownFile:
        context = ReadContext(
            self._options, on_progress=lambda step: self._on_progress(f"{place}, {step}")
        )
        try:
            piece = reader.read_piece(found, reader.describe(context), context)
        except Unreadable as error:
            return (known or _NEVER_READ)._replace(stamp=stamp, problem=str(error))
        if piece.entries is not None:
            piece = Piece(entries=list(piece.entries))  # to be merged again and again
        return _KnownFile(stamp, piece, has_records=_has_records(piece), notes=context.notes)


def _has_records(piece: Piece) -> bool:
    """Refused ones do not count: a file that is cut off in its first line has one."""
    return any(not draft.problem for draft in piece.drafts) or any(
        isinstance(entry, Sourced) for entry in piece.entries or ()
    )


def _stamp(path: Path) -> Stamp | None:
    try:
        found = path.stat()
    except OSError:
        return None
    return Stamp(
        modified=found.st_mtime_ns,
        changed=found.st_ctime_ns,
        size=found.st_size,
        is_empty_file=S_ISREG(found.st_mode) and not found.st_size,
    )
