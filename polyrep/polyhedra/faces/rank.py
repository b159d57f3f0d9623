"""An inequality's Chvátal rank, together with the verdict on it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from polyrep.display.blocks import Block
from polyrep.model.polytope_hints import point_to_json
from polyrep.polyhedra.faces.verdict import ClaimProof, Verdict
from polyrep.proofs.lemmas import as_tree_proof
from polyrep.proofs.ranks import RankBounds


@dataclass(frozen=True)
class Rank(RankBounds):
    """The bounds on an inequality's Chvátal rank, with what `polyrep.check` says of it.

    Attributes:
        rank_at_least: The lower bound; None if the inequality is not valid.
        rank_at_most: The upper bound; None if no derivation was found.
        proof: The derivation that shows the upper bound.
        witness: The point of the relaxation that shows the lower one.
        segment: Three points on a line that show the lower bound, if the witness does not suffice.
        timed_out: Whether the time limit ended the search. The bounds so far are proved.
        verdict: Whether the inequality is valid, and a facet. If its validity is undecided, so is
            whether it has a rank at all.

    Example:
        >>> from cuts import rank
        >>> result = rank("two-parts", "x_1_1 <= z_1")
        >>> result.summary(), result.verdict.facet
        ('rank 0', True)
    """

    verdict: Verdict = field(repr=False)

    @property
    def status(self) -> str:
        """It is "time-limit" if time ran out, else "undecided" if validity is, else "complete"."""
        return "undecided" if self.verdict.valid is None and not self.timed_out else super().status

    def summary(self) -> str:
        """Give the bounds in a few words."""
        doubt = ", if the inequality is valid, which is undecided"
        return super().summary() + (doubt if self.verdict.valid is None else "")

    def to_json(self) -> dict[str, Any]:
        """Give the keys that `polyrep rank --json` prints."""
        return super().to_json() | {
            "status": self.status,
            "valid": self.verdict.valid,
            "counterexample": point_to_json(self.verdict.counterexample),
            "witness": point_to_json(self.witness),
            "segment": self.segment and self.segment.to_json(),
            "steps": self.proof.to_json()["steps"] if self.proof else [],
        }

    def verdict_with_derivation(self) -> Verdict:
        """Give the verdict with the derivation as its proof of validity, unless it has one."""
        verdict = self.verdict
        if self.proof is None or verdict.validity_proof():
            return verdict
        claim = verdict.inequality.oriented()
        lemmas = as_tree_proof(self.proof, verdict.formulation, "step", claim)
        return replace(verdict, proofs=(*verdict.proofs, ClaimProof(False, lemmas)))

    def _blocks(self) -> Iterator[Block]:
        yield from self.verdict._finding()
        yield from super()._blocks()
