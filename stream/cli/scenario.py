"""The flags that describe a stress scenario."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from stream.analysis.stress.scenario_files import SUPPLIED, read_scenario
from stream.cli.failure import CannotRun
from stream.cli.inputs import reading_with_progress
from stream.cli.options import Command
from stream.events.scenario import Scenario, read_shock

_FLAGS = {
    "months": ("--months", "N"),
    "spread_fall_pct": ("--spread-fall", "POINTS"),
    "spread_path_pct": ("--spread-path", "PCT,PCT,..."),
    "extra_losses_pct": ("--extra-losses", "POINTS"),
    "downgrade_notches": ("--downgrade", "NOTCHES"),
    "collateral_haircut_pct": ("--haircut", "PCT"),
    "join_up": ("--join-up", "SCENARIO"),
    "ramp_months": ("--ramp-months", "N"),
    "purchase_rate_pct": ("--purchase-rate", "PCT"),
}


def _flag(field: str) -> Callable[[Command], Command]:
    about, (flag, metavar) = Scenario.model_fields[field], _FLAGS[field]
    default = f" [default: {about.default}]" if about.default else ""
    return click.option(flag, field, metavar=metavar, help=f"{about.description}{default}")


_OPTIONS: tuple[Callable[[Command], Command], ...] = (
    click.option(
        "--scenario",
        "scenario_source",
        metavar="FILE",
        help=f"A TOML or JSON scenario, or one of {', '.join(SUPPLIED)}. Flags override it.",
    ),
    click.option(
        "--shock",
        "shocks",
        metavar="MEASURE:KIND=N",
        multiple=True,
        help="Such as payment_rate_pct:factor=0.8. KIND is factor, change or value. Repeatable.",
    ),
    *map(_flag, _FLAGS),
    click.option("--trip-now", is_flag=True, help=Scenario.model_fields["trip_now"].description),
)


def scenario_options(command: Command) -> Command:
    """Adds them all, as `scenario`, which is None if none is given. Put it below `file_inputs`."""

    @wraps(command)
    def wrapper(scenario_source: str | None, **arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in (*_FLAGS, "shocks", "trip_now")}
        fields = {name: value for name, value in given.items() if value not in (None, False, ())}
        scenario = None
        try:
            if "spread_path_pct" in fields:
                fields["spread_path_pct"] = [s.strip() for s in given["spread_path_pct"].split(",")]
            if "shocks" in fields:
                fields["shocks"] = [read_shock(text) for text in given["shocks"]]
            if scenario_source or fields:
                with reading_with_progress(arguments["options"]) as context:
                    scenario = read_scenario(scenario_source, fields, context)
        except ValueError as error:
            raise CannotRun(f"the scenario: {error}") from None
        command(**arguments, scenario=scenario)

    for option in reversed(_OPTIONS):
        option(wrapper)
    return wrapper
