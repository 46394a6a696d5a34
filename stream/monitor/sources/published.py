"""Fills the view from the records that workers publish."""

from stream.monitor.view import View
from stream.results.deals import DealStatus
from stream.results.join_ups import JoinUp


class Published:
    """Each `take_` is given a record's key, its value and its time in seconds.

    It raises `ValueError` for a record that is not what its topic holds.
    """

    def __init__(self, view: View) -> None:
        self._view, self._records, self._any_status = view, 0, False

    def take_status(self, deal_id: str, value: bytes | None, _: int) -> None:
        self._any_status = True
        self._view.set_status(deal_id, DealStatus.model_validate_json(value) if value else None)

    def take_join_up(self, portfolio_id: str, value: bytes | None, _: int) -> None:
        self._view.set_join_up(portfolio_id, JoinUp.model_validate_json(value) if value else None)

    def take_capital_event(self, _: str, value: bytes | None, second: int) -> None:
        if value:
            self._view.capital_events.take(value, second)

    def take_trigger_event(self, _: str, value: bytes | None, second: int) -> None:
        if value:
            self._view.trigger_events.take(value, second)

    def count_record(self) -> None:
        self._records += 1
        self._view.changed()
        if not self._view.loaded:
            self._view.progress = f"read {self._records:,} records from Kafka"

    def caught_up(self, trouble: str | None) -> None:
        """A topic that has never held a status may have been wiped, so no deal counts as gone."""
        self._view.set_source(trouble, whole=self._any_status)
