"""The simplex method in rational arithmetic, on sparse rows, from the basis that HiGHS proposes.

A basis here is as many constraints as there are variables, which meet in one point. The dual
simplex method makes that point feasible, and the primal one makes it optimal. A variable without
bounds that is not basic is held at 0 by a *pin*, which may give way to either side and never
returns. After many pivots without gain, both methods take the constraint of least index, so that
they cannot cycle (Bland 1977).
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

from polyrep.base.limits import check_time
from polyrep.base.rational import Rational, absolute, coprime
from polyrep.model.inequality import sparse
from polyrep.polyhedra.exact_lp.integer_form import DualBound, LpOptimum
from polyrep.polyhedra.exact_lp.proposal import Proposal
from polyrep.polyhedra.linalg.sparse_system import solve_sparse
from polyrep.proofs.tree import Range

_PATIENCE = 50
"""Bland's rule is slow, so it waits for so many pivots in a row without gain."""


class _Constraint(NamedTuple):
    """`terms`·x ≥ `rhs`, an equation, or a pin."""

    terms: Mapping[int, int]
    rhs: int
    kind: Literal["inequality", "equation", "pin"]

    def activity(self, values: Sequence[Rational]) -> Rational:
        return sum(a * values[j] for j, a in self.terms.items())

    @property
    def size(self) -> int:
        return max(map(abs, self.terms.values()), default=1)

    def may_move(self, change: Rational) -> bool:
        """Whether its left side may leave its right side in the direction of `change`."""
        return (self.kind == "inequality" and change > 0) or (self.kind == "pin" and change != 0)

    def forbids(self, slack: Rational) -> bool:
        return (self.kind == "inequality" and slack < 0) or (self.kind == "equation" and slack != 0)


def pivot_to_optimum(proposal: Proposal) -> LpOptimum:
    """Solve a program without an empty range. An optimal point is a vertex if there is any."""
    with proposal.deadline.enforced():
        simplex = _Simplex(proposal)
        if contradiction := simplex.make_feasible():
            return LpOptimum(None, contradiction)
        return simplex.make_optimal()


