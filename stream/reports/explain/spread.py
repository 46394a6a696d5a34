"""The three-month average, and how far it is from the next level and from the trigger."""

from stream.engine.calculation.deal import DealCalculation
from stream.reports.explain.steps import READING, TABLE_2_SOURCE, Steps, monthly, pct
from stream.results.deals import DealStatus
from stream.rules.months import month_name
from stream.rules.triggers.excess_spread import WINDOW_MONTHS, staying_pct


def _months(calculation: DealCalculation, last: int) -> str:
    return monthly(calculation.spreads.by_month, range(last - WINDOW_MONTHS + 1, last + 1), pct)


def average_steps(calculation: DealCalculation) -> Steps:
    window = calculation.window
    if window is None:
        yield "No month is reported."
        return
    yield f"{_months(calculation, window.month)}: mean {pct(window.mean_pct)}", TABLE_2_SOURCE
    if window.is_printed:
        text = f"A month is missing, so the printed average counts: {pct(window.average_pct)}"
        yield text, "the servicer's report"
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
            f"{'breached' if now.trigger_breached else 'not breached'}"
        )
    if now.next_month_for_next_level_pct is not None and calculation.assessment.band:
        working = _next_report(calculation, pct(calculation.assessment.band.floor_pct))
        yield (
            f"Next month below {working}{pct(now.next_month_for_next_level_pct)} means level "
            f"{now.next_level}"
        )
    if now.rwa_at_next_level is not None:
        cost = f"{now.rwa_at_next_level:,}, which is {now.next_level_cost:,} more"
        yield f"At level {now.next_level} the RWA would be {cost}"
    if now.next_month_for_trigger_pct is not None:
        working = _next_report(calculation, pct(now.trigger_pct))
        yield (
            f"Next month at {working}{pct(now.next_month_for_trigger_pct)} puts the average on "
            "the trigger"
        )


def _next_report(calculation: DealCalculation, average: str) -> str:
    """The working, up to its equals sign. A figure that fills the window alone needs none."""
    spreads = calculation.spreads
    period = spreads.next_period()
    if spreads.latest is None or period >= WINDOW_MONTHS:
        return ""
    staying = pct(staying_pct(spreads.by_month, spreads.latest, period))
    if period == 1:
        return f"3 × {average} − the last two months' {staying} = "
    return f"(3 × {average} − the last month's {staying}) / 2 = "
