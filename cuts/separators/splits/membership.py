"""Finds the most violated split cut: for a given split by an LP, and for any split by a MIP."""

import math
from fractions import Fraction

import numpy as np
from scipy.sparse import csr_array, eye_array

from cuts.separators.separation_mip import solutions_below
from cuts.separators.splits.exact_cut import step_name
from cuts.separators.sums.slack_form import Slacks
from cuts.separators.sums.weights import as_dicts, largest, owners, with_bounds, without_noise
from polyrep.base.limits import Deadline, check_time
from polyrep.base.rational import Rational, exact, granularity
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, combine, dot, sparse
from polyrep.model.parts import Row, Variable
from polyrep.polyhedra.exact_lp.simplex import ExactRelaxation
from polyrep.proofs.derivation import Derivation
from polyrep.proofs.steps import SplitStep, case_name
from polyrep.separators.protocol import Cut, ExactPoint
from polyrep.solvers.array_lp import ArrayLp

MIN_VIOLATION = 1e-6
"""A smaller violation is within the LP solver's tolerance."""

_MAX_NODES = 200
"""The MIP's relaxation is weak, so a search that has found nothing by then rarely does later."""

_MAX_NONZEROS = 10_000
"""On a larger MIP, even so few nodes would take many seconds."""

_MAX_COEFFICIENT = 3
"""The splits with larger coefficients are left to lattice reduction, which is better at them."""

_DEPTH = 0.99
"""f·P + (1 − f)·N must be below this share of f(1 − f), for the cut to be worth the search."""


def best_sums(slacks: Slacks, splits: csr_array, deadline: Deadline) -> tuple[csr_array, bool]:
    """Give the best sum for each split that cuts the point off, and whether all LPs were solved.

    Let π·x have the fractional part f at the point. The point is a convex combination of points in
    the split's two cases exactly if some move d has π·d ≥ f(1 − f), while it lowers no slack by
    more than the share f, and raises none by more than the share 1 − f. If no move does, the dual
    values of the best one are the weights of the most violated cut.
    """
    form, inner = slacks.form, slacks.inner  # A variable at a bound cannot move.
    block = form.row_matrix[:, inner]
    rows = np.flatnonzero(np.diff(block.indptr))
    lp, room = ArrayLp(block[rows]), slacks.of_rows[rows]
    below = np.where(np.isinf(form.lower), np.inf, slacks.of_lower)
    above = np.where(np.isinf(form.upper), np.inf, slacks.of_upper)
    down, up = below[inner], above[inner]
    fractions, objectives = (splits @ slacks.point) % 1, splits[:, inner]
    violated, duals, all_solved = [], [], True
    for k in np.argsort(fractions).tolist():  # Similar fractions make similar LPs.
        deadline.check()
        f = fractions[k]
        if f * (1 - f) <= MIN_VIOLATION:
            continue
        moves = -np.minimum(f * down, (1 - f) * up), np.minimum((1 - f) * down, f * up)
        lp.set_limits((-f * room, (1 - f) * room), moves)
        costs, own = np.zeros(len(inner)), slice(*objectives.indptr[k : k + 2])
        costs[objectives.indices[own]] = -objectives.data[own]
        value = lp.minimize(costs, deadline)
        all_solved &= value is not None
        if value is not None and f * (1 - f) + value > MIN_VIOLATION:
            violated.append(k)
            duals.append(-lp.row_duals)
    if not violated:
        return csr_array((0, len(slacks.of))), all_solved
    weights = csr_array(np.array(duals)) @ eye_array(len(form.rows), format="csr")[rows]
    weights = without_noise(weights, largest(weights))
    excess = weights @ form.row_matrix - splits[violated]
    excess = without_noise(excess, largest(weights).clip(min=1))
    # Of a variable's two bounds, the one that limits its move has the dual value.
    f = fractions[violated][owners(excess)]
    share = np.where(excess.data < 0, 1 - f, f)
    by_upper = (1 - share) * above[excess.indices] < share * below[excess.indices]
    return with_bounds(weights, excess, by_upper), all_solved


