"""Printing results, and writing files."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path

import click
import msgspec

from stream.cli.failure import CannotRun
from stream.engine.book import Book
from stream.events.refusal import quote, suggest
from stream.reports.sheet import Sheet
from stream.reports.sheets import listings
from stream.reports.sheets.watchlist import totals_sheet, trusts_sheet, watchlist_sheet
from stream.reports.terminal import Screen
from stream.results.base import encode_json


def print_json(value: object, indent: int | None = 2) -> None:
    # As bytes: JSON is UTF-8 whatever the terminal's code page.
    encoded = encode_json(value)
    click.echo(msgspec.json.format(encoded, indent=indent) if indent else encoded)


def print_sheets(sheets: Iterable[Sheet]) -> None:
    screen = Screen()
    for sheet in sheets:
        screen.show(screen.sheet(sheet))


def portfolio_sheets(book: Book, as_of: date | None, by_trust: bool = False) -> list[Sheet]:
    deals, join_ups = book.statuses(), book.join_ups()
    sheets = []
    if deals or not join_ups:
        sheets += [watchlist_sheet(deals, as_of, by_trust)]
    if any(deal.trust_id for deal in deals):
        sheets.append(trusts_sheet(deals))
    if any(deal.currency for deal in deals):
        sheets.append(totals_sheet(deals))
    if join_ups:
        sheets.append(listings.join_ups_sheet(join_ups))
    return sheets


def chosen_deals(book: Book, wanted: Iterable[str]) -> list[str]:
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


def write_file(path: Path, content: bytes, overwrite: bool) -> None:
    try:
        with path.open("wb" if overwrite else "xb") as file:
            file.write(content)
    except FileExistsError:
        raise CannotRun(f"{path} exists; use --force to replace it") from None
    except OSError as error:
        raise CannotRun(f"cannot write {path}: {error.strerror}") from None
    click.echo(f"wrote {path}")
