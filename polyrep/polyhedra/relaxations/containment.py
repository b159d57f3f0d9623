"""Whether a relaxation lies inside the projection of an extended formulation, without projecting.

The *extra* variables are those that only the extended formulation has. A point *extends* if they
have values that make it feasible there. If it does not, Farkas' lemma gives a sum of rows in which
the extra variables cancel, and which cuts the point off.
"""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from polyrep.base.errors import LimitError
from polyrep.base.limits import Deadline, Progress
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row, Variable
from polyrep.polyhedra.exact_lp.checked import CheckedLp
from polyrep.polyhedra.exact_lp.integer_form import LpOptimum
from polyrep.polyhedra.exact_lp.simplex import ExactRelaxation
from polyrep.polyhedra.hulls.cone import describe
from polyrep.polyhedra.hulls.engines import NATIVE
from polyrep.polyhedra.hulls.engines.work import WorkLimit, limited_work
from polyrep.polyhedra.hulls.polyhedron import MAX_VARIABLES, constraint_matrix
from polyrep.polyhedra.linalg.vectors import Vector, dehomogenized, homogeneous
from polyrep.proofs.implication import Multipliers

_PROBES = 20
"""So many vertices are tried before any proof. A relaxation that sticks out mostly shows here."""
_LARGEST_COST = 100
"""Random costs up to this rarely tie."""
_MAX_AFFINE_UNKNOWNS = 50_000
"""The LP for an affine extension is very degenerate, and hopeless at a larger size."""
_SIMPLE_DENOMINATOR = 10**5
"""Its solution is first read as fractions with denominators up to this, which is quick."""
_MAX_COMPARISONS = 30_000_000
"""The native engine's work on the vertices, which then number some thousands at most."""


def sampled_vertices(
    inner: Formulation, shared: Sequence[str], deadline: Deadline
) -> Iterator[Vector]:
    """Vertices or rays in seeded random directions, as homogeneous vectors on `shared`."""
    source, index = random.Random(0), {name: j for j, name in enumerate(shared)}
    for _probe in range(_PROBES):
        costs = {name: source.randint(-_LARGEST_COST, _LARGEST_COST) for name in shared}
        point, _, ray = _optimum(inner.minimizing(costs), deadline)
        if ray:
            yield homogeneous(0, {name: ray.get(name, 0) for name in shared}, index)
        elif point is not None:
            yield homogeneous(1, {name: point[inner.index[name]] for name in shared}, index)


def all_vertices(
    inner: Formulation, shared: Sequence[str], deadline: Deadline
) -> list[Vector] | None:
    """The vertices, rays and lines (both ways) on `shared`, or None if they are out of reach."""
    if len(inner.variables) > MAX_VARIABLES:
        return None
    try:
        with limited_work(WorkLimit(done=_MAX_COMPARISONS)):
            lines, rays = describe(constraint_matrix(inner), NATIVE, deadline)
    except LimitError:
        return None
    columns = [0, *(inner.index[name] + 1 for name in shared)]
    generators = [*rays, *lines, *([-a for a in line] for line in lines)]
    return sorted({tuple(each[j] for j in columns) for each in generators})


def cutting_sum(
    outer: Formulation,
    shared: Sequence[str],
    generators: Sequence[Vector],
    deadline: Deadline,
    progress: Progress,
) -> Multipliers | None:
    """Multipliers on the rows of `outer` that cut off the first generator that does not extend.

    The generators must satisfy the rows and bounds that have no extra variable.
    """
    extra = outer.index.keys() - set(shared)
    rows = [Row(name, row) for name, row in _rows_with(extra, outer).items()]
    # The bounds are rows here, so that a ray can be tested by setting each right side to 0.
    free = [replace(x, lower=None, upper=None, integer=False) for x in outer.variables]
    for_points = Formulation(free, rows)
    for_rays = Formulation(free, [Row(each.name, replace(each.inequality, rhs=0)) for each in rows])
    for number, generator in enumerate(generators, start=1):
        progress(f"extending vertex {number:,} of {len(generators):,} to {outer.name}")
        values = dict(zip(shared, dehomogenized(generator), strict=True))
        rest = (for_points if generator[0] else for_rays).fixed(values)
        if _optimum(rest, deadline).point is None:
            return ExactRelaxation(rest, deadline).best_multipliers(Inequality({}, ">=", 1))
    return None


def extends_affinely(inner: Formulation, outer: Formulation, deadline: Deadline) -> bool:
    """Whether affine functions of all variables of `inner` extend each of its points to `outer`.

    With them in place of the extra variables, each row of `outer` that has one must be a sum of
    rows of `inner`. That is one LP in the functions and multipliers, whose solution is checked
    exactly. False decides nothing.
    """
    extra = outer.index.keys() - inner.index.keys()
    wanted = [side for row in _rows_with(extra, outer).values() for side in row.sides()]
    given = [side for row in inner.constraints.values() for side in row.sides()]
    if len(wanted) * len(given) + 2 * len(extra) * len(inner.index) > _MAX_AFFINE_UNKNOWNS:
        return False
    rows = []
    for i, side in enumerate(wanted):
        # Column 0 is the constant, and the others are the variables of `inner`.
        columns: dict[int, dict[str, Rational]] = defaultdict(dict)
        for k, row in enumerate(given):
            columns[0][f"multiplier {i} {k}"] = -row.rhs
            for name, a in row.coefficients.items():
                columns[inner.index[name] + 1][f"multiplier {i} {k}"] = a
        for u, a in side.coefficients.items():
            for j in range(len(inner.index) + 1) if u in extra else ():
                # Each coefficient of a function is the difference of two unknowns.
                columns[j] |= {f"plus {outer.index[u]} {j}": -a, f"minus {outer.index[u]} {j}": a}
        rows.append(Row(f"constant {i}", Inequality(columns[0], "<=", -side.rhs)))
        for j, name in enumerate(inner.index, start=1):
            equation = Inequality(columns[j], "==", side.coefficients.get(name, 0))
            rows.append(Row(f"column {i} {j}", equation))
    # Any solution would do, but the smallest is found sooner, and tends to have simple numbers.
    costs = {name: 1 for row in rows for name in row.inequality.coefficients}
    unknowns = [Variable(name, 0, None, integer=False) for name in costs]
    return _is_proved_feasible(Formulation(unknowns, rows, costs), deadline)


def _is_proved_feasible(program: Formulation, deadline: Deadline) -> bool:
    """Whether HiGHS's point is exactly feasible, as simple fractions or as its basis gives it."""
    proposal = CheckedLp(program, deadline).propose()
    if proposal.status != "optimal":
        return False
    values = zip(program.index, proposal.point.tolist(), strict=True)
    rounded = {name: Fraction(x).limit_denominator(_SIMPLE_DENOMINATOR) for name, x in values if x}
    return program.violated(rounded) is None or proposal.vertex is not None


def _optimum(program: Formulation, deadline: Deadline) -> LpOptimum:
    lp = CheckedLp(program, deadline)
    return lp.optimum(lp.propose())


def _rows_with(extra: set[str], outer: Formulation) -> dict[str, Inequality]:
    """The rows and bounds that have an extra variable."""
    rows = outer.constraints.items()
    return {name: row for name, row in rows if not extra.isdisjoint(row.coefficients)}
