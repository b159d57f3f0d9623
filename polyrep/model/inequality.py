"""One exact linear inequality or equation over named variables."""

import math
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Self, cast

from polyrep.base.arguments import wrong_type
from polyrep.base.errors import InputError
from polyrep.base.limits import check_time
from polyrep.base.rational import Rational, absolute, coprime, exact, in_full, to_json
from polyrep.display.blocks import MOST_ROWS, Block, Line, Listing, Typeset
from polyrep.display.notebook import Shown
from polyrep.model.parser import Sense, parse_relation, quoted

_MIRRORED: dict[Sense, Sense] = {">=": "<=", "<=": ">=", "==": "=="}
_SENSES = tuple(_MIRRORED)


def sparse(
    coefficients: Mapping[str, object], what: str = "the coefficients"
) -> dict[str, Rational]:
    """Return a copy of `coefficients`, exact and without zeros. `what` names them in an error."""
    try:
        terms = coefficients.items()
    except AttributeError:
        raise wrong_type(what, "a dict of numbers by name", coefficients) from None
    return {name: a for name, value in terms if (a := exact(value))}


def dot(left: Mapping[str, Rational], right: Mapping[str, Rational]) -> Rational:
    """Multiply two sparse vectors."""
    if len(left) > len(right):
        left, right = right, left
    return sum(a * right.get(name, 0) for name, a in left.items())


def format_terms(coefficients: Mapping[str, Rational], spell: Callable[[str], str] = quoted) -> str:
    """Write a sum such as `x - 3/2 y`. With names quoted, the parser reads it back."""
    terms = []
    for name, a in coefficients.items():
        sign = "-" if a < 0 else "+"
        factor = "" if abs(a) == 1 else f"{in_full(absolute(a))} "
        terms.append(f"{sign} {factor}{spell(name)}")
    text = " ".join(terms)
    if text.startswith("- "):
        return "-" + text.removeprefix("- ")
    return text.removeprefix("+ ") or "0"


