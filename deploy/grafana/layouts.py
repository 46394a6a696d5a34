"""What each dashboard shows. A row is 24 wide."""

from grafana_foundation_sdk.builders import stat, table, timeseries
from grafana_foundation_sdk.builders.dashboard import (
    ConstantVariable,
    Dashboard,
    DashboardLink,
    QueryVariable,
)
from grafana_foundation_sdk.models.dashboard import (
    DashboardLinkType,
    VariableRefresh,
    VariableSort,
)

from deploy.grafana.panels import (
    AMOUNT,
    COUNT,
    CRITICAL,
    GOOD,
    PERCENT,
    SECONDS,
    SOURCE,
    WARNING,
    WATCH,
    Colours,
    chart,
    figure,
    listing,
)
from stream.rules.crr_2013.early_amortisation import LEVELS

MONITOR = "http://localhost:8000"
# Grafana's own escaping of quotes changes with a feature toggle. A PromQL raw string needs none.
THE_DEAL = "{deal_id=`${deal:raw}`}"
ANY_IS_CRITICAL: Colours = (GOOD, {1: CRITICAL})
ANY_IS_A_WARNING: Colours = (GOOD, {1: WARNING})
NONE_IS_CRITICAL: Colours = (CRITICAL, {1: GOOD})
NO_OR_YES = ("no", "yes")


def portfolio() -> Dashboard:
    def flagged(title: str, flag: str, colours: Colours) -> stat.Panel:
        """The page's own count, with a link to those deals."""
        link = DashboardLink("List these deals").url(f"${{monitor:raw}}/?flag={flag}")
        query = f'max(trapline_flagged_deals{{flag="{flag}"}})'
        return figure(title, query, colours=colours, width=3).data_links([link])

    def by_deal(metric: str, *labels: str) -> str:
        """One series a deal, however many copies of `serve` are scraped."""
        return f"max by ({', '.join(['deal_id', *labels])}) (trapline_{metric})"

    rwa = by_deal("rwa", "currency", "component")
    test = ("trigger_id", "consequence")
    return _dashboard(
        "portfolio",
        _figures_are_current(width=3),
        figure("Deals", "max(trapline_deals)", width=3),
        flagged("Tripped", "tripped", ANY_IS_CRITICAL),
        flagged("Breached", "breached", ANY_IS_CRITICAL),
        flagged("About to trip", "about_to_trip", ANY_IS_CRITICAL),
        flagged("Trapping", "trapping", ANY_IS_A_WARNING),
        flagged("Cannot be judged", "unknown", ANY_IS_A_WARNING),
        flagged("Incomplete", "incomplete", ANY_IS_A_WARNING),
        listing("In early amortisation", by_deal("early_amortisation") + " == 1", width=6),
        listing("Will trip next month", by_deal("trips_next_month") + " == 1", width=6),
        listing(
            "Tests that fail or cannot be judged",
            by_deal('test_state{state!="ok"}', *test, "state"),
        ),
        listing(
            "Nearest tests",
            f"bottomk(15, {by_deal('test_cushion_ratio', *test)})",
            value="Cushion",
            unit=PERCENT,
            width=10,
        ),
        listing(
            "Least headroom to the spread trigger",
            f"bottomk(15, {by_deal('trigger_headroom_ratio')})",
            value="Headroom",
            unit=PERCENT,
            width=6,
        ),
        listing(
            "RWA that the next level would add: the most in each currency",
            f"topk by (currency) (5, {by_deal('next_level_rwa_increase', 'currency')})",
            value="RWA",
            unit=AMOUNT,
            descending=True,
            width=8,
        ),
        chart("RWA by currency", {"{{currency}}": f"sum by (currency) ({rwa})"}, AMOUNT),
        chart(
            "RWA by component",
            {"{{currency}} {{component}}": f"sum by (currency, component) ({rwa})"},
            AMOUNT,
        ),
    ).with_variable(ConstantVariable("monitor").value(MONITOR))


