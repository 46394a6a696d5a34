"""One month of early amortisation, in whole cents. docs/stress.md has the model's limits."""

from typing import NamedTuple

from stream.rules.exact import HUNDRED, ZERO, Cents, Fraction, round_to_whole

LONGEST_PAYDOWN_MONTHS = 120
_PERCENT_A_YEAR = 1200  # divides an annual percentage into a month's share


class Rates(NamedTuple):
    payment_pct: Fraction  # of the pool, in a month
    net_losses_pct: Fraction  # a year, like the spread
    spread_pct: Fraction
    purchase_pct: Fraction


class Balances(NamedTuple):
    """At a month's end, with what left the investors' interest during it."""

    investors: Cents
    pool: Cents  # the investors' interest and the originator's together
    principal: Cents = 0
    write_down: Cents = 0


def next_month(last: Balances, frozen: Cents, rates: Rates) -> Balances:
    """`frozen` is the investors' interest at the start, which fixes their share of collections."""
    paid = min(max(rates.payment_pct, ZERO), HUNDRED) / HUNDRED
    lost = min(max(rates.net_losses_pct, ZERO) / _PERCENT_A_YEAR, Fraction(1))
    defaults = lost * last.investors
    # The spread covers defaults as far as it goes, and what it covers is paid out as principal.
    shortfall = max(ZERO, -rates.spread_pct / _PERCENT_A_YEAR * last.investors)
    write_down = round_to_whole(min(defaults, shortfall))
    available = round_to_whole(paid * min(frozen, last.pool) + defaults) - write_down
    principal = min(last.investors - write_down, available)
    investors = last.investors - principal - write_down
    not_replaced = (1 - rates.purchase_pct / HUNDRED) * (paid + lost) * last.pool
    return Balances(
        investors, max(investors, last.pool - round_to_whole(not_replaced)), principal, write_down
    )
