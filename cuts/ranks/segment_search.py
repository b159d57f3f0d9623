"""The search for a segment that shows a high rank. It may miss one, and `Segment` checks each."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

from polyrep.base.errors import LimitError, UnboundedError
from polyrep.base.limits import Deadline, limits_in_force
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, sparse
from polyrep.model.parts import Row, Variable
from polyrep.model.polytope_hints import Point, difference
from polyrep.polyhedra.exact_lp.checked import CheckedLp
from polyrep.polyhedra.exact_lp.simplex import ExactRelaxation
from polyrep.polyhedra.hulls.enumeration import estimate_points, integer_points
from polyrep.proofs.segments import Mixture, Segment, mixed
from polyrep.proofs.tree import ProofError

_FEW_POINTS = 300
"""Up to so many feasible points are all listed. Each is a column of the LP for a segment."""
_SINGLE_ANCHORS = 3
"""So many feasible points serve as anchors: those in which the inequality has most slack."""


def best_segment(
    model: Formulation,
    claim: Inequality,
    witness: Point,
    known: Sequence[Point],
    deadline: Deadline,
) -> tuple[int, Segment | None]:
    """The highest lower bound found on the rank of the `>=` claim, with its segment.

    The `witness` violates the claim in the relaxation, and the `known` points are feasible.
    """
    rounded = _rounded(model, claim, witness)
    points = [x for x in [rounded] if model.violated(x) is None]
    points = _distinct([*points, *known, *_listed(model, deadline)])
    highest, best = 0, None
    for anchor in _anchors(points, claim):
        start = mixed(anchor)
        around = _distinct([*points, *_neighbours(model, anchor[0][1])])
        for end in _distinct([witness, *_nearer_ends(model, claim, start, deadline)]):
            segment = Segment(anchor, _last_inside(start, end, around, deadline) or anchor, end)
            with suppress(ProofError):  # It may move continuous variables alone.
                if (rank := segment.rank_at_least(model, claim)) > highest:
                    highest, best = rank, segment
    return highest, best


def _distinct(points: Sequence[Point]) -> list[Point]:
    return list({frozenset(sparse(point).items()): sparse(point) for point in points}.values())


def _rounded(model: Formulation, claim: Inequality, point: Point) -> Point:
    """The point with its integer variables rounded: up where that favours the claim, else down."""
    rounded = dict(point)
    for x in model.variables:
        if x.integer and x.name in point:
            up = claim.coefficients.get(x.name, 0) > 0
            rounded[x.name] = math.ceil(point[x.name]) if up else math.floor(point[x.name])
    return rounded


def _listed(model: Formulation, deadline: Deadline) -> list[Point]:
    """All feasible points, if they are few."""
    if all(x.integer and None not in (x.lower, x.upper) for x in model.variables):
        with suppress(LimitError, UnboundedError), limits_in_force():
            if 0 < estimate_points(model) <= _FEW_POINTS:
                rows = integer_points(model, _FEW_POINTS, deadline).tolist()
                return [dict(zip(model.index, row, strict=True)) for row in rows]
    return []


def _anchors(points: Sequence[Point], claim: Inequality) -> Iterator[Mixture]:
    """Some points deep inside the claim, and the centres of all points and of those on its face."""
    for point in sorted(points, key=claim.slack, reverse=True)[:_SINGLE_ANCHORS]:
        yield [(1, point)]
    for group in (points, [point for point in points if claim.slack(point) == 0]):
        if len(group) > 1:
            yield [(Fraction(1, len(group)), point) for point in group]


def _neighbours(model: Formulation, point: Point) -> list[Point]:
    """The feasible points that differ from this one by 1 in one variable."""
    moved = ({**point, x: point.get(x, 0) + step} for x in model.index for step in (1, -1))
    return [each for each in moved if model.violated(each) is None]


def _nearer_ends(
    model: Formulation, claim: Inequality, anchor: Point, deadline: Deadline
) -> Iterator[Point]:
    """A point that violates the claim, and leaves the anchor only in the claim's variables."""
    others = {x: anchor.get(x, 0) for x in model.index if x not in claim.coefficients}
    if others:
        face = ExactRelaxation(model.fixed(others), deadline)
        if (point := face.below(claim.coefficients, claim.rhs)) is not None:
            yield {**others, **point}


def _last_inside(
    anchor: Point, end: Point, points: Sequence[Point], deadline: Deadline
) -> Mixture | None:
    """The convex combination of the points that is furthest on the way from `anchor` to `end`."""
    weights = {f"weight {k}": point for k, point in enumerate(points)}
    terms: dict[str, dict[str, Rational]] = {x: {} for x in anchor}
    for name, a in difference(end, anchor).items():
        terms[name] = {"share": -a}
    for weight, point in weights.items():
        for name, value in point.items():
            terms.setdefault(name, {})[weight] = value
    equations = [Inequality(dict.fromkeys(weights, 1), "==", 1)]
    equations += [Inequality(row, "==", anchor.get(name, 0)) for name, row in terms.items()]
    program = Formulation(
        [Variable(name, integer=False) for name in (*weights, "share")],
        [Row(f"row {i}", equation) for i, equation in enumerate(equations)],
        {"share": -1},
    )
    lp = CheckedLp(program, deadline)
    optimum = lp.optimum_of_basis(lp.propose())
    if optimum is None or optimum.point is None:
        return None
    return [(weight, x) for weight, x in zip(optimum.point, points, strict=False) if weight]