def deal() -> Dashboard:
    def its(metric: str, *labels: str) -> str:
        return f"max by ({', '.join(labels)}) (trapline_{metric}{THE_DEAL})"

    def yes_is_critical(title: str, metric: str) -> stat.Panel:
        return figure(title, its(metric), colours=ANY_IS_CRITICAL, names=NO_OR_YES)

    picker = (
        QueryVariable("deal")
        .label("Deal")
        .datasource(SOURCE)
        .query("label_values(trapline_state, deal_id)")
        .refresh(VariableRefresh.ON_TIME_RANGE_CHANGED)
        .sort(VariableSort.ALPHABETICAL_ASC)
    )
    page = DashboardLink("This deal's page").type(DashboardLinkType.LINK)
    board = _dashboard(
        "deal",
        _figures_are_current(width=4),
        yes_is_critical("Early amortisation has begun", "early_amortisation"),
        yes_is_critical("Will trip next month", "trips_next_month"),
        figure(
            "Headroom to the spread trigger",
            its("trigger_headroom_ratio"),
            PERCENT,
            (CRITICAL, {0.01: GOOD}),
        ),
        figure("Next month's spread that would trip", its("tripping_spread_ratio"), PERCENT),
        figure(
            "Latest month's age",
            its("latest_month_age_seconds"),
            SECONDS,
            (GOOD, {60 * 86_400: WARNING}),
        ),
        figure(
            "Level",
            its("level"),
            colours=(GOOD, {1: WATCH, 2: WARNING, 5: CRITICAL}),
            names=[level.replace("_", " ") for level in LEVELS],
            width=6,
        ),
        figure("Conversion factor", its("conversion_factor_ratio"), PERCENT, width=6),
        figure("RWA that the next level adds", its("next_level_rwa_increase"), AMOUNT, width=6),
        figure("The spread account must hold", its("required_reserve"), AMOUNT, width=6),
        chart(
            "Excess spread",
            {
                "Three-month average": its("excess_spread_average_ratio"),
                "Latest month": its("excess_spread_ratio"),
                "Trapping point": its("trapping_point_ratio"),
                "Trigger": its("trigger_ratio"),
            },
            PERCENT,
        ),
        chart("RWA", {"{{currency}} {{component}}": its("rwa", "currency", "component")}, AMOUNT),
        listing("Tests", its("test_state", "trigger_id", "measure", "consequence", "state")),
        chart(
            "Each test's cushion: 0 is its threshold",
            {"{{trigger_id}}": its("test_cushion_ratio", "trigger_id")},
            PERCENT,
        ),
    )
    board.with_variable(picker).with_variable(ConstantVariable("monitor").value(MONITOR))
    return board.link(page.url("${monitor:raw}/deal?id=${deal:percentencode}"))


def operations() -> Dashboard:
    def total(metric: str) -> str:
        """With no worker running there is no series, and the answer is none."""
        return f"sum(trapline_worker_{metric}) or vector(0)"

    def each_second(counter: str, by: str = "") -> str:
        return f"sum by ({by}) (rate(trapline_worker_{counter}_total[5m]))"

    commits = "sum by (le) (rate(trapline_worker_commit_duration_seconds_bucket[5m]))"
    recoveries = "trapline_worker_recovery_duration_seconds"
    return _dashboard(
        "operations",
        figure("Workers ready", total("ready"), colours=NONE_IS_CRITICAL),
        figure("Partitions owned", total("partitions"), colours=NONE_IS_CRITICAL),
        figure(
            "Monitors current", "sum(trapline_source_up) or vector(0)", colours=NONE_IS_CRITICAL
        ),
        figure(
            "Oldest waiting input",
            "max(trapline_worker_input_age_seconds)",
            SECONDS,
            (GOOD, {60: WARNING}),
            width=6,
        ),
        figure(
            "Dead letters in a day",
            "round(sum(increase(trapline_worker_dead_letters_total[1d])))",
            colours=ANY_IS_A_WARNING,
            width=6,
        ),
        chart("Lag", {"{{topic}}": "sum by (topic) (trapline_worker_lag_records)"}, "short"),
        chart(
            "Age of the oldest waiting input",
            {"{{topic}}": "max by (topic) (trapline_worker_input_age_seconds)"},
            SECONDS,
        ),
        chart(
            "Records a second",
            {
                "{{outcome}}": each_second("records", by="outcome"),
                "capital events": each_second("capital_events"),
                "trigger events": each_second("trigger_events"),
            },
            "short",
        ),
        chart(
            "Partitions in each state",
            {"{{state}}": "sum by (state) (trapline_worker_partition_states)"},
            COUNT,
        ),
        chart(
            "Commit, 99th percentile",
            {"commit": f"histogram_quantile(0.99, {commits})"},
            SECONDS,
            width=8,
        ),
        chart(
            "Mean recovery of a partition",
            {"{{instance}}": f"{recoveries}_sum / {recoveries}_count"},
            SECONDS,
            width=8,
        ),
        chart(
            "Memory",
            {"{{instance}}": 'process_resident_memory_bytes{job="trapline-worker"}'},
            "bytes",
            width=8,
        ),
    )


def _figures_are_current(width: int) -> stat.Panel:
    return figure(
        "Figures are current",
        "max(trapline_source_up) or vector(0)",
        colours=NONE_IS_CRITICAL,
        names=NO_OR_YES,
        width=width,
    )


def _dashboard(name: str, *panels: stat.Panel | table.Panel | timeseries.Panel) -> Dashboard:
    others = DashboardLink("Trapline").type(DashboardLinkType.DASHBOARDS).tags(["trapline"])
    board = (
        Dashboard(f"Trapline {name}")
        .uid(f"trapline-{name}")
        .tags(["trapline"])
        .refresh("30s")
        .time("now-6h", "now")
        .link(others)
    )
    for number, panel in enumerate(panels, 1):
        board.with_panel(panel.id(number))
    return board
