"""The monitor's web application, and running it beside the source that feeds it."""

import asyncio
import gc
import socket
import sys
from asyncio import FIRST_COMPLETED
from collections.abc import Callable, Coroutine
from importlib.metadata import version
from typing import Any

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.responses import JSONResponse, PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from stream.monitor.access import Guard
from stream.monitor.api import Api
from stream.monitor.metrics import Metrics
from stream.monitor.page.downloads import Workbook
from stream.monitor.page.site import Site
from stream.monitor.ranking import Ranker
from stream.monitor.view import StillLoading, View

# A small portfolio is read in this time, and then the very first request gets its figures.
HEAD_START_SECONDS = 0.5
# Python's own 5 ms would be spent on each of a request's many turns while a thread works.
THREAD_TURN_SECONDS = 0.0005
# A garbage collection stops every thread. Small young generations keep each one short.
COLLECTION_THRESHOLDS = 20_000, 5, 200


def application(view: View, guard: Guard, workbook: Workbook) -> FastAPI:
    # The interactive docs are off because they load scripts from other hosts.
    app = FastAPI(title="Trapline", version=version("trapline"), docs_url=None, redoc_url=None)
    app.add_middleware(GZipMiddleware, compresslevel=1)
    app.middleware("http")(guard)
    ranker = Ranker(view)
    app.include_router(Api(view, ranker).router())
    app.include_router(Site(view, ranker, workbook).router())
    gauges = Metrics(view, ranker)

    @app.exception_handler(StillLoading)
    async def still_loading(_: Request, __: StillLoading) -> Response:
        return JSONResponse({"detail": "still loading"}, 503, {"Retry-After": "1"})

    @app.get("/healthz", response_class=PlainTextResponse)
    async def healthz() -> str:
        """The server answers."""
        return "ok\n"

    @app.get("/readyz", response_class=PlainTextResponse)
    async def readyz() -> Response:
        """The source has been read to its end at least once."""
        if view.loaded:
            return PlainTextResponse("ok\n")
        return PlainTextResponse("loading\n", 503)

    @app.get("/metrics", response_class=PlainTextResponse)
    async def metrics() -> Response:
        """Each deal's figures, for Prometheus."""
        return Response(await gauges.text(), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    return app


def listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    return socket.create_server((host, port), family=family)


async def serve(
    app: FastAPI,
    listener: socket.socket,
    view: View,
    source: Coroutine[Any, Any, None],
    on_open: Callable[[], None],
) -> None:
    """Until a signal; or until the source fails, since frozen figures must not look live."""
    config = uvicorn.Config(app, log_level="warning", lifespan="off", timeout_graceful_shutdown=3)
    server = uvicorn.Server(config)
    sys.setswitchinterval(THREAD_TURN_SECONDS)
    gc.set_threshold(*COLLECTION_THRESHOLDS)
    feeding = asyncio.create_task(source)
    feeding.add_done_callback(lambda _: setattr(server, "should_exit", True))
    loading = asyncio.create_task(view.wait_until_loaded())
    await asyncio.wait((feeding, loading), timeout=HEAD_START_SECONDS, return_when=FIRST_COMPLETED)
    if not feeding.done():
        on_open()
        await server.serve([listener])
    if feeding.done():
        feeding.result()
    feeding.cancel()
