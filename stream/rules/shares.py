"""Shares an amount out so that no cent is lost or made."""

from collections.abc import Mapping
from decimal import Decimal

from stream.rules.exact import exact


def share_out(amount: Decimal, weights: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """In proportion, and in whole cents unless the amount itself is finer.

    The cents that rounding down leaves go to the largest remainders, and on a tie by name.
    """
    places = max(2, -int(amount.as_tuple().exponent))
    cents, total = int(exact(amount) * 10**places), sum(map(exact, weights.values()))
    due = {name: cents * exact(weight) / total for name, weight in weights.items()}
    shares = {name: int(share) for name, share in due.items()}
    by_remainder = sorted(shares, key=lambda name: (shares[name] - due[name], name))
    for name in by_remainder[: cents - sum(shares.values())]:
        shares[name] += 1
    return {name: Decimal(f"{share}e-{places}") for name, share in shares.items()}
