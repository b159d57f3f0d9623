"""Writes exact numbers for people to read."""

from decimal import Context, Decimal, Inexact

from polyrep.base.rational import Rational, in_full

_MOST_DIGITS = 30
"""Beyond so many significant digits or places, nobody reads a decimal in full."""

_ROUNDED_DIGITS = 12
"""Few enough to hide the noise of floating point."""


def short_decimal(value: Rational) -> str | None:
    """Write a number in full if it is an integer, or a decimal that soon ends."""
    if value.denominator == 1:
        return in_full(value)
    context = Context(prec=_MOST_DIGITS)
    decimal = context.divide(value.numerator, value.denominator)
    is_short = not context.flags[Inexact] and decimal.adjusted() > -_MOST_DIGITS
    return f"{decimal:f}" if is_short else None


def rounded_text(value: Rational | float) -> str:
    """Write a number to 12 digits."""
    try:
        return f"{float(value):.{_ROUNDED_DIGITS}g}"
    except OverflowError:
        return f"{Decimal(int(value)):.{_ROUNDED_DIGITS}g}"


def amount(value: Rational | float) -> str:
    """Write an exact number in full if that is short, and any other to 12 digits."""
    decimal = None if isinstance(value, float) else short_decimal(value)
    return decimal or rounded_text(value)


def exact_text(value: Rational) -> str:
    """Write a number without any rounding. A fraction comes with its size, a long one after it.

    Example:
        >>> from fractions import Fraction
        >>> exact_text(3000000000001), exact_text(Fraction(27, 2)), exact_text(Fraction(304, 71))
        ('3000000000001', '13.5', '304/71 (about 4.28169014085)')
        >>> exact_text(Fraction(2**60, 3**30))
        'about 5599.66567223 (1152921504606846976/205891132094649)'
    """
    if decimal := short_decimal(value):
        return decimal
    fraction, size = in_full(value), f"about {rounded_text(value)}"
    return f"{fraction} ({size})" if len(fraction) <= _MOST_DIGITS else f"{size} ({fraction})"
