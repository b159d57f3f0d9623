"""A MIP that looks for any split that cuts a point off, after Balas and Saxena (2008).

In the notation of `sums`, it fixes f, and chooses weights and an integral π that minimise
f·P + (1 − f)·N. Only the variables that are strictly between their bounds matter.
"""

import math

import numpy as np
from scipy.sparse import csr_array

from cuts.separators.separation_mip import solutions_below
from cuts.separators.splits.slack_form import Slacks
from cuts.separators.splits.sums import as_dicts
from polyrep.base.limits import Deadline
from polyrep.base.rational import exact
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, sparse
from polyrep.model.parts import Row, Variable

_MAX_NODES = 200
"""The MIP's relaxation is weak, so a search that has found nothing by then rarely does later."""

_MAX_NONZEROS = 10_000
"""On a larger MIP, even so few nodes would take many seconds."""

_MAX_COEFFICIENT = 3
"""The splits with larger coefficients are left to lattice reduction, which is better at them."""

_DEPTH = 0.99
"""f·P + (1 − f)·N must be below this share of f(1 − f), for the cut to be worth the search."""


def violated_splits(slacks: Slacks, f: float, deadline: Deadline) -> csr_array:
    """Give a few splits π that have a violated cut with this f, if the search finds any."""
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
