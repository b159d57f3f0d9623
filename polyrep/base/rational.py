"""Exact numbers. Integers are plain ints, which keeps the common case fast."""

import math
import numbers
import re
from collections.abc import Callable, Iterable
from decimal import Decimal, InvalidOperation
from fractions import Fraction

from polyrep.base.errors import InputError
from polyrep.base.messages import shortened

Rational = int | Fraction

MAX_DIGITS = 1000
"""The most digits, and the largest exponent, of a written number. More would stall the reader."""

_PLAIN_BITS = 14_000
"""Python's `json` neither writes nor reads an integer that is much longer."""

_FRACTION = re.compile(r"(-?[0-9]+)(?:/([1-9][0-9]*))?")

_SIMPLE_DENOMINATOR = 10**5
"""With larger denominators, a fraction would fit a solver's value by chance."""

_LONGEST_SHOWN = 40
"""The most characters of a bad value that a message repeats."""


def exact(value: object) -> Rational:
    """Read a number, or text such as "3/2". A decimal means what it says: 0.1 is 1/10."""
    if type(value) is int:
        return value
    if type(value) is Fraction and type(value.numerator) is type(value.denominator) is int:
        return value.numerator if value.denominator == 1 else value
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal | str):
        raise InputError(f"expected a number, not {_shown(value)}")
    if isinstance(value, numbers.Rational):
        fraction = Fraction(int(value.numerator), int(value.denominator))
    else:
        top, slash, bottom = str(value).partition("/")
        divisor = _decimal(bottom, value) if slash else 1
        if not divisor:
            raise InputError(f"{_shown(value)} divides by zero")
        fraction = _decimal(top, value) / divisor
    return fraction.numerator if fraction.denominator == 1 else fraction


def _decimal(text: str, value: object) -> Fraction:
    """Read one decimal number, which is part of `value`. Errors show all of `value`."""
    try:
        number = Decimal(text)
    except InvalidOperation:
        raise InputError(f"expected a number, not {_shown(value)}") from None
    if not number.is_finite():
        raise InputError(f"expected a finite number, not {_shown(value)}")
    if len(text) > MAX_DIGITS or abs(number.adjusted()) > MAX_DIGITS:
        raise InputError(f"{_shown(value)} has more than {MAX_DIGITS} digits")
    return Fraction(number)


def _shown(value: object) -> str:
    text = str(value) if isinstance(value, Decimal) else repr(value)
    return shortened(text, _LONGEST_SHOWN)


def absolute(value: Rational) -> Rational:
    """`abs`, in a form whose type mypy can follow."""
    return -value if value < 0 else value


def coprime(values: Iterable[Rational]) -> list[int]:
    """Scale a vector by a positive factor, so that its entries are coprime integers."""
    vector = list(values)
    scale = math.lcm(*(value.denominator for value in vector))
    integers = [value.numerator * (scale // value.denominator) for value in vector]
    divisor = math.gcd(*integers) or 1
    return [value // divisor for value in integers]


def granularity(values: Iterable[Rational]) -> Fraction:
    """Find the largest number of which all the values are integer multiples; 1 if all are 0."""
    vector = [value for value in values if value] or [1]
    return Fraction(vector[0], coprime(vector)[0])


def in_units(values: Iterable[Rational]) -> tuple[list[int], Fraction]:
    """Return the values as integer multiples of their `granularity`, and that unit."""
    vector = list(values)
    counts = coprime(vector)
    units = (Fraction(value, count) for value, count in zip(vector, counts, strict=True) if count)
    return counts, next(units, Fraction(1))


def simple_denominator(values: Iterable[float], is_whole: Callable[[float], bool]) -> int | None:
    """Find a small denominator over which all the values pass for integers, if there is one."""
    denominator = 1
    for value in values:
        if not is_whole(value * denominator):
            room = _SIMPLE_DENOMINATOR // denominator
            denominator *= Fraction(value * denominator).limit_denominator(room).denominator
            if not is_whole(value * denominator):
                return None
    return denominator


def in_full(value: Rational) -> str:
    """Write a number such as 3/2. Python's own `str` refuses one of over 4,300 digits."""
    try:
        return str(value)
    except ValueError:
        return f"{Decimal(value.numerator)}/{Decimal(value.denominator)}".removesuffix("/1")


def long_number(value: object) -> Rational:
    """Read what `in_full` writes, with any number of digits, or else what `exact` takes."""
    if isinstance(value, str | Decimal) and (match := _FRACTION.fullmatch(str(value))):
        return exact(Fraction(int(Decimal(match[1])), int(Decimal(match[2] or 1))))
    return exact(value)


def to_json(value: Rational) -> int | str:
    """Write an exact number for JSON: an integer, or text for a fraction or a long integer."""
    is_plain = value.denominator == 1 and value.numerator.bit_length() <= _PLAIN_BITS
    return value.numerator if is_plain else in_full(value)
