"""Projects deals under a scenario, on copies: no actual figure changes."""

from collections.abc import Iterable

from stream.analysis.stress import join_up_losses
from stream.analysis.stress.join_up_losses import UnknownScenario as UnknownScenario
from stream.analysis.stress.paydown import paydown_totals
from stream.analysis.stress.projection import project
from stream.analysis.trusts import repeated_interests
from stream.engine.book import Book
from stream.events.scenario import Scenario
from stream.results.deals import DealStatus
from stream.results.projections import Stress


def stress(
    book: Book,
    scenario: Scenario,
    deal_ids: Iterable[str],
    others: Iterable[DealStatus] | None = None,
) -> Stress:
    """Deals that are deleted are left out. May raise `UnknownScenario`.

    `others` are the statuses of all deals, where the book is a copy of only some.
    """
    if scenario.join_up:
        name = join_up_losses.known_name(book, scenario.join_up)
        scenario = scenario.model_copy(update={"join_up": name})
    statuses = {deal.deal_id: deal for deal in (book.statuses() if others is None else others)}
    chosen = [deal_id for deal_id in deal_ids if deal_id in statuses]
    repeated = {
        name: each for each in repeated_interests(statuses.values()) for name in each.investors
    }
    deals = tuple(project(book, statuses[name], scenario, repeated.get(name)) for name in chosen)
    warnings = dict.fromkeys(repeated[name].warning() for name in chosen if name in repeated)
    totals = tuple(paydown_totals(deals))
    return Stress(scenario=scenario, deals=deals, paydown_totals=totals, warnings=tuple(warnings))
