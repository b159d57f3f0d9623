"""Picks a few sums whose cuts differ from one another, out of many that are violated."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cuts.separators.splits.slack_form import Slacks
from cuts.separators.splits.sums import as_dicts, first_of_each_kind, scaled, splits_of, with_values
from polyrep.model.integer_arrays import Positions
from polyrep.solvers.array_lp import Floats

_MAX_CUTS = 100
"""The most cuts per call, so that the LP stays small."""

_MAX_NONZEROS = 5_000
"""Dense cuts are slow to prove and slow the LP, so a call also ends at this many coefficients."""

_ORDINARY_VARIABLES = 2_000
"""On a larger model, both of those limits grow in proportion."""

_COMPARED_PER_CUT = 6
"""Only so many times as many of the best cuts are compared with one another."""

_MAX_COSINE = 0.95
"""A cut that is more nearly parallel than this to a better one adds little to it."""

_DENSITY_PENALTY = 0.3
"""A cut's efficacy is divided by this power of its length, which favours sparse cuts a little."""

_LEAST_NORM = 1e-12
"""Stands in for the norm of a cut without variables, which shows the model to be infeasible."""


class Proposed(NamedTuple):
    """One sum: its weights on rows by their positions, its π, and the bounds that it uses.

    The variables in `by_upper` are measured from their upper bound, and the others from the lower.
    """

    weights: Mapping[int, float]
    split: Mapping[int, int]
    by_upper: frozenset[int]


def best_and_diverse(cuts: csr_array, violations: Floats) -> Positions:
    """Choose cuts in order of falling efficacy, which is their distance from the point."""
    lengths = np.diff(cuts.indptr)
    norms = np.sqrt(cuts.multiply(cuts).sum(axis=1)).clip(min=_LEAST_NORM)
    order = np.argsort(-violations / norms / (1 + lengths) ** _DENSITY_PENALTY, kind="stable")
    directions = scaled(cuts[order], 1 / norms[order])
    growth = max(1, cuts.shape[1] / _ORDINARY_VARIABLES)
    distinct = first_of_each_kind(directions)[: round(_COMPARED_PER_CUT * _MAX_CUTS * growth)]
    order, directions = order[distinct], directions[distinct]
    cosines = csr_array(directions @ directions.T)
    parallels = as_dicts(with_values(cosines, cosines.data * (cosines.data > _MAX_COSINE)))
    chosen: list[int] = []
    excluded: set[int] = set()
    nonzeros = 0
    for k, parallel in enumerate(parallels):
        if len(chosen) >= _MAX_CUTS * growth or nonzeros >= _MAX_NONZEROS * growth:
            break
        if k not in excluded:
            chosen.append(k)
            excluded.update(parallel)
            nonzeros += lengths[order[k]]
    return order[chosen]


def one_by_one(slacks: Slacks, sums: csr_array) -> Iterator[Proposed]:
    """Take a batch of sums apart. Where one uses no bound of a variable, the nearer counts."""
    rows, columns = slacks.form.row_matrix.shape
    nearer_upper = frozenset(np.flatnonzero(slacks.place > 0.5).tolist())
    parts = sums[:, :rows], sums[:, rows : rows + columns], sums[:, rows + columns :]
    for weights, lower, upper, split in zip(
        *map(as_dicts, (*parts, splits_of(slacks.form, sums))), strict=True
    ):
        by_upper = nearer_upper.difference(lower).union(upper)
        yield Proposed(weights, {j: int(a) for j, a in sorted(split.items())}, by_upper)
