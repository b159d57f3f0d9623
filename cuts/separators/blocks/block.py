"""A mixed-integer set in the homogeneous integer vectors that an `Oracle` works on."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from polyrep.base.limits import check_time
from polyrep.base.rational import Rational, coprime
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Variable
from polyrep.polyhedra.linalg.vectors import Vector
from polyrep.polyhedra.oracles.oracle import (
    negated,
    slack,
)

Fixed = Mapping[int, Rational]
"""Values for some variables, by their positions in a block."""


class UndecidedError(Exception):
    """A search met its limit, or floating point failed. So a cut may have been missed."""


class Domain(NamedTuple):
    """The values that one variable may take. None is infinite."""

    lower: Rational | None
    upper: Rational | None
    integer: bool

    def rounded(self) -> "Domain":
        """Move an integer variable's bounds inwards to integers."""
        if not self.integer:
            return self
        lower = None if self.lower is None else math.ceil(self.lower)
        return Domain(lower, None if self.upper is None else math.floor(self.upper), True)

    @property
    def is_bounded(self) -> bool:
        return self.lower is not None and self.upper is not None


class Constraint(NamedTuple):
    """A row: an inequality's vector, which for an equation must have no slack."""

    vector: Vector
    is_equation: bool


@dataclass(frozen=True)
class Block:
    """The points that meet some rows, with each variable in its domain."""

    domains: Sequence[Domain]
    rows: Sequence[Constraint]

    @classmethod
    def of(cls, formulation: Formulation) -> "Block":
        """Restate a formulation's feasible set, with integer bounds on its integer variables."""
        domains = [Domain(x.lower, x.upper, x.integer).rounded() for x in formulation.variables]
        rows = [
            Constraint((-rhs, *(terms.get(j, 0) for j in range(len(domains)))), is_equation)
            for terms, rhs, is_equation in formulation.rows.matrix.rows
        ]
        block = cls(domains, rows)
        return replace(block, domains=[block._implied(j) for j in range(len(domains))])

    def _implied(self, j: int) -> Domain:
        """Give an unbounded integer variable the bounds that single rows imply for it."""
        lower, upper, integer = domain = self.domains[j]
        if domain.is_bounded or not integer:
            return domain
        for vector, is_equation in self.rows:
            for side in (vector, negated(vector)) if is_equation else (vector,):
                a, others = side[j + 1], (*side[: j + 1], 0, *side[j + 2 :])
                if a and (least := self.least(negated(others))) is not None:
                    if a > 0 and lower is None:
                        lower = Fraction(least, a)
                    elif a < 0 and upper is None:
                        upper = Fraction(least, a)
        return Domain(lower, upper, integer).rounded()

    def least(self, inequality: Vector) -> Rational | None:
        """The least slack of an inequality within the bounds alone; None if there is no least."""
        check_time()
        total: Rational = inequality[0]
        for a, (lower, upper, _) in zip(inequality[1:], self.domains, strict=True):
            if a:
                if (bound := lower if a > 0 else upper) is None:
                    return None
                total += a * bound
        return total

    def meets_rows(self, generator: Vector) -> bool:
        """Whether a point or ray satisfies every row."""
        slacks = ((slack(row.vector, generator), row.is_equation) for row in self.rows)
        return all(excess == 0 if is_equation else excess >= 0 for excess, is_equation in slacks)

    def free(self, fixed: Fixed) -> list[int]:
        """The positions of the other variables."""
        return [j for j in range(len(self.domains)) if j not in fixed]

    def columns(self, fixed: Fixed) -> list[int]:
        """The positions of the entries that a vector keeps on a face."""
        return [0, *(j + 1 for j in self.free(fixed))]

    def face(self, fixed: Fixed) -> "Block":
        """Put values in place of some variables, and drop the rows that the bounds then imply."""
        free = self.free(fixed)
        box = Block([self.domains[j] for j in free], ())
        nonzero = [(j + 1, value) for j, value in fixed.items() if value]
        rows = []
        for vector, is_equation in self.rows:
            constant = vector[0] + sum(vector[k] * value for k, value in nonzero)
            rest = tuple(coprime([constant, *(vector[j + 1] for j in free)]))
            if any(rest) and (is_equation or (least := box.least(rest)) is None or least < 0):
                rows.append(Constraint(rest, is_equation))
        return Block(box.domains, rows)


def as_floats(generator: Vector) -> list[float]:
    """A point's vector with a first entry of 1, or a ray's with a largest entry of 1."""
    divisor = generator[0] or max(map(abs, generator))
    return [entry / divisor for entry in generator]


def scaled(inequality: Vector) -> list[float]:
    """An inequality's vector with a largest coefficient of 1."""
    divisor = max(map(abs, inequality[1:]), default=0) or 1
    return [entry / divisor for entry in inequality]


def is_its_own_hull(variables: Sequence[Variable], rows: Sequence[Inequality]) -> bool:
    """Recognise some sets whose relaxation is already their hull, such as a clique's row.

    At a vertex of one row within bounds, all variables but one are at a bound. That one is an
    integer if its coefficient divides the right side and every term at a bound.
    """
    domains = [Domain(x.lower, x.upper, x.integer) for x in variables]
    if not any(x.integer for x in variables):
        return True
    if len(rows) > 1 or any(each != each.rounded() for each in domains):
        return False
    if Domain(None, None, integer=False) in domains:  # It can make up for any other values.
        return True
    (row,) = rows
    terms = row.coefficients
    ends = {terms[x.name] * bound for x in variables for bound in (x.lower, x.upper) if bound}
    divisors = {terms[x.name] for x in variables if x.integer}
    return all(value % a == 0 for a in divisors for value in (row.rhs, *ends))
