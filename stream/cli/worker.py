from collections.abc import Callable

import click

from stream.cli.broker import on_kafka
from stream.cli.options import with_settings
from stream.kafka.settings import WorkerSettings


@click.command()
@with_settings("settings", WorkerSettings)
def worker(settings: Callable[[], WorkerSettings]) -> None:
    """Run the stream processor. Start more, with the same prefix, to share the partitions."""
    from stream.kafka.worker.main import work

    on_kafka(work(settings()))
