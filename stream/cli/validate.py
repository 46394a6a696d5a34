from collections import Counter

import click

from stream.cli.failure import warn
from stream.cli.inputs import file_inputs, finish, reading_with_progress, run_entries
from stream.cli.options import output_format
from stream.cli.output import print_json
from stream.files import reader
from stream.files.source import ReadOptions, Remark
from stream.reports.terminal import printable


@click.command()
@click.option("--show", is_flag=True, help="Print what was read from where, assumed and left out.")
@output_format
@file_inputs(required=True)
def validate(paths: tuple[str, ...], options: ReadOptions, show: bool, as_json: bool) -> None:
    """Check files, and send nothing. Exits with 1 if any record would be refused."""
    counts: Counter[str] = Counter()
    with reading_with_progress(options) as context:
        try:
            entries = reader.read(paths, context)
            outcome = run_entries(entries, context, lambda event: counts.update([event.type]))
        finally:
            # Also when a file is unreadable: the account shows how far the reading came.
            if show and not as_json:
                _print_account(context.account)
                context.notes.clear()
    if as_json:
        account = {"account": [remark._asdict() for remark in context.account]} if show else {}
        print_json({"accepted": counts, "rejected": outcome.rejected, **account})
    else:
        listed = ", ".join(f"{count:,} {kind}" for kind, count in sorted(counts.items()))
        click.echo(f"{outcome.accepted:,} valid events: {listed or 'none'}")
    for deal in outcome.book.statuses():
        awaited = [f"these files lack its {', '.join(deal.missing)}"] if deal.missing else []
        for remark in (*awaited, *deal.warnings):
            warn(f"note: {deal.deal_id}: {remark}")
    finish(outcome)


def _print_account(account: list[Remark]) -> None:
    for kind in ("read", "assumed", "left out"):
        click.echo(kind.capitalize())
        lines = [f"{remark.where}: {remark.what}" for remark in account if remark.kind == kind]
        for line in lines or ["nothing"]:
            click.echo(f"  {printable(line)}")
