"""Turns a change in a deal's figures into capital events."""

from hashlib import blake2b

from stream.engine.calculation.deal import capital
from stream.engine.cause import Cause
from stream.engine.deal_state import DealState, LastPublished
from stream.results.capital_events import CapitalEvent, Reason
from stream.rules.exact import money


def publish(deal: DealState, cause: Cause) -> list[CapitalEvent]:
    """Bring `deal.published` up to date, and return the events that say so."""
    calculation, last = deal.calculation, deal.published
    if calculation.closed:
        return [_close(deal, cause)] if last.currency else []
    total = calculation.total()
    if total is None or calculation.deal is None or calculation.rule_set is None:
        return []

    events = []
    if last.currency and last.currency != calculation.deal.currency:
        # A ledger keeps a total for each currency, so the old one is closed and the new opened.
        events.append(_close(deal, cause))
        last = deal.published
    now = calculation.assessment
    reason: Reason
    if not last.currency:
        reason = "opened"
    elif now.breached and not last.breached:
        reason = "trigger_breached"
    elif now.level != last.level:
        reason = "level_crossed"
    elif total.total != last.rwa or now.breached != last.breached:
        reason = "rwa_changed"
    else:
        return events
    after = LastPublished(
        last.sequence + 1,
        calculation.deal.currency,
        calculation.rule_set,
        now.level,
        now.factor_pct,
        now.breached,
        total.total,
    )
    events.append(_step(deal, after, reason, cause))
    return events


def _close(deal: DealState, cause: Cause) -> CapitalEvent:
    last = deal.published
    return _step(deal, LastPublished(last.sequence + 1, rule_set=last.rule_set), "closed", cause)


def _step(deal: DealState, after: LastPublished, reason: Reason, cause: Cause) -> CapitalEvent:
    calculation, before, deal.published = deal.calculation, deal.published, after
    identity = f"{deal.deal_id}\t{after.sequence}\t{reason}\t{before.rwa}\t{after.rwa}"
    fields = {
        "event_id": blake2b(identity.encode(), digest_size=16).hexdigest(),
        "deal_id": deal.deal_id,
        "sequence": after.sequence,
        "reason": reason,
        "month": calculation.assessment.month,
        "level_before": before.level,
        "level_after": after.level,
        "conversion_factor_before_pct": before.factor_pct,
        "conversion_factor_after_pct": after.factor_pct,
        "trigger_breached": after.breached,
        "rwa_before": money(before.rwa),
        "rwa_after": money(after.rwa),
        "rwa_change": money(after.rwa - before.rwa),
        # The difference of two rounded figures, so that the changes add up to the cent.
        "capital_change": money(capital(after.rwa) - capital(before.rwa)),
        "currency": after.currency or before.currency,
        "rule_set": after.rule_set,
        "methods": tuple(sorted(calculation.holdings.methods)),
        "cause": cause.key_fields(),
        "as_of": calculation.as_of,
    }
    return CapitalEvent.unchecked(fields)
