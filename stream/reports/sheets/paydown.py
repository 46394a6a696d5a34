"""What happens after a trip, as sheets: by deal, by month, and for the whole book."""

from collections.abc import Iterable

from stream.reports.sheet import (
    COUNT,
    MONEY,
    TEXT,
    Columns,
    Sheet,
    headings,
    row_of,
    some_of,
)
from stream.reports.wording import PAYDOWN_LIMITS, paydown_sentence
from stream.results.projections import DealProjection, Paydown, PaydownMonth, PaydownTotal, Stress


def by_urgency(deals: Iterable[DealProjection]) -> list[DealProjection]:
    """Those that have tripped, then those that would, the soonest first, then those that trap."""
    return sorted(
        deals,
        key=lambda deal: (
            deal.state_now == "repaid",
            deal.state_now not in ("tripped", "breached"),
            not (deal.early_amortisation_month or deal.first_breach_month),
            deal.early_amortisation_month or "",
            deal.first_trapping_month is None,
            deal.deal_id,
        ),
    )


def paydown_sheets(stress: Stress, by_month: bool) -> list[Sheet]:
    """There are none if no deal has a paydown."""
    deals = [deal for deal in by_urgency(stress.deals) if deal.paydown]
    if not deals:
        return []
    sheets = [_by_deal(deals)]
    if by_month:
        sheets.append(paydown_months_sheet(deals))
    if len(deals) > 1 or not by_month:  # one deal's totals would only repeat its months
        sheets.append(_totals(stress))
    return sheets


def _by_deal(deals: list[DealProjection]) -> Sheet:
    columns: Columns[DealProjection, Paydown] = {
        "Deal": (TEXT, lambda deal, _: deal.deal_id),
        "From": (TEXT, lambda _, paydown: paydown.months[0].month),
        "Repaid": (TEXT, lambda _, paydown: paydown.repaid_month or "not in ten years"),
        "Ccy": (TEXT, lambda deal, _: deal.currency),
        "Written down": (MONEY, lambda _, paydown: paydown.total_write_down),
        "To fund at first": (MONEY, lambda _, paydown: paydown.first_month_funding),
        "To fund in all": (MONEY, lambda _, paydown: paydown.funding_need),
        "Peak RWA": (MONEY, lambda _, paydown: paydown.peak_rwa),
        "Extra RWA": (MONEY, lambda _, paydown: paydown.extra_rwa),
    }
    paydowns = [(deal, deal.paydown) for deal in deals if deal.paydown]
    notes = [paydown_sentence(paydowns[0][1], deals[0].currency)] if len(deals) == 1 else []
    if others := [deal.deal_id for deal, paydown in paydowns if not paydown.funded_by_bank]:
        notes.append(f"{some_of(others)}: the originator must fund it, and that is not the bank.")
    rows = [row_of(columns, deal, paydown) for deal, paydown in paydowns]
    return Sheet("Paydown", headings(columns), rows, [*notes, PAYDOWN_LIMITS])


def paydown_months_sheet(deals: Iterable[DealProjection]) -> Sheet:
    columns: Columns[DealProjection, PaydownMonth] = {
        "Deal": (TEXT, lambda deal, _: deal.deal_id),
        "Month": (TEXT, lambda _, month: month.month),
        "Principal": (MONEY, lambda _, month: month.principal),
        "Written down": (MONEY, lambda _, month: month.write_down),
        "Investors' interest": (MONEY, lambda _, month: month.investors_interest),
        "Originator's interest": (MONEY, lambda _, month: month.originators_interest),
        "RWA": (MONEY, lambda _, month: month.rwa),
    }
    rows = [
        row_of(columns, deal, month)
        for deal in deals
        if deal.paydown
        for month in deal.paydown.months
    ]
    return Sheet("Paydown by month", headings(columns), rows, keys=2)


def _totals(stress: Stress) -> Sheet:
    columns: Columns[PaydownTotal] = {
        "Ccy": (TEXT, lambda total: total.currency),
        "Month": (TEXT, lambda total: total.month),
        "Deals": (COUNT, lambda total: total.deals),
        "Principal": (MONEY, lambda total: total.principal),
        "Written down": (MONEY, lambda total: total.write_down),
        "To fund so far": (MONEY, lambda total: total.funding),
        "Extra RWA": (MONEY, lambda total: total.extra_rwa),
    }
    notes = ["Funding counts only the deals that the bank has originated.", *stress.warnings]
    left_out = [
        deal.deal_id
        for deal in stress.deals
        if (stress.scenario.trip_now or deal.early_amortisation_month)
        and not (deal.paydown or deal.state_now == "repaid")
    ]
    if left_out:
        notes.append(f"These totals leave out {some_of(left_out)}, for want of an input.")
    rows = [row_of(columns, total) for total in stress.paydown_totals]
    return Sheet("Paydown totals", headings(columns), rows, notes, keys=2)
