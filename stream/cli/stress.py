import tomllib
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import Any

import click
from pydantic import ValidationError

from stream.analysis.stress import UnknownScenario
from stream.analysis.stress import stress as project
from stream.cli.broker import Kafka, kafka_options
from stream.cli.dates import When, past_options, state_at
from stream.cli.failure import CannotRun
from stream.cli.inputs import file_inputs, finish, reading_with_progress
from stream.cli.options import Command, output_format
from stream.cli.output import chosen_deals, print_json, print_sheets
from stream.events.decode import describe, parse_json
from stream.events.scenario import Scenario
from stream.files.source import ReadOptions
from stream.files.to_cells.encodings import to_text
from stream.reports.sheets.stress import stress_sheets


def _scenario_flag(flag: str, field: str, metavar: str) -> Callable[[Command], Command]:
    about = Scenario.model_fields[field]
    default = f" [default: {about.default}]" if about.default else ""
    return click.option(flag, field, metavar=metavar, help=f"{about.description}{default}")


@click.command()
@click.option(
    "--scenario",
    "scenario_file",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A TOML or JSON scenario. The flags below override it.",
)
@_scenario_flag("--months", "months", "N")
@_scenario_flag("--spread-fall", "spread_fall_pct", "POINTS")
@_scenario_flag("--spread-path", "spread_path_pct", "PCT,PCT,...")
@_scenario_flag("--extra-losses", "extra_losses_pct", "POINTS")
@_scenario_flag("--downgrade", "downgrade_notches", "NOTCHES")
@_scenario_flag("--haircut", "collateral_haircut_pct", "PCT")
@_scenario_flag("--join-up", "join_up", "SCENARIO")
@click.option(
    "--deal", "deals", metavar="ID", multiple=True, help="Only this deal, month by month."
)
@output_format
@past_options
@file_inputs(required=False)
@kafka_options
def stress(
    paths: tuple[str, ...],
    options: ReadOptions,
    kafka: Kafka,
    when: When,
    scenario_file: Path | None,
    deals: tuple[str, ...],
    as_json: bool,
    **flags: str | None,
) -> None:
    """Project when deals trap and trip under a scenario, and what it costs.

    It also finds the smallest lasting fall in spread that reaches each level. With no PATH the
    live state is read from Kafka. No actual figure changes, and nothing is published.
    """
    scenario = read_scenario(scenario_file, flags, options)
    outcome = state_at(paths, options, kafka, when)
    try:
        result = project(outcome.book, scenario, chosen_deals(outcome.book, deals))
    except UnknownScenario as error:
        raise CannotRun(error) from None
    if as_json:
        print_json(result)
    else:
        print_sheets(stress_sheets(result, by_month=bool(deals), as_of=when.as_of))
    finish(outcome)


def read_scenario(
    file: Path | None, flags: dict[str, str | None], options: ReadOptions
) -> Scenario:
    values: dict[str, object] = {name: value for name, value in flags.items() if value is not None}
    if path := flags.get("spread_path_pct"):
        values["spread_path_pct"] = [spread.strip() for spread in path.split(",")]
    try:
        stored: Any = {}
        if file:
            with reading_with_progress(options) as context:
                text = to_text(file.read_bytes(), str(file), context)
            is_json = text.lstrip().startswith("{")
            stored = (
                parse_json(text.encode()) if is_json else tomllib.loads(text, parse_float=Decimal)
            )
        return Scenario.model_validate(stored | values)
    except ValidationError as error:
        raise CannotRun(f"the scenario: {describe(error)}") from None
    except (ValueError, OSError, ArithmeticError, RecursionError) as error:
        raise CannotRun(f"{file}: {error}") from None
