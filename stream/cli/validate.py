from collections import Counter

import click

from stream.cli.failure import warn
from stream.cli.inputs import file_inputs, finish, run_files
from stream.cli.options import output_format
from stream.cli.output import print_json
from stream.files.source import ReadOptions


@click.command()
@output_format
@file_inputs(required=True)
def validate(paths: tuple[str, ...], options: ReadOptions, as_json: bool) -> None:
    """Check files, and send nothing. Exits with 1 if any record would be refused."""
    counts: Counter[str] = Counter()
    outcome = run_files(paths, options, lambda event: counts.update([event.type]))
    if as_json:
        print_json({"accepted": counts, "rejected": outcome.rejected})
    else:
        listed = ", ".join(f"{count:,} {kind}" for kind, count in sorted(counts.items()))
        click.echo(f"{outcome.accepted:,} valid events: {listed or 'none'}")
    for deal in outcome.book.statuses():
        awaited = [f"these files lack its {', '.join(deal.missing)}"] if deal.missing else []
        for remark in (*awaited, *deal.warnings):
            warn(f"note: {deal.deal_id}: {remark}")
    finish(outcome)
