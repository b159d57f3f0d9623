"""Wording: messages for names that a user got wrong, names that clash with none, and plurals."""

import difflib
from collections.abc import Collection, Container, Iterable, Sequence

from polyrep.base.errors import InputError

_MOST_LISTED = 12


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that `name` is no known `kind`, with the nearest known name or else the choices."""
    choices = list(known)
    by_spelling = {choice.casefold(): choice for choice in choices}
    message = f"unknown {kind} {name!r}"
    if nearest := difflib.get_close_matches(name.casefold(), by_spelling, n=1):
        return f"{message}; did you mean {by_spelling[nearest[0]]!r}?"
    if 0 < len(choices) <= _MOST_LISTED:
        return f"{message}; choose from {', '.join(choices)}"
    return message


def known(kind: str, names: Iterable[str], choices: Collection[str]) -> list[str]:
    """The names, if each is one of the choices."""
    names = list(names)
    if wrong := [name for name in names if name not in choices]:
        raise InputError(unknown(kind, wrong[0], choices))
    return names


def unused(name: str, taken: Container[str]) -> str:
    """`name`, lengthened until it is none of `taken`."""
    while name in taken:
        name += "_"
    return name


def counted(count: int, noun: str) -> str:
    """Such as "1 class" and "1,414 facets"."""
    return f"{count:,} {noun}" + ("" if count == 1 else "es" if noun.endswith("s") else "s")


def listed(names: Sequence[str], separator: str = ", ") -> str:
    """The names in a row. Of many, only the first few."""
    if len(names) <= _MOST_LISTED:
        return separator.join(names)
    return separator.join([*names[: _MOST_LISTED - 2], f"({len(names) - _MOST_LISTED + 2:,} more)"])


def cycle_of(names: Sequence[str]) -> str:
    return f"{listed(names, ' -> ')} -> {names[0]}"


def tagged(stem: str, *positions: int | None) -> str:
    """The name of a variable or row, such as `y_3_1`. Positions count from 1; None is left out."""
    return "_".join([stem, *(str(each + 1) for each in positions if each is not None)])
