"""What `check` concludes about an inequality, with the evidence."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from polyrep.base.messages import counted, unused
from polyrep.base.rational import in_full
from polyrep.display.blocks import Block, Line, point_lines
from polyrep.display.notebook import Shown
from polyrep.model.blocks import block_lines
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row
from polyrep.model.polytope_hints import Point, point_to_json
from polyrep.polyhedra.hulls.facet_labels import Facet, annotated, row_name
from polyrep.proofs.implication import Multipliers
from polyrep.proofs.tree import Leaf, Lemma, TreeProof


def on_face(formulation: Formulation, inequality: Inequality) -> Formulation:
    """Restrict a formulation to the points at which the inequality is tight."""
    name = unused("(face)", formulation.constraints)
    return formulation.with_rows([Row(name, inequality.tight())])


@dataclass(frozen=True)
class ClaimProof:
    """The proof that an inequality holds at all feasible points, or at all those on the face."""

    on_face: bool
    lemmas: TreeProof


@dataclass(frozen=True)
class Claims:
    """What an oracle has found, or a certificate states. `Verdict` gives the part that is proved.

    Without a `dimension`, they are about validity alone.
    """

    valid: bool
    facet: bool = False
    dimension: int | None = None
    face_dimension: int | None = None
    equations: Sequence[Facet] = ()
    face_equations: Sequence[Facet] = ()

    def summary(self) -> str:
        if self.dimension is None:
            return "valid" if self.valid else "not valid"
        if self.dimension < 0:
            return "valid, because the polytope is empty"
        if not self.valid:
            return f"not valid for the polytope, which has dimension {self.dimension}"
        if self.face_dimension == -1:
            return f"valid, but never tight on the polytope, which has dimension {self.dimension}"
        if self.face_dimension == self.dimension:
            return f"valid, and tight on the whole polytope, which has dimension {self.dimension}"
        verdict = "a facet" if self.facet else "valid, but no facet"
        face = f"its face has dimension {self.face_dimension}"
        return f"{verdict}: {face}, the polytope {self.dimension}"

    def to_json(self) -> dict[str, Any]:
        return {
            "valid": self.valid,
            "facet": self.facet,
            "dimension": self.dimension,
            "face_dimension": self.face_dimension,
            "equations": [equation.to_json() for equation in self.equations],
            "face_equations": [equation.to_json() for equation in self.face_equations],
        }


@dataclass(frozen=True)
class Verdict(Shown):
    """Whether an inequality is valid, and the dimension of its face, with the evidence.

    Each of `valid`, `facet`, `dimension` and `face_dimension` is proved, or else is None.

    Attributes:
        inequality: The inequality that was checked.
        claims: What the oracle found, whether or not it could be proved.
        counterexample: A feasible point that violates the inequality, if one was found.
        multipliers: Weights on rows and bounds that sum to the inequality, if any were found.
        points: One more affinely independent feasible point than the dimension, those on the face
            first. They list only their values that are not zero.
        formulation: The formulation that all this is about.
        oracle: The name of what found the points.
        oracle_is_exact: Whether the oracle works without floating point.
        rests_on_oracle: The claims for which there is only the oracle's word. Unless the oracle is
            exact, they are undecided.
        proofs: Branch-and-bound trees that prove validity or an equation.

    Example:
        >>> from polyrep import check
        >>> verdict = check("two-parts", "z_1 >= 0")
        >>> verdict.valid, verdict.facet, verdict.dimension, verdict.face_dimension
        (True, False, 12, 9)
    """

    inequality: Inequality
    claims: Claims
    counterexample: Point | None
    multipliers: Multipliers | None
    points: Sequence[Point] = field(repr=False)
    formulation: Formulation = field(repr=False)
    oracle: str
    oracle_is_exact: bool = False
    rests_on_oracle: Sequence[str] = ()
    proofs: Sequence[ClaimProof] = field(default=(), repr=False)

    def _is_proved(self, topic: str) -> bool:
        return self.oracle_is_exact or topic not in self.rests_on_oracle

    @property
    def valid(self) -> bool | None:
        """Whether every feasible point satisfies the inequality."""
        return self.claims.valid if self._is_proved("validity") else None

    @property
    def facet(self) -> bool | None:
        """Whether it defines a facet of the integer hull."""
        return self.claims.facet if self.valid is False or self.decided else None

    @property
    def dimension(self) -> int | None:
        """That of the integer hull; −1 if it is empty."""
        return self.claims.dimension if self._is_proved("dimension") else None

    @property
    def face_dimension(self) -> int | None:
        """That of the points at which the inequality is tight. None also if it is not valid."""
        return self.claims.face_dimension if self.decided else None

    @property
    def equations(self) -> Sequence[Facet]:
        """Those that hold on the whole integer hull, if its `dimension` is known."""
        return () if self.dimension is None else self.claims.equations

    @property
    def face_equations(self) -> Sequence[Facet]:
        """Those that hold on the face besides these and the inequality's own, if it is known."""
        return () if self.face_dimension is None else self.claims.face_equations

    @property
    def exact(self) -> bool:
        """Whether no claim was left open because it rests on floating point."""
        return self.oracle_is_exact or not self.rests_on_oracle

    @property
    def decided(self) -> bool:
        """Whether validity and both dimensions are known."""
        return self.exact and self.claims.dimension is not None

    @property
    def status(self) -> Literal["complete", "undecided", "time-limit"]:
        """It is "undecided" if a proof is missing, and "time-limit" if a dimension is."""
        if self.claims.dimension is None:
            return "time-limit"
        return "complete" if self.exact else "undecided"

    @property
    def claim(self) -> str:
        """The claims as a sentence."""
        model = self.formulation
        size = f"{len(model.variables)} variables, {len(model.rows)} rows"
        return f"On {model.name} ({size}), {self.inequality} is {self.claims.summary()}"

    def validity_proof(self) -> TreeProof | None:
        """Give the proof that the inequality is valid, if the verdict holds one."""
        claim, rows = self.inequality.oriented(), self.formulation.constraints
        if self.multipliers is not None:
            return [Lemma(unused("goal", rows), claim, [Leaf(self.multipliers)])]
        trees = (each.lemmas for each in self.proofs if each.lemmas and not each.on_face)
        return next((lemmas for lemmas in trees if lemmas[-1].claim == claim), None)

    def summary(self) -> str:
        """Give the verdict in a few words."""
        if self.decided:
            return self.claims.summary()
        if self.valid is None:
            is_candidate = self.claims.facet and list(self.rests_on_oracle) == ["validity"]
            outlook = "; if it holds, it is a facet" if is_candidate else ""
            return f"undecided: neither a proof nor a counterexample was found in time{outlook}"
        if not self.valid:
            return "not valid"
        return "valid, but whether it is a facet is undecided"

    def to_json(self) -> dict[str, Any]:
        """Give the keys that `polyrep check --json` prints."""
        return {
            "status": self.status,
            "block": self.formulation.block,
            "inequality": self.inequality.to_json(),
            "valid": self.valid,
            "facet": self.facet,
            "dimension": self.dimension,
            "face_dimension": self.face_dimension,
            "counterexample": point_to_json(self.counterexample),
            "equations": [equation.to_json() for equation in self.equations],
            "face_equations": [equation.to_json() for equation in self.face_equations],
            "multipliers": point_to_json(self.multipliers),
            "oracle": self.oracle,
            "rests_on_oracle": list(self.rests_on_oracle),
            "exact": self.exact,
        }

    def _blocks(self) -> Iterator[Block]:
        yield from block_lines(self.formulation.block)
        yield from self._finding()
        yield from self._evidence()

    def _finding(self) -> Iterator[Block]:
        return finding_lines(
            self.inequality,
            self.summary(),
            self.counterexample,
            self.face_equations,
            self.equations,
        )

    def _evidence(self) -> Iterator[Block]:
        """Say which part is exact, and which is only the oracle's word."""
        exact = []
        if self.claims.dimension is not None:
            exact.append(f"{len(self.points)} affinely independent feasible points")
        if self.claims.face_dimension is not None:
            exact.append(f"{self.claims.face_dimension + 1} of them on the face")
        if self.counterexample is not None:
            exact.append("the counterexample")
        if self.multipliers is not None:
            exact.append("validity, as a sum of rows and bounds")
        if self.proofs:
            exact.append(f"{counted(len(self.proofs), 'claim')}, by branch and bound")
        if exact:
            yield Line(f"Checked exactly: {'; '.join(exact)}.", "remark")
        claims = ", ".join(self.rests_on_oracle)
        if not self.exact:
            hint = " --prove with a --time-limit searches for longer."
            yield Line(f"Not proved: {claims}.", "caution", hint=hint)
        elif claims:
            yield Line(f"Resting on {self.oracle} (exact): {claims}.", "remark")
        if self.status == "time-limit":
            yield Line("time-limit: the dimensions were not found.", "caution")


def finding_lines(
    inequality: Inequality,
    summary: str,
    counterexample: Point | None,
    face_equations: Sequence[Facet] = (),
    equations: Sequence[Facet] = (),
) -> Iterator[Block]:
    """An inequality, what was found about it, and the point or the equations that show why."""
    yield Line(inequality)
    yield Line(summary, "answer")
    if counterexample is not None:
        excess = in_full(-inequality.slack(counterexample))
        yield from point_lines(f"A feasible point that violates it by {excess}", counterexample)
    for title, listed in (
        ("Further equations on its face", face_equations),
        ("Equations of the polytope", equations),
    ):
        if listed:
            yield Line(f"{title} ({len(listed)})", "heading")
        for each in listed:
            yield Line(annotated(each.inequality, row_name(each)), indent=2)
