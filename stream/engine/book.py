"""Every deal and portfolio, in whatever mappings hold them: plain dicts or Faust tables."""

from collections.abc import MutableMapping, Sequence

from stream.engine import records, status
from stream.engine.apply import apply
from stream.engine.deal_state import DealState
from stream.engine.join_up import join_up
from stream.engine.records import StoredEvent, Verdict
from stream.events.aqr import AqrFinding
from stream.events.base import Event
from stream.results.capital_events import CapitalEvent
from stream.results.deals import DealResult, DealStatus
from stream.results.join_ups import JoinUp


class Book:
    def __init__(
        self,
        deals: MutableMapping[str, DealState] | None = None,
        portfolios: MutableMapping[str, StoredEvent] | None = None,
    ) -> None:
        self.deals = {} if deals is None else deals
        self.portfolios = {} if portfolios is None else portfolios

    def apply(
        self, event: Event, body: bytes | None = None
    ) -> tuple[Verdict, Sequence[CapitalEvent]]:
        """Hand the event to its deal or portfolio. A `Refusal` changes nothing."""
        subject = event.subject
        if event.type == "aqr_finding":
            return self._apply_finding(subject, event), ()
        known = self.deals.get(subject)
        state, verdict, capital_events = apply(known, event, body)
        if known is None and verdict == "applied":
            self.deals[subject] = state
        return verdict, capital_events

    def _apply_finding(self, portfolio_id: str, event: Event) -> Verdict:
        held, body = self.portfolios.get(portfolio_id), event.to_json()
        verdict = records.judge(held, event, body)
        if verdict == "applied":
            if record := records.record_after(held, event, body):
                self.portfolios[portfolio_id] = record
            else:
                del self.portfolios[portfolio_id]
        return verdict

    def status(self, deal_id: str) -> DealStatus | None:
        deal = self.deals.get(deal_id)
        return status.status(deal) if deal else None

    def statuses(self) -> list[DealStatus]:
        return [found for deal in self.deals.values() if (found := status.status(deal))]

    def join_up(self, portfolio_id: str) -> JoinUp | None:
        record = self.portfolios.get(portfolio_id)
        finding = record.event() if record else None
        return join_up(finding) if isinstance(finding, AqrFinding) else None

    def results(self) -> list[DealResult]:
        found = (status.result(self.deals[deal_id]) for deal_id in sorted(self.deals))
        return [result for result in found if result]

    def join_ups(self) -> list[JoinUp]:
        return [result for name in sorted(self.portfolios) if (result := self.join_up(name))]
