"""Solves a mixed-integer program exactly, by LP-based branch and bound.

HiGHS proposes and rational arithmetic decides (Cook, Koch, Steffy and Wolter 2013). A node closes
only on exact multipliers, and a point counts only if it is exactly feasible. The tree is the proof.
"""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np

from polyrep.base.limits import Deadline, Progress, silent
from polyrep.base.messages import unused
from polyrep.base.rational import Rational, coprime, exact
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, dot, sparse
from polyrep.model.parts import Row
from polyrep.model.polytope_hints import Point
from polyrep.polyhedra.exact_lp.checked import CheckedLp
from polyrep.polyhedra.exact_lp.integer_form import EMPTY_BOX, Box, DualBound
from polyrep.polyhedra.exact_lp.proposal import Proposal
from polyrep.polyhedra.exact_mip.pseudocosts import DOWN, UP, Pseudocosts
from polyrep.proofs.tree import (
    CONTRADICTION,
    Branch,
    Leaf,
    Lemma,
    TreeProof,
    integral_step,
    is_empty,
    rounded_up,
    split,
)

_FRACTIONAL = 1e-6
"""HiGHS's value is worth branching on this far from an integer. Nearer, the exact LP decides."""

_NEAR = 1e-7
"""The share by which HiGHS's value may miss the LP's. It tells when an exact basis is worth it."""

_MAX_WAITING = 200_000
"""So many open nodes take a few hundred megabytes. Beyond, the search goes depth first."""

_NODES_PER_REPORT = 500


class _Origin(NamedTuple):
    """The branch that made a node: which value of which column was rounded to which side."""

    column: int
    side: int
    value: float
    parent_value: float


@dataclass(slots=True)
class _Node:
    """A box with the best `bound` known for it, at first its parent's. A leaf has no `children`."""

    box: Box
    bound: DualBound | None
    origin: _Origin | None = None
    branch: Branch | None = None
    children: tuple["_Node", ...] = ()


