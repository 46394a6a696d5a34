"""The flags that describe a stress scenario."""

from typing import Any

import click

from stream.analysis.stress.scenario_files import SUPPLIED, read_scenario
from stream.cli.failure import CannotRun
from stream.cli.inputs import reading_with_progress
from stream.cli.options import Decorator, flag_group
from stream.events.scenario import Scenario, read_shock
from stream.files.source import ReadOptions

# The scenario's fields that take one value, each with its flag and what the help calls the value.
_PLAIN_FIELDS = {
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


def _flag(field: str) -> Decorator:
    about = Scenario.model_fields[field]
    flag, metavar = _PLAIN_FIELDS[field]
    default = f" [default: {about.default}]" if about.default else ""
    return click.option(flag, field, metavar=metavar, help=f"{about.description}{default}")


_FLAGS: tuple[Decorator, ...] = (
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
    *map(_flag, _PLAIN_FIELDS),
    click.option("--trip-now", is_flag=True, help=Scenario.model_fields["trip_now"].description),
)


class ScenarioFlags:
    """What was given. It is read later, since a scenario's file is decoded as the input's are."""

    def __init__(self, scenario_source: str | None, **fields: Any) -> None:
        self._source = scenario_source
        self._given = {
            name: value for name, value in fields.items() if value not in (None, False, ())
        }

    def read(self, options: ReadOptions) -> Scenario | None:
        """None if no flag was given."""
        if not (self._source or self._given):
            return None
        fields = dict(self._given)
        if "spread_path_pct" in fields:
            fields["spread_path_pct"] = list(map(str.strip, fields["spread_path_pct"].split(",")))
        try:
            if "shocks" in fields:
                fields["shocks"] = [read_shock(text) for text in fields["shocks"]]
            with reading_with_progress(options) as context:
                return read_scenario(self._source, fields, context)
        except ValueError as error:
            raise CannotRun(f"the scenario: {error}") from None


scenario_options = flag_group(
    "scenario", _FLAGS, ["scenario_source", "shocks", *_PLAIN_FIELDS, "trip_now"], ScenarioFlags
)
