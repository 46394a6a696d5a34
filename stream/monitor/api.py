"""The JSON API. Handlers are coroutines so that they never read the view while it changes."""

import asyncio
from datetime import datetime
from itertools import islice
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Response
from pydantic import Field

from stream.analysis.history import History, history
from stream.analysis.stress.scenario_files import BadScenario
from stream.engine.deal_state import DealState
from stream.engine.status import positions
from stream.monitor.ranking import RankedDeal, Ranker
from stream.monitor.view import StillLoading, View
from stream.monitor.what_if import WhatIf
from stream.reports.explain.deal import explain_deal
from stream.reports.explain.steps import Section
from stream.reports.watchlist import CurrencyTotal, TrustTotal
from stream.results.base import Result
from stream.results.capital_events import CapitalEvent
from stream.results.deals import DealStatus, PositionResult
from stream.results.join_ups import JoinUp
from stream.results.projections import DealProjection
from stream.results.rejected import Rejected
from stream.results.triggers import TriggerEvent

LONGEST_FEED = 1000


class Source(Result):
    """Whether the figures can be relied on."""

    loaded: bool = Field(description="Until then the other routes answer 503.")
    progress: str | None = Field(description="How far a reading has come, while one goes on.")
    trouble: str | None = Field(description="Why the figures may be out of date.")


class Change(Result):
    """A line of the feed. It holds one event, of either kind."""

    seen_at: datetime | None = Field(description="Null if it was in the files from the start.")
    capital_event: CapitalEvent | None
    trigger_event: TriggerEvent | None


class Api:
    def __init__(self, view: View, ranker: Ranker) -> None:
        self._view, self._ranker = view, ranker

    def router(self) -> APIRouter:
        router = APIRouter(prefix="/api", responses={503: {"description": "Still loading"}})
        router.add_api_route("/deals", self.deals, response_model=list[DealStatus])
        routes = {
            "/deals/{deal_id:path}": self.deal,
            "/totals": self.totals,
            "/trusts": self.trusts,
            "/history": self.history,
            "/positions": self.positions,
            "/capital-events": self.capital_events,
            "/trigger-events": self.trigger_events,
            "/changes": self.changes,
            "/what-if": self.what_if,
            "/explanation": self.explanation,
            "/join-ups": self.join_ups,
            "/rejected": self.rejected,
            "/source": self.source,
        }
        for path, handler in routes.items():
            router.add_api_route(path, handler)  # type: ignore[arg-type]
        return router

    @property
    def _loaded(self) -> View:
        self._view.require_loaded()
        return self._view

    async def deals(self) -> Response:
        """Every deal's status: tripped, then about to trip, then the nearest to a trigger."""
        rows = (await self._ranker.ranking()).rows
        return Response(await asyncio.to_thread(_as_json, rows), media_type="application/json")

    async def deal(self, deal_id: str) -> DealStatus:
        """One deal's status."""
        self._require_deal(deal_id)
        return self._view.statuses[deal_id]

    async def totals(self) -> list[CurrencyTotal]:
        """Totals for each currency."""
        return (await self._ranker.ranking()).totals

    async def trusts(self) -> list[TrustTotal]:
        """Each master trust's series, the worst first, and its totals."""
        return list((await self._ranker.ranking()).trusts.values())

    async def history(self, deal_id: str) -> History:
        """A deal's monthly spreads and averages, its level bands, and each test's months."""
        return history(self._state(deal_id))

    async def positions(self, deal_id: str) -> list[PositionResult]:
        """A deal's positions."""
        return list(positions(self._state(deal_id)))

    async def capital_events(self, deal_id: str) -> list[CapitalEvent]:
        """A deal's latest 200 capital events, oldest first. A closed deal keeps its own."""
        events = self._loaded.capital_events.events(deal_id)
        if not events:
            self._require_deal(deal_id)
        return events

    async def trigger_events(self, deal_id: str) -> list[TriggerEvent]:
        """A deal's latest 200 trigger events, oldest first. A closed deal keeps its own."""
        events = self._loaded.trigger_events.events(deal_id)
        if not (events or self._view.capital_events.by_deal.get(deal_id)):
            self._require_deal(deal_id)
        return events

    async def changes(
        self, limit: Annotated[int, Query(ge=1, le=LONGEST_FEED)] = 100
    ) -> list[Change]:
        """Capital and trigger events across the portfolio, newest first."""
        latest = [(kept.seen_at(), kept.event()) for kept in islice(self._loaded.feed(), limit)]
        return [
            Change(
                seen_at=seen_at,
                capital_event=event if isinstance(event, CapitalEvent) else None,
                trigger_event=event if isinstance(event, TriggerEvent) else None,
            )
            for seen_at, event in latest
        ]

    async def what_if(self, deal_id: str, asked: Annotated[WhatIf, Depends()]) -> DealProjection:
        """A deal projected as `trapline stress` does it. Nothing is changed or stored."""
        self._require_deal(deal_id)
        try:
            projection = await asked.project(self._view, deal_id)
        except BadScenario as error:
            problem = {"loc": ["query"], "msg": str(error), "type": "value_error"}
            raise HTTPException(422, [problem]) from None
        if projection is None:
            raise StillLoading
        return projection

    async def explanation(self, deal_id: str) -> list[Section]:
        """Every step of a deal's calculation, with its article."""
        return explain_deal(self._state(deal_id))

    async def join_ups(self) -> list[JoinUp]:
        """The AQR join-up of every portfolio."""
        return [join_up for _, join_up in sorted(self._loaded.join_ups.items())]

    async def rejected(self) -> list[Rejected]:
        """The records refused in the files. From Kafka, see `trapline dead-letters list`."""
        return list(self._loaded.rejected)

    async def source(self) -> Source:
        """The state of the files or of Kafka. It answers while they are still being read."""
        view = self._view
        return Source(loaded=view.loaded, progress=view.progress, trouble=view.trouble)

    def _require_deal(self, deal_id: str) -> None:
        if deal_id not in self._loaded.statuses:
            raise HTTPException(404, "no such deal")

    def _state(self, deal_id: str) -> DealState:
        """On Kafka a deal's input can arrive a moment after its status."""
        self._require_deal(deal_id)
        if deal_id not in self._view.book.deals:
            raise StillLoading
        return self._view.book.deals[deal_id]


def _as_json(rows: list[RankedDeal]) -> bytes:
    """Deal by deal: one call for them all would not let the event loop in until it ended."""
    return b"[%b]" % b",".join([row.deal.to_json() for row in rows])
