"""Rounds of separation: a facet, its confirmation and the next LP, and at the end their classes."""

import math
import random
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from polyrep.base.errors import LimitError, NumericalError, TimeLimitError, UnboundedError
from polyrep.base.limits import Deadline, Progress
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.hooks import Hooks
from polyrep.model.inequality import Inequality, dot
from polyrep.model.parts import Row
from polyrep.model.polytope_hints import Point
from polyrep.model.with_lazy_rows import with_found_rows
from polyrep.polyhedra.exact_mip.delicacy import effort_to_decide
from polyrep.polyhedra.exact_mip.questions import optimize
from polyrep.polyhedra.faces.checker import Checker
from polyrep.polyhedra.hulls.cone import Description
from polyrep.polyhedra.hulls.facet_labels import Facet, label_equations, label_facets
from polyrep.polyhedra.hulls.readable import readable_equations
from polyrep.polyhedra.hulls.symmetry import alike_without_hull
from polyrep.polyhedra.linalg.vectors import Vector, to_inequality, to_vector
from polyrep.polyhedra.oracles.oracle import (
    Oracle,
    TightRows,
    to_point,
)
from polyrep.polyhedra.separation.relaxation import LpVertex, inequality_rows, lp_optimum
from polyrep.polyhedra.separation.result import Ending, FacetClass, Round, Separation
from polyrep.polyhedra.separation.search import FacetSearch
from polyrep.polyhedra.separation.tilting import Tilter
from polyrep.proofs.optimum import costs_to_minimize

_CLOSING_SECONDS = 2.0
"""After the time limit, the bounds of the classes get this long, so that the work is not lost."""

_OPTIMUM_SHARE = 0.25
"""The most of the remaining time that goes to proving the optimum."""


class _UndecidedError(Exception):
    """An inequality was not proved to be a facet, so no bound may rest on it."""


