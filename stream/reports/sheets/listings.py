"""The plain lists: capital and trigger events, tests, positions, join-ups and refused records."""

from collections.abc import Iterable, Mapping, Sequence

from stream.reports.plots import Plot
from stream.reports.sheet import (
    COUNT,
    MONEY,
    PCT,
    STATE,
    TEXT,
    Columns,
    Sheet,
    headings,
    row_of,
)
from stream.reports.wording import (
    CONSEQUENCES,
    cause_of,
    declared,
    failure_condition,
    level_move,
    trigger_change,
)
from stream.results.capital_events import CapitalEvent
from stream.results.deals import DealResult, DealStatus, PositionResult
from stream.results.join_ups import JoinUp
from stream.results.rejected import Rejected
from stream.results.triggers import TriggerEvent, TriggerStatus


def capital_events_sheet(events: Iterable[CapitalEvent]) -> Sheet:
    columns: Columns[CapitalEvent] = {
        "Deal": (TEXT, lambda event: event.deal_id),
        "No.": (COUNT, lambda event: event.sequence),
        "Month": (TEXT, lambda event: event.month),
        "Reason": (TEXT, lambda event: event.reason),
        "Level": (STATE, level_move),
        "Factor %": (COUNT, lambda event: event.conversion_factor_after_pct),
        "Ccy": (TEXT, lambda event: event.currency),
        "RWA change": (MONEY, lambda event: event.rwa_change),
        "RWA after": (MONEY, lambda event: event.rwa_after),
        "Capital change": (MONEY, lambda event: event.capital_change),
        "Cause": (TEXT, cause_of),
        "As of": (TEXT, lambda event: event.as_of),
    }
    rows = [row_of(columns, event) for event in events]
    groups = [
        ("As of", "Reason", "Level", "Cause"),
        ("Factor %", "Ccy", "RWA change", "RWA after", "Capital change"),
    ]
    return Sheet("Capital events", headings(columns), rows, keys=2, groups=groups)


def trigger_events_sheet(events: Iterable[TriggerEvent]) -> Sheet:
    subjects = {"early_amortisation_changed": "(deal)", "reserve_changed": "(spread account)"}
    columns: Columns[TriggerEvent] = {
        "Deal": (TEXT, lambda event: event.deal_id),
        "No.": (COUNT, lambda event: event.sequence),
        "As of": (TEXT, lambda event: event.as_of),
        "Test": (TEXT, lambda event: event.trigger_id or subjects[event.reason]),
        "Change": (STATE, trigger_change),
        "Value": (PCT, lambda event: event.trigger.value if event.trigger else ""),
        "Threshold": (PCT, lambda event: event.trigger.threshold if event.trigger else ""),
        "Headroom": (PCT, lambda event: event.trigger.headroom if event.trigger else ""),
        "Cause": (TEXT, cause_of),
    }
    rows = [row_of(columns, event) for event in events]
    groups = [("As of", "Test", "Change"), ("Headroom", "Cause")]
    return Sheet("Trigger events", headings(columns), rows, keys=2, groups=groups)


def tests_sheet(deals: Iterable[DealStatus]) -> Sheet:
    columns: Columns[DealStatus, TriggerStatus] = {
        "Deal": (TEXT, lambda deal, _: deal.deal_id),
        "Test": (TEXT, lambda _, test: test.trigger_id),
        "Fails on": (TEXT, lambda _, test: failure_condition(test)),
        "A failure": (TEXT, lambda _, test: CONSEQUENCES[test.consequence]),
        "Month": (TEXT, lambda _, test: test.month),
        "State": (STATE, lambda _, test: test.state if test.in_force else "not in force"),
        "Value": (PCT, lambda _, test: test.value),
        "Threshold": (PCT, lambda _, test: test.threshold),
        "Headroom": (PCT, lambda _, test: test.headroom),
        "Cushion %": (PCT, lambda _, test: test.cushion_pct),
        "First failed": (TEXT, lambda _, test: test.first_failed_month or ""),
        "Awaits": (TEXT, lambda _, test: ", ".join(test.awaits)),
    }
    rows = [row_of(columns, deal, test) for deal in deals for test in deal.triggers]
    groups = [("Fails on", "Month", "State", "Headroom", "First failed")]
    return Sheet("Tests", headings(columns), rows, keys=2, groups=groups)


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
    columns: Columns[DealResult, PositionResult] = {
        "Deal": (TEXT, lambda deal, _: deal.deal_id),
        "Position": (TEXT, lambda _, held: held.position_id),
        "Method": (TEXT, lambda _, held: held.method),
        "Article": (TEXT, lambda _, held: held.article),
        "Ccy": (TEXT, lambda deal, _: deal.currency),
        "Amount": (MONEY, lambda _, held: held.amount),
        "Weight %": (PCT, lambda _, held: held.risk_weight_pct),
        "RWA": (MONEY, lambda _, held: held.rwa),
        "Deducted": (MONEY, lambda _, held: held.deduction),
    }
    rows = [row_of(columns, deal, held) for deal in deals for held in deal.positions]
    note = "Weights are before collateral and the 1.06; RWA is after both, and before any cap."
    return Sheet("Positions", headings(columns), rows, [note], keys=2)


def join_ups_sheet(join_ups: Iterable[JoinUp]) -> Sheet:
    columns: Columns[JoinUp] = {
        "Portfolio": (TEXT, lambda join_up: join_up.portfolio_id),
        "Segment": (TEXT, lambda join_up: join_up.segment),
        "Treatment": (TEXT, lambda join_up: join_up.treatment),
        "EL deviation %": (PCT, lambda join_up: join_up.el_deviation_pct),
        "PD %": (PCT, lambda join_up: join_up.pd_pit_pct),
        "LGD %": (PCT, lambda join_up: join_up.lgd_pit_pct),
        "Opening provisions": (MONEY, lambda join_up: join_up.opening_provisions),
    }
    rows = [row_of(columns, join_up) for join_up in join_ups]
    note = "The scaling of PD and LGD is Trapline's assumption, not the ECB's formula."
    return Sheet("AQR join-ups", headings(columns), rows, [note])


def rejected_sheet(rejected: Iterable[Rejected]) -> Sheet:
    return Sheet(
        "Refused records",
        {"Source": TEXT, "Reason": TEXT},
        [(record.source, record.reason) for record in rejected],
        ["These records are in none of the figures."],
    )
