"""Proved bounds on an inequality's Chvátal rank, with their evidence and its check."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from polyrep.base.rational import granularity
from polyrep.display.blocks import Block, Line, point_lines
from polyrep.display.notebook import Shown
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.polytope_hints import Point
from polyrep.proofs.derivation import Proof
from polyrep.proofs.segments import Segment, mixed
from polyrep.proofs.tree import ProofError, require


def primitive(inequality: Inequality) -> Inequality:
    """The `>=` form whose coefficients, without the right side, are coprime integers."""
    claim = inequality.oriented()
    unit = granularity(claim.coefficients.values())
    return Inequality({x: a / unit for x, a in claim.coefficients.items()}, ">=", claim.rhs / unit)


@dataclass(frozen=True)
class RankBounds(Shown):
    """Proved bounds on an inequality's Chvátal rank: the rounds of rounding that it takes.

    Attributes:
        rank_at_least: The lower bound; None if the inequality is not valid.
        rank_at_most: The upper bound; None if no derivation was found.
        proof: The derivation that shows the upper bound.
        witness: The point of the relaxation that shows the lower one. If it violates the
            inequality, that rules out rank 0. If it violates a facet of a full-dimensional integer
            hull by at least 1, that rules out rank 1.
        segment: Three points on a line that show the lower bound, if the witness does not suffice.
        timed_out: Whether the time limit ended the search. The bounds so far are proved.

    Example:
        >>> RankBounds(1, 2, None, None).summary()
        'rank 1 to 2'
    """

    rank_at_least: int | None
    rank_at_most: int | None
    proof: Proof | None = field(repr=False)
    witness: Point | None = field(repr=False)
    segment: Segment | None = field(default=None, repr=False, kw_only=True)
    timed_out: bool = field(default=False, repr=False, kw_only=True)

    @staticmethod
    def spanning(several: Sequence["RankBounds"]) -> "RankBounds":
        """Bounds that hold for each of several facets."""
        highs = [each.rank_at_most for each in several if each.rank_at_most is not None]
        low = min(each.rank_at_least or 0 for each in several)
        high = max(highs) if len(highs) == len(several) else None
        return RankBounds(low, high, None, None, timed_out=any(x.timed_out for x in several))

    @property
    def status(self) -> str:
        """It is "time-limit" if more time might have told more, and otherwise "complete"."""
        return "time-limit" if self.timed_out else "complete"

    def summary(self) -> str:
        """Give the bounds in a few words."""
        low, high = self.rank_at_least, self.rank_at_most
        if low is None:
            return "no rank: the inequality is not valid"
        if high is None:
            return f"rank at least {low}" + (" (time ran out)" if self.timed_out else "")
        return f"rank {low}" if low == high else f"rank {low} to {high}"

    def to_json(self) -> dict[str, Any]:
        """Give the two bounds."""
        return {"rank_at_least": self.rank_at_least, "rank_at_most": self.rank_at_most}

    def _blocks(self) -> Iterator[Block]:
        yield Line(self.summary() + (" (exact)" if self.status == "complete" else ""), "answer")
        if self.segment:
            yield Line("The lower bound rests on a segment, of which each closure keeps a part:")
            yield from point_lines("From, in the integer hull", mixed(self.segment.anchor))
            yield from point_lines("Through, in the integer hull", mixed(self.segment.last_inside))
            yield from point_lines("To, in the relaxation", self.segment.end)
        elif self.witness is not None:
            yield from point_lines("The lower bound's witness, in the relaxation", self.witness)
        if self.proof:
            yield from self.proof._blocks()
        elif self.rank_at_least is not None and self.rank_at_most is None:
            yield Line("No derivation was found, so there is no upper bound.", "remark")


def check_rank(
    bounds: RankBounds, model: Formulation, inequality: Inequality, is_full_facet: bool
) -> list[str]:
    """Check both bounds from their evidence, and say what was proved. Raises `ProofError`.

    `is_full_facet` says that the inequality is a facet of a full-dimensional integer hull.
    """
    proved, lowest, highest = [], bounds.rank_at_least or 0, bounds.rank_at_most
    if bounds.segment:
        shown = bounds.segment.rank_at_least(model, inequality)
        require(lowest <= shown, f"the segment does not show rank {lowest}")
        proved.append(f"points of a segment, one in each closure, rule out a rank below {lowest}")
    elif lowest > 0:
        shown = _rank_by_witness(bounds.witness, model, inequality, is_full_facet)
        require(lowest <= shown, f"the witness does not show rank {lowest}")
        proved.append(f"a point of the relaxation rules out a rank below {lowest}")
    if highest is not None:
        if (proof := bounds.proof) is None:
            raise ProofError("there is no derivation")
        require(_implies(proof.conclusion, inequality), f"the derivation gives {proof.conclusion}")
        require(proof.rank <= highest, f"the derivation rounds {proof.rank} times in a row")
        proved.append(f"the derivation is right, and has rank {proof.rank}")
    return proved


def _rank_by_witness(
    witness: Point | None, model: Formulation, inequality: Inequality, is_full_facet: bool
) -> int:
    """The least rank that a point of the relaxation leaves possible."""
    if witness is None or not all(row.holds(witness) for row in model.constraints.values()):
        raise ProofError("the witness is not in the relaxation")
    violation = -primitive(inequality).slack(witness)
    if is_full_facet and all(x.integer for x in model.variables) and violation >= 1:
        return 2  # Were this facet of rank 1, it would be a rounding of less than one unit.
    return 1 if violation > 0 else 0


def _implies(conclusion: Inequality, inequality: Inequality) -> bool:
    claim, reached = primitive(inequality), primitive(conclusion)
    is_absurd = not reached.coefficients and reached.rhs > 0
    is_as_strong = reached.coefficients == claim.coefficients and reached.rhs >= claim.rhs
    return inequality.sense != "==" and (is_absurd or is_as_strong)