class FacetRounds:
    """One run of `separate`. With `proof_seconds`, each verdict looks that long for its proofs."""

    def __init__(
        self,
        formulation: Formulation,
        oracle: Oracle,
        proof_seconds: float | None,
        deadline: Deadline,
        progress: Progress,
    ) -> None:
        self._model, self._oracle, self._proof_seconds = formulation, oracle, proof_seconds
        self._deadline, self._progress = deadline, progress
        self._result = Separation(formulation, "rounds", oracle=oracle.name)
        self._found: dict[Vector, Round] = {}
        self._solved: dict[tuple[Vector, ...], LpVertex | None] = {}
        self._equations: list[Vector] = []
        self._best_value: Rational | None = None

    def run(
        self, point: Point | None, rounds: int, hooks: Hooks, known: Iterable[Row]
    ) -> Separation:
        """Cut off the point, or else one LP optimum after another. Time may run out on the way."""
        ending: Ending = "time-limit"
        with suppress(TimeLimitError), self._deadline.enforced():
            ending = self._search(point, rounds)
        self._result = replace(self._result, ending=ending, grid=hooks.grid())
        with Deadline().enforced():
            return self._labelled(hooks, known) if self._found else self._result

    def _search(self, point: Point | None, rounds: int) -> Ending:
        model, deadline = self._model, self._deadline
        self._progress("solving the LP relaxation")
        first = vertex = lp_optimum(model, [], deadline)
        value = first.value if first else None
        self._result = replace(self._result, lp_bound=value, bound=value, equations_bound=value)
        self._checker = Checker(model, self._oracle, deadline, self._progress)
        polytope = self._checker.polytope
        if not self._oracle.exact and not self._checker.proves_polytope(self._proof_seconds):
            return self._left_open()
        self._result = replace(self._result, dimension=polytope.dimension)
        if not polytope.points:
            return "empty"
        start = point if point is not None or first is None else first.point
        if start is None:
            raise UnboundedError(
                "the LP is unbounded, so it has no optimum to cut off; give a point"
            )
        tilter = Tilter(model, self._oracle, polytope, deadline, self._progress)
        self._facets, self._equations = FacetSearch(tilter), tilter.equations
        self._pooled = tilter.oracle
        equations = tuple(label_equations(Description(self._equations, []), model))
        broken = [x for x in readable_equations(equations, model) if not x.inequality.holds(start)]
        self._result = replace(self._result, equations=equations, violated_equations=tuple(broken))
        if first and any(not each.inequality.holds(first.point) for each in equations):
            vertex = self._resolve()
            self._result = replace(self._result, equations_bound=self._result.bound)
        if first:
            self._find_optimum(polytope.points[0])
        try:
            if point is not None:
                return "off-equations" if broken else self._cut_off_point(point, rounds)
            return self._cut_off_optima(vertex, rounds)
        except _UndecidedError:
            return self._left_open()

    def _left_open(self) -> Ending:
        return "undecided" if self._deadline.remaining else "time-limit"

    def _find_optimum(self, start: Point) -> None:
        """Have the oracle find the best point. Its value is the optimum once that is proved."""
        self._progress("finding the optimum")
        model, clock = self._model, Deadline()
        best = self._minimum(costs_to_minimize(model), start)
        is_proved = self._oracle.exact
        if not is_proved:
            self._progress("proving the optimum")
            effort = effort_to_decide(self._deadline, clock.elapsed)
            # Under a time limit, the facets come first.
            effort = effort.within(self._deadline.remaining * _OPTIMUM_SHARE)
            with suppress(LimitError, TimeLimitError), effort.enforced():
                found, _ = optimize(model, effort, starts=[best])
                best, is_proved = found.point or best, found.status == "optimal"
        self._best_value = model.value(best)
        if is_proved:
            self._result = replace(self._result, optimum=self._best_value)

    def _minimum(self, costs: Point, start: Point) -> Point:
        """An optimal point, from the feasible `start`. The costs must fall along no ray."""
        index = self._model.index

        def below(value: Rational) -> Point | None:
            found = self._oracle.violators(to_vector(Inequality(costs, ">=", value), index))
            return to_point(found[0], index) if found else None

        best = start
        while (better := below(dot(costs, best))) is not None:
            gain, best = dot(costs, best) - dot(costs, better), better
            # Asking for ever larger gains keeps the calls few, however little each one brings.
            while (better := below(dot(costs, best) - gain)) is not None:
                gain, best = 2 * gain, better
        return best

    def _cut_off_optima(self, vertex: LpVertex | None, rounds: int) -> Ending:
        for _ in range(rounds):
            if vertex is None:
                raise NumericalError("the facets have cut off all the feasible points")
            if self._found and vertex.value == self._best_value:
                return "gap-closed"
            if (facet := self._choose(vertex)) is None:
                return "in-hull"
            vertex = self._add(facet, vertex.point)
        return "rounds"

    def _choose(self, vertex: LpVertex) -> Vector | None:
        """The first facet that moves the bound. If none does, as ties allow, the first of all."""
        first = None
        for facet in self._facets.cutting_off(vertex.point, vertex.rows):
            if vertex.value == self._best_value:
                return facet
            after = self._optimum_with([*self._found, facet], self._deadline)
            if after and after.value != vertex.value:
                return facet
            first = first or facet
        return first

    def _cut_off_point(self, point: Point, rounds: int) -> Ending:
        """Each round lifts in another order, which may or may not give another facet."""
        for family in self._model.lazy:
            family.broken(point)  # Has it note the rows that the point violates.
        rows, shuffler = inequality_rows(with_found_rows(self._model), {}), random.Random(0)
        for _ in range(rounds):
            if (facet := next(self._facets.cutting_off(point, rows), None)) is None:
                return "in-hull"
            if facet not in self._found:
                self._add(facet, point)
            shuffler.shuffle(rows)
        return "rounds"

    def _add(self, facet: Vector, point: Point) -> LpVertex | None:
        """Confirm a facet, keep it, and solve the LP with it."""
        self._progress(f"confirming facet {len(self._found) + 1:,}")
        inequality = to_inequality(facet, self._model.index)
        tight = self._pooled.on(TightRows((facet,))).spanning_points()
        verdict = self._checker.check(inequality, self._proof_seconds, tight)
        if not verdict.claims.facet:
            raise NumericalError(f"{self._oracle.name} gave contradictory answers on {inequality}")
        if not verdict.facet:
            self._result = replace(self._result, undecided=verdict)
            raise _UndecidedError
        self._found[facet] = Round(Facet(inequality), point, verdict, None)
        vertex = self._resolve()
        self._found[facet] = replace(self._found[facet], bound=vertex.value if vertex else None)
        return vertex

    def _resolve(self) -> LpVertex | None:
        vertex = self._optimum_with(self._found, self._deadline)
        self._result = replace(self._result, bound=vertex.value if vertex else None)
        if vertex and vertex.value == self._best_value:  # The facets prove it optimal.
            self._result = replace(self._result, optimum=vertex.value)
        return vertex

    def _optimum_with(self, facets: Iterable[Vector], deadline: Deadline) -> LpVertex | None:
        """Solve the LP with the hull's equations and these facets, unless that has been done."""
        if (key := tuple(facets)) not in self._solved:
            cuts = [each.inequality for each in self._result.equations]
            cuts += [to_inequality(facet, self._model.index) for facet in key]
            self._solved[key] = lp_optimum(self._model, cuts, deadline)
        return self._solved[key]

    def _labelled(self, hooks: Hooks, known: Iterable[Row]) -> Separation:
        self._progress("labelling the facets")
        found, model = list(self._found), self._model
        description = Description(self._equations, found)
        labels = label_facets(description, with_found_rows(model), known, hooks.recognize)
        groups = defaultdict(list)
        orbits = alike_without_hull(found, self._equations, model, hooks.symmetries())
        for number, orbit in enumerate(orbits):
            for facet in (found[k] for k in orbit):
                groups[number, labels[facet].kind, labels[facet].family].append(facet)
        deadline = Deadline(max(self._deadline.remaining, _CLOSING_SECONDS))
        classes = [self._class(members, labels, deadline) for members in groups.values()]
        sign = 1 if model.maximize else -1
        classes.sort(key=lambda x: math.inf if x.bound_alone is None else sign * x.bound_alone)
        return replace(
            self._result,
            rounds=tuple(replace(each, facet=labels[x]) for x, each in self._found.items()),
            classes=tuple(classes),
        )

    def _class(
        self, members: Sequence[Vector], labels: Mapping[Vector, Facet], deadline: Deadline
    ) -> FacetClass:
        def bound(facets: Iterable[Vector]) -> Rational | None:
            with suppress(TimeLimitError), deadline.enforced():
                if vertex := self._optimum_with(facets, deadline):
                    return vertex.value
            return None

        others = [facet for facet in self._found if facet not in members]
        return FacetClass(tuple(labels[x] for x in members), bound(members), bound(others))
