"""A formulation as one list of constraints with slacks, in floating point beside its exact rows.

The list holds the rows, then each variable's lower bound, and then each upper bound. All are
written a·x ≥ b, or as equations, and the slack of one is a·x − b.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from polyrep.base.rational import Rational, absolute
from polyrep.model.formulation import Formulation
from polyrep.model.integer_arrays import Floats, Positions, product, quotient
from polyrep.model.part_arrays import Rows, Variables
from polyrep.separators.protocol import Point
from polyrep.solvers.array_lp import Sides

AT_BOUND = 1e-7
"""A smaller slack is 0, within an LP solver's tolerance."""

_MAX_SIDE = 10**9
"""A larger bound, or right side relative to its row, counts as missing: it blurs the slack."""

_MAX_INTEGRAL_SIZE = 10**6
"""A row with larger coprime coefficients gains nothing from having an integer as its slack."""

_MAX_SIZE = 10**200
"""A row with larger coprime coefficients could overflow a double."""

_MISSING_SLACK = 1e6
"""Stands in for the infinite slack of a missing bound, as 0 · ∞ has no value."""


class SlackForm:
    """The constraints as `matrix`·x ≥ `rhs`. Each row is divided by its largest coefficient.

    Attributes:
        variables: Those of the formulation, but an integer's fractional bound is a row instead.
        rows: The exact rows. Those whose numbers are beyond floating point are left out.
        complete: Whether no row and no bound was left out.
        free: The variables that have no bound.
        row_matrix: The first part of `matrix`, without the bounds.
        is_equation, is_missing: For each constraint. A missing bound keeps its place in the list.
        step: For a constraint on integers, the factor that makes its slack an integer; else 0.
    """

    def __init__(self, formulation: Formulation) -> None:
        self.formulation = formulation
        self.variables = variables = _without_fractional_bounds(formulation.variables)
        given = rows_to_sum(formulation)
        sizes, rhs = given.matrix.sizes, given.matrix.rhs
        fits = (sizes.astype(object) <= _MAX_SIZE) & (abs(rhs) <= product(sizes, _MAX_SIDE))
        self.rows = rows = given.take(np.flatnonzero(fits))
        exact, self.is_integer = rows.matrix, variables.integer
        self.row_matrix = csr_array(
            (
                quotient(exact.entries, exact.sizes[exact.owners]),
                exact.columns.astype(np.int32),
                exact.starts.astype(np.int32),
            ),
            shape=(len(rows), len(variables)),
        )
        self.free = {j for j, ends in enumerate(variables.ranges) if ends == (None, None)}
        identity = eye_array(len(variables), format="csr")
        self.matrix = vstack([self.row_matrix, identity, -identity], format="csr")

        bounds = variables.lower + variables.upper
        sides = np.array(
            [math.nan if b is None or absolute(b) > _MAX_SIDE else b for b in bounds], dtype=float
        )
        lower, upper = np.split(sides, 2)
        self.lower, self.upper = np.fmax(lower, -np.inf), np.fmin(upper, np.inf)
        rhs = np.concatenate([quotient(exact.rhs, exact.sizes), lower, -upper])
        self.rhs, self.is_missing = np.nan_to_num(rhs), np.isnan(rhs)
        self.is_equation = np.zeros(len(rhs), dtype=bool)
        self.is_equation[: len(rows)] = exact.is_equation
        self.complete = len(rows) == len(given) and self.is_missing.sum() == bounds.count(None)

        is_mixed = abs(self.row_matrix) @ ~self.is_integer > 0
        sizes = np.where(exact.sizes <= _MAX_INTEGRAL_SIZE, exact.sizes, 0).astype(float)
        self.step = np.concatenate([np.where(is_mixed, 0, sizes), np.tile(self.is_integer, 2)])

    @property
    def row_sides(self) -> Sides:
        """The least and the greatest value of each row's left side."""
        rhs = self.rhs[: len(self.rows)]
        return rhs, np.where(self.is_equation[: len(rhs)], rhs, np.inf)

    @property
    def names(self) -> Sequence[str]:
        return self.variables.names


class Slacks:
    """How far a point is from each constraint of a `SlackForm`.

    Attributes:
        of: Each constraint's slack.
        distance: Each variable's distance from its nearer bound.
        place: Where each variable lies in its range: 0 at the lower bound, 1 at the upper.
        inner: The variables that are strictly between their bounds.
        fractional: The integer variables whose value is not integral.
    """

    def __init__(self, form: SlackForm, point: Point) -> None:
        self.form, self.point, self.values = form, point, point.tolist()
        slacks = form.matrix @ point - form.rhs
        slacks[form.is_equation | (slacks < AT_BOUND)] = 0
        slacks[form.is_missing] = _MISSING_SLACK + abs(slacks).max(initial=0)
        self.of: Floats = slacks
        self.of_rows, self.of_lower, self.of_upper = np.split(
            slacks, [len(form.rows), len(form.rows) + len(point)]
        )
        self.distance = np.minimum(self.of_lower, self.of_upper)
        self.place = self.of_lower / np.maximum(self.of_lower + self.of_upper, AT_BOUND)
        self.place[np.isinf(form.lower)] = 1
        self.place[np.isinf(form.upper)] = 0
        self.inner: Positions = np.flatnonzero(self.distance)
        off_integer = abs(point - point.round()) > 10 * AT_BOUND
        self.fractional: Positions = np.flatnonzero(form.is_integer & off_integer)


def _without_fractional_bounds(variables: Variables) -> Variables:
    def whole(ends: Sequence[Rational | None]) -> list[Rational | None]:
        pairs = zip(ends, variables.integer.tolist(), strict=True)
        return [None if integer and isinstance(end, Fraction) else end for end, integer in pairs]

    return Variables(
        variables.names, whole(variables.lower), whole(variables.upper), variables.integer
    )


def rows_to_sum(formulation: Formulation) -> Rows:
    """The rows that have variables, and the fractional bounds of the integer variables."""
    rows, bounds = formulation.rows, formulation.bounds
    is_fractional = (bounds.matrix.sizes > 1) & formulation.variables.integer[bounds.matrix.columns]
    return rows.take(np.flatnonzero(rows.matrix.lengths)).stacked(
        bounds.take(np.flatnonzero(is_fractional))
    )
