"""Turns a change in a deal's figures into capital events."""

from datetime import date
from hashlib import blake2b

from stream.engine.calculation.deal import capital
from stream.engine.cause import Cause, cause_fields
from stream.engine.deal_state import DealState, LastPublished
from stream.results.capital_events import CapitalEvent, Reason
from stream.rules.exact import money
from stream.rules.value import Value


class CapitalChange(Value, frozen=True):
    """A capital event before it is written out, which many commands never ask for."""

    deal_id: str
    before: LastPublished
    after: LastPublished
    reason: Reason
    month: str | None
    methods: tuple[str, ...]
    cause: Cause
    as_of: date | None

    def event(self) -> CapitalEvent:
        deal_id, before, after, reason = self.deal_id, self.before, self.after, self.reason
        rwa_before, rwa_after = before.rwa, after.rwa
        identity = f"{deal_id}\t{after.sequence}\t{reason}\t{rwa_before}\t{rwa_after}"
        fields = {
            "event_id": blake2b(identity.encode(), digest_size=16).hexdigest(),
            "deal_id": deal_id,
            "sequence": after.sequence,
            "reason": reason,
            "month": self.month,
            "level_before": before.level,
            "level_after": after.level,
            "conversion_factor_before_pct": before.factor_pct,
            "conversion_factor_after_pct": after.factor_pct,
            "trigger_breached": after.breached,
            "rwa_before": money(rwa_before),
            "rwa_after": money(rwa_after),
            "rwa_change": money(rwa_after - rwa_before),
            # The difference of two rounded figures, so that the changes add up to the cent.
            "capital_change": money(capital(rwa_after) - capital(rwa_before)),
            "currency": after.currency or before.currency,
            "rule_set": after.rule_set,
            "methods": self.methods,
            "cause": cause_fields(deal_id, self.cause),
            "as_of": self.as_of,
        }
        return CapitalEvent.unchecked(fields)


def publish(deal: DealState, cause: Cause) -> tuple[CapitalChange, ...]:
    """Bring `deal.published` up to date, and return the changes that say so."""
    calculation, last = deal.calculation, deal.published
    if calculation.closed:
        return (_close(deal, cause),) if last.currency else ()
    resolved, total = calculation.resolved, calculation.total()
    if resolved is None or total is None:
        return ()

    currency, now, rwa = resolved.basis.currency, calculation.assessment, total.total
    reason: Reason
    if not last.currency:
        reason = "opened"
    elif last.currency != currency:
        # A ledger keeps a total for each currency, so the old one is closed and the new opened.
        return _close(deal, cause), *publish(deal, cause)
    elif now.breached and not last.breached:
        reason = "trigger_breached"
    elif now.level != last.level:
        reason = "level_crossed"
    elif rwa != last.rwa or now.breached != last.breached:
        reason = "rwa_changed"
    else:
        return ()
    after = LastPublished(
        sequence=last.sequence + 1,
        currency=currency,
        rule_set=resolved.basis.rules.NAME,
        level=now.level,
        factor_pct=now.factor_pct,
        breached=now.breached,
        rwa=rwa,
    )
    return (_step(deal, after, reason, cause),)


def _close(deal: DealState, cause: Cause) -> CapitalChange:
    last = deal.published
    return _step(deal, LastPublished(last.sequence + 1, rule_set=last.rule_set), "closed", cause)


def _step(deal: DealState, after: LastPublished, reason: Reason, cause: Cause) -> CapitalChange:
    calculation, before, deal.published = deal.calculation, deal.published, after
    return CapitalChange(
        deal_id=deal.deal_id,
        before=before,
        after=after,
        reason=reason,
        month=calculation.month,
        methods=calculation.holdings.methods,
        cause=cause,
        as_of=calculation.as_of,
    )
