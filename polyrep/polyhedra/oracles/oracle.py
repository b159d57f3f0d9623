"""The one question that is asked of a hull: which of its points or rays violate an inequality?

All is in homogeneous integer vectors. (d, x) is the point x / d, or with d = 0 a ray, and (b, a) is
the inequality b + a·x ≥ 0. So one violates the other exactly if their product is negative.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from operator import mul
from typing import NamedTuple

from polyrep.base.errors import InputError
from polyrep.base.rational import Rational, coprime
from polyrep.model.inequality import Inequality
from polyrep.model.polytope_hints import Point
from polyrep.polyhedra.linalg.vectors import Vector, dehomogenized, to_vector


def slack(inequality: Sequence[int], generator: Sequence[int]) -> int:
    """The product of the two vectors: the slack, times the point's denominator."""
    return sum(map(mul, inequality, generator))


def negated(vector: Sequence[int]) -> Vector:
    return tuple(-a for a in vector)


def added(vector: Vector, weight: Rational, other: Vector) -> Vector:
    """The vector plus a multiple of the other, in coprime integers."""
    top, bottom = weight.as_integer_ratio()
    return tuple(coprime(bottom * a + top * b for a, b in zip(vector, other, strict=True)))


def contradiction(size: int) -> Vector:
    """The inequality 0 ≥ 1 in so many variables. Every point violates it, and no ray does."""
    return (-1,) + (0,) * size


def to_point(vector: Sequence[int], names: Iterable[str]) -> Point:
    """A point's values by name, without the zeros."""
    return {x: a for x, a in zip(names, dehomogenized(vector), strict=True) if a}


@dataclass(frozen=True)
class TightRows:
    """The part of a hull on which some rows are tight: a face if all are `valid`, else a slice."""

    rows: tuple[Vector, ...] = ()
    valid: bool = True

    def __and__(self, other: "TightRows") -> "TightRows":
        return TightRows(self.rows + other.rows, self.valid and other.valid)

    def conditions(self) -> list[Vector]:
        """Few rows that say the same. Valid ones are all tight exactly if their sum is."""
        rows = [tuple(map(sum, zip(*self.rows, strict=True)))] if self.valid else self.rows
        return [row for row in rows if any(row)]


class Oracle(ABC):
    """A convex hull, known by its `violators`. An oracle inherits the rest, or has a quicker way.

    What it returns is exact. `exact` says whether its answer that there is nothing is so too.
    """

    name: str
    exact = True

    @abstractmethod
    def violators(self, inequality: Vector) -> list[Vector]:
        """Give some points or rays that violate an inequality, the worst first; none if it holds.

        They come from a finite set, so that a loop over them ends. A hull that has no point may
        still give a ray.
        """

    def on(self, face: TightRows) -> "Oracle":
        """Give the oracle of a face. Only that of a formulation's own rows can take a slice."""
        rows = face.conditions()
        return _Face(self, rows[0]) if rows else self

    def violating_point(self, inequality: Vector) -> Vector | None:
        """Give any point that violates an inequality, if there is one."""
        if not (found := self.violators(inequality)):
            return None
        if (worst := found[0])[0]:
            return worst
        if (start := self.violating_point(contradiction(len(inequality) - 1))) is None:
            return None
        steps = max(0, slack(inequality, start) // (-slack(inequality, worst) * start[0]) + 1)
        return added(start, steps * start[0], worst)

    def counterexample(self, claim: Inequality, index: Mapping[str, int]) -> Point | None:
        """`violating_point`, by the names of the variables."""
        found = self.violating_point(to_vector(claim, index))
        return None if found is None else to_point(found, index)


class NoWeightError(InputError):
    """No multiple of a row mends an inequality, since the `violators` have no slack in that row."""

    def __init__(self, message: str, violators: Sequence[Vector] = ()) -> None:
        super().__init__(message)
        self.violators = list(violators)


class Lifted(NamedTuple):
    """An inequality that has gained `weight` times a row. It is tight at the `witness`."""

    inequality: Vector
    weight: Fraction
    witness: Vector


def lifting_step(oracle: Oracle, inequality: Vector, row: Vector) -> Lifted | None:
    """Make valid an inequality that is so where `row` is tight, by the least multiple of that row.

    For a variable fixed at v, the row is x − v ≥ 0 or v − x ≥ 0. Each point with slack in it gives
    a least weight. The step takes that of each point that still violates the inequality, until none
    does (Dinkelbach's method). None if the row has slack nowhere, so that any weight would do.
    """
    lifted, candidate = None, negated(row)  # This is violated wherever the row has slack.
    while found := oracle.violators(candidate):
        distances = {each: slack(row, each) for each in found}
        if beyond_reach := [each for each, distance in distances.items() if distance <= 0]:
            raise NoWeightError("no weight makes the inequality valid", beyond_reach)
        weight, witness = max(
            (Fraction(-slack(inequality, each), distance), each)
            for each, distance in distances.items()
        )
        candidate = added(inequality, weight, row)
        lifted = Lifted(candidate, weight, witness)
    return lifted


class _Face(Oracle):
    """An inequality holds where a valid row is tight exactly if it can be lifted from there."""

    def __init__(self, whole: Oracle, row: Vector) -> None:
        self._whole, self._row = whole, row
        self.name, self.exact = whole.name, whole.exact

    def violators(self, inequality: Vector) -> list[Vector]:
        try:
            lifted = lifting_step(self._whole, inequality, self._row)
        except NoWeightError as error:
            return error.violators
        return [] if lifted else self._whole.violators(inequality)
