"""Each deal's figures for Prometheus.

The text is kept deal by deal, and written again only for a deal that has changed:
`prometheus_client` would write every sample at every scrape, which takes seconds.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple, TypeAlias

from stream.engine.verdict import latest_month
from stream.monitor.cached import Cached
from stream.monitor.ranking import RankedDeal, Ranker, Ranking
from stream.monitor.view import View
from stream.reports.watchlist import FLAGS
from stream.results.deals import DealStatus
from stream.rules.crr_2013.early_amortisation import LEVELS

SampleValue: TypeAlias = Decimal | float | None
Sample: TypeAlias = tuple[str, dict[str, str], SampleValue]

OF_THE_SOURCE = {
    "source_up": "1 if the figures are current.",
    "portfolio_whole": "1 if a deal that has no series here is really gone.",
    "refused_records": "Records refused in the files.",
    "deals": "Deals on the watchlist.",
    "flagged_deals": "Deals with this flag, as the page counts them.",
}
OF_A_DEAL = {
    "state": "1 for the deal's verdict. A series of a trust also has its trust_id.",
    "unjudged_months": "Months in which an early-amortisation test could not be judged.",
    "declared": "1 while the latest declaration of this name says that it has occurred.",
    "excess_spread_ratio": "The latest month's excess spread.",
    "excess_spread_average_ratio": "Three-month average excess spread.",
    "tripping_spread_ratio": "The spread next month that brings the average to the trigger.",
    "trigger_headroom_ratio": "Average less the early-amortisation trigger.",
    "trapping_point_ratio": "The spread at which the deal traps cash.",
    "trigger_ratio": "The spread at which early amortisation starts.",
    "conversion_factor_ratio": "The early-amortisation conversion factor.",
    "level": "The level of Table 2: 0 is above A, 1 is A, 5 is E.",
    "trapping": "1 if the deal traps cash, breached or not.",
    "trigger_breached": "1 if the average has reached the trigger.",
    "trips_next_month": "1 if it has not tripped, but will if the latest figures repeat.",
    "early_amortisation": "1 if early amortisation has begun.",
    "average_provisional": "1 if a month of the window is missing.",
    "deal_incomplete": "1 if the deal awaits input and has no RWA.",
    "flag": "1 for each flag that the page shows on the deal.",
    "required_reserve_ratio": "What the spread account must hold, of the investors' interest.",
    "required_reserve": "What the spread account must hold.",
    "rwa": "Risk-weighted assets.",
    "next_level_rwa_increase": "What the next level would add.",
    "rwa_if_unsecuritised": "An originator's RWA without risk transfer.",
    "test_state": "1 for the state that the test is in: ok, failing or unknown.",
    "test_headroom": "A test's distance from its threshold, in its measure's unit.",
    "test_cushion_ratio": "A test's headroom, on the scale that all tests share.",
}
AGE = "latest_month_age_seconds"
MEANINGS = OF_THE_SOURCE | OF_A_DEAL | {AGE: "Time since the end of the latest month reported."}
COMPONENTS = ("positions", "originators_interest", "add_on")


class _Written(NamedTuple):
    text: bytes
    age_series: dict[str, list[str]]  # by latest month; only these move between changes


class Metrics:
    def __init__(self, view: View, ranker: Ranker) -> None:
        self._view, self._ranker = view, ranker
        self._cached = Cached[_Written]()
        self._lines: dict[str, tuple[RankedDeal, dict[str, str]]] = {}

    async def text(self) -> bytes:
        view = self._view
        of_source: list[Sample] = [
            ("source_up", {}, view.loaded and not view.trouble),
            ("portfolio_whole", {}, view.whole),
        ]
        if not view.loaded:  # half-read statuses are old ones, and no count is known yet
            return _families(OF_THE_SOURCE, [_lines(of_source)])
        of_source.append(("refused_records", {}, len(view.rejected)))
        whole, ranking = view.whole, await self._ranker.ranking()
        if whole or ranking.rows:
            of_source.append(("deals", {}, len(ranking.rows)))
            of_source += [("flagged_deals", {"flag": f}, ranking.counts[f]) for f in FLAGS]
        written = await self._cached.get(ranking.version, lambda: self._write(ranking))
        ages = []
        for month, series in written.age_series.items():
            ending = f" {view.age_seconds(month)}\n"
            ages.append({AGE: ending.join(series) + ending})
        return b"".join(
            (_families(OF_THE_SOURCE, [_lines(of_source)]), written.text, _families([AGE], ages))
        )

    def _write(self, ranking: Ranking) -> _Written:
        earlier, self._lines = self._lines, {}
        age_series = defaultdict(list)
        for row in ranking.rows:
            deal_id = row.deal.deal_id
            written_for, lines = earlier.get(deal_id, (None, {}))
            if written_for is not row:
                lines = _lines(_samples(row), deal_id=deal_id)
            self._lines[deal_id] = row, lines
            month = latest_month(row.deal)
            if month and row.deal.state != "repaid":
                age_series[month].append(_series(AGE, {"deal_id": deal_id}))
        by_deal = [lines for _, lines in self._lines.values()]
        return _Written(_families(OF_A_DEAL, by_deal), age_series)


def _samples(row: RankedDeal) -> Iterator[Sample]:
    deal = row.deal
    trust = {"trust_id": deal.trust_id} if deal.trust_id else {}
    yield "state", {"state": deal.state} | trust, 1
    yield from (("flag", {"flag": flag}, 1) for flag in row.flags)
    currency = {"currency": deal.currency or ""}
    for component in COMPONENTS if deal.rwa else ():
        yield "rwa", currency | {"component": component}, getattr(deal.rwa, component)
    if deal.state == "repaid":
        return  # with no other series, no alert can fire on it, whoever wrote the rule
    yield from ((name, {}, value) for name, value in _plain_figures(deal).items())
    for each in deal.declarations:
        yield "declared", {"name": each.name, "consequence": each.consequence}, each.occurred
    yield "next_level_rwa_increase", currency, deal.next_level_cost
    yield "rwa_if_unsecuritised", currency, deal.rwa_if_unsecuritised
    yield "required_reserve", currency, deal.required_reserve
    for test in deal.triggers:
        if test.in_force:
            labels = {
                "trigger_id": test.trigger_id,
                "measure": test.measure,
                "consequence": test.consequence,
            }
            yield "test_state", labels | {"state": test.state}, 1
            yield "test_headroom", labels, test.headroom
            yield "test_cushion_ratio", labels, _ratio(test.cushion_pct)


def _plain_figures(deal: DealStatus) -> dict[str, SampleValue]:
    can_trap = deal.trapping or None not in (deal.average_pct, deal.trapping_point_pct)
    is_tested = any(test.consequence == "early_amortisation" for test in deal.triggers)
    can_trip = is_tested or deal.state == "tripped"
    return {
        "excess_spread_ratio": _ratio(deal.excess_spread_pct),
        "excess_spread_average_ratio": _ratio(deal.average_pct),
        "tripping_spread_ratio": _ratio(deal.next_month_for_trigger_pct),
        "trigger_headroom_ratio": _ratio(deal.headroom_to_trigger_pct),
        "trapping_point_ratio": _ratio(deal.trapping_point_pct),
        "trigger_ratio": _ratio(deal.trigger_pct),
        "conversion_factor_ratio": _ratio(deal.conversion_factor_pct),
        "level": LEVELS.index(deal.level) if deal.level else None,
        "unjudged_months": len(deal.unjudged_months) if is_tested else None,
        "trapping": deal.trapping if can_trap else None,
        "trigger_breached": None if deal.headroom_to_trigger_pct is None else deal.trigger_breached,
        "trips_next_month": deal.trips_next_month if can_trip else None,
        "early_amortisation": bool(deal.early_amortisation_month) if can_trip else None,
        "average_provisional": deal.provisional,
        "deal_incomplete": deal.status == "incomplete",
        "required_reserve_ratio": _ratio(deal.required_reserve_pct),
    }


def _ratio(pct: Decimal | None) -> Decimal | None:
    return None if pct is None else pct.scaleb(-2)


def _lines(samples: Iterable[Sample], **shared: str) -> dict[str, str]:
    """By metric. An unknown figure has no sample: a zero would be taken for a reading."""
    lines: defaultdict[str, str] = defaultdict(str)
    for name, labels, value in samples:
        if value is not None:
            lines[name] += f"{_series(name, labels | shared)} {float(value)}\n"
    return lines


def _series(name: str, labels: dict[str, str]) -> str:
    pairs = ",".join(f'{label}="{_escaped(text)}"' for label, text in sorted(labels.items()))
    return f"trapline_{name}{{{pairs}}}" if labels else f"trapline_{name}"


def _escaped(text: str) -> str:
    return text.replace("\\", r"\\").replace("\n", r"\n").replace('"', r"\"")


def _families(names: Iterable[str], lines: list[dict[str, str]]) -> bytes:
    """The format wants all the samples of one metric together."""
    return b"".join(
        f"# HELP trapline_{name} {MEANINGS[name]}\n# TYPE trapline_{name} gauge\n"
        f"{''.join([each.get(name, '') for each in lines])}".encode()
        for name in names
    )
