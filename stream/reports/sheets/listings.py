"""The plain lists: capital and trigger events, tests, positions, join-ups and refused records."""

from collections.abc import Iterable, Mapping, Sequence

from stream.reports.plots import Plot
from stream.reports.sheet import COUNT, MONEY, PCT, STATE, TEXT, Sheet
from stream.reports.wording import (
    CONSEQUENCES,
    cause_of,
    declared,
    failure_condition,
    level_move,
    trigger_change,
)
from stream.results.capital_events import CapitalEvent
from stream.results.deals import DealResult
from stream.results.join_ups import JoinUp
from stream.results.rejected import Rejected
from stream.results.triggers import TriggerEvent


def capital_events_sheet(events: Iterable[CapitalEvent]) -> Sheet:
    return Sheet(
        "Capital events",
        {"Deal": TEXT, "No.": COUNT, "Month": TEXT, "Reason": TEXT, "Level": STATE}
        | {"Factor %": COUNT, "Ccy": TEXT, "RWA change": MONEY, "RWA after": MONEY}
        | {"Capital change": MONEY, "Cause": TEXT, "As of": TEXT},
        [
            (
                event.deal_id,
                event.sequence,
                event.month,
                event.reason,
                level_move(event),
                event.conversion_factor_after_pct,
                event.currency,
                event.rwa_change,
                event.rwa_after,
                event.capital_change,
                cause_of(event),
                event.as_of,
            )
            for event in events
        ],
        keys=2,
        groups=[
            ("As of", "Reason", "Level", "Cause"),
            ("Factor %", "Ccy", "RWA change", "RWA after", "Capital change"),
        ],
    )


def trigger_events_sheet(events: Iterable[TriggerEvent]) -> Sheet:
    subjects = {"early_amortisation_changed": "(deal)", "reserve_changed": "(spread account)"}
    return Sheet(
        "Trigger events",
        {"Deal": TEXT, "No.": COUNT, "As of": TEXT, "Test": TEXT, "Change": STATE}
        | {"Value": PCT, "Threshold": PCT, "Headroom": PCT, "Cause": TEXT},
        [
            (
                event.deal_id,
                event.sequence,
                event.as_of,
                event.trigger_id or subjects[event.reason],
                trigger_change(event),
                event.trigger.value if event.trigger else "",
                event.trigger.threshold if event.trigger else "",
                event.trigger.headroom if event.trigger else "",
                cause_of(event),
            )
            for event in events
        ],
        keys=2,
        groups=[("As of", "Test", "Change"), ("Headroom", "Cause")],
    )


def tests_sheet(deals: Iterable[DealResult]) -> Sheet:
    return Sheet(
        "Tests",
        {"Deal": TEXT, "Test": TEXT, "Fails on": TEXT, "A failure": TEXT, "Month": TEXT}
        | {"State": STATE, "Value": PCT, "Threshold": PCT, "Headroom": PCT, "Cushion %": PCT}
        | {"First failed": TEXT, "Awaits": TEXT},
        [
            (
                deal.deal_id,
                test.trigger_id,
                failure_condition(test),
                CONSEQUENCES[test.consequence],
                test.month,
                test.state if test.in_force else "not in force",
                test.value,
                test.threshold,
                test.headroom,
                test.cushion_pct,
                test.first_failed_month or "",
                ", ".join(test.awaits),
            )
            for deal in deals
            for test in deal.triggers
        ],
        keys=2,
        groups=[("Fails on", "Month", "State", "Headroom", "First failed")],
    )


def test_history_sheet(plots: Mapping[str, Sequence[Plot]]) -> Sheet:
    """`plots` are those of each deal that is charted."""
    return Sheet(
        "Test history",
        {"Deal": TEXT, "Test": TEXT, "Month": TEXT}
        | dict.fromkeys(("Figure", "Tested", "Threshold"), PCT)
        | {"Outcome": STATE},
        [
            (deal_id, f"{deal_id}, {plot.about}", *point)
            for deal_id, own in plots.items()
            for plot in own
            for point in plot.points
            if plot.about
        ],
        ["Only the deals that have charts."],
        keys=3,
    )


def declarations_sheet(deals: Iterable[DealResult]) -> Sheet:
    return Sheet(
        "Declarations",
        {"Deal": TEXT, "Name": TEXT, "Latest month": TEXT, "It says": TEXT},
        [
            (deal.deal_id, each.name, each.month, declared(each))
            for deal in deals
            for each in deal.declarations
        ],
        keys=2,
    )


def positions_sheet(deals: Iterable[DealResult]) -> Sheet:
    return Sheet(
        "Positions",
        dict.fromkeys(("Deal", "Position", "Method", "Article", "Ccy"), TEXT)
        | {"Amount": MONEY, "Weight %": PCT, "RWA": MONEY, "Deducted": MONEY},
        [
            (
                deal.deal_id,
                held.position_id,
                held.method,
                held.article,
                deal.currency,
                held.amount,
                held.risk_weight_pct,
                held.rwa,
                held.deduction,
            )
            for deal in deals
            for held in deal.positions
        ],
        ["Weights are before collateral and the 1.06; RWA is after both, and before any cap."],
        keys=2,
    )


def join_ups_sheet(join_ups: Iterable[JoinUp]) -> Sheet:
    return Sheet(
        "AQR join-ups",
        dict.fromkeys(("Portfolio", "Segment", "Treatment"), TEXT)
        | dict.fromkeys(("EL deviation %", "PD %", "LGD %"), PCT)
        | {"Opening provisions": MONEY},
        [
            (
                each.portfolio_id,
                each.segment,
                each.treatment,
                each.el_deviation_pct,
                each.pd_pit_pct,
                each.lgd_pit_pct,
                each.opening_provisions,
            )
            for each in join_ups
        ],
        ["The scaling of PD and LGD is Trapline's assumption, not the ECB's formula."],
    )


def rejected_sheet(rejected: Iterable[Rejected]) -> Sheet:
    return Sheet(
        "Refused records",
        {"Source": TEXT, "Reason": TEXT},
        [(record.source, record.reason) for record in rejected],
        ["These records are in none of the figures."],
    )
