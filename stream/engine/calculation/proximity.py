"""How near a deal is to its next level and to its trigger: that part of its status."""

from stream.engine.calculation.assessment import Clause, SpreadAssessment
from stream.engine.calculation.spreads import SpreadHistory
from stream.rules.exact import Fraction, percent_or_none
from stream.rules.months import month_name
from stream.rules.triggers.excess_spread import Window, next_report_for, staying_pct


def proximity(
    clause: Clause | None, now: SpreadAssessment, window: Window | None, spreads: SpreadHistory
) -> dict[str, object]:
    trigger = clause.provision.trigger_pct if clause and clause.provision.watches_spread else None
    period = spreads.next_period()
    previous = spreads.at(window.month - period) if window else None

    def above(other_pct: Fraction | None) -> Fraction | None:
        return window.average_pct - other_pct if window and other_pct is not None else None

    staying = staying_pct(spreads.by_month, window.month, period) if window else None

    def next_month_for(average_pct: Fraction | None) -> Fraction | None:
        if staying is None or average_pct is None:
            return None
        return next_report_for(average_pct, staying, period)

    floor = now.band.floor_pct if now.band else None
    return {
        "month": month_name(window.month) if window else None,
        "average_pct": percent_or_none(window.average_pct if window else None),
        "provisional": bool(window and window.provisional),
        "trend_pct": percent_or_none(above(previous.average_pct if previous else None)),
        "trigger_pct": percent_or_none(trigger),
        "trapping_point_pct": clause and percent_or_none(clause.treatment.trapping_point_pct),
        "level": now.level,
        "conversion_factor_pct": now.factor_pct,
        "trigger_breached": now.breached,
        "headroom_to_trigger_pct": percent_or_none(above(trigger)),
        "next_level": now.next_band and now.next_band.level,
        "next_month_for_next_level_pct": percent_or_none(next_month_for(floor)),
        "next_month_for_trigger_pct": percent_or_none(next_month_for(trigger)),
    }
