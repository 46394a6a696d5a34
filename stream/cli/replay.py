import click

from stream.cli.inputs import file_inputs, finish, run_files
from stream.cli.options import output_format
from stream.cli.output import portfolio_sheets, print_json, print_sheets
from stream.files.source import ReadOptions
from stream.reports.sheets.listings import capital_events_sheet


@click.command()
@output_format
@click.option("--events", is_flag=True, help="List the capital events above the watchlist.")
@file_inputs(required=True)
def replay(paths: tuple[str, ...], options: ReadOptions, as_json: bool, events: bool) -> None:
    """Work out every deal's figures and capital events from files.

    PATH is a CSV, TSV, xlsx, JSON or JSON Lines file, a folder of them, or - for standard input.
    Exits with 1 if records were refused, and with 2 if a file cannot be read.
    """
    outcome = run_files(paths, options)
    if as_json:
        print_json(outcome.replay())
    else:
        print_sheets([capital_events_sheet(outcome.capital_events)] if events else [])
        print_sheets(portfolio_sheets(outcome.book))
    finish(outcome)
