"""Re-checks a verdict from its evidence, in exact arithmetic and without any solver.

Points prove that a dimension is at least so large. That an inequality or equation holds
everywhere is proved by multipliers, or by listing all the points where they are few. Otherwise it
is reported as assumed.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from polyrep.base.errors import PolyrepError
from polyrep.base.limits import Deadline, limits_in_force
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.polytope_hints import Point
from polyrep.polyhedra.exact_lp.implication import implies
from polyrep.polyhedra.faces.verdict import Verdict
from polyrep.polyhedra.hulls.enumeration import integer_points
from polyrep.polyhedra.linalg.matrices import Matrix, homogenized, matrix, product, rank
from polyrep.polyhedra.linalg.vectors import homogeneous, to_vector

MAX_LISTED = 500_000
_LISTING_SECONDS = 20


@dataclass(frozen=True)
class Verification:
    """`verified` means that no check failed. The claims in `assumed` could not be checked."""

    claim: str
    proved: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()
    failure: str | None = None

    @property
    def verified(self) -> bool:
        return self.failure is None

    def summary(self) -> str:
        if self.failure:
            return f"not verified: {self.failure}"
        if self.assumed:
            return f"verified, given the oracle's word on: {', '.join(self.assumed)}"
        return "verified in full"

    def to_json(self) -> dict[str, Any]:
        return {
            "verified": self.verified,
            "claim": self.claim,
            "complete": self.verified and not self.assumed,
            "proved": list(self.proved),
            "assumed": list(self.assumed),
            "failure": self.failure,
        }


class _FailedError(Exception):
    pass


def _require(condition: object, failure: str) -> None:
    if not condition:
        raise _FailedError(failure)


def verify_verdict(verdict: Verdict, list_points: bool = True) -> Verification:
    audit = _Audit(verdict, list_points)
    try:
        audit.run()
    except _FailedError as failure:
        return Verification(verdict.claim, failure=str(failure))
    return Verification(verdict.claim, tuple(audit.proved), tuple(audit.assumed))


class _Audit:
    def __init__(self, verdict: Verdict, list_points: bool) -> None:
        self._verdict, self._model, self._may_list = verdict, verdict.formulation, list_points
        self.proved: list[str] = []
        self.assumed: list[str] = []

    def run(self) -> None:
        verdict = self._verdict
        stated = [
            verdict.inequality,
            *(each.inequality for each in (*verdict.equations, *verdict.face_equations)),
        ]
        used = {
            x
            for terms in (
                *verdict.points,
                verdict.counterexample or {},
                *(each.coefficients for each in stated),
            )
            for x in terms
        }
        strangers = sorted(used - self._model.index.keys())
        _require(not strangers, f"the formulation has no variable {''.join(strangers[:1])!r}")
        points = self._feasible(verdict.points, "point")
        count = len(points)
        _require(
            count == verdict.dimension + 1,
            f"{count} points do not fit dimension {verdict.dimension}",
        )
        _require(rank(points) == count, "the points are not affinely independent")
        self.proved.append(f"{count} feasible points are affinely independent")
        equations = [each.inequality for each in verdict.equations]
        self._upper_bound("dimension", points, equations, given=[])
        if not verdict.valid:
            self._refutation()
            return
        self._validity(points)
        on_face = points[: max(0, (verdict.face_dimension or 0) + 1)]
        _require(
            verdict.face_dimension == len(on_face) - 1,
            "the face's dimension does not fit the points",
        )
        _require(
            self._hold([verdict.inequality.tight()], on_face), "a point of the face is not tight"
        )
        self.proved.append(f"{len(on_face)} of them are on the face")
        further = [each.inequality for each in verdict.face_equations]
        self._upper_bound(
            "face dimension", on_face, further, [verdict.inequality.tight(), *equations]
        )
        is_facet = 0 < len(on_face) == count - 1
        _require(
            verdict.facet == is_facet, "the claim about being a facet does not fit the dimensions"
        )

    def _refutation(self) -> None:
        verdict, point = self._verdict, self._verdict.counterexample
        _require(
            not verdict.facet and verdict.face_dimension is None,
            "an invalid inequality has no face",
        )
        if point is None:
            raise _FailedError("there is no counterexample")
        self._feasible([point], "counterexample")
        _require(not verdict.inequality.holds(point), "the counterexample satisfies the inequality")
        self.proved.append("the counterexample is feasible, and violates the inequality")

    def _validity(self, points: Matrix) -> None:
        verdict, claim = self._verdict, self._verdict.inequality
        _require(verdict.counterexample is None, "a valid inequality has no counterexample")
        _require(self._hold([claim], points), "a point violates the inequality")
        if verdict.multipliers is not None:
            follows = claim.sense != "==" and implies(
                self._model, verdict.multipliers, claim.oriented()
            )
            _require(follows, "the multipliers do not give the inequality")
            self.proved.append("the inequality is a sum of rows and bounds")
        elif claim.sense == "==" and self._follow([claim], []):
            self.proved.append("the equation is a sum of the model's equations")
        elif self._all_points is not None:
            _require(
                self._hold([claim], self._all_points), "a feasible point violates the inequality"
            )
            self.proved.append(
                f"the inequality holds on all {len(self._all_points):,} feasible points"
            )
        else:
            self.assumed.append("validity")

    def _upper_bound(
        self, claim: str, points: Matrix, equations: list[Inequality], given: list[Inequality]
    ) -> None:
        """Where `given` hold, so do `equations`, and they leave no room beyond `points`."""
        if len(points):
            _require(all(each.sense == "==" for each in equations), "an equation is an inequality")
            _require(
                self._hold(equations, points), f"a point breaks an equation behind the {claim}"
            )
            missing = (
                len(self._model.index) + 1 - len(points) - rank(self._vectors([*given, *equations]))
            )
            _require(not missing, f"the equations leave {missing} more for the {claim}")
        else:
            equations = [Inequality({}, "==", 1)]
        if self._follow(equations, given):
            self.proved.append(f"the {claim} is no larger, by the count of variables and equations")
        elif (listed := self._all_points) is not None:
            inside = listed[~product(listed, self._vectors(given).T).astype(bool).any(axis=1)]
            _require(self._hold(equations, inside), f"a feasible point shows a larger {claim}")
            self.proved.append(f"the {claim} is no larger, by all {len(listed):,} feasible points")
        else:
            self.assumed.append(claim)

    def _follow(self, equations: list[Inequality], given: list[Inequality]) -> bool:
        """Whether `equations` are sums of the `given` ones and the model's own."""
        if not equations:
            return True
        own = [row.inequality for row in self._model.rows if row.inequality.sense == "=="]
        own += [
            Inequality({x.name: 1}, "==", x.lower)
            for x in self._model.variables
            if x.lower is not None and x.lower == x.upper
        ]
        return rank(self._vectors([*own, *given])) == rank(
            self._vectors([*own, *given, *equations])
        )

    def _feasible(self, points: Sequence[Point], kind: str) -> Matrix:
        index, rows = self._model.index, list(self._model.constraints.values())
        integers = {x.name for x in self._model.variables if x.integer}
        vectors = matrix((homogeneous(1, point, index) for point in points), len(index) + 1)
        whole = all(
            a.denominator == 1 for point in points for x, a in point.items() if x in integers
        )
        if not (whole and self._hold(rows, vectors)):
            for number, point in enumerate(points, start=1):
                broken = self._model.violated(point)
                _require(not broken, f"{kind} {number} breaks {broken}")
        return vectors

    def _hold(self, conditions: Iterable[Inequality], points: Matrix) -> bool:
        sides = self._vectors(side for condition in conditions for side in condition.sides())
        return bool((product(points, sides.T) >= 0).all())

    def _vectors(self, conditions: Iterable[Inequality]) -> Matrix:
        index = self._model.index
        return matrix((to_vector(condition, index) for condition in conditions), len(index) + 1)

    @cached_property
    def _all_points(self) -> Matrix | None:
        return _list_points(self._model) if self._may_list else None


def _list_points(formulation: Formulation) -> Matrix | None:
    with suppress(PolyrepError), limits_in_force():
        points = integer_points(formulation, MAX_LISTED, Deadline(_LISTING_SECONDS))
        return homogenized(points)
    return None
