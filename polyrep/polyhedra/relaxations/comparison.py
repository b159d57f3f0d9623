"""Which of two relaxations lies inside the other, on the variables that they share.

One lies inside the other if it implies each row of the other's projection. An exact LP decides
that for each row that has shared variables alone. For the other rows, points are extended as
below. Only if that fails are they projected.

The *extra* variables are those that only the outer formulation has. A point *extends* if they
have values that make it feasible there. If it does not, Farkas' lemma gives a sum of rows in which
the extra variables cancel, and which cuts the point off.
"""

import random
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal

from polyrep.base.errors import InputError, LimitError
from polyrep.base.limits import Deadline, Progress
from polyrep.base.rational import Rational, granularity, in_full
from polyrep.display.blocks import Block, Line, point_lines
from polyrep.display.notebook import Shown
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, combine, sparse
from polyrep.model.parts import Row, Variable
from polyrep.model.polytope_hints import Point, point_to_json
from polyrep.polyhedra.exact_lp.checked import CheckedLp
from polyrep.polyhedra.exact_lp.integer_form import LpOptimum
from polyrep.polyhedra.exact_lp.simplex import ExactRelaxation
from polyrep.polyhedra.faces.neighbours import simplest
from polyrep.polyhedra.hulls.cone import describe
from polyrep.polyhedra.hulls.engines import NATIVE
from polyrep.polyhedra.hulls.engines.work import WorkLimit, limited_work
from polyrep.polyhedra.hulls.polyhedron import MAX_VARIABLES, constraint_matrix
from polyrep.polyhedra.linalg.vectors import Vector, dehomogenized, homogeneous
from polyrep.polyhedra.relaxations.projection import projection
from polyrep.proofs.implication import Multipliers

Relation = Literal["stronger", "weaker", "equivalent", "incomparable"]

_FEW_SHARED = 4
"""A projection onto so few variables is quick, and has a facet to show."""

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


@dataclass(frozen=True)
class Witness:
    """A point of one relaxation, and a row of the other (or of its projection) that cuts it off.

    The other's rows and bounds, in their `>=` forms and times the `multipliers`, add up to the row.
    """

    point: Point
    row: str
    inequality: Inequality
    multipliers: Multipliers = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        return {
            "point": point_to_json(self.point),
            "row": self.row,
            "inequality": self.inequality.to_json(),
            "multipliers": point_to_json(self.multipliers),
        }

    def _blocks(self, inside: str, outside: str) -> Iterator[Block]:
        yield from point_lines(f"A point of {inside}", self.point)
        yield Line([f"{outside} cuts it off by {self.row}: ", self.inequality], indent=2)
        if list(self.multipliers) != [self.row]:
            terms = (f"{in_full(u)} × {name}" for name, u in self.multipliers.items())
            yield Line(f"That is {' + '.join(terms)}, with each in its >= form", indent=2)


@dataclass(frozen=True)
class Comparison(Shown):
    """How two LP relaxations relate. One is stronger if it is a proper subset of the other.

    Attributes:
        first: The name of the first formulation.
        second: The name of the second.
        shared_variables: The number of common variables, onto which both are projected.
        only_in_first: A `point` of the first relaxation, with the name (`row`) and `inequality` of
            a row of the second that cuts it off. That row may be a sum of several, with these
            `multipliers`. None if the first lies inside the second.
        only_in_second: The same the other way round.
        reasons: For each relaxation that lies inside the other, how that was proved, in words.

    Example:
        >>> import polyrep
        >>> tight = Formulation.parse("ab", ["a + b <= 1"])
        >>> loose = Formulation.parse("ab", ["2 a + 2 b <= 3"])
        >>> polyrep.compare(tight, loose).relation
        'stronger'
    """

    first: str
    second: str
    shared_variables: int
    only_in_first: Witness | None
    only_in_second: Witness | None
    reasons: tuple[str, ...] = field(default=(), compare=False)

    @property
    def relation(self) -> Relation:
        """Whether the first is "stronger", "weaker", "equivalent" or "incomparable"."""
        if self.only_in_first:
            return "incomparable" if self.only_in_second else "weaker"
        return "stronger" if self.only_in_second else "equivalent"

    def summary(self) -> str:
        """The relation in one line."""
        if self.relation in ("stronger", "weaker"):
            return f"{self.first} is {self.relation} than {self.second}"
        return f"{self.first} and {self.second} are {self.relation}"

    def to_json(self) -> dict[str, Any]:
        """The relation and its witnesses as plain data."""
        return {
            "first": self.first,
            "second": self.second,
            "relation": self.relation,
            "shared_variables": self.shared_variables,
            "only_in_first": self.only_in_first and self.only_in_first.to_json(),
            "only_in_second": self.only_in_second and self.only_in_second.to_json(),
            "reasons": list(self.reasons),
        }

    def _blocks(self) -> Iterator[Block]:
        yield Line(f"{self.summary()}, on {self.shared_variables} shared variables", "answer")
        yield from map(Line, self.reasons)
        if self.only_in_first:
            yield from self.only_in_first._blocks(self.first, self.second)
        if self.only_in_second:
            yield from self.only_in_second._blocks(self.second, self.first)


