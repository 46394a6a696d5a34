"""The JSON API. Handlers are coroutines so that they never read the view while it changes."""

from fastapi import APIRouter, HTTPException

from stream.analysis.history import History, history
from stream.engine.deal_state import DealState
from stream.engine.status import positions
from stream.monitor.view import View
from stream.reports import watchlist
from stream.reports.explain.deal import explain_deal
from stream.reports.explain.steps import Section
from stream.reports.watchlist import CurrencyTotal
from stream.results.capital_events import CapitalEvent
from stream.results.deals import DealStatus, PositionResult
from stream.results.join_ups import JoinUp
from stream.results.rejected import Rejected


class Api:
    def __init__(self, view: View) -> None:
        self._view = view

    def router(self) -> APIRouter:
        router = APIRouter(prefix="/api", responses={503: {"description": "Still loading"}})
        routes = {
            "/deals": self.deals,
            "/deals/{deal_id:path}": self.deal,
            "/totals": self.totals,
            "/history": self.history,
            "/positions": self.positions,
            "/capital-events": self.capital_events,
            "/explanation": self.explanation,
            "/join-ups": self.join_ups,
            "/rejected": self.rejected,
        }
        for path, handler in routes.items():
            router.add_api_route(path, handler)  # type: ignore[arg-type]
        return router

    @property
    def _loaded(self) -> View:
        if not self._view.loaded:
            # Part of a portfolio would pass for all of it.
            raise HTTPException(503, "still loading")
        return self._view

    async def deals(self) -> list[DealStatus]:
        """Every deal's status, nearest to its trigger first."""
        return sorted(self._loaded.statuses.values(), key=watchlist.nearness)

    async def deal(self, deal_id: str) -> DealStatus:
        """One deal's status."""
        if deal_id not in self._loaded.statuses:
            raise HTTPException(404, "no such deal")
        return self._view.statuses[deal_id]

    async def totals(self) -> list[CurrencyTotal]:
        """Totals for each currency."""
        return watchlist.totals(self._loaded.statuses.values())

    async def history(self, deal_id: str) -> History:
        """A deal's monthly spreads and averages, and its level bands."""
        return history(await self._state(deal_id))

    async def positions(self, deal_id: str) -> list[PositionResult]:
        """A deal's positions."""
        return list(positions(await self._state(deal_id)))

    async def capital_events(self, deal_id: str) -> list[CapitalEvent]:
        """A deal's latest 200 capital events, oldest first. A closed deal keeps its own."""
        events = self._loaded.capital_events(deal_id)
        if not events:
            await self.deal(deal_id)
        return events

    async def explanation(self, deal_id: str) -> list[Section]:
        """Every step of a deal's calculation, with its article."""
        return explain_deal(await self._state(deal_id))

    async def join_ups(self) -> list[JoinUp]:
        """The AQR join-up of every portfolio."""
        return [join_up for _, join_up in sorted(self._loaded.join_ups.items())]

    async def rejected(self) -> list[Rejected]:
        """The records refused in the files. From Kafka, see `trapline dead-letters list`."""
        return list(self._loaded.rejected)

    async def _state(self, deal_id: str) -> DealState:
        await self.deal(deal_id)
        if deal_id not in self._view.book.deals:
            raise HTTPException(503, "still loading")
        return self._view.book.deals[deal_id]
