"""The generators of a mixed-integer hull: listed slice by slice, thinned out, and put in order.

A *slice* is the polyhedron of the continuous variables at one assignment of the integer ones. All
slices lie in the *envelope*, in which each row has the most favourable right side that any
assignment gives it. Where an assignment only switches things off, as in x ≤ 9 y, its slice is a
face of the envelope, and its vertices need only be picked from the envelope's.

An integer variable is *monotone* if moving it one way breaks nothing but its own bound. Give the
hull a ray in that direction, and cut it off again at the bound, which is called a *cap*: the hull
is the same. With that ray, no point is needed that stays feasible a step back along it.

The native engine takes the generators one by one, and its work differs a hundredfold between
orders. So several are tried on a small face of the hull. Each is lexicographic in the integer
variables, and starts from the first of them, the last, or the middle.
"""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from polyrep.base.errors import LimitError
from polyrep.base.limits import Deadline, check_size, silent
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.polyhedra.hulls.cone import describe, in_insertion_order
from polyrep.polyhedra.hulls.engines import NATIVE
from polyrep.polyhedra.hulls.engines.work import WorkLimit, limited_work
from polyrep.polyhedra.hulls.polyhedron import MAX_VARIABLES, constraint_matrix
from polyrep.polyhedra.linalg.matrices import (
    Matrix,
    coprime_rows,
    homogenized,
    kernel,
    matrix,
    narrowed,
    product,
)
from polyrep.polyhedra.linalg.vectors import homogeneous

_Order = Sequence[tuple[int, int]]
"""The positions of integer variables, most significant first, each with 1 if rising and else −1."""

_COMPARISONS_PER_SLICE = 100_000
"""The envelope may take so much work for each slice, which is less than a slice takes by itself."""

_TRIAL_POINTS = 150
"""The face for the trials has no more points than this, so that each takes a moment."""
_LEAST_WORK, _MOST_WORK = 2**16, 2**24
"""Each order gets the first number of comparisons, then twice as many, and so on up to the last."""
_GOLDEN_RATIO = (1 + 5**0.5) / 2
"""Its multiples, modulo 1, spread evenly over an interval however many are taken."""


def slice_generators(
    formulation: Formulation, assignments: Matrix, deadline: Deadline
) -> Iterator[Matrix]:
    """For each slice that is not empty, its vertices, rays and lines (both ways) in all variables.

    The `assignments` must satisfy the rows and bounds that have no continuous variable.
    """
    integer = [j for j, x in enumerate(formulation.variables, start=1) if x.integer]
    continuous = [j for j, x in enumerate(formulation.variables, start=1) if not x.integer]
    size = len(continuous)
    check_size(size, MAX_VARIABLES, f"it has {size:,} continuous variables")
    if not len(assignments):
        return
    rows = constraint_matrix(formulation)
    matters = (rows[:, continuous] != 0).any(axis=1)
    matters[0] = True  # The row 1 ≥ 0.
    rows = rows[matters]
    constants = product(homogenized(assignments), rows[:, [0, *integer]].T)
    loosest, coefficients = constants.max(axis=0), rows[:, continuous]
    envelope = None
    budget = WorkLimit(done=_COMPARISONS_PER_SLICE * len(assignments))
    with suppress(LimitError), limited_work(budget):
        envelope = _generators(np.column_stack([loosest, coefficients]), deadline)
    order = np.argsort([0, *continuous, *integer])
    for values, own in zip(assignments, constants, strict=True):
        deadline.check()
        system = np.column_stack([own, coefficients])
        found = None if envelope is None else _face(envelope, system[own < loosest])
        if found is None:
            found = _generators(system, deadline)
        if (found[:, 0] > 0).any():
            yield narrowed(np.column_stack([found, product(found[:, :1], values[None])])[:, order])


def _generators(system: Matrix, deadline: Deadline) -> Matrix:
    lines, rays = describe(coprime_rows(system), NATIVE, deadline)
    return matrix([*rays, *lines, *([-a for a in line] for line in lines)], system.shape[1])


def _face(generators: Matrix, rows: Matrix) -> Matrix | None:
    """The generators of a cone's part that satisfies the `rows`, if that is evidently a face."""
    slack = product(rows, generators.T)
    kept = np.ones(len(generators), dtype=bool)
    while (violated := (slack[:, kept] < 0).any(axis=1)).any():
        # A row that no generator satisfies strictly leaves just those at which it is tight.
        supporting = violated & (slack[:, kept] <= 0).all(axis=1)
        if not supporting.any():
            return None
        kept &= (slack[supporting] == 0).all(axis=0)
    face: Matrix = generators[kept]
    return face


