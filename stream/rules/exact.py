"""Exact numbers, and the two places where they are rounded: money and printed percentages."""

from collections.abc import Callable, Iterable
from decimal import MAX_PREC, Context, Decimal
from functools import partial, reduce
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from fractions import Fraction as Fraction
else:
    # The standard library's Fraction, compiled: the same results, six times as fast. Never give
    # it a string of one character: 1.24 then overwrites the interpreter's shared b"\0".
    from quicktions import Fraction as Fraction

Cents: TypeAlias = int

ZERO = Fraction(0)
HUNDRED = Fraction(100)


def exact(number: Decimal) -> Fraction:
    return Fraction(*number.as_integer_ratio())


def exact_or_none(number: Decimal | None) -> Fraction | None:
    return None if number is None else Fraction(*number.as_integer_ratio())


def round_half_up(numerator: int, denominator: int) -> int:
    """The nearest integer to the quotient, ties away from zero."""
    if numerator < 0:
        return -((denominator - 2 * numerator) // (2 * denominator))
    return (denominator + 2 * numerator) // (2 * denominator)


def cents(amount: Fraction) -> Cents:
    return round_half_up(amount.numerator * 100, amount.denominator)


def weighted(amount: Fraction, weight_pct: Fraction) -> Cents:
    """Amount × percentage, in cents: the hundreds of per cent and of cents cancel."""
    return round_half_up(
        amount.numerator * weight_pct.numerator, amount.denominator * weight_pct.denominator
    )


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
        return Decimal(value.numerator)
    millionths = round_half_up(value.numerator * 1_000_000, value.denominator)
    return Decimal(str(Decimal(f"{millionths}e-6")).rstrip("0").rstrip("."))


def percent_or_none(value: Fraction | None) -> Decimal | None:
    return None if value is None else percent(value)
