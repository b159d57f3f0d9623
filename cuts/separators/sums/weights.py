"""Weighted sums of constraints, many at a time, and the split cuts that they promise.

Weights λ of any sign give the equation π·x − β = Σ λᵢ sᵢ, where sᵢ is the slack of constraint i.
Let π be integral, and 0 on the continuous variables, and let β have the fractional part f. Write P
for the terms of Σ λᵢ sᵢ with positive weights, and −N for the others. If π·x ≥ ⌈β⌉, then
P ≥ 1 − f, and otherwise N ≥ f. So f·P + (1 − f)·N ≥ f(1 − f) is valid, and every split cut has this
form. The separators differ only in how they guess the weights.

A batch of sums is a sparse matrix, with a row of weights for each. All is floating point.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, diags_array, eye_array, hstack

from cuts.separators.sums.slack_form import SlackForm, Slacks
from polyrep.model.integer_arrays import Positions
from polyrep.solvers.array_lp import Floats

NOISE = 1e-11
"""A weight, or a coefficient of a sum, is rounding error below this share of the largest."""

_WHOLE = 1e-9
"""A weight this close to an integer is that integer, but for a rounding error."""

MIN_FRACTION = 1e-3
"""With f this close to an integer, a cut's coefficients would differ too much in size."""

WELL_FRACTIONAL = 0.01
"""A split that is nearer to an integer at the point is not worth an LP."""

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


def as_dicts(sums: csr_array) -> Iterator[dict[int, float]]:
    """Yield the numbers of each sum, by their positions."""
    positions, values = sums.indices.tolist(), sums.data.tolist()
    for start, end in pairwise(sums.indptr.tolist()):
        yield dict(zip(positions[start:end], values[start:end], strict=True))


def first_of_each_kind(sums: csr_array) -> Positions:
    """The sums that repeat no earlier one, in order. A rare one is taken for a repeat by chance."""
    fingerprints = np.float32(sums @ np.cos(np.arange(sums.shape[1])))
    return np.sort(np.unique(fingerprints, return_index=True)[1])


def distance_from_integer(values: Floats) -> Floats:
    return np.abs(values - values.round())


def owners(sums: csr_array) -> Positions:
    """The number of its sum, for each stored weight."""
    return np.repeat(np.arange(sums.shape[0]), np.diff(sums.indptr))


def with_values(sums: csr_array, values: Floats) -> csr_array:
    """The same batch with other numbers in place of the stored ones, less the zeros."""
    changed = csr_array((values, sums.indices, sums.indptr), shape=sums.shape, copy=True)
    changed.eliminate_zeros()
    return changed


def largest(sums: csr_array) -> Floats:
    """The size of the largest number in each sum."""
    sizes = np.zeros(sums.shape[0])
    np.maximum.at(sizes, owners(sums), abs(sums.data))
    return sizes


def without_noise(sums: csr_array, sizes: Floats) -> csr_array:
    """Drop the numbers that are rounding error beside their sum's size."""
    return with_values(sums, np.where(abs(sums.data) > NOISE * sizes[owners(sums)], sums.data, 0))


def scaled(sums: csr_array, factors: Floats) -> csr_array:
    return csr_array(diags_array(factors) @ sums)


def coefficients(form: SlackForm, row_weights: csr_array) -> csr_array:
    """The coefficient of each variable, in each weighted sum of rows."""
    return without_noise(row_weights @ form.row_matrix, largest(row_weights))


def with_bounds(row_weights: csr_array, terms: csr_array, by_upper: NDArray[np.bool_]) -> csr_array:
    """Add the bounds that cancel these terms: for each, its upper bound or else its lower."""
    lower = with_values(terms, np.where(by_upper, 0, -terms.data))
    upper = with_values(terms, np.where(by_upper, terms.data, 0))
    return hstack([row_weights, lower, upper], format="csr")


def with_nearer_bounds(slacks: Slacks, row_weights: csr_array, middle: float = 0.5) -> csr_array:
    """Cancel each variable by its nearer bound, so that π = 0.

    An integer variable counts as nearer to its upper bound from the place `middle` in its range.
    """
    terms = coefficients(slacks.form, row_weights)
    by_upper = slacks.place > np.where(slacks.form.is_integer, middle, 0.5)
    return with_bounds(row_weights, terms, by_upper[terms.indices])


def fractions(form: SlackForm, sums: csr_array) -> Floats:
    """The fractional part f of each sum's right side."""
    return np.asarray(sums @ form.rhs % 1)


def on_variables(slacks: Slacks, variables: Positions) -> csr_array:
    """The split π on each of these variables alone."""
    return csr_array(eye_array(len(slacks.point), format="csr")[variables])


def splits_of(form: SlackForm, sums: csr_array) -> csr_array:
    """Each sum's π, without its rounding errors."""
    splits = sums @ form.matrix
    return with_values(splits, splits.data.round() * form.is_integer[splits.indices])


def strengthened(form: SlackForm, sums: csr_array, up_to: float | None = None) -> csr_array:
    """Shift the weight of each integral slack by an integer, to where it costs the least.

    This leaves π integral and f as it is (Balas and Jeroslow 1980). A weight ends between
    `up_to` − 1 and `up_to`, which is 1 − f by default.
    """
    limit = (1 - fractions(form, sums))[owners(sums)] if up_to is None else up_to
    step = form.step[sums.indices]
    unit = np.maximum(step, 1)
    weight = sums.data / unit
    shifted = (weight - np.ceil(weight - limit)) * unit
    shifted[distance_from_integer(weight) * unit <= _WHOLE * np.maximum(1, abs(weight))] = 0
    return with_values(sums, np.where(step > 0, shifted, sums.data))


def violations(slacks: Slacks, sums: csr_array) -> Floats:
    """By how much the point violates f·P + (1 − f)·N ≥ f(1 − f), for each sum."""
    f, owner = fractions(slacks.form, sums), owners(sums)
    shares = np.where(sums.data > 0, f[owner], f[owner] - 1) * sums.data * slacks.of[sums.indices]
    return f * (1 - f) - np.bincount(owner, shares, minlength=len(f))


def cut_coefficients(form: SlackForm, sums: csr_array) -> csr_array:
    """The cuts in the variables, which is N + f·π·x. An equation has no slack, and is left out."""
    f = fractions(form, sums)[owners(sums)]
    in_n = (sums.data < 0) & ~form.is_equation[sums.indices]
    return with_values(sums, (f - in_n) * sums.data) @ form.matrix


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