class BranchAndBound:
    """Minimises a formulation's linear objective, less its constant, over its feasible points.

    Only points below `cutoff` are sought. `cuts` are proved inequalities that tighten the LP.
    `proof` needs `keep_proof`, which takes memory for every node. Once `finished`, `best` is
    optimal or there is no point below the cutoff, unless `ray` is set: then the relaxation is
    unbounded along it.
    """

    def __init__(
        self,
        formulation: Formulation,
        deadline: Deadline,
        cutoff: Rational | None = None,
        cuts: TreeProof = (),
        keep_proof: bool = True,
        progress: Progress = silent,
    ) -> None:
        assert not formulation.maximize and not formulation.products
        self._model, self._deadline, self._progress = formulation, deadline, progress
        self._names = list(formulation.index)
        self._integers = np.flatnonzero(formulation.variables.integer)
        self._step = integral_step(formulation, formulation.objective)
        self._cuts = [*cuts, *_rounded_rows(formulation)]
        self._lp = CheckedLp(formulation, deadline)
        self._lp.without_presolve()
        self._lp.add(Row(cut.name, cut.claim) for cut in self._cuts)
        self._pseudocosts = Pseudocosts()
        self._current: _Node | None = _Node({}, None)
        self._root = self._current if keep_proof else None  # Closed nodes hang only from the root.
        self._waiting: list[tuple[float, int, _Node]] = []
        self._arrivals = count()
        self.cutoff = cutoff
        self.best: Point | None = None
        self.ray: Point | None = None
        self.nodes = 0

    @property
    def finished(self) -> bool:
        return self._current is None or self.ray is not None

    def offer(self, point: Point) -> None:
        """Keep a point if it is exactly feasible, and below the cutoff."""
        value = dot(self._model.objective, point)
        if (self.cutoff is None or value < self.cutoff) and not self._model.violated(point):
            self.best, self.cutoff = sparse(point), value

    def run(self, max_nodes: float = math.inf, first_point: bool = False) -> None:
        """Search until the end, the node limit, or with `first_point` any point below the cutoff.

        It dives into a child while there is one, and then takes the node with the lowest bound.
        Raises `TimeLimitError` at the deadline.
        """
        while self._current and not self.finished and self.nodes < max_nodes:
            if first_point and self.best is not None:
                return
            self._deadline.check()
            node = self._current
            if not self._closes(node.bound):
                self._process(node)
                self.nodes += 1
                if self.nodes % _NODES_PER_REPORT == 0:
                    self._progress(
                        f"exact search: {self.nodes:,} nodes, {len(self._waiting):,} open"
                    )
            if self.ray is None:
                self._current = self._next(node)
                node.box = {}  # The proof follows from the branches, so this can be freed.

    def _next(self, node: _Node) -> _Node | None:
        if not node.children:
            return heapq.heappop(self._waiting)[-1] if self._waiting else None
        down, up = node.children
        first, second = (down, up) if self._estimate(down) < self._estimate(up) else (up, down)
        depth_first = len(self._waiting) > _MAX_WAITING
        priority = -math.inf if depth_first or not second.origin else second.origin.parent_value
        # Among equal bounds the newest comes first, as its LP is nearest to the last one solved.
        heapq.heappush(self._waiting, (priority, -next(self._arrivals), second))
        return first

    def _estimate(self, node: _Node) -> float:
        origin = node.origin
        return self._pseudocosts.gain(origin.column, origin.side, origin.value) if origin else 0.0

    def _process(self, node: _Node) -> None:
        """Close a node, or give it two children."""
        proposal = self._lp.propose(node.box)
        if node.origin:
            column, side, value, parent_value = node.origin
            self._pseudocosts.record(column, side, value, _value_of(proposal) - parent_value)
        for bound in self._bounds(proposal):
            if node.bound is None or bound.infeasible or bound.value > node.bound.value:
                node.bound = bound
            if self._closes(node.bound):
                return
        # Without a bound, which only the root can lack, a search that is cut short proves nothing.
        if node.bound and (fractional := self._fractional(proposal)):
            self._branch_by_pseudocosts(node, proposal, fractional)
        else:
            self._decide_exactly(node, proposal)

    def _bounds(self, proposal: Proposal) -> Iterator[DualBound]:
        """Yield ever costlier bounds: one in any case, and more if they may close the node."""
        if proposal.status not in ("optimal", "infeasible"):
            return
        value = _value_of(proposal)
        # With a step, a value at the next better multiple is common, and does not close the node.
        doubt = _NEAR if self._step is None else -_NEAR
        promising = value == math.inf or self._reaches_cutoff(value + doubt * abs(value))
        for bound in proposal.rounded_bounds():
            yield bound
            if not promising:
                return
        if proposal.basis_bound:
            yield proposal.basis_bound

    def _closes(self, bound: DualBound | None) -> bool:
        return bound is not None and (bound.infeasible or self._reaches_cutoff(bound.value))

    def _reaches_cutoff(self, value: Rational | float) -> bool:
        if self.cutoff is None:
            return False
        if self._step is None:
            return value >= self.cutoff
        return value > _next_below(self.cutoff, self._step)

    def _fractional(self, proposal: Proposal) -> dict[int, float]:
        """The integer columns that HiGHS leaves fractional, with their values."""
        if proposal.status != "optimal":
            return {}
        values = proposal.point[self._integers]
        apart = abs(values - values.round()) > _FRACTIONAL
        return dict(zip(self._integers[apart].tolist(), values[apart].tolist(), strict=True))

    def _branch_by_pseudocosts(
        self, node: _Node, proposal: Proposal, fractional: dict[int, float]
    ) -> None:
        def trial(column: int, side: int) -> float:
            part = self._parts(node, column, math.floor(fractional[column]))[side]
            return _value_of(self._lp.propose(part.box)) - proposal.value

        column = self._pseudocosts.choose(fractional, trial)
        value = fractional[column]
        parts = self._parts(node, column, math.floor(value))
        if any(part.box == node.box for part in parts):  # HiGHS's point is outside the box.
            self._decide_exactly(node, proposal)
            return
        for side in (DOWN, UP):
            parts[side].origin = _Origin(column, side, value, proposal.value)
        node.branch, node.children = Branch(self._names[column], math.floor(value)), parts

    def _decide_exactly(self, node: _Node, proposal: Proposal) -> None:
        """Go by the exact optimum of the node's LP, where floating point shows nothing to do."""
        optimum = self._lp.optimum(proposal)
        node.bound = optimum.bound
        if optimum.ray:
            self.ray = dict(zip(optimum.ray, coprime(optimum.ray.values()), strict=True))
        elif optimum.point is not None and not self._closes(node.bound):
            point = optimum.point
            column = next((j for j in self._integers.tolist() if point[j].denominator > 1), None)
            if column is None:
                self.offer(dict(zip(self._names, point, strict=True)))
                assert self._closes(node.bound)
            else:
                node.branch = Branch(self._names[column], math.floor(point[column]))
                node.children = self._parts(node, column, node.branch.floor)

    def _parts(self, node: _Node, column: int, floor: int) -> tuple[_Node, ...]:
        ranges = split(node.box.get(column) or self._model.variables.ranges[column], floor)
        return tuple(
            _Node({**node.box, column: each}, EMPTY_BOX if is_empty(each) else node.bound)
            for each in ranges
        )

    def _tree(self) -> Iterator[_Node]:
        """Yield each node before its children, the lower child first."""
        assert self._root
        stack = [self._root]
        while stack:
            yield (node := stack.pop())
            stack += reversed(node.children)

    def conclusion(self) -> Inequality | None:
        """The strongest bound on the objective that the tree proves as it stands, if any."""
        lowest = self.cutoff
        for node in [self._current, *(entry[-1] for entry in self._waiting)]:
            if node is None or self._closes(node.bound):
                continue
            if node.bound is None:
                return None
            reached = rounded_up(node.bound.value, self._step)
            lowest = reached if lowest is None else min(lowest, reached)
        return CONTRADICTION if lowest is None else Inequality(self._model.objective, ">=", lowest)

    def proof(self, claim: Inequality | None = None) -> TreeProof | None:
        """Write out the proof of `conclusion` with the cuts that it uses.

        Where there is no feasible point, the same tree proves any other `claim`.
        """
        if (claim := claim or self.conclusion()) is None:
            return None
        tree: list[Branch | Leaf] = []
        for node in self._tree():
            if node.branch:
                tree.append(node.branch)
            elif node.bound:
                tree.append(Leaf(node.bound.multipliers(), node.bound.infeasible))
        taken = {*self._model.constraints, *(cut.name for cut in self._cuts)}
        return _without_unused([*self._cuts, Lemma(unused("goal", taken), claim, tree)])


