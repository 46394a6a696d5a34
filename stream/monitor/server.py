"""The monitor's web application, and running it beside the source that feeds it."""

import asyncio
import socket
from collections.abc import Coroutine
from importlib.metadata import version
from typing import Any

import uvicorn
from fastapi import FastAPI, Response
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from stream.monitor.access import Guard
from stream.monitor.api import Api
from stream.monitor.metrics import DealCollector
from stream.monitor.site import Site
from stream.monitor.view import View


def application(view: View, guard: Guard) -> FastAPI:
    # The interactive docs are off because they load scripts from other hosts.
    app = FastAPI(title="Trapline", version=version("trapline"), docs_url=None, redoc_url=None)
    app.add_middleware(GZipMiddleware, compresslevel=1)
    app.middleware("http")(guard)
    app.include_router(Api(view).router())
    app.include_router(Site(view).router())
    collector = DealCollector(view)

    @app.get("/healthz", response_class=PlainTextResponse)
    async def healthz() -> str:
        """The server answers."""
        return "ok\n"

    @app.get("/readyz", response_class=PlainTextResponse)
    async def readyz() -> Response:
        """The source has been read to its end at least once."""
        return PlainTextResponse("ok\n") if view.loaded else PlainTextResponse("loading\n", 503)

    @app.get("/metrics", response_class=PlainTextResponse)
    async def metrics() -> Response:
        """Each deal's figures, for Prometheus."""
        return Response(generate_latest(collector), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    return app


def listen(host: str, port: int) -> socket.socket:
    return socket.create_server(
        (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
    )


async def serve(app: FastAPI, listener: socket.socket, source: Coroutine[Any, Any, None]) -> None:
    """Until a signal; or until the source fails, since frozen figures must not look live."""
    config = uvicorn.Config(app, log_level="warning", lifespan="off", timeout_graceful_shutdown=3)
    server = uvicorn.Server(config)
    feeding = asyncio.create_task(source)
    feeding.add_done_callback(lambda _: setattr(server, "should_exit", True))
    await server.serve([listener])
    if feeding.done():
        feeding.result()
    feeding.cancel()
