import click

from stream.analysis.stress import UnknownScenario
from stream.analysis.stress import stress as project
from stream.cli.broker import Kafka, kafka_options
from stream.cli.dates import When, past_options, state_at
from stream.cli.failure import CannotRun
from stream.cli.inputs import file_inputs, finish
from stream.cli.options import output_format
from stream.cli.output import chosen_deals, print_json, print_sheets, series_of
from stream.cli.scenario import scenario_options
from stream.events.scenario import Scenario
from stream.files.source import ReadOptions
from stream.reports.sheets.stress import stress_sheets


@click.command()
@click.option(
    "--deal", "deals", metavar="ID", multiple=True, help="Only this deal, month by month."
)
@click.option("--trust", metavar="ID", help="Only the series of this trust.")
@output_format
@past_options
@file_inputs(required=False)
@scenario_options
@kafka_options
def stress(
    paths: tuple[str, ...],
    options: ReadOptions,
    kafka: Kafka,
    when: When,
    scenario: Scenario | None,
    deals: tuple[str, ...],
    trust: str | None,
    as_json: bool,
) -> None:
    """Project when deals trap and trip under a scenario, and what comes back afterwards.

    It also finds the smallest lasting move that fails each test. With no PATH the live state is
    read from Kafka. No actual figure changes, and nothing is published.
    """
    outcome = state_at(paths, options, kafka, when)
    wanted = [*deals, *(series_of(outcome.book, trust) if trust else ())]
    try:
        result = project(outcome.book, scenario or Scenario(), chosen_deals(outcome.book, wanted))
    except UnknownScenario as error:
        raise CannotRun(error) from None
    if as_json:
        print_json(result)
    else:
        print_sheets(stress_sheets(result, by_month=bool(deals), as_of=when.as_of))
    finish(outcome)