@lru_cache(maxsize=1)
def _next_below(cutoff: Rational, step: Fraction) -> Rational:
    """The largest multiple of `step` that is below the cutoff."""
    return exact(rounded_up(cutoff, step) - step)


def _value_of(proposal: Proposal) -> float:
    return proposal.value if proposal.status == "optimal" else math.inf


def _rounded_rows(formulation: Formulation) -> TreeProof:
    """Round up the right sides that no sum of a row's integer variables can equal.

    Branching alone would never end on a row such as 2 x − 2 y = 1.
    """
    matrix, lemmas = formulation.rows.matrix, []
    is_mixed = matrix.by_row(np.logical_or, ~formulation.variables.integer[matrix.columns])
    for row in formulation.rows.take(
        np.flatnonzero(~is_mixed & (matrix.by_row(np.gcd, matrix.entries) != 1))
    ):
        step = integral_step(formulation, row.inequality.coefficients)
        for sign, side in zip((1, -1), row.inequality.sides(), strict=False):
            if (rhs := rounded_up(side.rhs, step)) != side.rhs:
                name = unused(f"rounded({sign}, {row.name})", formulation.constraints)
                claim = Inequality(side.coefficients, ">=", rhs)
                lemmas.append(Lemma(name, claim, [Leaf({row.name: sign})]))
    return lemmas


def _without_unused(proof: TreeProof) -> TreeProof:
    """Drop the lemmas that the conclusion does not rest on."""
    needed = {proof[-1].name}
    for lemma in reversed(proof):
        if lemma.name in needed:
            needed.update(*(node.multipliers for node in lemma.tree if isinstance(node, Leaf)))
    return [lemma for lemma in proof if lemma.name in needed]
