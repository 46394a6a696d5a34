"""The pages. They work without scripts; one small script keeps them up to date."""

from importlib.resources import files
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse

from stream.analysis.history import history
from stream.monitor.listing import FLAGS, Query, Watchlist, flags_of
from stream.monitor.view import EVENTS_KEPT_PER_DEAL, View
from stream.reports import pages
from stream.reports.chart import chart
from stream.reports.explain.deal import explain_deal
from stream.reports.sheets import listings

MOST_POSITIONS_EXPLAINED = 50
MOST_REFUSALS_SHOWN = 20


class Site:
    def __init__(self, view: View) -> None:
        self._view, self._watchlist = view, Watchlist(view)
        self._pages = pages.environment("stream.monitor")
        self._pages.filters["deal_link"] = lambda deal_id: "deal?" + urlencode({"id": deal_id})

    def router(self) -> APIRouter:
        router = APIRouter(include_in_schema=False)
        router.add_api_route("/", self.watchlist)
        router.add_api_route("/deal", self.deal)
        static = files("stream.monitor") / "static"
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

    async def watchlist(
        self, request: Request, q: str = "", flag: str = "", sort: str = "headroom", page: int = 1
    ) -> Response:
        if unchanged := self._unchanged(request):
            return unchanged
        query, view = Query(q, flag, sort, page), self._view
        return self._render(
            "watchlist.html",
            query=query,
            listing=self._watchlist.listing(query),
            all_flags=FLAGS,
            refusals=view.rejected[:MOST_REFUSALS_SHOWN],
            join_ups=listings.join_ups_sheet(each for _, each in sorted(view.join_ups.items())),
        )

    async def deal(self, request: Request, id: str = "") -> Response:
        if unchanged := self._unchanged(request):
            return unchanged
        view = self._view
        deal, state = view.statuses.get(id), view.book.deals.get(id)
        if deal is None:
            return self._render("no_deal.html", 404, deal_id=id)
        return self._render(
            "deal.html",
            deal=deal,
            flags=flags_of(deal, view),
            chart=chart(deal, history(state)) if state else None,
            events=view.capital_events(id)[::-1],
            most_events=EVENTS_KEPT_PER_DEAL,
            explanation=explain_deal(state, MOST_POSITIONS_EXPLAINED)[1:] if state else [],
        )

    def _unchanged(self, request: Request) -> Response | None:
        return (
            Response(status_code=204)
            if request.headers.get("x-shown") == self._view.version()
            else None
        )

    def _render(self, template: str, status: int = 200, **values: object) -> Response:
        return HTMLResponse(
            self._pages.get_template(template).render(view=self._view, **values), status
        )
