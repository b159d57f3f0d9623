"""Guesses splits by lattice reduction: integral directions in which the relaxation is thin.

A split π cuts the point off if π·x is fractional there, and can barely change before some slack is
used up. An ellipsoid stands in for the moves that the slacks allow. Its width is a norm on π, and
the algorithm of Lenstra, Lenstra and Lovász (1982) finds integer vectors that are short in it.
"""

import numpy as np
from flint import fmpz_mat
from scipy.sparse import csr_array

from cuts.separators.splits.slack_form import Slacks
from cuts.separators.splits.sums import NOISE, WELL_FRACTIONAL, distance_from_integer, scaled
from polyrep.model.integer_arrays import Positions
from polyrep.solvers.array_lp import Floats

_MAX_INNER = 1_500
"""The ellipsoid is a dense matrix, with a row for each variable that is not at a bound."""

_MAX_INTEGERS = 60
"""Lattice reduction is slow on more variables than this, so it gets a group of related ones."""

_GIVE = (1e-4, 1e-2)
"""Every slack is widened by a random amount in this range. Less of it allows larger splits."""

_LENGTH_PER_GIVE = 0.1
"""A unit coefficient of π counts as this much width, so that small splits are preferred."""

_MAX_WIDTH = 1e9
"""Keeps the lattice within 64 bits. So wide a direction is of no use anyway."""

_PAIR_PENALTY = 1.5
"""The many sums of two short vectors would otherwise crowd out the vectors themselves."""

_SPREAD = 0.3
"""The scores are disturbed by about this share, so that each call tries other splits."""


def thin_splits(slacks: Slacks, random: np.random.Generator, count: int) -> csr_array:
    """Give up to `count` splits that are thin, and far from an integer at the point."""
    form, inner = slacks.form, slacks.inner
    if len(inner) > _MAX_INNER or not form.is_integer[inner].any():
        return csr_array((0, len(slacks.point)))
    give = np.exp(random.uniform(*np.log(_GIVE)))
    constraints = scaled(form.matrix[:, inner], 1 / (slacks.of + give))
    integers = np.flatnonzero(form.is_integer[inner])
    # The squared width of the ellipsoid in the direction π is π·widths·π.
    widths = _inverse((constraints.T @ constraints).toarray())[np.ix_(integers, integers)]
    group = _related(widths, random)
    columns, widths = inner[integers[group]], widths[np.ix_(group, group)]

    short = _short_vectors(widths, give * _LENGTH_PER_GIVE)
    first, second = (short[positions] for positions in np.triu_indices(len(short), 1))
    candidates = np.vstack([short, 2 * short, 3 * short, first + second, first - second])
    score = np.sqrt(((candidates @ widths) * candidates).sum(axis=1).clip(min=0))
    score += give * abs(candidates).sum(axis=1)
    score[3 * len(short) :] *= _PAIR_PENALTY
    score *= random.lognormal(sigma=_SPREAD, size=len(score))
    off_integer = distance_from_integer(candidates @ slacks.point[columns])
    usable = np.flatnonzero(off_integer > WELL_FRACTIONAL)
    best = usable[np.argsort(score[usable] / off_integer[usable])[:count]]
    splits = np.zeros((len(best), len(slacks.point)))
    splits[:, columns] = candidates[best]
    return csr_array(splits)


def _inverse(matrix: Floats) -> Floats:
    """Invert a symmetric matrix, which is singular if the relaxation holds a line."""
    try:
        inverse = np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        inverse = np.linalg.inv(matrix + np.diag(NOISE * (1 + matrix.diagonal())))
    return np.asarray(inverse, dtype=float)


def _related(widths: Floats, random: np.random.Generator) -> Positions:
    """The variables that move most closely with a random one."""
    sizes = np.sqrt(abs(widths.diagonal())) + NOISE
    correlations = abs(widths[random.integers(len(sizes))]) / sizes
    return np.lexsort([random.random(len(sizes)), -correlations])[:_MAX_INTEGERS]


def _short_vectors(widths: Floats, unit: float) -> Floats:
    """A basis of the integer vectors that are short, in both their width and their coefficients."""
    values, vectors = np.linalg.eigh(widths)
    lengths = (np.sqrt(values.clip(min=0)) / unit).clip(max=_MAX_WIDTH)
    lattice = np.hstack([vectors * lengths, np.eye(len(values))]).round().astype(np.int64)
    reduced = fmpz_mat(lattice.tolist()).lll()
    return np.array(reduced.tolist(), dtype=float)[:, len(values) :]
