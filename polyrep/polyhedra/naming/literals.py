"""Binary variables and their complements, in which an inequality has positive coefficients."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from polyrep.base.rational import Rational, absolute
from polyrep.model.parts import Variable

Terms = Mapping[str, Rational]

Literal = tuple[str, bool]
"""A binary variable x with True, or its complement 1 − x with False."""


class Packing(NamedTuple):
    """A sum of literals with positive weights is at most the capacity."""

    weights: dict[Literal, Rational]
    capacity: Rational

    def weight(self, literals: Iterable[Literal]) -> Rational:
        return sum(self.weights[x] for x in literals)


class Label(NamedTuple):
    """A classical family, and the words that tell one member by its sets."""

    family: str
    name: str


def packing(terms: Terms, rhs: Rational, variables: Mapping[str, Variable]) -> Packing | None:
    """Write terms ≤ rhs in literals, with each other variable at its most favourable bound."""
    weights = {}
    for name, a in terms.items():
        variable = variables[name]
        if (end := variable.lower if a > 0 else variable.upper) is None:
            return None
        rhs -= a * end
        if variable.binary:
            weights[name, a > 0] = absolute(a)
    return Packing(weights, rhs)


def listed(items: Iterable[Literal | str], brackets: str = "{}") -> str:
    """Write literals or variables as a set, such as `{a, 1 - b}`."""
    words = (x if isinstance(x, str) else x[0] if x[1] else f"1 - {x[0]}" for x in items)
    return brackets[0] + ", ".join(words) + brackets[1]
