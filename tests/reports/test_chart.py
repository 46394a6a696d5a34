from stream.analysis.history import history
from stream.analysis.stress import stress
from stream.cli.inputs import run_files
from stream.events.scenario import Scenario
from stream.files.source import ReadOptions
from stream.reports import chart as frame
from stream.reports.chart import chart
from tests.support.examples import deal, pool, spreads, write_lines


def test_a_what_if_extends_the_axes_and_early_amortisation_is_marked(tmp_path):
    file = write_lines(tmp_path / "in.jsonl", deal(), pool(), spreads(4, -3, -3, 9, 12))
    book = run_files([file], ReadOptions()).book
    (projection,) = stress(book, Scenario(months=6, spread_fall_pct=40), ["D"]).deals
    drawn = chart(book.status("D"), history(book.deals["D"]), projection.months)
    (actual,) = drawn.runs
    assert drawn.tripped_x == actual[2].x
    assert actual[-1].x < drawn.projected[0].x < drawn.projected[-1].x < frame.RIGHT
    assert all(frame.TOP < dot.spread_y < frame.BOTTOM for dot in drawn.projected)
    assert drawn.month_ticks[0][1] == "2018-11"