class MonotoneVariables:
    """Thins out the generators of a formulation whose integer variables are bounded."""

    def __init__(self, formulation: Formulation) -> None:
        self._index = formulation.index
        constraints = constraint_matrix(formulation)
        joint_rows = constraints[(constraints[:, 1:] != 0).sum(axis=1) > 1]
        self._signs: dict[str, int] = {}
        for j, x in enumerate(formulation.variables, start=1):
            if x.integer and (joint_rows[:, j] >= 0).all():
                self._signs[x.name] = 1
            elif x.integer and (joint_rows[:, j] <= 0).all():
                self._signs[x.name] = -1
        self._columns = [self._index[name] + 1 for name in self._signs]
        self._values: dict[str, set[int]] = {name: set() for name in self._signs}
        # For each variable in turn, the rows that a point must satisfy to take a step back.
        tests: list[list[int]] = []
        self._first_tests = []
        for j, sign in zip(self._columns, self._signs.values(), strict=True):
            self._first_tests.append(len(tests))
            for row in constraints[sign * constraints[:, j] > 0].tolist():
                tests.append([row[0] - sign * row[j], *row[1:]])
        self._tests = matrix(tests, constraints.shape[1])

    def needed(self, generators: Matrix) -> Matrix:
        """Of the generators of one slice, the directions and the points that cannot step back."""
        if not self._signs:
            return generators
        is_point = generators[:, 0] > 0
        point = generators[is_point][0].tolist()
        for values, j in zip(self._values.values(), self._columns, strict=True):
            values.add(point[j] // point[0])
        passed = product(generators, self._tests.T) >= 0
        can_step_back = np.logical_and.reduceat(passed, self._first_tests, axis=1).any(axis=1)
        kept: Matrix = generators[~(is_point & can_step_back)]
        return kept

    def rays_and_caps(self) -> tuple[Matrix, list[Inequality]]:
        """After all slices, a ray and a cap for each monotone variable that is not constant."""
        signs = {x: sign for x, sign in self._signs.items() if len(self._values[x]) > 1}
        rays = (homogeneous(0, {x: sign}, self._index) for x, sign in signs.items())
        caps = [
            Inequality({x: sign}, "<=", max(sign * value for value in self._values[x]))
            for x, sign in signs.items()
        ]
        return matrix(rays, len(self._index) + 1), caps


def in_cheapest_order(generators: Matrix, columns: Sequence[int], deadline: Deadline) -> Matrix:
    """The generators in the order that does best on a face. `columns` are the integer variables."""
    rows = in_insertion_order(generators)
    values = rows[:, columns] // np.maximum(rows[:, :1], 1)
    is_point = rows[:, 0] > 0
    values = values[:, np.ptp(values[is_point], axis=0) > 0]
    on_face = _small_face(values, is_point)
    face, face_values = rows[on_face], values[on_face]
    spanning, _ = kernel(face)
    work = _LEAST_WORK
    while work <= _MOST_WORK:
        for order in _orders(values.shape[1]):
            try:
                with limited_work(WorkLimit(done=work)):
                    trial = _sorted(face, face_values, order)[:, spanning]
                    NATIVE.cone_facets(trial, deadline, silent)
            except LimitError:
                continue
            return _sorted(rows, values, order)
        work *= 2
    return rows


def _orders(count: int) -> Iterator[_Order]:
    """First no change, and then each order of so many variables that is worth a trial."""
    yield []
    late, early = range(count // 2, count), range(count // 2)[::-1]
    for sign in (1, -1):
        yield [(j, sign) for j in range(count)]
        yield [(j, sign) for j in reversed(range(count))]
    for (first, second), (one, other) in itertools.product(
        ((late, early), (early, late)), itertools.product((1, -1), repeat=2)
    ):
        yield [*((j, one) for j in first), *((j, other) for j in second)]


def _sorted(rows: Matrix, values: Matrix, order: _Order) -> Matrix:
    """Sort the points by the `values` of their integer variables. Directions stay in front."""
    is_point = rows[:, 0] > 0
    keys = [sign * values[:, j] * is_point for j, sign in reversed(order)]
    return rows[np.lexsort([*keys, is_point])]


def _small_face(values: Matrix, is_point: Matrix) -> Matrix:
    """Mark the generators that are left when evenly spread variables take their lowest values."""
    count = values.shape[1]
    kept = np.ones(len(values), dtype=bool)
    spread = (int(k * _GOLDEN_RATIO % 1 * count) for k in range(1, 2 * count + 1))
    for j in dict.fromkeys(spread):
        if np.count_nonzero(kept & is_point) <= _TRIAL_POINTS:
            break
        kept &= values[:, j] == np.where(is_point, values[kept & is_point, j].min(), 0)
    return kept
