"""Lower bounds on the rank, from points on a line that are proved to lie in each closure.

This follows the approach of Chvátal, Cook and Hartmann (1989). Take the points u + t v, where the
*anchor* u is in the integer hull, and v is whole in the integer variables. Say that they are in the
integer hull up to t = `inside`, and in some closure up to t = `reach`. Let c·x ≤ d be a cut of that
closure, with whole c and d. Write s = d − c·u for its slack at the anchor, and a = c·v. Then

- a is whole, and s is a multiple of 1/D, where D is the anchor's denominator;
- s ≥ a · inside, since the cut holds on the integer hull;
- s > a · reach − 1, since rounding gains less than 1.

The cut holds up to t = s/a, or for all t if a ≤ 0. So the least s/a that these conditions allow is
a reach for the next closure. For a clique, with u = 0 and v = 1, they give 1/2, 1/3, 1/5, 1/9, ...
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from polyrep.base.limits import check_time
from polyrep.base.rational import Rational, granularity, to_json
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, sparse
from polyrep.model.polytope_hints import Point, difference, point_to_json
from polyrep.proofs.tree import require

MAX_RANK = 1_000
"""No higher lower bound is sought or checked."""
_MAX_SLOPE = 1_000
"""The values of a that are tried one by one. A weaker bound covers all the larger ones."""

Mixture = Sequence[tuple[Rational, Point]]
"""A convex combination of feasible points, each after its weight: a point of the integer hull."""


@dataclass(frozen=True)
class Segment:
    """Three points on a line, in this order, that bound a rank from below.

    Attributes:
        anchor: A point of the integer hull.
        last_inside: Another, or the same.
        end: A point of the relaxation that violates the inequality.
    """

    anchor: Mixture
    last_inside: Mixture
    end: Point

    def rank_at_least(self, model: Formulation, claim: Inequality) -> int:
        """Count the closures, from the relaxation on, that hold a point which violates the claim.

        Raises:
            ProofError: The three points are not as described.
        """
        for mixture in (self.anchor, self.last_inside):
            weights = [weight for weight, _ in mixture]
            require(sum(weights) == 1 and min(weights) >= 0, "the segment's weights are not convex")
            feasible = all(model.violated(point) is None for _, point in mixture)
            require(feasible, "a point of the segment is not feasible")
        in_relaxation = all(row.holds(self.end) for row in model.constraints.values())
        require(in_relaxation, "the segment's end is not in the relaxation")
        anchor, last_inside = mixed(self.anchor), mixed(self.last_inside)
        whole, part = (difference(x, anchor) for x in (self.end, last_inside))
        integer = [x.name for x in model.variables if x.integer]
        moved = [name for name in integer if name in whole]
        require(bool(moved), "the segment moves no integer variable")
        share = Fraction(part.get(moved[0], 0)) / whole[moved[0]]
        on_line = part == sparse({name: share * a for name, a in whole.items()})
        require(on_line and 0 <= share <= 1, "the segment's points are not in order on a line")
        at_anchor, at_end = claim.slack(anchor), claim.slack(self.end)
        require(at_anchor >= 0 > at_end, "the segment does not cross the inequality")
        reach = length = Fraction(granularity(whole[name] for name in moved))
        crossing = length * at_anchor / (at_anchor - at_end)
        denominator = math.lcm(*(anchor.get(name, 0).denominator for name in integer))
        rank = 0
        while reach > crossing and rank < MAX_RANK:
            rank, reach = rank + 1, _next_reach(reach, share * length, denominator)
        return rank

    def to_json(self) -> dict[str, Any]:
        """Give the three points, the first two as lists of weighted feasible points."""
        mixtures = {"anchor": self.anchor, "last_inside": self.last_inside}
        return {
            key: [{"weight": to_json(weight), "point": point_to_json(x)} for weight, x in mixture]
            for key, mixture in mixtures.items()
        } | {"end": point_to_json(self.end)}


def _next_reach(reach: Fraction, inside: Fraction, denominator: int) -> Fraction:
    """How far the next closure is sure to reach: the least s/a of the module's conditions."""
    check_time()
    least = reach
    for a in range(1, _MAX_SLOPE + 1):
        if least <= max(inside, reach - Fraction(1, a)):  # No s/a is less from this a on.
            return least
        on_hull = math.ceil(denominator * a * inside)
        by_rounding = math.floor(denominator * (a * reach - 1)) + 1
        least = min(least, Fraction(max(on_hull, by_rounding), denominator * a))
    return max(inside, min(least, reach - Fraction(1, _MAX_SLOPE)))


def mixed(mixture: Mixture) -> dict[str, Rational]:
    """The point that a convex combination stands for."""
    total: dict[str, Rational] = {}
    for weight, point in mixture:
        for name, value in point.items():
            total[name] = total.get(name, 0) + weight * value
    return sparse(total)
