from stream.analysis.history import history
from stream.analysis.stress import stress
from stream.engine.book import Book
from stream.events.decode import validate
from stream.events.scenario import Scenario
from stream.reports import chart as frame
from stream.reports.chart import chart
from stream.reports.plots import plots
from tests.support.examples import deal, measures, pool, spreads, trigger


def plots_of(*events, **scenario):
    book = Book()
    for event in events:
        book.apply(validate(event))
    ahead = stress(book, Scenario(**scenario), ["D"]).deals[0].months if scenario else ()
    return plots(book.status("D"), history(book.deals["D"]), ahead)


def test_a_what_if_extends_the_axes_and_early_amortisation_is_marked():
    (plot,) = plots_of(deal(), pool(), *spreads(4, -3, -3, 9, 12), months=6, spread_fall_pct=40)
    drawn = chart(plot, "2018-03")
    actual, projected = drawn.actual.dots, drawn.projected.dots
    assert drawn.tripped_x == actual[2].x
    assert actual[-1].x < projected[0].x < projected[-1].x < frame.RIGHT
    assert all(frame.TOP < dot.figure_y < frame.BOTTOM for dot in projected)
    assert drawn.axes.month_ticks()[0][1] == "2018-11"


def test_each_test_has_a_plot_with_the_nearest_first_and_its_months_marked():
    shock = {"measure": "payment_rate_pct", "change": -5}
    payments, spread = plots_of(
        deal(),
        *spreads(9, 9, 9, 9),
        trigger(),
        *measures(9, None, 12, 11),
        months=1,
        shocks=[shock],
    )
    assert [point.mark for point in payments.points] == ["failed", "unjudged", "passed", "passed"]
    assert [(point.figure, point.mark) for point in payments.projected] == [(6, "failed")]
    assert [point.mark for point in spread.points] == ["provisional"] * 2 + ["passed"] * 2


def test_an_amended_threshold_is_a_step_and_quarters_are_joined():
    versions = (
        deal(trigger_pct=pct, as_of=day, period_months=3)
        for pct, day in ((2, "2018-01-01"), (0, "2018-04-01"))
    )
    (plot,) = plots_of(*versions, *spreads(None, None, 5, None, None, 4))
    assert [point.threshold for point in plot.points] == [2, 0]
    assert len(chart(plot, None).actual.values) == 1


def test_a_projected_month_has_passed_only_if_it_is_judged_and_in_force():
    def marks(test, *rates):
        found = plots_of(deal(), *spreads(9, 9), test, *measures(*rates), months=3)
        (plot,) = (plot for plot in found if plot.measure == "payment_rate_pct")
        return [point.mark for point in plot.projected]

    # With February's rate alone, the first whole window of three months ends in April.
    assert marks(trigger(months=3), None, 20) == ["unjudged", "passed", "passed"]
    assert marks(trigger(to_month="2018-03"), 20, 20) == ["passed", "untested", "untested"]