def cut_of_split(model: Formulation, point: ExactPoint, j: int) -> Cut | None:
    """Give a cut of the split on the fractional variable `j`, if the point violates any.

    Let xⱼ = k + f at the point x. It is a convex combination of points in the split's two cases
    exactly if it has a part z with zⱼ ≥ f·(k + 1), such that z/f and (x − z)/(1 − f) are in the
    relaxation. Otherwise the multipliers that bound zⱼ give the cut (Bonami 2012).
    """
    name, values = model.variables[j].name, dict(zip(model.index, point.values, strict=True))
    floor, f = divmod(values[name], 1)
    rows = []
    for label, constraint in model.constraints.items():
        check_time()
        row = constraint.oriented()
        terms = row.coefficients
        rows.append(Row(f"above {label}", Inequality(terms, row.sense, f * row.rhs)))
        if row.sense != "==":
            most = dot(terms, values) - (1 - f) * row.rhs
            rows.append(Row(f"below {label}", Inequality(terms, "<=", most)))
    free = [Variable(x, None, None, integer=False) for x in model.index]
    claim = Inequality({name: -1}, ">=", 0)
    lp = ExactRelaxation(Formulation(free, rows), point.deadline)
    found = lp.minimize(claim.coefficients)
    assert found  # The part f·x is feasible.
    if found.ray or found.point.get(name, 0) >= f * (floor + 1):
        return None
    weights: dict[str, dict[str, Rational]] = {"above": {}, "below": {}}
    for row_name, weight in lp.last_multipliers(claim).items():
        case, _, label = row_name.partition(" ")
        weights[case][label] = weight
    return _cut(model, Inequality({name: 1}, "<=", floor), weights["below"], weights["above"])


def _cut(
    model: Formulation, split: Inequality, below: dict[str, Rational], above: dict[str, Rational]
) -> Cut:
    """Complete two sums, whose left sides differ by the split's, with a share of each case."""
    low, high = (
        combine((u, model.constraints[label]) for label, u in each.items())
        for each in (below, above)
    )
    share = low.rhs - high.rhs - split.rhs
    result = combine([(1, high), (share, Inequality(split.coefficients, ">=", split.rhs + 1))])
    unit: Fraction = granularity([result.rhs, *result.coefficients.values()])
    name, cut = step_name(model, "cut"), combine([(1 / unit, result)])
    step = SplitStep(
        name,
        split,
        {label: u / unit for label, u in (below | {case_name(name): 1 - share}).items()},
        {label: u / unit for label, u in (above | {case_name(name): share}).items()},
        cut,
    )
    return Cut(cut, lambda: Derivation([step]))


def violated_splits(slacks: Slacks, f: float, deadline: Deadline) -> csr_array:
    """Give a few splits π that have a violated cut with this f, if the search finds any.

    In the notation of `weights`, it fixes f, and chooses weights and an integral π that minimise
    f·P + (1 − f)·N (Balas and Saxena 2008). Only variables strictly between their bounds matter.
    """
    form, inner = slacks.form, slacks.inner
    block = form.matrix[:, inner]
    used = np.flatnonzero((np.diff(block.indptr) > 0) & ~form.is_missing)
    if block.nnz > _MAX_NONZEROS:
        return csr_array((0, len(slacks.point)))
    slack_of = dict(zip(used.tolist(), slacks.of[used].tolist(), strict=True))
    pi = {j: f"pi{j}" for j in inner[form.is_integer[inner]].tolist()}

    # Constraint i has the weight pᵢ − nᵢ. Both parts are nonnegative.
    def weighted(numbers: dict[int, float]) -> dict[str, float]:
        return {f"p{i}": a for i, a in numbers.items()} | {f"n{i}": -a for i, a in numbers.items()}

    rows = []
    for j, column in zip(inner.tolist(), as_dicts(csr_array(block.T)), strict=True):
        terms = weighted({i: a for i, a in column.items() if i in slack_of})
        rows.append(_equation(f"coefficient{j}", terms | ({pi[j]: -1} if j in pi else {}), 0))
    at_point = {name: -slacks.values[j] for j, name in pi.items()}
    rows.append(_equation("at_point", weighted(slack_of) | at_point | {"floor": 1}, -f))
    reach = math.ceil(_MAX_COEFFICIENT * sum(map(abs, at_point.values()))) + 2
    costs = {f"p{i}": f * s for i, s in slack_of.items()}
    costs |= {f"n{i}": (1 - f) * s for i, s in slack_of.items()}
    variables = [
        *(Variable(name, 0, None, integer=False) for name in costs),
        *(Variable(name, -_MAX_COEFFICIENT, _MAX_COEFFICIENT) for name in pi.values()),
        Variable("floor", -reach, reach),
    ]
    problem = Formulation(variables, rows, sparse(costs))
    found = solutions_below(problem, exact(_DEPTH * f * (1 - f)), deadline, _MAX_NODES, quick=True)
    splits = np.zeros((len(found), len(slacks.point)))
    for split, values in zip(splits, found, strict=True):
        split[list(pi)] = [round(values[name]) for name in pi.values()]
    return csr_array(splits)


def _equation(name: str, terms: dict[str, float], rhs: float) -> Row:
    return Row(name, Inequality(sparse(terms), "==", exact(rhs)))
