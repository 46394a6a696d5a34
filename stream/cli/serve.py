import asyncio
from collections.abc import Callable, Coroutine, Sequence
from typing import TYPE_CHECKING, Any

import click

from stream.cli.broker import Kafka, kafka_options, on_kafka
from stream.cli.failure import CannotRun, warn
from stream.cli.inputs import file_inputs, tell_refusals
from stream.cli.options import with_settings
from stream.files.source import ReadOptions, Unreadable
from stream.kafka import topics
from stream.kafka.settings import KafkaSettings
from stream.monitor.folder import FileSource
from stream.monitor.settings import MonitorSettings
from stream.monitor.view import View

if TYPE_CHECKING:
    from stream.kafka.runtime.job import Incoming

monitor_options = with_settings("monitor", MonitorSettings)


@click.command()
@monitor_options
@file_inputs(required=False)
@kafka_options
def serve(
    paths: tuple[str, ...],
    options: ReadOptions,
    kafka: Kafka,
    monitor: Callable[[], MonitorSettings],
) -> None:
    """Serve the watchlist page, the JSON API and deal metrics. It is read-only.

    Files are read again when they change. With no PATH it follows Kafka.
    """
    settings = monitor()
    if paths:
        serve_files(View(", ".join(paths), settings.stale_after_days), paths, options, settings)
    else:
        on_kafka(_serve_kafka(kafka(), settings))


def serve_files(
    view: View, paths: Sequence[str], options: ReadOptions, settings: MonitorSettings
) -> None:
    async def start() -> None:
        source = FileSource(view, paths, options)
        await source.load()
        tell_refusals(view.rejected)
        await _serve(view, settings, source.follow)

    check_exposure(settings)
    try:
        asyncio.run(start())
    except Unreadable as error:
        raise CannotRun(error) from None


async def _serve_kafka(kafka: KafkaSettings, settings: MonitorSettings) -> None:
    from stream.kafka.cluster import open_cluster
    from stream.kafka.tools import following

    check_exposure(settings)
    view = View(f"Kafka: {kafka.prefix}", settings.stale_after_days)

    def take_row(row: "Incoming") -> None:
        following.restore_into(view.book, row)
        view.changed()

    handlers = {
        topics.DEAL_STATUS: following.by_key(view.take_status),
        topics.CAPITAL_EVENTS: following.by_key(view.take_capital_event),
        topics.JOIN_UPS: following.by_key(view.take_join_up),
        topics.CHANGELOG: take_row,
    }
    cluster = await open_cluster(kafka, handlers)
    await _serve(view, settings, lambda: following.follow(cluster, handlers, view.set_source))


def check_exposure(settings: MonitorSettings) -> None:
    from stream.monitor.access import is_loopback

    if not (is_loopback(settings.host) or settings.token or settings.allow_unauthenticated):
        raise CannotRun(
            f"--host {settings.host} would show the portfolio to the network: set a token "
            "(TRAPLINE_TOKEN), or opt out with --allow-unauthenticated"
        )


async def _serve(
    view: View, settings: MonitorSettings, source: Callable[[], Coroutine[Any, Any, None]]
) -> None:
    from stream.monitor import server
    from stream.monitor.access import Guard

    try:
        listener = server.listen(settings.host, settings.port)
    except OSError as error:
        raise CannotRun(f"cannot listen on {settings.host}:{settings.port}: {error}") from None
    token = settings.token.get_secret_value() if settings.token else None
    app = server.application(view, Guard(token, local_only=not settings.allow_unauthenticated))
    host = f"[{settings.host}]" if ":" in settings.host else settings.host
    warn(f"serving on http://{host}:{listener.getsockname()[1]}")
    await server.serve(app, listener, source())
