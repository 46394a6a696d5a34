"""What happens after a trip, as sheets: by deal, by month, and for the whole book."""

from collections.abc import Iterable

from stream.reports.sheet import COUNT, MONEY, TEXT, Sheet, some_of
from stream.reports.wording import PAYDOWN_LIMITS, paydown_sentence
from stream.results.projections import DealProjection, Stress


def by_urgency(deals: Iterable[DealProjection]) -> list[DealProjection]:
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
    sheets = [_by_deal(deals), months_sheet(deals)] if by_month else [_by_deal(deals)]
    return [*sheets, _totals(stress)] if len(deals) > 1 or not by_month else sheets


def _by_deal(deals: list[DealProjection]) -> Sheet:
    amounts = ("Written down", "To fund at first", "To fund in all", "Peak RWA", "Extra RWA")
    paydowns = [(deal, deal.paydown) for deal in deals if deal.paydown]
    notes = [paydown_sentence(paydowns[0][1], deals[0].currency)] if len(deals) == 1 else []
    if others := [deal.deal_id for deal, paydown in paydowns if not paydown.funded_by_bank]:
        notes.append(f"{some_of(others)}: the originator must fund it, and that is not the bank.")
    return Sheet(
        "Paydown",
        dict.fromkeys(("Deal", "From", "Repaid", "Ccy"), TEXT) | dict.fromkeys(amounts, MONEY),
        [
            (
                deal.deal_id,
                paydown.months[0].month,
                paydown.repaid_month or "not in ten years",
                deal.currency,
                paydown.total_write_down,
                paydown.first_month_funding,
                paydown.funding_need,
                paydown.peak_rwa,
                paydown.extra_rwa,
            )
            for deal, paydown in paydowns
        ],
        [*notes, PAYDOWN_LIMITS],
    )


def months_sheet(deals: Iterable[DealProjection]) -> Sheet:
    amounts = ("Principal", "Written down", "Investors' interest", "Originator's interest", "RWA")
    return Sheet(
        "Paydown by month",
        {"Deal": TEXT, "Month": TEXT} | dict.fromkeys(amounts, MONEY),
        [
            (
                deal.deal_id,
                month.month,
                month.principal,
                month.write_down,
                month.investors_interest,
                month.originators_interest,
                month.rwa,
            )
            for deal in deals
            for month in (deal.paydown.months if deal.paydown else ())
        ],
        keys=2,
    )


def _totals(stress: Stress) -> Sheet:
    amounts = ("Principal", "Written down", "To fund so far", "Extra RWA")
    notes = ["Funding counts only the deals that the bank has originated.", *stress.warnings]
    left_out = [
        deal.deal_id
        for deal in stress.deals
        if (stress.scenario.trip_now or deal.early_amortisation_month)
        and not (deal.paydown or deal.state_now == "repaid")
    ]
    if left_out:
        notes.append(f"These totals leave out {some_of(left_out)}, for want of an input.")
    return Sheet(
        "Paydown totals",
        {"Ccy": TEXT, "Month": TEXT, "Deals": COUNT} | dict.fromkeys(amounts, MONEY),
        [
            (t.currency, t.month, t.deals, t.principal, t.write_down, t.funding, t.extra_rwa)
            for t in stress.paydown_totals
        ],
        notes,
        keys=2,
    )
