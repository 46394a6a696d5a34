import sys

import click

from stream.cli.broker import Kafka, kafka_options, on_kafka
from stream.cli.failure import FOUND_FAULTS
from stream.cli.options import output_format
from stream.cli.output import print_json
from stream.kafka.tools.reconcile.run import reconcile as recompute
from stream.reports.fitting import printable


@click.command()
@click.option(
    "--wait",
    type=click.FloatRange(0),
    default=10,
    metavar="SECONDS",
    show_default=True,
    help="How long the workers may take to reach the end of the input.",
)
@output_format
@kafka_options
def reconcile(kafka: Kafka, wait: float, as_json: bool) -> None:
    """Recompute every deal from the retained input, and compare with what was published.

    Every retained record of the inlets must also have been forwarded, refused or passed over, once.
    Exits with 1 on a difference. The workers may keep running.
    """
    found = on_kafka(recompute(kafka(), wait))
    if as_json:
        print_json(found)
    else:
        for difference in found.differences:
            click.echo(printable(difference))
        for note in found.notes:
            click.echo(f"note: {note}")
        click.echo(
            f"{found.inlet_records:,} inlet records, {found.records:,} input records, "
            f"{found.deals:,} deals, {found.trigger_events:,} trigger events, "
            f"{found.capital_events:,} capital events: "
            f"{len(found.differences) or 'no'} differences"
        )
    sys.exit(FOUND_FAULTS if found.differences else 0)
