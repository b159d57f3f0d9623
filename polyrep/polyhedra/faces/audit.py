"""Re-checks a verdict from its evidence, in exact arithmetic and without trusting any solver.

Points prove that a dimension is at least so large. That an inequality or equation holds everywhere
is proved by multipliers, by a branch-and-bound tree, or by listing all the points where they are
few. A claim with none of these is reported as assumed.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property

from polyrep.base.errors import PolyrepError
from polyrep.base.limits import Deadline, limits_in_force
from polyrep.base.messages import counted
from polyrep.base.rational import in_full
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.polytope_hints import Point
from polyrep.model.with_lazy_rows import with_found_rows
from polyrep.polyhedra.faces.verdict import ClaimProof, Verdict, on_face
from polyrep.polyhedra.hulls.enumeration import integer_points
from polyrep.polyhedra.linalg.matrices import Matrix, homogenized, matrix, product, rank
from polyrep.polyhedra.linalg.vectors import homogeneous, to_vector
from polyrep.proofs.implication import implies
from polyrep.proofs.tree import (
    CONTRADICTION,
    ProofError,
    TreeProof,
    check_proof,
    require,
    rows_used,
)
from polyrep.proofs.verification import Verification

Search = Callable[[Formulation, Inequality], TreeProof | Point | None]
"""Looks for a proof of a `>=` claim, or a feasible point that violates it. It is not trusted."""

MAX_LISTED = 500_000
"""Listing so many points takes a few seconds, and some hundreds of megabytes."""


class Audit:
    """One check of one verdict.

    For a claim that comes without a proof, it lists all points if it can before `listing` runs
    out, and otherwise asks `search`. Afterwards `proofs` has the tree proofs that it has checked.
    """

    def __init__(
        self, verdict: Verdict, search: Search | None = None, listing: Deadline | None = None
    ) -> None:
        self._verdict, self._claims, self._model = verdict, verdict.claims, verdict.formulation
        self._search, self._listing = search, listing
        self._given = {
            (each.on_face, each.lemmas[-1].claim): each.lemmas
            for each in verdict.proofs
            if each.lemmas
        }
        self._proved: list[str] = []
        self._assumed: list[str] = []
        self.proofs: list[ClaimProof] = []

    def run(self) -> Verification:
        verdict, claims = self._verdict, self._claims
        try:
            self._check_names()
            points = self._feasible(verdict.points, "point")
            if claims.valid:  # This comes first, as the searches share their time.
                self._check_validity(points)
            else:
                self._check_counterexample()
            if claims.dimension is not None:
                self._check_dimension(points, claims.dimension)
                if claims.valid:
                    self._check_face(points)
        except ProofError as failure:
            return Verification(verdict.claim, failure=str(failure))
        return Verification(verdict.claim, tuple(self._proved), tuple(self._assumed))

    def _check_names(self) -> None:
        verdict, claims = self._verdict, self._claims
        equations = [each.inequality for each in (*claims.equations, *claims.face_equations)]
        sums = [each.coefficients for each in (verdict.inequality, *equations)]
        for terms in (*verdict.points, verdict.counterexample or {}, *sums):
            for name in terms:
                if name not in self._model.index:
                    raise ProofError(f"the formulation has no variable {name!r}")

    def _check_dimension(self, points: Matrix, dimension: int) -> None:
        count = len(points)
        require(count == dimension + 1, f"{count} points do not fit dimension {dimension}")
        require(rank(points) == count, "the points are not affinely independent")
        self._proved.append(f"{count} feasible points are affinely independent")
        equations = [each.inequality for each in self._claims.equations]
        self._check_no_larger("dimension", points, equations, given=[])

    def _check_counterexample(self) -> None:
        verdict, point = self._verdict, self._verdict.counterexample
        has_no_face = not self._claims.facet and self._claims.face_dimension is None
        require(has_no_face, "an invalid inequality has no face")
        if point is None:
            raise ProofError("there is no counterexample")
        self._feasible([point], "counterexample")
        require(not verdict.inequality.holds(point), "the counterexample satisfies the inequality")
        self._proved.append("the counterexample is feasible, and violates the inequality")

    def _check_validity(self, points: Matrix) -> None:
        verdict, claim = self._verdict, self._verdict.inequality
        require(verdict.counterexample is None, "a valid inequality has no counterexample")
        require(self._hold([claim], points), "a point violates the inequality")
        if verdict.multipliers is not None:
            follows = claim.sense != "==" and implies(
                self._model, verdict.multipliers, claim.oriented()
            )
            require(follows, "the multipliers do not give the inequality")
            self._proved.append("the inequality is a sum of rows and bounds")
        elif claim.sense == "==" and self._follow([claim], []):
            self._proved.append("the equation is a sum of the model's equations")
        elif means := self._prove([claim], False, "a feasible point violates the inequality"):
            self._proved.append(f"the inequality holds, by {means}")
        else:
            self._assumed.append("validity")

    def _check_face(self, points: Matrix) -> None:
        claims, tight = self._claims, self._verdict.inequality.tight()
        face = points[: max(0, (claims.face_dimension or 0) + 1)]
        fits = claims.face_dimension == len(face) - 1
        require(fits, "the face's dimension does not fit the points")
        require(self._hold([tight], face), "a point of the face is not tight")
        self._proved.append(f"{len(face)} of them are on the face")
        given = [tight, *(each.inequality for each in claims.equations)]
        further = [each.inequality for each in claims.face_equations]
        self._check_no_larger("face dimension", face, further, given)
        is_facet = 0 < len(face) == len(points) - 1
        require(claims.facet == is_facet, "the claim of a facet does not fit the dimensions")

    def _check_no_larger(
        self, topic: str, points: Matrix, equations: list[Inequality], given: list[Inequality]
    ) -> None:
        """Check that `equations` hold wherever `given` do, and leave no room beyond `points`."""
        if len(points):
            require(all(each.sense == "==" for each in equations), "an equation is an inequality")
            require(self._hold(equations, points), f"a point breaks an equation of the {topic}")
            room = len(self._model.index) + 1 - rank(self._vectors([*given, *equations]))
            require(
                room == len(points),
                f"the equations leave {room - len(points)} more for the {topic}",
            )
        else:
            equations = [CONTRADICTION]
        if self._follow(equations, given):
            self._proved.append(
                f"the {topic} is no larger, by the count of variables and equations"
            )
        elif means := self._prove(
            equations, bool(given), f"a feasible point shows a larger {topic}"
        ):
            self._proved.append(f"the {topic} is no larger, by {means}")
        else:
            self._assumed.append(topic)

    def _prove(self, claims: list[Inequality], face_only: bool, failure: str) -> str | None:
        """Show that the claims hold at all feasible points, or all on the face. Say by what means.

        None if some claim stays open. Raises `ProofError` with `failure` if one is false.
        """
        model = on_face(self._model, self._verdict.inequality) if face_only else self._model
        if self._search is None and not self._given and self._listing is None:
            return None
        own = {row.inequality.normalized() for row in model.rows if row.inequality.sense == "=="}
        sides = [side for each in claims if each.normalized() not in own for side in each.sides()]
        lacks_a_proof = any((face_only, side) not in self._given for side in sides)
        if lacks_a_proof and (listed := self._all_points) is not None:
            if face_only:
                slacks = product(listed, self._vectors([self._verdict.inequality]).T)
                listed = listed[slacks[:, 0] == 0]
            require(self._hold(claims, listed), failure)
            return f"listing all {counted(len(listed), 'point')}"
        proofs = [self._tree_proof(model, side, face_only, failure) for side in sides]
        if None in proofs:
            return None
        nodes = sum(len(lemma.tree) for proof in proofs for lemma in proof or ())
        return f"branch and bound with {counted(nodes, 'node')}"

    def _tree_proof(
        self, model: Formulation, claim: Inequality, face_only: bool, failure: str
    ) -> TreeProof | None:
        """Check and return the verdict's proof of a claim, or else one that the search finds."""
        found: TreeProof | Point | None = self._given.get((face_only, claim))
        if found is None and self._search:
            found = self._search(model, claim)
        if isinstance(found, Mapping):
            values = (
                ", ".join(f"{name} = {in_full(value)}" for name, value in found.items())
                or "all zero"
            )
            require(model.violated(found) or claim.holds(found), f"{failure}: {values}")
            return None
        if found is not None:
            check_proof(with_found_rows(model, rows_used(found)), found, claim)
            self.proofs.append(ClaimProof(face_only, found))
        return found

    def _follow(self, equations: list[Inequality], given: list[Inequality]) -> bool:
        """Whether `equations` are sums of the `given` ones and the model's own."""
        if not equations:
            return True
        known = [
            *given,
            *(row.inequality for row in self._model.rows if row.inequality.sense == "=="),
        ]
        known += [
            Inequality({x.name: 1}, "==", x.lower)
            for x in self._model.variables
            if x.lower is not None and x.lower == x.upper
        ]
        return rank(self._vectors(known)) == rank(self._vectors([*known, *equations]))

    def _feasible(self, points: Sequence[Point], kind: str) -> Matrix:
        """Check that the points are feasible, and return them as homogeneous vectors."""
        index, rows = self._model.index, list(self._model.constraints.values())
        integers = {x.name for x in self._model.variables if x.integer}
        vectors = matrix((homogeneous(1, point, index) for point in points), len(index) + 1)
        integral = all(
            a.denominator == 1 for point in points for x, a in point.items() if x in integers
        )
        # Many points are checked at once as a matrix, and one by one only to name the fault.
        if len(points) <= 1 or self._model.lazy or not (integral and self._hold(rows, vectors)):
            for number, point in enumerate(points, start=1):
                broken = self._model.violated(point)
                require(not broken, f"{kind} {number} breaks {broken}")
        return vectors

    def _hold(self, conditions: Iterable[Inequality], points: Matrix) -> bool:
        sides = self._vectors(side for condition in conditions for side in condition.sides())
        return bool((product(points, sides.T) >= 0).all())

    def _vectors(self, conditions: Iterable[Inequality]) -> Matrix:
        index = self._model.index
        return matrix((to_vector(condition, index) for condition in conditions), len(index) + 1)

    @cached_property
    def _all_points(self) -> Matrix | None:
        if self._listing:
            with suppress(PolyrepError), limits_in_force():
                return homogenized(integer_points(self._model, MAX_LISTED, self._listing))
        return None
