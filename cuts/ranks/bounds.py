"""Proved bounds on an inequality's Chvátal rank, with their evidence."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from cuts.proof import Proof
from cuts.ranks.segments import Segment
from polyrep.base.notebook import Block, Shown
from polyrep.base.rational import granularity
from polyrep.model.inequality import Inequality
from polyrep.model.polytope_hints import Point
from polyrep.polyhedra.faces.verdict import Verdict, point_to_json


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
        yield self.summary()
        if self.proof:
            yield from self.proof._blocks()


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
