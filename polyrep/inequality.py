"""One exact linear inequality or equation over named variables."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Self

from polyrep.errors import InputError
from polyrep.parser import Sense, parse_relation, quoted
from polyrep.rational import Rational, absolute, coprime, exact, to_json

_MIRRORED: dict[Sense, Sense] = {">=": "<=", "<=": ">=", "==": "=="}


def sparse(coefficients: Mapping[str, object]) -> dict[str, Rational]:
    """A copy of `coefficients`, exact and without zeros."""
    return {name: a for name, value in coefficients.items() if (a := exact(value))}


def format_terms(coefficients: Mapping[str, Rational]) -> str:
    """A sum such as `x - 3/2 y`, which the parser reads back."""
    text = " ".join(
        f"{'-' if a < 0 else '+'} {'' if abs(a) == 1 else f'{abs(a)} '}{quoted(name)}"
        for name, a in coefficients.items()
    )
    if text.startswith("-"):
        return "-" + text[2:]
    return text[2:] or "0"


@dataclass(frozen=True)
class Inequality:
    """Σ coefficients[name]·name `sense` `rhs`, where `sense` is ">=", "<=" or "==".

    >>> half = Inequality.parse("0.5 x + y/2 >= 1 - z")
    >>> print(half)
    1/2 x + 1/2 y + z >= 1
    >>> print(half.normalized())
    x + y + 2 z >= 2
    """

    coefficients: Mapping[str, Rational]
    sense: Sense
    rhs: Rational

    def __post_init__(self) -> None:
        if self.sense not in _MIRRORED:
            raise InputError(f"the sense must be >=, <= or ==, not {self.sense!r}")
        object.__setattr__(self, "coefficients", sparse(self.coefficients))
        object.__setattr__(self, "rhs", exact(self.rhs))

    @classmethod
    def parse(cls, text: str, variables: Collection[str] | None = None) -> Self:
        """Read an inequality. With `variables`, any other name is an error."""
        difference, sense = parse_relation(text, variables)
        return cls(difference.terms, sense, -difference.constant)

    def normalized(self) -> "Inequality":
        """The positive multiple whose numbers are coprime integers."""
        rhs, *coefficients = coprime([self.rhs, *self.coefficients.values()])
        return Inequality(dict(zip(self.coefficients, coefficients, strict=True)), self.sense, rhs)

    def mirrored(self) -> "Inequality":
        """The same condition with both sides negated."""
        negated = {name: -a for name, a in self.coefficients.items()}
        return Inequality(negated, _MIRRORED[self.sense], -self.rhs)

    def oriented(self) -> "Inequality":
        """The same condition, with `<=` turned into `>=`."""
        return self.mirrored() if self.sense == "<=" else self

    def slack(self, point: Mapping[str, Rational]) -> Rational:
        """By how much `point` satisfies this; negative if it does not. Absent variables are 0."""
        excess = sum(a * point.get(name, 0) for name, a in self.coefficients.items()) - self.rhs
        return {">=": excess, "<=": -excess, "==": -absolute(excess)}[self.sense]

    def holds(self, point: Mapping[str, Rational]) -> bool:
        return self.slack(point) >= 0

    def to_json(self) -> dict[str, Any]:
        return {
            "coefficients": {name: to_json(a) for name, a in self.coefficients.items()},
            "sense": self.sense,
            "rhs": to_json(self.rhs),
        }

    def __str__(self) -> str:
        return f"{format_terms(self.coefficients)} {self.sense} {self.rhs}"

    def __hash__(self) -> int:
        return hash((frozenset(self.coefficients.items()), self.sense, self.rhs))