class _Simplex:
    """Constraints are known by their positions: the proposal's rows, then bounds and pins."""

    def __init__(self, proposal: Proposal) -> None:
        self._proposal, self._form = proposal, proposal.form
        self._costs = dict(enumerate(self._form.costs))
        self._constraints = [
            _Constraint(row.terms, row.rhs, "equation" if row.is_equation else "inequality")
            for row in proposal.rows.matrix.rows
        ]
        self._ends: list[range] = []  # For each variable, its bounds from the lower one, or a pin.
        for j, each in enumerate(self._form.ranges_in(proposal.box)):
            first = len(self._constraints)
            self._constraints += _ends_of(j, each)
            self._ends.append(range(first, len(self._constraints)))
        self._basis = self._proposed_basis()
        if len(self._basis) != len(self._ends) or (point := self._vertex()) is None:
            self._basis = {
                ends[-1 if self._costs[j] < 0 else 0] for j, ends in enumerate(self._ends)
            }
            point = self._vertex()
        assert point is not None
        self._point = point

    def _proposed_basis(self) -> set[int]:
        if (basis := self._proposal.basis) is None:
            return set()
        basic, at_upper = set(basis.columns), set(basis.at_upper)
        held = (
            each[-1 if j in at_upper else 0] for j, each in enumerate(self._ends) if j not in basic
        )
        return set(range(len(self._proposal.rows))).difference(basis.rows).union(held)

    def make_feasible(self) -> DualBound | None:
        """Pivot by the dual simplex method until the point is feasible, or prove that none is.

        It starts with the wrong duals set to 0, as if the costs were a little different.
        """
        duals: dict[int, Rational] | None = None
        fruitless = 0
        while violated := dict(self._forbidden(1, self._point)):
            if duals is None:
                duals = {
                    i: 0 if self._constraints[i].may_move(-y) else y
                    for i, y in self._weights(self._costs).items()
                }
            entering = min(violated) if fruitless > _PATIENCE else self._farthest(violated)
            sign = 1 if violated[entering] < 0 else -1
            terms = self._constraints[entering].terms
            weights = self._weights({j: sign * a for j, a in terms.items()})
            ratios = [
                (Fraction(duals[i], w), i)
                for i, w in weights.items()
                if self._constraints[i].may_move(w)
            ]
            if not ratios:
                return self._proof({i: -w for i, w in weights.items()} | {entering: sign}, True)
            step, leaving = min(ratios)
            duals = {i: duals[i] - step * w for i, w in weights.items() if i != leaving}
            duals[entering] = sign * step
            fruitless = 0 if step else fruitless + 1
            self._exchange(leaving, entering)
        return None

    def make_optimal(self) -> LpOptimum:
        """Pivot by the primal simplex method, from a feasible point to an optimum or a ray."""
        fruitless = 0
        while True:
            duals = self._weights(self._costs)
            wrong = {i: y for i, y in duals.items() if self._constraints[i].may_move(-y)}
            if not wrong:
                self._drop_pins()
                return LpOptimum(self._point, self._proof(duals, False))
            leaving = min(wrong) if fruitless > _PATIENCE else self._most_promising(wrong)
            before, edge = self._point, self._edge(leaving, 1 if wrong[leaving] < 0 else -1)
            if not self._follow(leaving, edge):
                return LpOptimum(
                    before, None, sparse(dict(zip(self._form.names, edge, strict=True)))
                )
            fruitless = fruitless + 1 if self._point == before else 0

    def _drop_pins(self) -> None:
        """Move an optimal point to a vertex. Only the pins that stop it along a line stay."""
        for pin in sorted(i for i in self._basis if self._constraints[i].kind == "pin"):
            edge = self._edge(pin, 1)
            if not self._follow(pin, edge):
                self._follow(pin, [-a for a in edge])

    def _farthest(self, slacks: Mapping[int, Rational]) -> int:
        return max(slacks, key=lambda i: Fraction(absolute(slacks[i]), self._constraints[i].size))

    def _most_promising(self, duals: Mapping[int, Rational]) -> int:
        """The constraint that HiGHS's ray leaves, or else that with the largest dual."""
        ray = [Fraction(a) for a in self._proposal.raw_ray]

        def promise(i: int) -> tuple[Rational, Rational]:
            each = self._constraints[i]
            rate = Fraction(absolute(each.activity(ray)), each.size) if ray else 0
            return rate, absolute(duals[i]) * each.size

        return max(duals, key=promise)

    def _follow(self, leaving: int, edge: Sequence[Rational]) -> bool:
        """Go along an edge up to the first constraint in the way, and say whether there is one."""
        denominator, *numerators = coprime([1, *self._point])
        steps = []
        for i, rate in self._forbidden(0, edge):
            each = self._constraints[i]
            steps.append((Fraction(each.activity(numerators) - each.rhs * denominator, -rate), i))
        if steps:
            self._exchange(leaving, min(steps)[1])
        return bool(steps)

    def _forbidden(self, lead: int, values: Sequence[Rational]) -> Iterator[tuple[int, Rational]]:
        """Yield what a point (lead 1) or a direction (lead 0) violates, with the scaled slack."""
        denominator, *numerators = coprime([lead, *values])
        for i, each in enumerate(self._constraints):
            check_time()
            if each.forbids(slack := each.activity(numerators) - each.rhs * denominator):
                yield i, slack

    def _exchange(self, leaving: int, entering: int) -> None:
        self._basis ^= {leaving, entering}
        point = self._vertex()
        assert point is not None
        self._point = point

    def _vertex(self) -> list[Rational] | None:
        return self._solve({i: self._constraints[i].rhs for i in self._basis})

    def _edge(self, leaving: int, sign: int) -> list[Rational]:
        """The direction that changes only this one of the basis's left sides."""
        edge = self._solve({i: sign if i == leaving else 0 for i in self._basis})
        assert edge is not None
        return edge

    def _solve(self, sides: Mapping[int, int]) -> list[Rational] | None:
        found = solve_sparse([(self._constraints[i].terms, side) for i, side in sides.items()])
        return None if found is None else [found[j] for j in range(len(self._ends))]

    def _weights(self, terms: Mapping[int, int]) -> dict[int, Rational]:
        """The weights with which the basis's left sides add up to these terms."""
        columns: list[dict[int, int]] = [{} for _ in self._ends]
        for i in self._basis:
            for j, a in self._constraints[i].terms.items():
                columns[j][i] = a
        found = solve_sparse([(column, terms.get(j, 0)) for j, column in enumerate(columns)])
        assert found is not None
        return found

    def _proof(self, weights: Mapping[int, Rational], infeasible: bool) -> DualBound:
        """Check the weights on the rows. Those on the bounds follow from them."""
        rows = self._proposal.rows
        duals = {i: weights[i] for i in sorted(weights) if i < len(rows)}
        bound = self._form.exact_bound(rows, duals, self._proposal.box, infeasible)
        assert bound
        return bound


def _ends_of(j: int, limits: Range) -> list[_Constraint]:
    lower, upper = limits
    if lower is not None and lower == upper:
        return [_Constraint({j: lower.denominator}, lower.numerator, "equation")]
    bounds = [
        _Constraint({j: sign * end.denominator}, sign * end.numerator, "inequality")
        for sign, end in ((1, lower), (-1, upper))
        if end is not None
    ]
    return bounds or [_Constraint({j: 1}, 0, "pin")]
