"""Each deal's figures for Prometheus. They are read at the scrape, so a deleted deal's go away."""

from collections.abc import Iterator
from decimal import Decimal

from prometheus_client.core import GaugeMetricFamily

from stream.monitor.view import View
from stream.reports.watchlist import is_trapping
from stream.results.deals import DealStatus
from stream.rules.crr_2013.early_amortisation import LEVELS

PER_DEAL = {
    "excess_spread_average_ratio": "Three-month average excess spread.",
    "trigger_headroom_ratio": "Average less the early-amortisation trigger.",
    "trapping_point_ratio": "The spread at which the deal traps cash.",
    "trigger_ratio": "The spread at which early amortisation starts.",
    "conversion_factor_ratio": "The early-amortisation conversion factor.",
    "level": "The level of Table 2: 0 is above A, 1 is A, 5 is E.",
    "trapping": "1 if the average is below the trapping point.",
    "trigger_breached": "1 if the average has reached the trigger.",
    "average_provisional": "1 if a month of the window is missing.",
    "deal_incomplete": "1 if the deal awaits input and has no RWA.",
    "latest_month_age_seconds": "Time since the end of the latest month reported.",
}
COMPONENTS = ("positions", "originators_interest", "add_on")


class DealCollector:
    def __init__(self, view: View) -> None:
        self._view = view

    def collect(self) -> Iterator[GaugeMetricFamily]:
        view = self._view
        current = view.loaded and not view.trouble
        yield GaugeMetricFamily("trapline_source_up", "1 if the figures are current.", current)
        yield GaugeMetricFamily(
            "trapline_refused_records", "Records refused in the files.", len(view.rejected)
        )
        families = [
            GaugeMetricFamily(f"trapline_{name}", text, labels=["deal_id"])
            for name, text in PER_DEAL.items()
        ]
        by_currency = ["deal_id", "currency"]
        rwa = GaugeMetricFamily(
            "trapline_rwa", "Risk-weighted assets.", labels=[*by_currency, "component"]
        )
        cost = GaugeMetricFamily(
            "trapline_next_level_rwa_increase", "What the next level would add.", labels=by_currency
        )
        # Half-read statuses are old ones, and would fire alerts.
        for deal in view.statuses.values() if view.loaded else ():
            # An unknown figure has no sample: a zero would be taken for a reading.
            for family, value in zip(families, self._values(deal), strict=True):
                if value is not None:
                    family.add_metric([deal.deal_id], value)
            labels = [deal.deal_id, deal.currency or ""]
            for component in COMPONENTS if deal.rwa else ():
                rwa.add_metric([*labels, component], float(getattr(deal.rwa, component)))
            if deal.next_level_cost is not None:
                cost.add_metric(labels, float(deal.next_level_cost))
        yield from (*families, rwa, cost)

    def _values(self, deal: DealStatus) -> tuple[float | None, ...]:
        """In the order of PER_DEAL."""
        return (
            _ratio(deal.average_pct),
            _ratio(deal.headroom_to_trigger_pct),
            _ratio(deal.trapping_point_pct),
            _ratio(deal.trigger_pct),
            _ratio(deal.conversion_factor_pct),
            LEVELS.index(deal.level) if deal.level else None,
            None if None in (deal.average_pct, deal.trapping_point_pct) else is_trapping(deal),
            None if deal.headroom_to_trigger_pct is None else deal.trigger_breached,
            deal.provisional,
            deal.status == "incomplete",
            self._view.age_seconds(deal),
        )


def _ratio(pct: Decimal | None) -> float | None:
    return None if pct is None else float(pct.scaleb(-2))
