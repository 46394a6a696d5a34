"""The deals that a command is asked about, and the error for one that is not there."""

from collections.abc import Sequence

from stream.cli.failure import CannotRun
from stream.engine.book import Book
from stream.events.refusal import quote, suggest


def chosen_deals(book: Book, wanted: Sequence[str]) -> list[str]:
    """The deals asked for, or all of them."""
    for deal_id in wanted:
        if not book.status(deal_id):
            raise no_such_deal(book, deal_id)
    return list(dict.fromkeys(wanted)) or sorted(book.deals)


def series_of(book: Book, trust_id: str) -> list[str]:
    trusts = {deal.deal_id: deal.trust_id for deal in book.statuses() if deal.trust_id}
    if trust_id not in trusts.values():
        hint = suggest(trust_id, set(trusts.values()))
        raise CannotRun(f"no deal is a series of the trust {quote(trust_id)}{hint}")
    return sorted(deal_id for deal_id, trust in trusts.items() if trust == trust_id)


def no_such_deal(book: Book, deal_id: str) -> CannotRun:
    if deal_id in book.deals:
        return CannotRun(f"the deal {quote(deal_id)} is deleted")
    return CannotRun(f"there is no deal {quote(deal_id)}{suggest(deal_id, book.deals)}")
