"""The pages' routes. They work without scripts; one small script keeps them up to date."""

import asyncio
from importlib.resources import files
from itertools import islice
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import HTMLResponse

from stream.analysis.history import history
from stream.analysis.stress.drivers import COUPON, LOSSES, PAYMENT_RATE, YIELD
from stream.analysis.stress.scenario_files import BadScenario
from stream.engine.deal_state import DealState
from stream.monitor.ledgers import EVENTS_KEPT_PER_DEAL
from stream.monitor.page import listing
from stream.monitor.page.downloads import Workbook, rows_as_csv
from stream.monitor.page.listing import Choice
from stream.monitor.page.news import News, news
from stream.monitor.page.rendering import TEMPLATES
from stream.monitor.ranking import Ranker, ranked
from stream.monitor.view import View
from stream.monitor.what_if import WhatIf
from stream.reports.explain.dates import input_dates
from stream.reports.explain.deal import explain_deal
from stream.reports.plots import plots
from stream.reports.sheets import listings
from stream.reports.watchlist import notes_on_totals
from stream.results.deals import DealStatus
from stream.results.projections import DealProjection
from stream.rules.triggers.performance import SPREAD

MOST_POSITIONS_EXPLAINED = 50
MOST_REFUSALS_SHOWN = 20
NEWS_ON_THE_WATCHLIST = 5
NEWS_IN_ALL = 500
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

Chosen = Annotated[Choice, Depends()]


class Site:
    def __init__(self, view: View, ranker: Ranker, workbook: Workbook) -> None:
        self._view, self._ranker, self._workbook = view, ranker, workbook

    def router(self) -> APIRouter:
        router = APIRouter(include_in_schema=False)
        router.add_api_route("/", self.watchlist)
        router.add_api_route("/deal", self.deal)
        router.add_api_route("/changes", self.changes)
        router.add_api_route("/watchlist.csv", self.rows)
        router.add_api_route("/report.xlsx", self.workbook)
        static = files("stream.monitor.page") / "static"
        shared = (files("stream.reports") / "templates" / "style.css").read_bytes()
        assets = {
            "style.css": (shared + (static / "monitor.css").read_bytes(), "text/css"),
            "live.js": ((static / "live.js").read_bytes(), "text/javascript"),
            "icon.svg": ((static / "icon.svg").read_bytes(), "image/svg+xml"),
        }

        @router.get("/static/{name}")
        async def asset(name: str) -> Response:
            body, kind = assets.get(name, (b"", None))
            return Response(body, 200 if kind else 404, media_type=kind)

        return router

    async def watchlist(self, request: Request, choice: Chosen) -> Response:
        if early := self._without_figures(request):
            return early
        view = self._view
        version, ranking = view.version(), await self._ranker.ranking()
        return self._render(
            "watchlist.html",
            version,
            choice=choice,
            ranking=ranking,
            total_notes=notes_on_totals(ranking.totals),
            page=listing.page_of(listing.chosen(ranking.rows, choice), choice.page),
            options=listing.options(ranking.rows, choice),
            feed=self._feed(NEWS_ON_THE_WATCHLIST),
            refusals=view.rejected[:MOST_REFUSALS_SHOWN],
            join_ups=listings.join_ups_sheet(each for _, each in sorted(view.join_ups.items())),
        )

    async def changes(self, request: Request, choice: Chosen) -> Response:
        return self._without_figures(request) or self._render(
            "changes.html",
            self._view.version(),
            choice=choice,
            feed=self._feed(NEWS_IN_ALL),
            most=NEWS_IN_ALL,
        )

    async def deal(
        self, request: Request, choice: Chosen, what_if: Annotated[WhatIf, Depends()], id: str = ""
    ) -> Response:
        if early := self._without_figures(request):
            return early
        view = self._view
        version, projection, problem = view.version(), None, None
        what_if = what_if.with_form(request.query_params)
        try:
            projection = await what_if.project(view, id) if what_if.given() else None
        except BadScenario as error:
            problem = str(error)
        deal = view.statuses.get(id)
        feed = [news(kept) for kept in view.feed(id)]
        if deal is None:
            return self._render("no_deal.html", version, 404, choice=choice, deal_id=id, feed=feed)
        return self._render(
            "deal.html",
            version,
            choice=choice,
            row=ranked(deal, view.is_stale(deal)),
            what_if=what_if,
            typed=request.query_params,
            shockable=_shockable(deal),
            projection=projection,
            problem=problem,
            feed=feed,
            most_events=EVENTS_KEPT_PER_DEAL,
            **_from_input(deal, view.book.deals.get(id), projection),
        )

    async def rows(self, choice: Chosen) -> Response:
        rows = listing.chosen((await self._ranker.ranking()).rows, choice)
        content = await asyncio.to_thread(rows_as_csv, rows)
        # A CSV file has nowhere else to carry the page's warning.
        name = "trapline-watchlist-out-of-date" if self._view.trouble else "trapline-watchlist"
        return _download(content, f"{name}.csv", "text/csv")

    async def workbook(self) -> Response:
        self._view.require_loaded()
        return _download(await self._workbook.content(), "trapline-report.xlsx", XLSX)

    def _feed(self, most: int) -> list[News]:
        notable = (kept for kept in self._view.feed() if not kept.routine)
        return [news(kept) for kept in islice(notable, most)]

    def _without_figures(self, request: Request) -> Response | None:
        """The answer if the reader already has this version, or nothing is loaded yet."""
        version = self._view.version()
        if request.headers.get("x-shown") == version:
            return Response(status_code=204)
        return None if self._view.loaded else self._render("loading.html", version)

    def _render(self, template: str, version: str, status: int = 200, **values: object) -> Response:
        """`version` is from before any wait, so that a change during it is fetched next time."""
        page = TEMPLATES.get_template(template)
        return HTMLResponse(page.render(view=self._view, version=version, **values), status)


def _shockable(deal: DealStatus) -> list[str]:
    """What the form offers: the spread's parts, the payment rate, and what the tests watch."""
    watched = (test.measure for test in deal.triggers if test.measure != SPREAD)
    return list(dict.fromkeys((YIELD, LOSSES, COUPON, PAYMENT_RATE, *watched)))


def _from_input(
    deal: DealStatus, state: DealState | None, projection: DealProjection | None
) -> dict[str, Any]:
    """On Kafka a deal's input can arrive a moment after its status."""
    if state is None:
        return {"calculation": None, "plots": [], "dates": [], "explanation": []}
    return {
        "calculation": state.calculation,
        "plots": plots(deal, history(state), projection.months if projection else ()),
        "dates": list(input_dates(state.calculation)),
        "explanation": explain_deal(state, MOST_POSITIONS_EXPLAINED)[1:],  # all but the heading
    }


def _download(content: bytes, name: str, kind: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, media_type=kind, headers=headers)
