"""Decides whether inequalities are valid and define facets, without listing any points."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial

from polyrep.base.errors import NumericalError
from polyrep.base.limits import Deadline, Progress, check_size, silent
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.lazy_rows import UnlistableError
from polyrep.model.polytope_hints import Point, difference
from polyrep.model.with_lazy_rows import with_found_rows
from polyrep.polyhedra.exact_lp.simplex import ExactRelaxation
from polyrep.polyhedra.exact_mip.delicacy import effort_to_decide
from polyrep.polyhedra.exact_mip.questions import prove_locally
from polyrep.polyhedra.faces.affine_hull import AffineHull, affine_hull
from polyrep.polyhedra.faces.neighbours import simplest
from polyrep.polyhedra.faces.proving import exact_search, with_proofs
from polyrep.polyhedra.faces.verdict import ClaimProof, Claims, Verdict
from polyrep.polyhedra.linalg.span import Span
from polyrep.polyhedra.oracles.formulations import ExactOracle, ScipOracle
from polyrep.polyhedra.oracles.oracle import Oracle
from polyrep.proofs.implication import Multipliers
from polyrep.proofs.tree import CONTRADICTION

MAX_VARIABLES = 3_000
"""The exact ranks of dense matrices take minutes beyond this."""

_RETRY_FACTOR = 2
"""A search for a proof starts afresh, so it is repeated only with so many times as long."""


class Checker:
    """Checks any number of inequalities against one formulation, whose dimension it finds once.

    What rests on an oracle in floating point is then proved by the exact search, or is undecided.
    Without `walk`, every point comes from the oracle.
    """

    def __init__(
        self,
        formulation: Formulation,
        oracle: Oracle,
        deadline: Deadline | None = None,
        progress: Progress = silent,
        walk: bool = True,
    ) -> None:
        size = len(formulation.variables)
        check_size(size, MAX_VARIABLES, f"the formulation has {size:,} variables")
        self._model, self._oracle, self._deadline = formulation, oracle, deadline or Deadline()
        self._progress = progress
        self._validities: dict[Inequality, Verdict] = {}
        self._tried_for: dict[Inequality, float] = {}
        """The seconds in which the search did not decide an inequality's validity."""
        self._equation_proofs: tuple[ClaimProof, ...] = ()
        self._oracle_clock, self._seconds_on_proofs = Deadline(), 0.0
        self._explore = partial(
            affine_hull, formulation, oracle, self._deadline, progress, walk=walk
        )

    @cached_property
    def polytope(self) -> AffineHull:
        """The affine hull of all the feasible points, by the oracle's word."""
        return self._explore()

    def proves_polytope(self, proof_seconds: float | None = None) -> bool:
        """Whether `polytope` can be proved. Raises `NumericalError` if it is wrong."""
        verdict = self.check(Inequality({}, ">=", 0), proof_seconds)
        if verdict.claims.dimension != self.polytope.dimension:
            raise NumericalError(f"{self._oracle.name} has missed a feasible point")
        return verdict.decided

    def validity(self, inequality: Inequality) -> Verdict:
        """Give an audited verdict on validity alone, which needs no dimension."""
        self._model.require_variables(inequality.coefficients, str(inequality))
        if inequality not in self._validities:
            with self._deadline.enforced():
                verdict = self._validity_by_the_oracle(inequality)
            try:
                self._validities[inequality] = self._audited(verdict, None)
            except NumericalError as contradiction:
                self._validities[inequality] = self._after(contradiction).validity(inequality)
        return self._validities[inequality]

    def check(
        self,
        inequality: Inequality,
        proof_seconds: float | None = None,
        tight: Sequence[Point] = (),
    ) -> Verdict:
        """Give an audited verdict.

        With `proof_seconds`, look at least that long for the missing proofs, whatever the oracle.
        Feasible points that are known to be `tight` spare the search for them.
        """
        validity = self.validity(inequality)
        with self._deadline.enforced():
            verdict = self._with_dimensions(validity, tight)
        try:
            verdict = self._audited(verdict, proof_seconds)
        except NumericalError as contradiction:
            return self._after(contradiction).check(inequality, proof_seconds)
        self._keep_equation_proofs(verdict)
        return verdict

    def _keep_equation_proofs(self, verdict: Verdict) -> None:
        """Spare later checks the search for these proofs, which every verdict needs."""
        equations = [each.inequality for each in verdict.claims.equations]
        sides = {CONTRADICTION, *(side for each in equations for side in each.sides())}
        self._equation_proofs = tuple(
            each for each in verdict.proofs if not each.on_face and each.lemmas[-1].claim in sides
        )

    def _audited(self, verdict: Verdict, proof_seconds: float | None) -> Verdict:
        """Check a verdict, and prove its claims. All such searches share one effort."""
        if self._oracle.exact and proof_seconds is None:
            return with_proofs(verdict, None)
        earned = effort_to_decide(Deadline(), self._oracle_clock.elapsed).seconds
        effort = self._deadline.within(max(earned - self._seconds_on_proofs, proof_seconds or 0))
        search, seconds = exact_search(effort, self._progress), effort.remaining
        is_futile = seconds < _RETRY_FACTOR * self._tried_for.get(verdict.inequality, 0)
        skipped = verdict.inequality.sides() if is_futile else ()
        try:
            with self._oracle_clock.paused():
                audited = with_proofs(
                    verdict, lambda model, claim: None if claim in skipped else search(model, claim)
                )
        finally:
            self._seconds_on_proofs += effort.elapsed
        if audited.valid is None and not is_futile:
            self._tried_for[verdict.inequality] = seconds
        return audited

    def _after(self, contradiction: NumericalError) -> "Checker":
        """Give the checker that takes over once the oracle has been caught in an error."""
        if not isinstance(self._oracle, ScipOracle):
            raise contradiction
        return self._exact_checker

    @cached_property
    def _exact_checker(self) -> "Checker":
        oracle = ExactOracle(self._model, self._deadline)
        return Checker(self._model, oracle, self._deadline, self._progress)

    def _validity_by_the_oracle(self, inequality: Inequality) -> Verdict:
        multipliers = None if inequality.sense == "==" else self._multipliers(inequality.oriented())
        proofs = self._local_proofs(inequality) if multipliers is None else ()
        is_proved = multipliers is not None or proofs
        counterexample = None if is_proved else self._counterexample(inequality)
        return Verdict(
            inequality,
            Claims(valid=counterexample is None),
            counterexample,
            multipliers,
            points=(),
            formulation=with_found_rows(self._model, multipliers or ()),
            oracle=self._oracle.name,
            oracle_is_exact=self._oracle.exact,
            proofs=proofs,
        )

    def _local_proofs(self, inequality: Inequality) -> Sequence[ClaimProof]:
        """Proofs of all its sides, or none. They spare SCIP a search of the whole model."""
        if self._oracle.exact:
            return ()
        found = [prove_locally(self._model, side, self._deadline) for side in inequality.sides()]
        return [ClaimProof(False, each) for each in found if each] if all(found) else ()

    def _counterexample(self, inequality: Inequality) -> Point | None:
        """A feasible point that violates `inequality`, with few values that are not zero."""
        for side in inequality.sides():
            if (found := self._oracle.counterexample(side, self._model.index)) is not None:
                return simplest(self._model, found, side)
        return None

    def _with_dimensions(self, validity: Verdict, tight: Sequence[Point]) -> Verdict:
        polytope, valid = self.polytope, validity.claims.valid
        face = self._face(validity.inequality, tight) if valid else AffineHull()
        claims = Claims(
            valid,
            facet=0 <= face.dimension == polytope.dimension - 1,
            dimension=polytope.dimension,
            face_dimension=face.dimension if valid else None,
            equations=polytope.equations,
            face_equations=face.equations,
        )
        return replace(
            validity,
            claims=claims,
            points=self._extended(face),
            oracle=self._oracle.name,
            oracle_is_exact=self._oracle.exact,
            proofs=(*validity.proofs, *self._equation_proofs),
        )

    def _multipliers(self, claim: Inequality) -> Multipliers | None:
        """Look for a sum of rows that gives a `>=` claim. Lazy rows count as well."""
        with suppress(UnlistableError):
            return self._relaxation.implying(claim)
        return None

    @cached_property
    def _relaxation(self) -> ExactRelaxation:
        return ExactRelaxation(self._model.minimizing({}), self._deadline)

    def _face(self, inequality: Inequality, tight: Sequence[Point]) -> AffineHull:
        polytope = self.polytope
        seeds = [point for point in polytope.points if inequality.slack(point) == 0]
        if len(seeds) == len(polytope.points):
            return AffineHull(seeds)
        known = [equation.inequality for equation in polytope.equations]
        return self._explore(face=inequality.oriented(), known=known, seeds=[*seeds, *tight])

    def _extended(self, face: AffineHull) -> list[Point]:
        """The face's points, and enough others to span the polytope."""
        points = [*face.points, *self.polytope.points]
        span = Span(self._model.index)
        wanted = self.polytope.dimension
        return points[:1] + [
            p for p in points[1:] if span.rank < wanted and span.add(difference(p, points[0]))
        ]
