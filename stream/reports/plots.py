"""What a deal's charts show: one plot for each test, the nearest first."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from stream.analysis.history import History, LevelBand, MonthOutcome, TestHistory
from stream.reports.watchlist import attention
from stream.reports.wording import measure_name, terms_of
from stream.results.deals import DealStatus
from stream.results.projections import ProjectedMonth, ProjectedTest
from stream.results.triggers import TriggerStatus
from stream.rules.triggers.performance import OWN_TRIGGER, SPREAD


class PlotPoint(NamedTuple):
    month: str
    figure: Decimal | None  # the month's own
    value: Decimal | None  # what is tested
    threshold: Decimal | None
    mark: str  # passed, failed, unjudged, untested or provisional


class Plot(NamedTuple):
    title: str
    about: str
    measure: str
    points: Sequence[PlotPoint]
    projected: Sequence[PlotPoint]
    period_months: int
    # Only the spread's own plot has these two.
    bands: Sequence[LevelBand] = ()
    trapping_point_pct: Decimal | None = None


def plots(deal: DealStatus, history: History, ahead: Sequence[ProjectedMonth] = ()) -> list[Plot]:
    """A test whose measure has no month has no plot. The spread has one even with no test."""
    pasts = {past.trigger_id: past for past in history.tests}
    nearest = attention(deal).test
    tests = sorted(
        (test for test in deal.triggers if test.trigger_id in pasts),
        key=lambda t: (
            t.trigger_id != nearest,
            not t.in_force,
            t.cushion_pct is None,
            t.cushion_pct,
        ),
    )
    found = {t.trigger_id: _of_test(deal, t, pasts[t.trigger_id], ahead) for t in tests}
    found[OWN_TRIGGER] = _of_spread(deal, history, found.get(OWN_TRIGGER), ahead)
    return [plot for plot in found.values() if plot.points]


def _of_test(
    deal: DealStatus, test: TriggerStatus, past: TestHistory, ahead: Sequence[ProjectedMonth]
) -> Plot:
    projected = [
        PlotPoint(month.month, each.figure, each.value, each.threshold, _outcome(each))
        for month in ahead
        for each in month.triggers
        if each.trigger_id == test.trigger_id and month.month > (test.month or "")
    ]
    return Plot(
        title=measure_name(test.measure).capitalize(),
        about=f"{test.trigger_id}: {terms_of(test)}",
        measure=test.measure,
        points=[PlotPoint(m.month, m.figure, m.value, m.threshold, m.outcome) for m in past.months],
        projected=projected,
        period_months=deal.period_months,
    )


def _outcome(test: ProjectedTest) -> MonthOutcome:
    if test.state == "failing":
        return "failed"
    if test.state == "unknown":
        return "unjudged"
    return "untested" if test.headroom is None else "passed"  # it has headroom only while in force


def _of_spread(
    deal: DealStatus, history: History, tested: Plot | None, ahead: Sequence[ProjectedMonth]
) -> Plot:
    """The deal's own test, if it has one, with the average that sets the level in every month."""
    judged = {point.month: point for point in (*tested.points, *tested.projected)} if tested else {}

    def point(month: str, spread: Decimal | None, average: Decimal | None) -> PlotPoint:
        known = judged.get(month, PlotPoint(month, None, None, None, "untested"))
        return known._replace(figure=spread, value=average)

    points = {each.month: each for each in tested.points} if tested else {}
    for each in history.months:
        points[each.month] = point(each.month, each.excess_spread_pct, each.average_pct)
        if each.provisional and points[each.month].mark != "unjudged":
            points[each.month] = points[each.month]._replace(mark="provisional")
    return Plot(
        title="Excess spread",
        about=tested.about if tested else "",
        measure=SPREAD,
        points=list(points.values()),
        projected=[point(m.month, m.excess_spread_pct, m.average_pct) for m in ahead],
        period_months=deal.period_months,
        bands=history.bands,
        trapping_point_pct=deal.trapping_point_pct,
    )
