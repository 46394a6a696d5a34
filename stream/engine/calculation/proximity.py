"""How near a deal is to its next level and to its trigger: that part of its status."""

from stream.engine.calculation.assessment import Clause, SpreadAssessment
from stream.engine.calculation.spreads import SpreadHistory
from stream.rules.exact import percent, percent_or_none
from stream.rules.months import month_name
from stream.rules.triggers.excess_spread import Window, next_report_for, staying_pct


def proximity(
    clause: Clause | None, now: SpreadAssessment, window: Window | None, spreads: SpreadHistory
) -> dict[str, object]:
    """The fields of `DealStatus` from `month` to `next_month_for_trigger_pct`."""
    trigger = clause.provision.trigger_pct if clause and clause.provision.watches_spread else None
    level_floor = now.band.floor_pct if now.band else None
    trend = headroom = for_next_level = for_trigger = None
    if window:
        period = spreads.next_period()
        staying = staying_pct(spreads.by_month, window.month, period)
        if previous := spreads.at(window.month - period):
            trend = window.average_pct - previous.average_pct
        if staying is not None and level_floor is not None:
            for_next_level = next_report_for(level_floor, staying, period)
        if trigger is not None:
            headroom = window.average_pct - trigger
        if staying is not None and trigger is not None:
            for_trigger = next_report_for(trigger, staying, period)
    return {
        "month": window and month_name(window.month),
        "average_pct": window and percent(window.average_pct),
        "provisional": bool(window and window.provisional),
        "trend_pct": percent_or_none(trend),
        "trigger_pct": percent_or_none(trigger),
        "trapping_point_pct": clause and percent_or_none(clause.treatment.trapping_point_pct),
        "level": now.level,
        "conversion_factor_pct": now.factor_pct,
        "trigger_breached": now.breached,
        "headroom_to_trigger_pct": percent_or_none(headroom),
        "next_level": now.next_band and now.next_band.level,
        "next_month_for_next_level_pct": percent_or_none(for_next_level),
        "next_month_for_trigger_pct": percent_or_none(for_trigger),
    }
