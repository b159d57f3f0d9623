"""The questions that the exact branch and bound answers: an optimum, a point, or a proof."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress

from polyrep.base.errors import NumericalError, TimeLimitError
from polyrep.base.limits import Deadline, Progress, preparation, silent
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.polytope_hints import Point
from polyrep.model.with_lazy_rows import with_found_rows
from polyrep.polyhedra.exact_lp.checked import CheckedLp
from polyrep.polyhedra.exact_lp.simplex import along_ray
from polyrep.polyhedra.exact_mip.branch_and_bound import BranchAndBound
from polyrep.proofs.optimum import Optimum, costs_to_minimize
from polyrep.proofs.tree import TreeProof, rows_used

_RINGS, _LOCAL_NODES = 3, 200
"""How far from its variables, and with how many nodes, a local proof of a claim is sought."""

_STALL_NODES = 500
"""When SCIP proposes a solution, it stops once so many nodes have found no better one."""

_SCIP_SHARE = 0.8
"""It gets this share of the time, so that some is left to make its solution exact."""


def optimize(
    formulation: Formulation,
    deadline: Deadline,
    *,
    starts: Iterable[Point] = (),
    cuts: TreeProof = (),
    max_nodes: float = math.inf,
    keep_proof: bool = False,
    progress: Progress = silent,
) -> tuple[Optimum, int]:
    """Optimise a linear objective. Return what is known when the search ends, and its nodes.

    `starts` may be solutions, and are checked. `cuts` are proved inequalities. Raises
    `TimeLimitError` only if time runs out while the LP is loaded.
    """
    with preparation(deadline.remaining):
        minimizing = formulation.minimizing(costs_to_minimize(formulation))
        search = BranchAndBound(minimizing, deadline, None, cuts, keep_proof, progress)
    for start in starts:
        search.offer(start)
    with suppress(TimeLimitError):
        search.run(max_nodes)
    if search.ray is None:
        proof = search.proof() if keep_proof else None
        stated = _with_rows_of(proof, formulation)
        return Optimum(stated, search.best, search.conclusion(), proof), search.nodes
    # With rational data, a feasible program is unbounded if its relaxation is.
    anything, nodes = optimize(
        formulation.minimizing({}),
        deadline,
        starts=[] if search.best is None else [search.best],
        max_nodes=max_nodes,
        keep_proof=keep_proof,
        progress=progress,
    )
    if anything.status == "infeasible":
        stated = _with_rows_of(anything.proof, formulation)
        return Optimum(stated, None, anything.conclusion, anything.proof), nodes
    return Optimum(formulation, anything.point, ray=search.ray), nodes


def _with_rows_of(proof: TreeProof | None, formulation: Formulation) -> Formulation:
    """Add the lazy rows that a proof uses, so that it can be checked."""
    if not (proof and formulation.lazy):
        return formulation
    return with_found_rows(formulation, rows_used(proof))


def decide(
    formulation: Formulation,
    claim: Inequality,
    deadline: Deadline,
    max_nodes: float = math.inf,
    progress: Progress = silent,
) -> TreeProof | Point | None:
    """Prove a `>=` claim, or find a feasible point that violates it. None at the node limit."""
    minimizing = formulation.minimizing(claim.coefficients)
    search = BranchAndBound(minimizing, deadline, claim.rhs, progress=progress)
    search.run(max_nodes, first_point=True)
    if search.best is not None:
        return search.best
    if search.ray is None:
        return search.proof() if search.finished else None
    anything = BranchAndBound(formulation.minimizing({}), deadline, progress=progress)
    anything.run(max_nodes)
    if anything.best is not None:
        return along_ray(anything.best, search.ray, claim.coefficients, claim.rhs)
    return anything.proof(claim) if anything.finished else None


def prove_locally(
    formulation: Formulation, claim: Inequality, deadline: Deadline
) -> TreeProof | None:
    """Try briefly to prove a `>=` claim from the rows around its variables, in ever wider rings.

    Most inequalities speak of a small part of a large model, and that part alone implies them.
    """
    names = set(claim.coefficients)
    for _ in range(_RINGS):
        rows = [
            row for row in formulation.rows if not names.isdisjoint(row.inequality.coefficients)
        ]
        if not rows or 2 * len(rows) > len(formulation.rows):
            break
        names.update(*(row.inequality.coefficients for row in rows))
        part = Formulation([x for x in formulation.variables if x.name in names], rows)
        found = decide(part, claim, deadline, _LOCAL_NODES)
        if found is not None and not isinstance(found, Mapping):
            is_clashing = any(lemma.name in formulation.constraints for lemma in found)
            return None if is_clashing else found
    return None


def proposed_solution(
    formulation: Formulation, deadline: Deadline, seed: int = 0, hurried: bool = False
) -> Point | None:
    """Have SCIP look for a good solution, and make it exact.

    If `hurried`, it spends no time on the bound, which would keep it at the root of a large model.
    """
    from pyscipopt import SCIP_PARAMSETTING

    from polyrep.solvers.scip import ScipModel  # Slow to load, and the exact search needs no SCIP.

    with suppress(NumericalError, TimeLimitError):
        with preparation(deadline.remaining):
            bridge = ScipModel(formulation, seed=seed)
        bridge.scip.setParam("limits/stallnodes", _STALL_NODES)
        if hurried:
            bridge.scip.setSeparating(SCIP_PARAMSETTING.OFF)
            bridge.scip.setPresolve(SCIP_PARAMSETTING.FAST)
        bridge.tighten_tolerance()
        if (
            values := bridge.solve(deadline.within(deadline.remaining * _SCIP_SHARE)).values
        ) is not None:
            return best_completion(formulation, values, deadline)
    return None


def best_completion(formulation: Formulation, values: Point, deadline: Deadline) -> Point | None:
    """Keep the integer variables of a solver's point, and give the others their exact optimum.

    None if no feasible point has those integers.
    """
    fixed: dict[int, tuple[Rational, Rational]] = {
        j: (values.get(x.name, 0), values.get(x.name, 0))
        for j, x in enumerate(formulation.variables)
        if x.integer
    }
    point = values
    if len(fixed) < len(formulation.variables):
        lp = CheckedLp(formulation, deadline)
        lp.without_presolve()
        with suppress(TimeLimitError):  # The solver's own values may still do.
            found = lp.optimum(lp.propose(fixed)).point
            if found is None:
                return None
            point = dict(zip(formulation.index, found, strict=True))
    return None if formulation.violated(point) else point
