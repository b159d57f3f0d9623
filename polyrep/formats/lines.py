"""What the readers of line-based formats share."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from polyrep.base.errors import InputError
from polyrep.base.rational import Rational, exact

MAX_DIMENSION = 100_000
"""The most variables that a file may declare, so that a damaged header cannot fill the memory."""


def fault(line: int, cause: str) -> InputError:
    """The error for a fault on this line."""
    return InputError(f"line {line}: {cause}")


@contextmanager
def at(line: int) -> Iterator[None]:
    """Blame any `InputError` inside the block on this line."""
    try:
        yield
    except InputError as error:
        raise fault(line, str(error)) from None


def number(text: str, line: int) -> Rational:
    """The exact value of a number on this line."""
    if re.fullmatch(r"[+-]?[0-9]{1,18}", text):
        return int(text)
    with at(line):
        return exact(text)


def count(text: str, line: int, what: str, most: int) -> int:
    """An integer from 0 to `most`. An error calls it `what`."""
    if not re.fullmatch("[0-9]{1,12}", text) or int(text) > most:
        raise fault(line, f"expected {what}, a whole number up to {most:,}, not {text[:40]!r}")
    return int(text)
