"""The extra losses that a scenario takes from the AQR join-up."""

from stream.engine.book import Book
from stream.events.refusal import quote
from stream.rules.exact import HUNDRED, ZERO, Fraction, exact, percent


class UnknownScenario(ValueError):
    """No join-up has the scenario that was asked for."""


def known_name(book: Book, name: str) -> str:
    """The name as the findings spell it."""
    known = sorted({year.scenario for join_up in book.join_ups() for year in join_up.years})
    matches = [name] if name in known else [s for s in known if s.casefold() == name.casefold()]
    if not matches:
        offered = f"the scenarios are {', '.join(known)}" if known else "no AQR finding has any"
        raise UnknownScenario(f"there is no join-up scenario {quote(name)}: {offered}")
    return matches[0]


def by_year(book: Book, portfolio_id: str | None, name: str) -> tuple[list[Fraction], str]:
    """Each year's joined-up PD × LGD less the bank's own, in points, and a note that says so."""
    if not portfolio_id:
        return [ZERO], "no join-up applies: no portfolio_id is set"
    join_up = book.join_up(portfolio_id)
    years = [year for year in join_up.years if year.scenario == name] if join_up else []
    if not years:
        return [ZERO], f"no join-up applies: {portfolio_id} has none named {name}"
    losses = []
    for year in years:
        joined_up = exact(year.pd.joined_up_pct) * exact(year.lgd_new.joined_up_pct)
        own = exact(year.pd.bank_pct) * exact(year.lgd_new.bank_pct)
        losses.append((joined_up - own) / HUNDRED)
    listed = ", ".join(str(percent(loss)) for loss in losses)
    return losses, f"the join-up of {portfolio_id} adds losses of {listed} points, year by year"
