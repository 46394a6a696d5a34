"""Every step from a deal's inputs to its total, read from the engine's own figures."""

from stream.engine.calculation.assessment import ResolvedDeal
from stream.engine.deal_state import DealState
from stream.engine.status import status
from stream.reports.explain.capital import capital_sections
from stream.reports.explain.dates import date_steps
from stream.reports.explain.spread import average_steps, proximity_steps
from stream.reports.explain.steps import (
    CONTRACT,
    READING,
    Section,
    Steps,
    section,
)
from stream.reports.explain.triggers import spread_account_steps, trigger_sections
from stream.reports.watchlist import attention
from stream.results.deals import DealStatus


def explain_deal(deal: DealState, most_positions: int | None = None) -> list[Section]:
    now, calculation = status(deal), deal.calculation
    if now is None:
        return []
    sections = [
        section(now.deal_id, _heading(now, calculation.resolved)),
        section("Dates of the inputs", date_steps(calculation)),
        section("Three-month average excess spread", average_steps(calculation)),
        *trigger_sections(calculation),
        section("Spread account", spread_account_steps(calculation)),
        *capital_sections(calculation, now, most_positions),
        section("Proximity", proximity_steps(calculation, now)),
        section("Warnings", ((warning, "") for warning in now.warnings)),
    ]
    return [part for part in sections if part.steps]


def _heading(now: DealStatus, terms: ResolvedDeal | None) -> Steps:
    if terms:
        deal, methods = terms.deal, ", ".join(now.methods) or "no positions"
        about = f"{deal.role}, {deal.approach} approach, amounts in {deal.currency}"
        yield f"{deal.name}: {about}" if deal.name else about[:1].upper() + about[1:], ""
        yield f"Rule set {now.rule_set}; methods: {methods}", ""
    if now.early_amortisation_month:
        began = f"{now.early_amortisation_month}, when {attention(now).test} failed"
        yield f"Early amortisation began in {began}. A recovery does not undo it.", CONTRACT
    elif now.trips_next_month:
        yield f"It trips next month if the latest figures repeat: see {attention(now).test}.", ""
    if now.missing:
        yield f"Incomplete, so there is no total. It awaits: {', '.join(now.missing)}", READING
