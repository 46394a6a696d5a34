"""The kinds of panel that the dashboards use, built with Grafana's Foundation SDK."""

from collections.abc import Mapping, Sequence

from grafana_foundation_sdk.builders import common, dashboard, prometheus, stat, table, timeseries
from grafana_foundation_sdk.models.common import (
    BigValueColorMode,
    BigValueGraphMode,
    LegendDisplayMode,
    LegendPlacement,
    LineInterpolation,
)
from grafana_foundation_sdk.models.dashboard import (
    DashboardSpecialValueMapOptions,
    DataSourceRef,
    DataTransformerConfig,
    DynamicConfigValue,
    FieldColorModeId,
    SpecialValueMap,
    SpecialValueMatch,
    Threshold,
    ThresholdsMode,
    ValueMap,
    ValueMapping,
    ValueMappingResult,
)
from grafana_foundation_sdk.models.prometheus import PromQueryFormat

SOURCE = DataSourceRef(type_val="prometheus", uid="trapline-prometheus")
COUNT, PERCENT, AMOUNT, SECONDS = "none", "percentunit", "locale", "s"
GOOD, WATCH, WARNING, CRITICAL, NEUTRAL = "green", "yellow", "orange", "red", "text"

# A colour, and then each further one with the value at which it begins.
Colours = tuple[str, Mapping[float, str]]
PLAIN: Colours = (NEUTRAL, {})

_HEADINGS = {
    "deal_id": "Deal",
    "trigger_id": "Test",
    "measure": "Measure",
    "consequence": "Consequence",
    "state": "State",
    "currency": "Currency",
}
_TO_THE_DEAL = "/d/trapline-deal?var-deal=${__value.raw:percentencode}"
# Without it, a figure that is missing would take the first colour, which is often green.
_UNKNOWN = SpecialValueMap(
    DashboardSpecialValueMapOptions(
        SpecialValueMatch.NULL, ValueMappingResult(text="unknown", color="gray")
    )
)


def figure(
    title: str,
    query: str,
    unit: str = COUNT,
    colours: Colours = PLAIN,
    names: Sequence[str] = (),
    width: int = 4,
) -> stat.Panel:
    """One number as it is now. `names` are shown in place of 0, 1 and so on."""
    first, further = colours
    steps = [Threshold(color=first), *(Threshold(*step) for step in further.items())]
    mappings: list[ValueMapping] = [_UNKNOWN]
    if names:
        mappings.append(
            ValueMap({str(n): ValueMappingResult(name) for n, name in enumerate(names)})
        )
    return (
        stat.Panel()
        .title(title)
        .span(width)
        .height(4)
        .datasource(SOURCE)
        .with_target(prometheus.Dataquery().ref_id("A").expr(query).instant())
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
        .unit(unit)
        .mappings(mappings)
        .thresholds(dashboard.ThresholdsConfig().mode(ThresholdsMode.ABSOLUTE).steps(steps))
        .color_scheme(dashboard.FieldColor().mode(FieldColorModeId.THRESHOLDS))
        .color_mode(BigValueColorMode.VALUE)
        .graph_mode(BigValueGraphMode.NONE)
    )


def chart(title: str, queries: Mapping[str, str], unit: str, width: int = 12) -> timeseries.Panel:
    """Lines over time. `queries` is by legend."""
    legend = common.VizLegendOptions().show_legend(True).display_mode(LegendDisplayMode.LIST)
    panel = (
        timeseries.Panel()
        .title(title)
        .span(width)
        .height(9)
        .datasource(SOURCE)
        .unit(unit)
        .line_interpolation(LineInterpolation.STEP_AFTER)
        .line_width(2)
        .legend(legend.placement(LegendPlacement.BOTTOM))
    )
    for number, (name, query) in enumerate(queries.items()):
        target = prometheus.Dataquery().ref_id(chr(ord("A") + number)).expr(query)
        panel.with_target(target.legend_format(name).range())
    return panel


def listing(
    title: str,
    query: str,
    value: str | None = None,
    unit: str = COUNT,
    descending: bool = False,
    width: int = 12,
) -> table.Panel:
    """A row for each series, in which a deal's id is a link. `value` heads the number, if shown."""
    target = prometheus.Dataquery().ref_id("A").expr(query).instant()
    columns = {
        "excludeByName": {"Time": True, "Value": value is None},
        "indexByName": {name: number for number, name in enumerate([*_HEADINGS, "Value"])},
        "renameByName": _HEADINGS | ({"Value": value} if value else {}),
    }
    link = dashboard.DashboardLink("Open this deal").url(_TO_THE_DEAL).build()
    panel = (
        table.Panel()
        .title(title)
        .span(width)
        .height(9)
        .datasource(SOURCE)
        .with_target(target.format(PromQueryFormat.TABLE))
        .with_transformation(DataTransformerConfig("organize", options=columns))
        .override_by_name(_HEADINGS["deal_id"], [DynamicConfigValue("links", [link])])
    )
    if value:
        panel.override_by_name(value, [DynamicConfigValue("unit", unit)])
        panel.sort_by([common.TableSortByFieldState().display_name(value).desc(descending)])
    return panel
