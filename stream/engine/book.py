"""Every deal and portfolio, in whatever mappings hold them: plain dicts or Faust tables."""

from collections.abc import MutableMapping

from stream.engine import records, status
from stream.engine.apply import Applied, apply
from stream.engine.calculation.assessment import Clause
from stream.engine.database_rows import Outcome
from stream.engine.deal_state import DealState
from stream.engine.join_up import join_up
from stream.engine.records import StoredEvent
from stream.events.aqr import AqrFinding
from stream.events.base import Event
from stream.results.deals import DealResult, DealStatus
from stream.results.join_ups import JoinUp


class Book:
    def __init__(
        self,
        deals: MutableMapping[str, DealState] | None = None,
        portfolios: MutableMapping[str, StoredEvent] | None = None,
        stand_in: Clause | None = None,
    ) -> None:
        """`stand_in` is the clause by which deals that have no terms are watched."""
        self.deals = {} if deals is None else deals
        self.portfolios = {} if portfolios is None else portfolios
        self.stand_in = stand_in

    def apply(self, event: Event, body: bytes | None = None) -> Applied:
        """Hand the event to its deal or portfolio. A `Refusal` changes nothing."""
        subject = event.subject
        if event.type == "aqr_finding":
            return Applied(self._apply_finding(subject, event))
        if known := self.deals.get(subject):
            return apply(known, event, body)
        deal = DealState(subject, self.stand_in)
        applied = apply(deal, event, body)
        if applied.outcome == "applied":
            self.deals[subject] = deal
        return applied

    def _apply_finding(self, portfolio_id: str, event: Event) -> Outcome:
        held, body = self.portfolios.get(portfolio_id), event.to_json()
        outcome = records.judge(held, event, body)
        if outcome == "applied":
            if record := records.record_after(held, event, body):
                self.portfolios[portfolio_id] = record
            else:
                del self.portfolios[portfolio_id]
        return outcome

    def status(self, deal_id: str) -> DealStatus | None:
        deal = self.deals.get(deal_id)
        return status.status(deal) if deal else None

    def statuses(self) -> list[DealStatus]:
        return list(filter(None, map(status.status, self.deals.values())))

    def join_up(self, portfolio_id: str) -> JoinUp | None:
        record = self.portfolios.get(portfolio_id)
        finding = record.event() if record else None
        return join_up(finding) if isinstance(finding, AqrFinding) else None

    def results(self) -> list[DealResult]:
        found = (status.result(self.deals[deal_id]) for deal_id in sorted(self.deals))
        return [result for result in found if result]

    def join_ups(self) -> list[JoinUp]:
        return list(filter(None, map(self.join_up, sorted(self.portfolios))))
