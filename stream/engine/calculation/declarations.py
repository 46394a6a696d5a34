"""What servicers, trustees and insurers have said of a deal."""

from stream.events.base import EARLY_AMORTISATION
from stream.events.triggers import Declaration
from stream.results.triggers import DeclarationStatus
from stream.rules.months import month_name, month_name_or_none
from stream.rules.triggers.performance import Consequence
from stream.rules.value import Value


class Declared(Value, frozen=True):
    occurred: bool
    consequence: Consequence


class Declarations:
    __slots__ = ("_last_month", "by_name", "certified_to", "first_fatal", "latest", "statuses")

    def __init__(self) -> None:
        self.by_name: dict[str, dict[int, Declared]] = {}
        self._last_month: int | None = None
        self._sum_up()

    def set(self, name: str, month: int, event: Declaration | None) -> None:
        months = self.by_name.setdefault(name, {})
        if event:
            months[month] = Declared(event.occurred, event.consequence)
        else:
            months.pop(month, None)
        if not months:
            del self.by_name[name]
        self._sum_up()

    def end_at(self, last_month: int | None) -> None:
        """An event in a later month can no longer start early amortisation."""
        if last_month != self._last_month:
            self._last_month = last_month
            self._sum_up()

    def _sum_up(self) -> None:
        names, usual = sorted(self.by_name), self.by_name.get(EARLY_AMORTISATION, {})
        self.statuses = tuple(map(self._status, names))
        self.latest = max(map(max, self.by_name.values()), default=None)
        self.first_fatal = min(filter(None, map(self._first_fatal, names)), default=None)
        # The servicer says that there was no early-amortisation event up to this month.
        self.certified_to = max((m for m, said in usual.items() if not said.occurred), default=None)

    def _first_fatal(self, name: str) -> int | None:
        fatal = Declared(occurred=True, consequence="early_amortisation")
        first = min((m for m, said in self.by_name[name].items() if said == fatal), default=None)
        return None if first and self._last_month and first > self._last_month else first

    def _status(self, name: str) -> DeclarationStatus:
        month = max(self.by_name[name])
        latest = self.by_name[name][month]
        return DeclarationStatus(
            name=name,
            month=month_name(month),
            occurred=latest.occurred,
            consequence=latest.consequence,
            early_amortisation_month=month_name_or_none(self._first_fatal(name)),
        )
