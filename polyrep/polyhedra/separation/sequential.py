"""One step of sequential lifting: let go of one row, and give its slack the strongest weight.

An inequality that is valid where a row is tight gains α times that row's slack. For a variable
fixed at v, the slack is x − v or v − x. Each feasible point with slack gives a least α. The step
takes that of each point that still violates the inequality, until none does (Dinkelbach's method).
"""

from fractions import Fraction
from typing import NamedTuple

from polyrep.base.errors import InputError
from polyrep.base.rational import coprime
from polyrep.polyhedra.linalg.vectors import Vector
from polyrep.polyhedra.separation.optimizer import TightRows
from polyrep.polyhedra.separation.polar import slack
from polyrep.polyhedra.separation.pool import Pool


class NoWeightError(InputError):
    """The points on the two sides of a row that is not valid ask for different weights."""


class Weight(NamedTuple):
    """The least weight, and a point or ray with slack at which the lifted inequality is tight."""

    value: Fraction
    witness: Vector


def least_weight(pool: Pool, inequality: Vector, row: Vector, face: TightRows) -> Weight | None:
    """Lift an inequality to `face`, from the part of it on which `row` is tight.

    None if the row has slack nowhere on the face, so that any weight would do.
    """
    weight, lifted = None, tuple(-a for a in row)  # This is violated wherever the row has slack.
    while found := pool.violators(lifted, face).tolist():
        if any(slack(row, each) <= 0 for each in found):
            raise NoWeightError("no weight makes the inequality valid")
        weight = max(
            Weight(Fraction(-slack(inequality, each), slack(row, each)), tuple(each))
            for each in found
        )
        lifted = added(inequality, weight.value, row)
    return weight


def added(inequality: Vector, weight: Fraction, row: Vector) -> Vector:
    """The inequality plus a multiple of the row, in coprime integers."""
    top, bottom = weight.as_integer_ratio()
    return tuple(coprime(bottom * a + top * b for a, b in zip(inequality, row, strict=True)))
