from datetime import date

import click

from stream.analysis.stress import UnknownScenario
from stream.analysis.stress import stress as project
from stream.cli.dates import as_of_flag
from stream.cli.deals import chosen_deals, series_of
from stream.cli.failure import CannotRun
from stream.cli.inputs import finish
from stream.cli.options import output_format
from stream.cli.output import print_json, print_sheets
from stream.cli.scenario import ScenarioFlags, scenario_options
from stream.cli.source import FilesOrKafka, files_or_kafka
from stream.events.scenario import Scenario
from stream.reports.sheets.stress import stress_sheets


@click.command()
@click.option(
    "--deal", "deals", metavar="ID", multiple=True, help="Only this deal, month by month."
)
@click.option("--trust", metavar="ID", help="Only the series of this trust.")
@output_format
@scenario_options
@as_of_flag
@files_or_kafka
def stress(
    source: FilesOrKafka,
    as_of: date | None,
    scenario: ScenarioFlags,
    deals: tuple[str, ...],
    trust: str | None,
    as_json: bool,
) -> None:
    """Project when deals trap and trip under a scenario, and what comes back afterwards.

    It also finds the smallest lasting move that fails each test. With no PATH the live state is
    read from Kafka. No actual figure changes, and nothing is published.
    """
    chosen = scenario.read(source.options) or Scenario()
    outcome = source.state(as_of)
    wanted = [*deals, *(series_of(outcome.book, trust) if trust else ())]
    try:
        result = project(outcome.book, chosen, chosen_deals(outcome.book, wanted))
    except UnknownScenario as error:
        raise CannotRun(error) from None
    if as_json:
        print_json(result)
    else:
        print_sheets(stress_sheets(result, by_month=bool(deals), as_of=as_of))
    finish(outcome)
