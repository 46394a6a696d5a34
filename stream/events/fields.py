"""The kinds of value that events are made of."""

import re
from datetime import date, datetime
from decimal import Decimal, InvalidOperation
from functools import lru_cache
from typing import Annotated

from pydantic import BeforeValidator, Field, StringConstraints

from stream.events import limits

_ORDINARY_NUMBER = re.compile(
    rf"-?[0-9]{{1,{limits.INTEGER_DIGITS}}}(\.[0-9]{{1,{limits.DECIMAL_PLACES}}})?"
).fullmatch
_ANY_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?").fullmatch
_NUMBER_TYPES = (str, int, Decimal, float)
_LONGEST_NUMBER = 200  # characters
_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}").fullmatch
_OUT_OF_RANGE = (
    f"is beyond {limits.INTEGER_DIGITS} digits before the point or {limits.DECIMAL_PLACES} after it"
)

IDENTIFIER = r"^[^\s\x00-\x1f\x7f-\x9f]([^\x00-\x1f\x7f-\x9f]*[^\s\x00-\x1f\x7f-\x9f])?$"
TEXT = r"^[^\x00-\x1f\x7f-\x9f]*$"
MONTH = r"^(19|[2-9][0-9])[0-9]{2}-(0[1-9]|1[0-2])$"
CURRENCY = r"^[A-Z]{3}$"
PATTERN_MEANINGS = {
    IDENTIFIER: "must be text with no control characters and no space at either end",
    TEXT: "must be one line with no control characters",
    MONTH: "must be a month written YYYY-MM, from 1900 on",
    CURRENCY: "must be a three-letter ISO 4217 code in capitals, such as EUR",
}


def read_number(value: object) -> Decimal:
    """An exact decimal of bounded size, so that no later arithmetic can run away."""
    if isinstance(value, bool) or not isinstance(value, _NUMBER_TYPES):
        raise ValueError("must be a number")
    return _from_text(str(value))


# Most figures but amounts recur. Sharing their decimals also spares hashing each one again.
@lru_cache(maxsize=8192)
def _from_text(text: str) -> Decimal:
    if _ORDINARY_NUMBER(text):
        return Decimal(text)
    if len(text) > _LONGEST_NUMBER:
        raise ValueError(_OUT_OF_RANGE)
    if not _ANY_NUMBER(text):
        raise ValueError("must be a plain finite number, such as 4.5")
    try:
        number = Decimal(text)
    except InvalidOperation:
        raise ValueError(_OUT_OF_RANGE) from None
    if not number.is_finite() or number.adjusted() >= limits.INTEGER_DIGITS:
        raise ValueError(_OUT_OF_RANGE)
    if int(number.as_tuple().exponent) < -limits.DECIMAL_PLACES:
        raise ValueError(_OUT_OF_RANGE)
    return Decimal(f"{number:f}")


def _read_integer(value: object) -> int:
    if type(value) is int:
        return value
    if isinstance(value, str) and value.isascii() and value.isdigit() and len(value) < 20:
        return int(value)
    numerator, denominator = read_number(value).as_integer_ratio()
    if denominator != 1:
        raise ValueError("must be a whole number")
    return numerator


def _read_date(value: object) -> object:
    # Left to pydantic, a number would be read as a Unix time.
    if isinstance(value, str) and _ISO_DATE(value):
        return value
    if isinstance(value, date) and not isinstance(value, datetime):
        return value
    raise ValueError("must be a date written YYYY-MM-DD")


_number, _integer = BeforeValidator(read_number), BeforeValidator(_read_integer)

Amount = Annotated[Decimal, Field(ge=0), _number]
SignedAmount = Annotated[Decimal, _number]
Share = Annotated[Decimal, Field(ge=0, le=100), _number]
PositiveShare = Annotated[Decimal, Field(gt=0, le=100), _number]
Spread = Annotated[Decimal, Field(ge=-1000, le=1000), _number]
RiskWeight = Annotated[Decimal, Field(ge=0, le=1250), _number]
EffectiveNumber = Annotated[Decimal, Field(ge=1), _number]
Revision = Annotated[int, Field(ge=0, lt=2**63), _integer]
TrancheStep = Annotated[int, Field(ge=1, le=18), _integer]
IssuerStep = Annotated[int, Field(ge=1, le=6), _integer]
MonthCount = Annotated[int, Field(ge=1, le=limits.MONTHS_IN_A_TEST), _integer]
PeriodLength = Annotated[int, Field(ge=1, le=12), _integer]
Year = Annotated[int, Field(ge=1, le=9999), _integer]
Date = Annotated[date, BeforeValidator(_read_date)]
Identifier = Annotated[
    str, StringConstraints(max_length=limits.IDENTIFIER_CHARACTERS, pattern=IDENTIFIER)
]
Text = Annotated[str, StringConstraints(max_length=limits.TEXT_CHARACTERS, pattern=TEXT)]
Symbol = Annotated[str, StringConstraints(max_length=32)]
Month = Annotated[str, StringConstraints(pattern=MONTH)]
Currency = Annotated[str, StringConstraints(pattern=CURRENCY)]
