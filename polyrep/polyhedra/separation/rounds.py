"""Rounds of separation: a facet, its confirmation and the next LP, and at the end their classes."""

import math
import random
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from polyrep.base.errors import LimitError, NumericalError, TimeLimitError, UnboundedError
from polyrep.base.limits import Deadline, Progress
from polyrep.base.rational import Rational
from polyrep.model.blocks import independent_parts
from polyrep.model.formulation import Formulation
from polyrep.model.hooks import Hooks
from polyrep.model.inequality import Inequality, dot
from polyrep.model.parts import Row
from polyrep.model.polytope_hints import Point
from polyrep.model.with_lazy_rows import with_found_rows
from polyrep.polyhedra.exact_mip.delicacy import effort_to_decide
from polyrep.polyhedra.exact_mip.questions import optimize, proposed_solution
from polyrep.polyhedra.hulls.facet_labels import Facet
from polyrep.polyhedra.hulls.readable import readable_equations
from polyrep.polyhedra.hulls.symmetry import alike_without_hull
from polyrep.polyhedra.linalg.vectors import to_inequality, to_vector
from polyrep.polyhedra.oracles.oracle import (
    Oracle,
    to_point,
)
from polyrep.polyhedra.separation.parts import Part
from polyrep.polyhedra.separation.relaxation import LpVertex, inequality_rows, lp_optimum
from polyrep.polyhedra.separation.result import Ending, FacetClass, Round, Separation
from polyrep.proofs.optimum import costs_to_minimize

_CLOSING_SECONDS = 2.0
"""After the time limit, the bounds of the classes get this long, so that the work is not lost."""

_OPTIMUM_SHARE = 0.25
"""The most of the remaining time that goes to proving the optimum."""

_SOLUTION_SECONDS, _FEW_NODES = 6.0, 200
"""The search for the optimum of a block's whole model ends after this long, and its proof after so
many nodes. The ranking of the classes does not depend on it."""


class _UndecidedError(Exception):
    """An inequality was not proved to be a facet, so no bound may rest on it."""


