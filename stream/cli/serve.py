import asyncio
from collections.abc import Callable, Coroutine, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import click

from stream.cli.broker import Kafka, kafka_options, on_kafka
from stream.cli.failure import CannotRun, warn
from stream.cli.inputs import paths_argument, reader_options, tell_refusals
from stream.cli.options import with_settings
from stream.cli.source import SNAPSHOT_NEEDS_FILES
from stream.files.source import ReadOptions, Unreadable
from stream.kafka.settings import KafkaSettings
from stream.monitor import server
from stream.monitor.access import Guard, is_loopback
from stream.monitor.page.downloads import Workbook
from stream.monitor.settings import MonitorSettings
from stream.monitor.sources.files import FileSource
from stream.monitor.view import View


@click.command()
@with_settings("monitor", MonitorSettings)
@paths_argument(required=False)
@reader_options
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
        serve_files(", ".join(paths), paths, options, settings)
    else:
        _serve_kafka(kafka(), options, settings)


def serve_files(
    origin: str, paths: Sequence[str], options: ReadOptions, settings: MonitorSettings
) -> None:
    """`origin` is what the page calls the files."""
    _check_exposure(settings)
    view = View(origin, settings.stale_after_days, settings.today)
    source = FileSource(view, paths, options)
    workbook = Workbook(view, source.all_input, replace(options, snapshot=False))
    follow = partial(source.follow, on_loaded=lambda: tell_refusals(view.rejected))
    try:
        asyncio.run(_serve(view, settings, workbook, follow))
    except Unreadable as error:
        raise CannotRun(error) from None


def _serve_kafka(kafka: KafkaSettings, options: ReadOptions, settings: MonitorSettings) -> None:
    from stream.cli import kafka_feed  # Kafka's clients load slowly, and files do not need them.

    _check_exposure(settings)
    if options.snapshot:
        raise CannotRun(SNAPSHOT_NEEDS_FILES)
    if options.trigger_pct is not None or options.trapping_point_pct is not None:
        raise CannotRun(
            "--trigger-pct and --trapping-point-pct go with files: from Kafka, `serve` shows "
            "what the workers publish"
        )
    view = View(f"Kafka: {kafka.prefix}", settings.stale_after_days, settings.today)
    workbook = Workbook(view, partial(kafka_feed.all_input, kafka, view), options)
    on_kafka(_serve(view, settings, workbook, partial(kafka_feed.follow, kafka, view)))


def _check_exposure(settings: MonitorSettings) -> None:
    if not (is_loopback(settings.host) or settings.token or settings.allow_unauthenticated):
        raise CannotRun(
            f"--host {settings.host} would show the portfolio to the network: set a token "
            "(TRAPLINE_TOKEN), or opt out with --allow-unauthenticated"
        )


async def _serve(
    view: View,
    settings: MonitorSettings,
    workbook: Workbook,
    source: Callable[[], Coroutine[Any, Any, None]],
) -> None:
    try:
        listener = server.listen(settings.host, settings.port)
    except OSError as error:
        raise CannotRun(f"cannot listen on {settings.host}:{settings.port}: {error}") from None
    host = f"[{settings.host}]" if ":" in settings.host else settings.host
    address = f"http://{host}:{listener.getsockname()[1]}"
    app = server.application(view, Guard(settings), workbook)
    with listener:
        await server.serve(app, listener, view, source(), lambda: warn(f"serving on {address}"))