def comparison(
    first: Formulation, second: Formulation, deadline: Deadline, progress: Progress
) -> Comparison:
    """Compare two LP relaxations on the variables that have the same name in both."""
    shared = [name for name in first.index if name in second.index]
    if not shared and (first.index or second.index):
        raise InputError(f"{first.name} and {second.name} have no variable in common")
    witnesses, reasons = [], []
    for inner, outer in ((first, second), (second, first)):
        found = _Inclusion(inner, outer, shared, deadline, progress).decide()
        witnesses.append(found if isinstance(found, Witness) else None)
        if isinstance(found, str):
            reasons.append(f"{inner.name} lies inside {outer.name}: {found}")
    only_in_first, only_in_second = witnesses
    return Comparison(
        first.name, second.name, len(shared), only_in_first, only_in_second, tuple(reasons)
    )


class _Inclusion:
    """The question whether `inner` lies inside `outer`, on the `shared` variables."""

    def __init__(
        self,
        inner: Formulation,
        outer: Formulation,
        shared: list[str],
        deadline: Deadline,
        progress: Progress,
    ) -> None:
        self._inner, self._outer, self._shared = inner, outer, shared
        self._deadline, self._progress = deadline, progress
        self._relaxation = ExactRelaxation(inner, deadline)

    def decide(self) -> Witness | str:
        """A point of `inner` outside `outer`, or else the reason why there is none."""
        inner, outer, shared = self._inner, self._outer, self._shared
        rows = outer.constraints.items()
        plain = {name: row for name, row in rows if row.coefficients.keys() <= inner.index.keys()}
        if witness := self._violating(plain):
            return witness
        if len(plain) == len(rows):
            return "it implies each row"
        if self._relaxation.minimize({}) is None:
            return "it is empty"
        if len(shared) > _FEW_SHARED:
            sample = dict.fromkeys(_sampled_vertices(inner, shared, self._deadline))
            if witness := self._not_extending(list(sample)):
                return witness
            self._progress(f"looking for an affine map from {inner.name} to {outer.name}")
            if _extends_affinely(inner, outer, self._deadline):
                return "an affine map extends each of its points"
            self._progress(f"listing the vertices of {inner.name}")
            if vertices := _all_vertices(inner, shared, self._deadline):
                reason = f"each of its {len(vertices):,} vertices and rays extends"
                return self._not_extending(vertices) or reason
        shadow = projection(outer, shared, self._deadline, self._progress).formulation()
        witness = self._violating(shadow.constraints, projected=True)
        return witness or "it implies each row of the projection"

    def _violating(self, rows: Mapping[str, Inequality], projected: bool = False) -> Witness | None:
        """A point of `inner` that violates one of these rows of `outer`, or of its projection."""
        inner = self._inner
        own = {side for row in inner.constraints.values() for side in row.normalized().sides()}
        for number, (name, row) in enumerate(rows.items(), start=1):
            self._deadline.check()
            self._progress(f"testing row {number} of {len(rows)} on {inner.name}")
            for sign, side in zip((1, -1), row.sides(), strict=False):
                if (
                    side.normalized() in own
                    or self._relaxation.implying(side.normalized()) is not None
                ):
                    continue
                if (point := self._below(side)) is not None:
                    multipliers = self._multipliers(side) if projected else {name: sign}
                    return Witness(point, name, row, multipliers)
        return None

    def _multipliers(self, side: Inequality) -> Multipliers:
        """The sum of the rows of `outer` that gives a row of its projection."""
        return ExactRelaxation(self._outer, self._deadline).best_multipliers(side) or {}

    def _not_extending(self, generators: Sequence[Vector]) -> Witness | None:
        """A point of `inner` outside `outer`, if one of these vertices or rays does not extend."""
        outer = self._outer
        found = _cutting_sum(outer, self._shared, generators, self._deadline, self._progress)
        if found is None:
            return None
        total = combine((u, outer.constraints[name]) for name, u in found.items())
        unit = granularity([total.rhs, *total.coefficients.values()])
        point, row = self._below(total), total.normalized()
        assert point is not None
        shown = row if any(a > 0 for a in row.coefficients.values()) else row.mirrored()
        return Witness(point, "a sum of rows", shown, sparse({x: found[x] / unit for x in found}))

    def _below(self, side: Inequality) -> Point | None:
        point = self._relaxation.below(side.coefficients, side.rhs)
        return None if point is None else simplest(self._inner, point, side)


def _sampled_vertices(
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


def _all_vertices(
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


def _cutting_sum(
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


def _extends_affinely(inner: Formulation, outer: Formulation, deadline: Deadline) -> bool:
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