class FacetRounds:
    """One run of `separate`. With `proof_seconds`, each verdict looks that long for its proofs.

    The facets are those of `source`, and the LPs those of `model`: the same formulation, or the one
    of which that is a block.
    """

    def __init__(
        self,
        model: Formulation,
        source: Formulation,
        oracle_for: Callable[[Formulation], Oracle],
        proof_seconds: float | None,
        deadline: Deadline,
        progress: Progress,
    ) -> None:
        self._model, self._source, self._proof_seconds = model, source, proof_seconds
        self._deadline, self._progress = deadline, progress
        self._oracles = [(each, oracle_for(each)) for each in independent_parts(source)]
        self._parts: deque[Part] = deque()
        self._result = Separation(source, "rounds", oracle=self._oracles[0][1].name)
        self._found: dict[Inequality, Round] = {}
        self._owners: dict[Part, list[Inequality]] = defaultdict(list)
        self._solved: dict[tuple[Inequality, ...], LpVertex | None] = {}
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
        if ending := self._find_dimension():
            return ending
        start = point if point is not None or first is None else first.point
        if start is None:
            if self._source.block and not lp_optimum(model.minimizing({}), [], deadline):
                return "empty"
            raise UnboundedError(
                "the LP is unbounded, so it has no optimum to cut off; give a point"
            )
        equations = tuple(each for part in self._parts for each in part.equations)
        readable = (y for x in self._parts for y in readable_equations(x.equations, x.model))
        broken = [each for each in readable if not each.inequality.holds(start)]
        self._result = replace(self._result, equations=equations, violated_equations=tuple(broken))
        if first and any(not each.inequality.holds(first.point) for each in equations):
            vertex = self._resolve()
            self._result = replace(self._result, equations_bound=self._result.bound)
        if first and self._source.block:
            self._find_good_solution()
        elif first:
            self._find_optimum(self._parts[0])
        try:
            if point is not None:
                return "off-equations" if broken else self._cut_off_point(point, rounds)
            return self._cut_off_optima(vertex, rounds)
        except _UndecidedError:
            return self._left_open()

    def _find_dimension(self) -> Ending | None:
        """Set up each part. Give the ending, if the search can go no further."""
        for model, oracle in self._oracles:
            part = Part(model, oracle, self._deadline, self._progress)
            polytope = part.checker.polytope
            if not oracle.exact and not part.checker.proves_polytope(self._proof_seconds):
                return self._left_open()
            if not polytope.points:
                self._result = replace(self._result, dimension=-1)
                return "empty"
            self._parts.append(part)
        dimension = sum(part.checker.polytope.dimension for part in self._parts)
        self._result = replace(self._result, dimension=dimension)
        return None

    def _left_open(self) -> Ending:
        return "undecided" if self._deadline.remaining else "time-limit"

    def _find_good_solution(self) -> None:
        """Look briefly for the optimum of a block's whole model, which may be far out of reach."""
        self._progress("looking for a solution of the whole model")
        seconds = min(_SOLUTION_SECONDS, self._deadline.remaining * _OPTIMUM_SHARE)
        model, effort = self._model, self._deadline.within(seconds)
        # On a large model only the hurried search gets past the root; on others it does worse.
        hurried = proposed_solution(model, effort.within(seconds / 3), hurried=True)
        starts = [each for each in (hurried, proposed_solution(model, effort)) if each is not None]
        best = (max if model.maximize else min)(starts, key=model.value, default=None)
        is_proved = False
        with suppress(LimitError, TimeLimitError), effort.enforced():
            found, _ = optimize(model, effort, starts=starts, max_nodes=_FEW_NODES)
            best, is_proved = found.point, found.status == "optimal"
        if best is not None:
            self._keep(best, is_proved)

    def _keep(self, best: Point, is_proved: bool) -> None:
        self._best_value = value = self._model.value(best)
        self._result = replace(
            self._result,
            optimum=value if is_proved else None,
            best_found=value if self._source.block else None,
        )

    def _find_optimum(self, whole: Part) -> None:
        """Have the oracle find the best point. Its value is the optimum once that is proved."""
        self._progress("finding the optimum")
        model, clock = self._model, Deadline()
        best = self._minimum(
            whole.oracle, costs_to_minimize(model), whole.checker.polytope.points[0]
        )
        is_proved = whole.oracle.exact
        if not is_proved:
            self._progress("proving the optimum")
            effort = effort_to_decide(self._deadline, clock.elapsed)
            # Under a time limit, the facets come first.
            effort = effort.within(self._deadline.remaining * _OPTIMUM_SHARE)
            with suppress(LimitError, TimeLimitError), effort.enforced():
                found, _ = optimize(model, effort, starts=[best])
                best, is_proved = found.point or best, found.status == "optimal"
        self._keep(best, is_proved)

    def _minimum(self, oracle: Oracle, costs: Point, start: Point) -> Point:
        """An optimal point, from the feasible `start`. The costs must fall along no ray."""
        index = self._model.index

        def below(value: Rational) -> Point | None:
            found = oracle.violators(to_vector(Inequality(costs, ">=", value), index))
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
            if vertex is None and self._source.block:
                return "empty"
            if vertex is None:
                raise NumericalError("the facets have cut off all the feasible points")
            if self._found and vertex.value == self._best_value:
                return "gap-closed"
            for part in self._in_turn():
                if facet := self._choose(part, vertex):
                    vertex = self._add(part, facet, vertex.point)
                    break
            else:
                return "in-hull"
        return "rounds"

    def _in_turn(self) -> Iterator[Part]:
        """Yield each part once, from the one after that which gave the last facet."""
        for _ in range(len(self._parts)):
            self._parts.rotate(-1)
            yield self._parts[-1]

    def _choose(self, part: Part, vertex: LpVertex) -> Inequality | None:
        """The first facet that moves the bound. If none does, as ties allow, the first of all."""
        first = None
        for facet in part.cutting_off(vertex.point, vertex.rows_of(part.model)):
            if vertex.value == self._best_value:
                return facet
            after = self._optimum_with([*self._found, facet], self._deadline)
            if after and after.value != vertex.value:
                return facet
            first = first or facet
        return first

    def _cut_off_point(self, point: Point, rounds: int) -> Ending:
        """Each round lifts in another order, which may or may not give another facet."""
        for family in self._source.lazy:
            family.broken(point)  # Has it note the rows that the point violates.
        rows = {part: inequality_rows(with_found_rows(part.model), {}) for part in self._parts}
        shuffler = random.Random(0)
        for _ in range(rounds):
            for part in self._in_turn():
                if facet := next(part.cutting_off(point, rows[part]), None):
                    if facet not in self._found:
                        self._add(part, facet, point)
                    shuffler.shuffle(rows[part])
                    break
            else:
                return "in-hull"
        return "rounds"

    def _add(self, part: Part, facet: Inequality, point: Point) -> LpVertex | None:
        """Confirm a facet, keep it, and solve the LP with it."""
        self._progress(f"confirming facet {len(self._found) + 1:,}")
        verdict = part.verdict(facet, self._proof_seconds)
        if not verdict.claims.facet:
            raise NumericalError(f"{part.oracle.name} gave contradictory answers on {facet}")
        if not verdict.facet:
            self._result = replace(self._result, undecided=verdict)
            raise _UndecidedError
        self._found[facet] = Round(Facet(facet), point, verdict, None)
        self._owners[part].append(facet)
        vertex = self._resolve()
        self._found[facet] = replace(self._found[facet], bound=vertex.value if vertex else None)
        return vertex

    def _resolve(self) -> LpVertex | None:
        vertex = self._optimum_with(self._found, self._deadline)
        self._result = replace(self._result, bound=vertex.value if vertex else None)
        if vertex and vertex.value == self._best_value:  # The facets prove it optimal.
            self._result = replace(self._result, optimum=vertex.value)
        return vertex

    def _optimum_with(self, facets: Iterable[Inequality], deadline: Deadline) -> LpVertex | None:
        """Solve the LP with the hull's equations and these facets, unless that has been done."""
        if (key := tuple(facets)) not in self._solved:
            cuts = [each.inequality for each in self._result.equations]
            self._solved[key] = lp_optimum(self._model, [*cuts, *key], deadline)
        return self._solved[key]

    def _labelled(self, hooks: Hooks, known: Iterable[Row]) -> Separation:
        self._progress("labelling the facets")
        found, source = list(self._found), self._source
        known = list(known) if len(self._owners) > 1 else known
        labels: dict[Inequality, Facet] = {}
        for part, facets in self._owners.items():
            labels |= part.labels(facets, known, hooks)
        groups = defaultdict(list)
        vectors = [to_vector(each, source.index) for each in found]
        equations = [
            to_vector(to_inequality(each, part.model.index), source.index)
            for part in self._parts
            for each in part.tilter.equations
        ]
        orbits = alike_without_hull(vectors, equations, source, hooks.symmetries())
        for number, orbit in enumerate(orbits):
            for facet in (found[k] for k in orbit):
                groups[number, labels[facet].kind, labels[facet].family].append(facet)
        deadline = Deadline(max(self._deadline.remaining, _CLOSING_SECONDS))
        classes = [self._class(members, labels, deadline) for members in groups.values()]
        sign = 1 if self._model.maximize else -1
        classes.sort(key=lambda x: math.inf if x.bound_alone is None else sign * x.bound_alone)
        return replace(
            self._result,
            rounds=tuple(replace(each, facet=labels[x]) for x, each in self._found.items()),
            classes=tuple(classes),
        )

    def _class(
        self, members: Sequence[Inequality], labels: Mapping[Inequality, Facet], deadline: Deadline
    ) -> FacetClass:
        def bound(facets: Iterable[Inequality]) -> Rational | None:
            with suppress(TimeLimitError), deadline.enforced():
                if vertex := self._optimum_with(facets, deadline):
                    return vertex.value
            return None

        others = [facet for facet in self._found if facet not in members]
        return FacetClass(tuple(labels[x] for x in members), bound(members), bound(others))
