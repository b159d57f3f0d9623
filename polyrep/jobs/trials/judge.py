"""Decides a family's members on one instance: by lookup, then in bulk, and the rest one by one."""

from collections import deque
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from polyrep.base.errors import LimitError, UnboundedError
from polyrep.base.limits import Deadline, limits_in_force, silent
from polyrep.jobs.faces import choose_oracle
from polyrep.jobs.trials.findings import Finding
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row
from polyrep.model.polytope_hints import Point
from polyrep.polyhedra.faces.in_bulk import ListedHull
from polyrep.polyhedra.faces.verdict import Claims, Verdict
from polyrep.polyhedra.hulls.engines import NATIVE
from polyrep.polyhedra.hulls.generators import Generators, listed_generators
from polyrep.polyhedra.hulls.integer_hull import Hull
from polyrep.polyhedra.linalg.vectors import Vector
from polyrep.polyhedra.oracles.oracle import negated
from polyrep.polyhedra.orbits.result import HullOrbits
from polyrep.subject import Subject

if TYPE_CHECKING:
    from polyrep.polyhedra.faces.checker import Checker

_FEW_GENERATORS, _GENERATORS_PER_MEMBER = 1_000, 100
"""Listing so many takes about as long as loading the solvers, and as asking them about a member."""
_REMEMBERED_POINTS = 50
"""So many of the oracle's counterexamples are tried on a member before the oracle is asked."""


def model_of(subject: Subject) -> Formulation:
    """The subject's formulation. That of a list of points has no rows, which would take a hull."""
    return (subject.given_generators and subject.given_model) or subject.chosen_model


class _Answer(NamedTuple):
    """The fields of a `Finding` after its member."""

    valid: bool | None
    facet: bool | None
    counterexample: Point | None = None
    verdict: Verdict | None = None
    face: Claims | None = None

    @staticmethod
    def of(verdict: Verdict) -> "_Answer":
        face = verdict.claims if verdict.valid and verdict.decided else None
        return _Answer(verdict.valid, verdict.facet, verdict.counterexample, verdict, face)

    @staticmethod
    def given(counterexample: Point | None) -> "_Answer":
        """The answer on validity alone. The origin is a point too, though its dict is empty."""
        if counterexample is None:
            return _Answer(True, None)
        return _Answer(False, False, counterexample)


class Judge:
    """Holds what is known of each member so far, so that a time limit loses none of it.

    Members that repeat each other are decided once.
    """

    def __init__(self, subject: Subject, members: Sequence[Row], deadline: Deadline) -> None:
        self._subject, self._members, self._deadline = subject, members, deadline
        self._model = model_of(subject)
        positions: dict[Inequality, int] = {}
        self._positions = [positions.setdefault(x.inequality, len(positions)) for x in members]
        self._distinct = list(positions)
        self._answers: dict[int, _Answer] = {}
        self._hull_facets: set[Vector] | None = None

    def findings(self) -> list[Finding]:
        """One for each member that has been looked at."""
        return [
            Finding(member, *self._answers[k])
            for member, k in zip(self._members, self._positions, strict=True)
            if k in self._answers
        ]

    def use(self, hull: Hull | HullOrbits) -> None:
        """From now on, look facets up in this hull. Of orbits, use just the generators."""
        generators = hull._spanned_by if isinstance(hull, Hull) else None
        generators = generators or self._generators(NATIVE.max_points)
        self.listed = listed = ListedHull(self._model, generators, self._deadline)
        if isinstance(hull, Hull):
            self._hull_facets = {listed.canonical(each.inequality) for each in hull.facets}

    @cached_property
    def listed(self) -> ListedHull | None:
        """The hull by its generators, unless the oracle is likely to be quicker than their list."""
        worthwhile = _FEW_GENERATORS + _GENERATORS_PER_MEMBER * len(self._distinct)
        # The oracle can do without them, so --no-limit is no reason for a longer list.
        with suppress(LimitError, UnboundedError), limits_in_force():
            generators = self._generators(min(worthwhile, NATIVE.max_points))
            return ListedHull(self._model, generators, self._deadline)
        return None

    def _generators(self, most: int) -> Generators:
        return self._subject.given_generators or listed_generators(
            self._model,
            self._subject.hooks.reduced_generators(),
            most,
            self._deadline,
            silent,
            thin=True,
        )

    def decide_validity(self) -> None:
        """Answer for each member whether it is valid, as far as that can be proved."""
        answers, positions = self._answers, range(len(self._distinct))
        pending = [k for k in positions if k not in answers or answers[k].valid is None]
        if pending and self.listed:
            self._validity_in_bulk(pending, self.listed)
        points: deque[Point] = deque(maxlen=_REMEMBERED_POINTS)
        for k in (k for k in pending if k not in answers):
            self._deadline.check()
            inequality = self._distinct[k]
            point = next((point for point in points if not inequality.holds(point)), None)
            if point is not None:
                self._answers[k] = _Answer.given(point)
                continue
            self._answers[k] = answer = _Answer.of(self._checker.validity(inequality))
            if answer.counterexample is not None:
                points.appendleft(answer.counterexample)

    def _validity_in_bulk(self, pending: Iterable[int], listed: ListedHull) -> None:
        sides = {k: [self._vectors[k]] for k in pending}
        for k, vectors in sides.items():
            if self._distinct[k].sense == "==":
                vectors.append(negated(vectors[0]))
        facets = self._hull_facets or set()
        found = listed.counterexamples(
            x for each in sides.values() for x in each if x not in facets
        )
        found |= dict.fromkeys(facets)
        for k, vectors in sides.items():
            point = next((found[x] for x in vectors if found.get(x) is not None), None)
            if point is not None or all(x in found for x in vectors):
                self._answers[k] = _Answer.given(point)

    def decide_facets(self) -> None:
        """Answer for each member that is not refuted whether it is a facet."""
        pending = [k for k, answer in self._answers.items() if answer.facet is None]
        if not pending or not self.listed:
            for k in pending:
                self._answers[k] = _Answer.of(self._checker.check(self._distinct[k]))
            return
        facets = self.facets_among(self._vectors[k] for k in pending)
        for k in pending:
            if self._distinct[k].sense != "==" and self._vectors[k] in facets:
                self._answers[k] = _Answer(True, True)
            elif self._answers[k].valid:
                self._answers[k] = _Answer(True, False)
        if non_facets := [k for k in pending if self._answers[k].facet is False]:
            first = min(non_facets)
            self._answers[first] = _Answer(True, False, face=self.listed.face(self._vectors[first]))

    def facets_among(self, vectors: Iterable[Vector]) -> set[Vector]:
        """Pick the facets from some canonical vectors. The generators must be `listed`."""
        assert self.listed
        if self._hull_facets is None:
            return self.listed.facets_among(vectors)
        return self._hull_facets.intersection(vectors)

    def given_facets(self) -> Collection[Vector]:
        """The canonical vectors of the members that are facets."""
        return {self._vectors[k] for k, answer in self._answers.items() if answer.facet}

    @cached_property
    def _vectors(self) -> list[Vector]:
        assert self.listed
        return list(map(self.listed.canonical, self._distinct))

    @cached_property
    def _checker(self) -> "Checker":
        from polyrep.polyhedra.faces.checker import Checker  # Loads the solvers.

        oracle = choose_oracle("auto", self._subject, self._deadline)
        return Checker(self._subject.chosen_model, oracle, self._deadline)
