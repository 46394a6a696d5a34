"""Provision flows over a stress horizon (ECB stress test manual, 2014, section 2.1.4)."""

from typing import NamedTuple

from stream.rules.exact import HUNDRED, ZERO, Cents, Fraction, cents, weighted

ASSUMPTION = (
    "Provision flows use a static book with no cures, write-offs or releases on defaulted assets: "
    "new defaults × LGD new, plus what old defaults × LGD old exceeds their stock by."
)


class LoanBook(NamedTuple):
    """A portfolio at a year end."""

    performing: Fraction
    non_performing: Fraction
    specific_provisions: Cents
    ibnr_provisions: Cents
    ibnr_coverage_pct: Fraction


class Year(NamedTuple):
    pd_pct: Fraction
    lgd_new_pct: Fraction
    lgd_old_pct: Fraction | None
    ibnr_coverage_pct: Fraction | None


class Flows(NamedTuple):
    new_defaults: Cents
    old_defaults: Cents
    ibnr: Cents


def opening(performing: Fraction, non_performing: Fraction, total: Cents, ibnr: Cents) -> LoanBook:
    coverage = ibnr / performing if performing else ZERO  # cents over units is a percentage
    return LoanBook(performing, non_performing, total - ibnr, ibnr, coverage)


def roll_forward(book: LoanBook, year: Year) -> tuple[LoanBook, Flows]:
    """The book a year later, and the provisions made in that year."""
    defaults = Fraction(cents(book.performing * year.pd_pct / HUNDRED), 100)
    defaults = min(defaults, book.performing)
    on_new = weighted(defaults, year.lgd_new_pct)
    on_old = 0
    if year.lgd_old_pct is not None:
        on_old = max(0, weighted(book.non_performing, year.lgd_old_pct) - book.specific_provisions)

    # The coverage of performing assets may not drop.
    coverage = max(book.ibnr_coverage_pct, year.ibnr_coverage_pct or ZERO)
    performing = book.performing - defaults
    ibnr = weighted(performing, coverage)
    specific = book.specific_provisions + on_new + on_old
    closing = LoanBook(performing, book.non_performing + defaults, specific, ibnr, coverage)
    return closing, Flows(on_new, on_old, ibnr - book.ibnr_provisions)
