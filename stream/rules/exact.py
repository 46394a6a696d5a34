"""Exact numbers, and the two places where they are rounded: money and printed percentages."""

from collections.abc import Callable, Iterable
from decimal import MAX_PREC, Context, Decimal
from functools import partial, reduce
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from fractions import Fraction as Fraction
else:
    # The same results as the standard library's, several times as fast. Its numerator and
    # denominator are not Python's integers, so they pass through `int` on their way out.
    from gmpy2 import mpq as Fraction

Cents: TypeAlias = int

ZERO = Fraction(0)
HUNDRED = Fraction(100)
_HALF = Fraction(1, 2)
_MILLION = Fraction(1_000_000)


def exact(number: Decimal) -> Fraction:
    return Fraction(*number.as_integer_ratio())


def exact_or_none(number: Decimal | None) -> Fraction | None:
    return None if number is None else Fraction(*number.as_integer_ratio())


def round_half_up(numerator: int, denominator: int) -> int:
    """The nearest integer to the quotient, ties away from zero."""
    if numerator < 0:
        return -((denominator - 2 * numerator) // (2 * denominator))
    return (denominator + 2 * numerator) // (2 * denominator)


def round_to_whole(value: Fraction) -> int:
    """The same for a fraction. `int` cuts towards zero."""
    return int(value - _HALF if value < ZERO else value + _HALF)


def cents(amount: Fraction) -> Cents:
    return round_to_whole(amount * HUNDRED)


def weighted(amount: Fraction, weight_pct: Fraction) -> Cents:
    """Amount × percentage, in cents: the hundreds of per cent and of cents cancel."""
    return round_to_whole(amount * weight_pct)


# A context of our own, so that the caller's cannot round an amount.
_UNROUNDED = Context(prec=MAX_PREC)
money: Callable[[Cents], Decimal] = partial(_UNROUNDED.multiply, Decimal("0.01"))


def money_or_none(amount: Cents | None) -> Decimal | None:
    return None if amount is None else money(amount)


def add_up(amounts: Iterable[Decimal | None]) -> Decimal | None:
    """Money, without the rounding that a caller's context would give a large sum. None if none."""
    known = [amount for amount in amounts if amount is not None]
    return reduce(_UNROUNDED.add, known, money(0)) if known else None


def percent(value: Fraction) -> Decimal:
    """Up to six places, with no trailing zeros."""
    if value.denominator == 1:
        return Decimal(int(value))
    millionths = round_to_whole(value * _MILLION)
    if not millionths % 1_000_000:  # `normalize` would write 10 as 1E+1
        return Decimal(millionths // 1_000_000)
    return _UNROUNDED.normalize(_UNROUNDED.scaleb(millionths, -6))


def percent_or_none(value: Fraction | None) -> Decimal | None:
    return None if value is None else percent(value)
