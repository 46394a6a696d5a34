"""A report as one self-contained HTML page, which prints on A4."""

from collections import Counter

from stream.reports import pages
from stream.reports.export.report import Report
from stream.reports.sheet import in_words
from stream.reports.watchlist import shown_state, totals
from stream.reports.waterfall import waterfalls

_TEMPLATES = pages.environment()


def as_html(report: Report) -> bytes:
    page = _TEMPLATES.get_template("report.html")
    return page.render(
        report=report,
        names={deal.deal_id: deal.name for deal in report.deals if deal.name},
        states=Counter(in_words(shown_state(deal.state, deal.stale)) for deal in report.deals),
        totals=totals(report.deals),
        waterfalls=waterfalls(report.movement),
    ).encode()
