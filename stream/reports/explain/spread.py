"""The three-month average, and how far it is from the next level and from the trigger."""

from stream.engine.calculation.deal import DealCalculation
from stream.reports.explain.steps import (
    READING,
    TABLE_2_SOURCE,
    Steps,
    monthly,
    pct,
)
from stream.results.deals import DealStatus
from stream.rules.months import month_name
from stream.rules.triggers.excess_spread import WINDOW_MONTHS


def _months(calculation: DealCalculation, last: int) -> str:
    return monthly(calculation.spreads.by_month, range(last - WINDOW_MONTHS + 1, last + 1), pct)


def average_steps(calculation: DealCalculation) -> Steps:
    window = calculation.window
    if window is None:
        yield "No month is reported.", ""
        return
    yield f"{_months(calculation, window.month)}: mean {pct(window.mean_pct)}", TABLE_2_SOURCE
    if window.held_by is not None:
        yield (
            f"The lowest average since the last whole window is that of "
            f"{month_name(window.held_by)} ({_months(calculation, window.held_by)}), and a "
            f"missing report releases no capital: {pct(window.average_pct)} counts",
            READING,
        )
    if window.provisional:
        yield "A month is missing, so the average is provisional.", READING


def proximity_steps(calculation: DealCalculation, now: DealStatus) -> Steps:
    if now.headroom_to_trigger_pct is not None:
        yield (
            f"Average {pct(now.average_pct)} − trigger {pct(now.trigger_pct)} = headroom "
            f"{now.headroom_to_trigger_pct} points: the trigger is "
            f"{'breached' if now.trigger_breached else 'not breached'}",
            "",
        )
    two = calculation.window.latest_two_pct if calculation.window else None
    if now.next_month_for_next_level_pct is not None and calculation.assessment.band:
        yield (
            f"Next month below 3 × {pct(calculation.assessment.band.floor_pct)} − the last two "
            f"months' {pct(two)} = {pct(now.next_month_for_next_level_pct)} means level "
            f"{now.next_level}",
            "",
        )
    if now.rwa_at_next_level is not None:
        cost = f"{now.rwa_at_next_level:,}, which is {now.next_level_cost:,} more"
        yield f"At level {now.next_level} the RWA would be {cost}", ""
    if now.next_month_for_trigger_pct is not None:
        yield (
            f"Next month at 3 × {pct(now.trigger_pct)} − the last two months' {pct(two)} = "
            f"{pct(now.next_month_for_trigger_pct)} puts the average on the trigger",
            "",
        )
