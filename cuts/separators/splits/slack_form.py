"""A formulation as one list of constraints with slacks, in floating point beside its exact rows.

The list holds the rows, then each variable's lower bound, and then each upper bound. All are
written a·x ≥ b, or as equations, and the slack of one is a·x − b.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, eye_array, vstack

from polyrep.base.limits import check_time
from polyrep.base.rational import Rational, absolute, exact
from polyrep.model.formulation import Formulation
from polyrep.model.parts import Row, Variable
from polyrep.separators.protocol import Point
from polyrep.solvers.array_lp import Floats, Sides

Positions = NDArray[np.intp]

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


class ExactRow(NamedTuple):
    """A row as `terms`·x ≥ `rhs`, or as an equation, in coprime integers.

    It is `scale` times the row's `>=` form. `size` is its largest coefficient.
    """

    name: str
    terms: dict[int, int]
    rhs: int
    scale: Rational
    size: int
    is_equation: bool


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
        self.variables = variables = [*map(_without_fractional_bounds, formulation.variables)]
        converted = [_exact_row(row, formulation) for row in _rows_of(formulation)]
        self.rows = rows = [row for row in converted if _fits_floats(row)]
        self.is_integer = np.array([x.integer for x in variables], dtype=bool)
        self.row_matrix = csr_array(
            (
                np.array([a / row.size for row in rows for a in row.terms.values()], dtype=float),
                np.array([j for row in rows for j in row.terms], dtype=np.int32),
                np.cumsum([0, *(len(row.terms) for row in rows)], dtype=np.int32),
            ),
            shape=(len(rows), len(variables)),
        )
        self.free = {j for j, x in enumerate(variables) if x.lower is None and x.upper is None}
        identity = eye_array(len(variables), format="csr")
        self.matrix = vstack([self.row_matrix, identity, -identity], format="csr")

        bounds = [*(x.lower for x in variables), *(x.upper for x in variables)]
        sides = np.array(
            [math.nan if b is None or absolute(b) > _MAX_SIDE else b for b in bounds], dtype=float
        )
        lower, upper = np.split(sides, 2)
        self.lower, self.upper = np.fmax(lower, -np.inf), np.fmin(upper, np.inf)
        rhs = np.concatenate([[row.rhs / row.size for row in rows], lower, -upper])
        self.rhs, self.is_missing = np.nan_to_num(rhs), np.isnan(rhs)
        self.is_equation = np.zeros(len(rhs), dtype=bool)
        self.is_equation[: len(rows)] = [row.is_equation for row in rows]
        self.complete = len(rows) == len(converted) and self.is_missing.sum() == bounds.count(None)

        is_mixed = abs(self.row_matrix) @ ~self.is_integer > 0
        sizes = np.array([row.size * (row.size <= _MAX_INTEGRAL_SIZE) for row in rows], dtype=float)
        self.step = np.concatenate([np.where(is_mixed, 0, sizes), np.tile(self.is_integer, 2)])

    @property
    def row_sides(self) -> Sides:
        """The least and the greatest value of each row's left side."""
        rhs = self.rhs[: len(self.rows)]
        return rhs, np.where(self.is_equation[: len(rhs)], rhs, np.inf)

    @cached_property
    def names(self) -> list[str]:
        return list(self.formulation.index)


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


def _without_fractional_bounds(variable: Variable) -> Variable:
    if variable.integer and isinstance(variable.lower, Fraction):
        variable = replace(variable, lower=None)
    if variable.integer and isinstance(variable.upper, Fraction):
        variable = replace(variable, upper=None)
    return variable


def _rows_of(formulation: Formulation) -> Iterator[Row]:
    """The rows that have variables, and the fractional bounds of the integer variables."""
    yield from (row for row in formulation.rows if row.inequality.coefficients)
    for row in formulation.bounds:
        (name,) = row.inequality.coefficients
        if (
            row.inequality.rhs.denominator > 1
            and formulation.variables[formulation.index[name]].integer
        ):
            yield row


def _exact_row(row: Row, formulation: Formulation) -> ExactRow:
    check_time()
    written = row.inequality.oriented()
    coprime = written.normalized()
    terms = {formulation.index[x]: int(a) for x, a in coprime.coefficients.items()}
    name = next(iter(written.coefficients))
    scale = exact(Fraction(coprime.coefficients[name], written.coefficients[name]))
    size = max(map(abs, terms.values()))
    return ExactRow(row.name, terms, int(coprime.rhs), scale, size, written.sense == "==")


def _fits_floats(row: ExactRow) -> bool:
    return row.size <= _MAX_SIZE and abs(row.rhs) <= _MAX_SIDE * row.size
