"""Holds deals at their last figures while a file that fed them is missing or empty."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from stream.files.source import Sourced
from stream.monitor.sources.replayer import BySubject, Replayed, same_events
from stream.reports.sheet import some_of


@dataclass
class _Loss:
    """Files that vanished together."""

    files: set[str]
    subjects: set[str]
    written_since: set[str] = field(default_factory=set)


class Vanished:
    def __init__(self) -> None:
        self._losses: list[_Loss] = []

    def update(
        self,
        vanished: Collection[str],
        written: Collection[str],
        shown: Mapping[str, Replayed],
        inputs: BySubject,
    ) -> set[str]:
        """The subjects to hold. `written` names the files that have just given new records."""
        if vanished:
            self._losses.append(_Loss(set(vanished), set(shown)))
        for loss in self._losses:
            loss.files.difference_update(written)
            loss.written_since.update(written)
            newer = tuple(loss.written_since)
            loss.subjects = {
                subject
                for subject in loss.subjects
                if _has_lost_input(shown[subject].entries, inputs.get(subject, []), newer)
            }
        self._losses = [loss for loss in self._losses if loss.files and loss.subjects]
        return self._held()

    def _held(self) -> set[str]:
        return {subject for loss in self._losses for subject in loss.subjects}

    def warning(self) -> str | None:
        if not self._losses:
            return None
        files = some_of(sorted({name for loss in self._losses for name in loss.files}))
        return (
            f"Input has vanished from {files}. The last figures stay for "
            f"{some_of(sorted(self._held()))}. Put it back or, if you meant to remove it, "
            "restart the server."
        )


def _has_lost_input(before: list[Sourced], now: list[Sourced], newer: tuple[str, ...]) -> bool:
    """Nothing is lost if each event is still there, or a newer file restates or deletes it."""
    if same_events(before, now):
        return False
    restated = {entry.event.entity: entry.event for entry in now if entry.source.startswith(newer)}
    if (terms := restated.get(("deal", ""))) and terms.deleted:
        return False
    kept = {entry.event.to_json() for entry in now}
    return any(
        entry.event.entity not in restated and entry.event.to_json() not in kept for entry in before
    )
