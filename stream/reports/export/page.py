"""A report as one self-contained HTML page, which prints on A4."""

from collections import Counter

from stream.reports import pages
from stream.reports.export.report import Report
from stream.reports.sheets.movement import bridges
from stream.reports.sheets.watchlist import shown_state
from stream.reports.watchlist import totals
from stream.reports.waterfall import waterfall


def as_html(report: Report) -> bytes:
    page = pages.environment().get_template("report.html")
    return page.render(
        report=report,
        names={deal.deal_id: deal.name for deal in report.deals if deal.name},
        states=Counter(shown_state(deal, with_month=False) for deal in report.deals),
        totals=totals(report.deals),
        waterfalls={name: waterfall(lines) for name, lines in bridges(report.movement).items()},
    ).encode()
