"""Every step from a deal's inputs to its total, read from the engine's own figures."""

from stream.engine.calculation.assessment import ResolvedDeal
from stream.engine.deal_state import DealState
from stream.engine.status import status
from stream.reports.explain.capital import capital_sections
from stream.reports.explain.dates import date_steps
from stream.reports.explain.spread import average_steps, proximity_steps
from stream.reports.explain.steps import CONTRACT, READING, Section, Steps, section
from stream.reports.explain.triggers import spread_account_steps, trigger_sections
from stream.reports.sheet import in_words
from stream.reports.watchlist import attention
from stream.reports.wording import declared, month_ranges
from stream.results.deals import DealStatus


def explain_deal(deal: DealState, most_positions: int | None = None) -> list[Section]:
    """The first section is the heading. A deal that is deleted has none."""
    now, calculation = status(deal), deal.calculation
    if now is None:
        return []
    sections = [
        section(now.deal_id, _heading(now, calculation.resolved)),
        section("Dates of the inputs", date_steps(calculation)),
        section("Three-month average excess spread", average_steps(calculation)),
        *trigger_sections(calculation),
        section("Declarations", _declarations(now)),
        section("Spread account", spread_account_steps(calculation)),
        *capital_sections(calculation, now, most_positions),
        section("Proximity", proximity_steps(calculation, now)),
        section("Warnings", now.warnings),
    ]
    return [part for part in sections if part.steps]


def _heading(now: DealStatus, terms: ResolvedDeal | None) -> Steps:
    if terms:
        deal, methods = terms.deal, ", ".join(now.methods) or "no positions"
        about = f"{deal.role}, {deal.approach} approach, amounts in {deal.currency}"
        yield f"{deal.name}: {about}" if deal.name else about[:1].upper() + about[1:]
        if deal.trust_id:
            yield f"A series of the trust {deal.trust_id}"
        yield f"Rule set {now.rule_set}; methods: {methods}"
    yield from _verdict(now)
    if now.missing:
        yield f"Incomplete, so there is no total. It awaits: {', '.join(now.missing)}", READING


def _verdict(now: DealStatus) -> Steps:
    test = attention(now).test
    state = f"State: {in_words(now.state)}"
    yield f"{state}, and trapping cash" if now.trapping else state
    if now.repaid_month:
        yield f"It was repaid in {now.repaid_month}, so no later month is judged.", CONTRACT
    if began := now.early_amortisation_month:
        failed = [each.trigger_id for each in now.triggers if each.first_failed_month == began]
        cause = f"when {test} failed" if test in failed else "as declared"
        cause = "" if now.repaid_month else f", {cause}"
        yield f"Early amortisation began in {began}{cause}. A recovery does not undo it.", CONTRACT
    elif now.trips_next_month:
        yield f"It trips next month if the latest figures repeat: see {test}."
    if now.unjudged_months:
        yield (
            f"There is no verdict for {month_ranges(now.unjudged_months)}. Send the missing "
            "figures, or a declaration that no event occurred.",
            READING,
        )


def _declarations(now: DealStatus) -> Steps:
    for each in now.declarations:
        yield f"{each.name} {declared(each)}", "declared"
