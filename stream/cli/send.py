import click

from stream.cli.broker import Kafka, kafka_options, on_kafka
from stream.cli.failure import warn
from stream.cli.inputs import file_inputs, finish, run_files
from stream.files.source import ReadOptions
from stream.kafka import topics


@click.command()
@click.option("--skip-errors", is_flag=True, help="Send the valid records though some are refused.")
@file_inputs(required=True)
@kafka_options
def send(paths: tuple[str, ...], options: ReadOptions, kafka: Kafka, skip_errors: bool) -> None:
    """Send files to the events topic, in the order that replay applies them.

    They go in one transaction. If any record is refused, nothing is sent.
    """
    from stream.kafka.tools import sending

    settings = kafka()
    records: list[tuple[str, bytes]] = []
    outcome = run_files(
        paths, options, lambda event: records.append((event.subject, event.to_json()))
    )
    if outcome.rejected and not skip_errors:
        warn("nothing was sent: mend these records, or use --skip-errors")
    else:
        on_kafka(sending.send(settings, records))
        click.echo(f"sent {len(records):,} events to {settings.topic(topics.EVENTS)}")
    finish(outcome)
