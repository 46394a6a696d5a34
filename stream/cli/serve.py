import asyncio
from collections.abc import Callable, Coroutine, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from stream.cli.broker import Kafka, kafka_options, on_kafka
from stream.cli.dates import retained_entries
from stream.cli.failure import CannotRun, warn
from stream.cli.inputs import file_inputs, tell_refusals
from stream.cli.options import with_settings
from stream.files.source import Entry, ReadOptions, Unreadable
from stream.kafka import topics
from stream.kafka.settings import KafkaSettings
from stream.monitor.settings import MonitorSettings
from stream.monitor.view import View

if TYPE_CHECKING:
    from stream.kafka.runtime.job import Incoming
    from stream.monitor.page.downloads import Workbook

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
        serve_files(", ".join(paths), paths, options, settings)
    else:
        _serve_kafka(kafka(), options, settings)


def serve_files(
    origin: str, paths: Sequence[str], options: ReadOptions, settings: MonitorSettings
) -> None:
    from stream.monitor.page.downloads import Workbook
    from stream.monitor.sources.files import FileSource

    check_exposure(settings)
    view = View(origin, settings.stale_after_days, settings.today)
    source = FileSource(view, paths, options)
    workbook = Workbook(view, source.all_input, replace(options, snapshot=False))
    follow = partial(source.follow, on_loaded=lambda: tell_refusals(view.rejected))
    try:
        asyncio.run(_serve(view, settings, workbook, follow))
    except Unreadable as error:
        raise CannotRun(error) from None


def _serve_kafka(kafka: KafkaSettings, options: ReadOptions, settings: MonitorSettings) -> None:
    from stream.monitor.page.downloads import Workbook

    check_exposure(settings)
    if options.snapshot:
        raise CannotRun("--snapshot goes with files: give it to `trapline send`")
    if options.trigger_pct is not None or options.trapping_point_pct is not None:
        raise CannotRun(
            "--trigger-pct and --trapping-point-pct go with files: from Kafka, `serve` shows "
            "what the workers publish"
        )
    view = View(f"Kafka: {kafka.prefix}", settings.stale_after_days, settings.today)
    workbook = Workbook(view, partial(_kept_on_kafka, kafka, view), options)
    on_kafka(_serve(view, settings, workbook, partial(_follow_kafka, kafka, view)))


async def _follow_kafka(kafka: KafkaSettings, view: View) -> None:
    from stream.kafka.cluster import open_cluster
    from stream.kafka.tools import following
    from stream.monitor.sources.published import Published

    published = Published(view)

    def take_result(take: Callable[[str, bytes | None, int], None], record: "Incoming") -> None:
        second = record.timestamp // 1000
        following.by_key(lambda key, value: take(key, value, second))(record)
        published.count_record()

    def take_row(row: "Incoming") -> None:
        following.restore_into(view.book, row)
        published.count_record()

    handlers: dict[str, Callable[[Incoming], None]] = {
        topics.DEAL_STATUS: partial(take_result, published.take_status),
        topics.CAPITAL_EVENTS: partial(take_result, published.take_capital_event),
        topics.TRIGGER_EVENTS: partial(take_result, published.take_trigger_event),
        topics.JOIN_UPS: partial(take_result, published.take_join_up),
        topics.CHANGELOG: take_row,
    }
    view.progress = "connecting to Kafka"
    await following.follow(await open_cluster(kafka, handlers), handlers, published.caught_up)


def _kept_on_kafka(kafka: KafkaSettings, view: View) -> list[Entry] | None:
    """None if Kafka is down, has dropped its oldest input, or does not let `serve` read it."""
    try:
        return None if view.trouble else list(retained_entries(lambda: kafka, None))
    except CannotRun as problem:
        warn(f"the workbook has only the latest input: {problem.message}")
        return None


def check_exposure(settings: MonitorSettings) -> None:
    from stream.monitor.access import is_loopback

    if not (is_loopback(settings.host) or settings.token or settings.allow_unauthenticated):
        raise CannotRun(
            f"--host {settings.host} would show the portfolio to the network: set a token "
            "(TRAPLINE_TOKEN), or opt out with --allow-unauthenticated"
        )


async def _serve(
    view: View,
    settings: MonitorSettings,
    workbook: "Workbook",
    source: Callable[[], Coroutine[Any, Any, None]],
) -> None:
    from stream.monitor import server
    from stream.monitor.access import Guard

    try:
        listener = server.listen(settings.host, settings.port)
    except OSError as error:
        raise CannotRun(f"cannot listen on {settings.host}:{settings.port}: {error}") from None
    host = f"[{settings.host}]" if ":" in settings.host else settings.host
    address = f"http://{host}:{listener.getsockname()[1]}"
    app = server.application(view, Guard(settings), workbook)
    with listener:
        await server.serve(app, listener, view, source(), lambda: warn(f"serving on {address}"))