@dataclass(frozen=True)
class Inequality(Shown):
    """A linear inequality or equation over named variables, with exact numbers.

    A number may be an integer, a `Fraction`, text such as "3/2", or a float, which means what it
    prints as: 0.1 is 1/10. `Inequality.parse` reads the inequality from text.

    Attributes:
        coefficients: The left-hand side: each variable's coefficient, by name. Zeros are dropped.
        sense: ">=", "<=" or "==".
        rhs: The right-hand side.

    Raises:
        InputError: The sense is another, or a coefficient or `rhs` is no finite number.

    Example:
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
        check_time()
        if self.sense not in _SENSES:
            raise InputError(f"the sense must be >=, <= or ==, not {self.sense!r}")
        object.__setattr__(self, "coefficients", sparse(self.coefficients))
        object.__setattr__(self, "rhs", exact(self.rhs))

    @classmethod
    def unchecked(cls, coefficients: Mapping[str, Rational], sense: Sense, rhs: Rational) -> Self:
        """Build one at once, from numbers that are exact and coefficients that are not 0."""
        check_time()
        made = object.__new__(cls)
        vars(made).update(coefficients=coefficients, sense=sense, rhs=rhs)
        return made

    @classmethod
    def parse(cls, text: str, variables: Collection[str] | None = None) -> Self:
        """Read an inequality such as "x + y >= 1". With `variables`, other names are an error."""
        if not isinstance(text, str):
            raise wrong_type("an inequality to parse", "text", text)
        if not isinstance(variables, Container | None):
            raise wrong_type("variables", "a list of names", variables)
        difference, sense = parse_relation(text, variables)
        return cls(difference.terms, sense, -difference.constant)

    def normalized(self) -> "Inequality":
        """Return the positive multiple whose numbers are coprime integers."""
        rhs, *coefficients = coprime([self.rhs, *self.coefficients.values()])
        return Inequality(dict(zip(self.coefficients, coefficients, strict=True)), self.sense, rhs)

    def mirrored(self) -> "Inequality":
        """Return the same condition with both sides negated."""
        negated = {name: -a for name, a in self.coefficients.items()}
        return Inequality(negated, _MIRRORED[self.sense], -self.rhs)

    def oriented(self) -> "Inequality":
        """Return the same condition, with `<=` turned into `>=`."""
        return self.mirrored() if self.sense == "<=" else self

    def in_order(self, names: Iterable[str]) -> "Inequality":
        """Return the same inequality, with the terms of these variables first, in their order."""
        terms = self.coefficients
        return Inequality(
            {x: terms[x] for x in [*names, *terms] if x in terms}, self.sense, self.rhs
        )

    def sides(self) -> tuple["Inequality", ...]:
        """Return the same condition as `>=` inequalities: two for an equation, else one."""
        if self.sense != "==":
            return (self.oriented(),)
        return tuple(Inequality(e.coefficients, ">=", e.rhs) for e in (self, self.mirrored()))

    def tight(self) -> "Inequality":
        """Return the equation that holds where this has no slack."""
        return Inequality(self.coefficients, "==", self.rhs)

    def slack(self, point: Mapping[str, Rational]) -> Rational:
        """Tell by how much `point` satisfies this; negative if not. Absent variables are 0."""
        excess = dot(self.coefficients, point) - self.rhs
        return {">=": excess, "<=": -excess, "==": -absolute(excess)}[self.sense]

    def holds(self, point: Mapping[str, Rational]) -> bool:
        """Tell whether `point` satisfies this. Absent variables are 0."""
        return self.slack(point) >= 0

    def to_json(self) -> dict[str, Any]:
        """Return the three fields as JSON data, with fractions as text such as "3/2"."""
        return {
            "coefficients": {name: to_json(a) for name, a in self.coefficients.items()},
            "sense": self.sense,
            "rhs": to_json(self.rhs),
        }

    def to_sympy(self, keep_order: bool = False) -> Any:
        """Return a SymPy relation. With `keep_order` its sum is left unevaluated, for printing."""
        from polyrep.model.symbolic import relation  # Loads SymPy.

        return relation(self.coefficients, self.sense, self.rhs, keep_order)

    def to_latex(self) -> str:
        """Write it for LaTeX's math mode. `x_1_2` becomes `x_{1,2}`; other names become text."""
        from polyrep.model.symbolic import latex

        return latex(self.to_sympy(keep_order=True))

    @cached_property
    def _in_integers(self) -> tuple[Mapping[str, int], int, int]:
        """A positive multiple whose numbers are integers: its terms, its right side, the factor."""
        terms = self.coefficients
        factor = math.lcm(self.rhs.denominator, *{a.denominator for a in terms.values()})
        if factor > 1:
            terms = {x: a.numerator * (factor // a.denominator) for x, a in terms.items()}
        return cast(Mapping[str, int], terms), int(self.rhs * factor), factor

    def __str__(self) -> str:
        return f"{format_terms(self.coefficients)} {self.sense} {in_full(self.rhs)}"

    def __hash__(self) -> int:
        return hash((frozenset(self.coefficients.items()), self.sense, self.rhs))

    def _blocks(self) -> Iterator[Block]:
        yield Line(self)

    def _as_html(self) -> str:
        return self._typeset()._as_html()

    def _as_latex(self) -> str:
        return self._typeset()._as_latex()

    def _typeset(self) -> Typeset:
        from polyrep.model.typesetting import Sum  # Loads SymPy.

        return Sum({(x,): a for x, a in self.coefficients.items()}, self.sense, self.rhs)


def inequality_listing(heading: str, labelled: Sequence[tuple[Inequality, str]]) -> Listing:
    """Tabulate inequalities, each beside its label."""
    rows = [(inequality, str(label)) for inequality, label in labelled[:MOST_ROWS]]
    return Listing([heading, ""], rows, length=len(labelled))


def combine(weighted: Iterable[tuple[Rational, Inequality]]) -> Inequality:
    """Add up the inequalities, each in its `>=` form times its multiplier.

    The caller must see to it that only equations have negative multipliers.
    """
    terms, rhs, denominator = integer_sum(weighted)
    return Inequality(
        {x: divided(a, denominator) for x, a in terms.items()}, ">=", divided(rhs, denominator)
    )


def integer_sum(weighted: Iterable[tuple[Rational, Inequality]]) -> tuple[dict[str, int], int, int]:
    """Give the sum of `combine` in integers: its terms, its right side, and their denominator."""
    pairs = [(u, row, u.denominator * row._in_integers[2]) for u, row in weighted]
    denominator = math.lcm(*{own for _, _, own in pairs})
    terms: dict[str, int] = {}
    rhs = 0
    for multiplier, inequality, own_denominator in pairs:
        weight = multiplier.numerator * (denominator // own_denominator)
        if inequality.sense == "<=":
            weight = -weight
        row_terms, row_rhs, _ = inequality._in_integers
        rhs += weight * row_rhs
        for name, a in row_terms.items():
            terms[name] = terms.get(name, 0) + weight * a
    return terms, rhs, denominator


def divided(value: Rational, denominator: int) -> Rational:
    """Divide exactly, keeping an integral result an int."""
    return Fraction(value, denominator) if value % denominator else value // denominator
