"""Three ways to guess the weighted sums, or the splits, that give a violated cut."""

import numpy as np
from flint import fmpz_mat
from scipy.sparse import csr_array, eye_array, vstack

from cuts.separators.sums.slack_form import AT_BOUND, SlackForm, Slacks
from cuts.separators.sums.weights import (
    MIN_FRACTION,
    NOISE,
    WELL_FRACTIONAL,
    coefficients,
    distance_from_integer,
    largest,
    owners,
    scaled,
    with_nearer_bounds,
    with_values,
    without_noise,
)
from polyrep.base.limits import Deadline
from polyrep.model.integer_arrays import Positions
from polyrep.solvers.array_lp import ArrayLp, Floats

_MAX_ROWS = 6
"""The most rows in a sum, not counting variable bounds."""

_MAX_STARTS = 1_000
"""A large model starts from a random sample of its rows."""

_MAX_DIVISORS = 6
"""The most divisors that are tried on one sum, chosen at random."""

_MULTIPLES = (0.5, 1, 1, 2, 4)
"""Each sum is tried a second time, at one of these multiples and with other bounds."""

_NEARLY_TIGHT = 0.01
"""Slacks below this count much alike, so that chance decides between them."""

_MAX_ENTRIES = 500_000
"""A row of the inverse basis comes as a dense vector, so a large model gives only a sample."""

_BASES = 3
"""The bases per call. Cuts from several reach further than those from one."""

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


class Aggregation:
    """Sums for mixed-integer rounding after Marchand and Wolsey (2001), with ties broken at random.

    Starting from each row, further rows are added that cancel continuous variables. In each such
    sum, a continuous variable x with a *variable bound*, such as x ≤ 10 y, is replaced by that
    where it is nearer than its own bounds. The sum is then divided by the coefficient of each
    integer variable.
    """

    def __init__(self, form: SlackForm, deadline: Deadline, random: np.random.Generator) -> None:
        self._form, self._deadline, self._random = form, deadline, random
        by_column = csr_array(form.row_matrix.T)
        is_continuous = ~form.is_integer[owners(by_column)]
        self._continuous = with_values(by_column, by_column.data * is_continuous)
        """For each continuous variable, its coefficient in each row."""
        counts = np.bincount(self._continuous.indices, minlength=len(form.rows))
        self._is_variable_bound = (np.diff(form.row_matrix.indptr) == 2) & (counts == 1)

    def sums(self, slacks: Slacks) -> csr_array:
        """Guess at sums whose cuts are violated."""
        form, random = self._form, self._random
        substitution, distance = self._variable_bounds(slacks)
        can_move = abs(form.row_matrix) @ (slacks.distance > 0) > 0
        starts = np.flatnonzero(can_move & (~self._is_variable_bound | (slacks.of_rows == 0)))
        starts = random.permutation(starts)[:_MAX_STARTS]
        levels = [eye_array(len(form.rows), format="csr")[starts]]
        while len(levels) < _MAX_ROWS and levels[-1].shape[0]:
            self._deadline.check()
            levels.append(self._extended(levels[-1], slacks, distance))
        rows = vstack(levels, format="csr")
        rows = self._divided(rows + coefficients(form, rows) @ substitution, slacks)
        varied = with_nearer_bounds(slacks, rows * random.choice(_MULTIPLES), random.random())
        return vstack([with_nearer_bounds(slacks, rows), varied], format="csr")

    def _variable_bounds(self, slacks: Slacks) -> tuple[csr_array, Floats]:
        """Choose each continuous variable's nearest variable bound, if no own bound is nearer.

        Returns the row weights that cancel each such variable, and every continuous variable's
        distance from the bound that it is left with.
        """
        rows = self._continuous
        variable = owners(rows)
        gap = slacks.of_rows[rows.indices] / abs(rows.data)
        # Chance settles ties, as at x = 0 and y = 0, where either choice may give the cut.
        tie_break = AT_BOUND * (self._random.random(len(gap)) - self._random.random())
        is_nearer = self._is_variable_bound[rows.indices] & (
            gap + tie_break < slacks.distance[variable]
        )
        best = _least_of_each(variable, np.where(is_nearer, gap + tie_break, np.inf))
        distance = np.where(self._form.is_integer, 0, slacks.distance)
        distance[variable[best]] = gap[best]
        weights = -1 / rows.data[best], (variable[best], rows.indices[best])
        return csr_array(weights, shape=rows.shape), distance

    def _extended(self, sums: csr_array, slacks: Slacks, distance: Floats) -> csr_array:
        """Add to each sum a tight row that cancels a continuous variable far from its bounds."""
        terms = coefficients(self._form, sums)
        harm = abs(terms.data) * distance[terms.indices]
        worst = _least_of_each(
            owners(terms), np.where(harm > AT_BOUND, -self._shaken(harm), np.inf)
        )
        sums, options = sums[owners(terms)[worst]], self._continuous[terms.indices[worst]]
        if not len(worst):
            return sums
        owner, row = owners(options), options.indices
        factors = -terms.data[worst][owner] / options.data
        cost = abs(factors) * slacks.of_rows[row]
        is_usable = (
            (cost < harm[worst][owner]) & ~self._is_variable_bound[row] & (sums[owner, row] == 0)
        )
        best = _least_of_each(owner, np.where(is_usable, self._shaken(cost + AT_BOUND), np.inf))
        added = csr_array((factors[best], (owner[best], row[best])), shape=sums.shape)
        return (sums + added)[owner[best]]

    def _divided(self, sums: csr_array, slacks: Slacks) -> csr_array:
        """Divide each sum by the coefficients of a few integer variables, each in turn.

        These are the variables between their bounds, and about one of the others.
        """
        terms = coefficients(self._form, sums)
        is_lucky = self._random.random(terms.nnz) * np.diff(terms.indptr)[owners(terms)] < 1
        is_candidate = self._form.is_integer[terms.indices] & (
            is_lucky | (slacks.distance[terms.indices] > 0)
        )
        owner, divisors = owners(terms)[is_candidate], abs(terms.data[is_candidate])
        order = np.lexsort((divisors, owner))
        owner, divisors = owner[order], divisors[order]
        is_new = (np.diff(owner, prepend=-1) > 0) | ~np.isclose(
            divisors, np.roll(divisors, 1), atol=0
        )
        owner, divisors = owner[is_new], divisors[is_new]
        is_drawn = self._random.random(len(owner)) * np.bincount(owner)[owner] < _MAX_DIVISORS
        return scaled(sums[owner[is_drawn]], 1 / divisors[is_drawn])

    def _shaken(self, values: Floats) -> Floats:
        return values * self._random.lognormal(size=len(values))


def _least_of_each(groups: Positions, values: Floats) -> Positions:
    """The position of the least value in each group that has a finite one."""
    order = np.lexsort((values, groups))
    first = order[np.diff(groups[order], prepend=-1) > 0]
    return first[np.isfinite(values[first])]


class Tableaux:
    """Rows of simplex tableaux near a point, which give Gomory's mixed-integer cuts (1960).

    Once cuts have been added, the point is no vertex of the formulation, and the LP's own tableau
    would give cuts of higher rank. So we take vertices of the formulation that keep tight what is
    nearly tight at the point, after Dash and Goycoolea (2010).
    """

    def __init__(self, form: SlackForm, deadline: Deadline, random: np.random.Generator) -> None:
        self._form, self._deadline, self._random = form, deadline, random
        self._lp = ArrayLp(form.row_matrix)
        self._lp.set_limits(form.row_sides, (form.lower, form.upper))

    def sums(self, slacks: Slacks) -> csr_array:
        """Guess at sums whose cuts are violated."""
        rows = vstack([self._rows(slacks) for _ in range(_BASES)], format="csr")
        return with_nearer_bounds(slacks, rows)

    def _rows(self, slacks: Slacks) -> csr_array:
        """The row weights that isolate each fractional integer variable of one such basis."""
        form, count = self._form, len(self._form.rows)
        urgency = self._random.lognormal(size=len(slacks.of)) / (1 + slacks.of / _NEARLY_TIGHT)
        costs = np.where(form.is_missing | form.is_equation, 0, urgency) @ form.matrix
        if not count or self._lp.minimize(costs, self._deadline) is None:
            return csr_array((0, count))
        vertex = self._lp.point
        columns = np.flatnonzero(form.is_integer & (distance_from_integer(vertex) > MIN_FRACTION))
        sample = self._random.permutation(columns)[: 1 + _MAX_ENTRIES // count]
        weights = csr_array(np.reshape([*self._lp.tableau_rows(sample)], (-1, count)))
        return without_noise(weights, largest(weights))


def thin_splits(slacks: Slacks, random: np.random.Generator, count: int) -> csr_array:
    """Give up to `count` splits that are thin, and far from an integer at the point.

    A split π cuts the point off if π·x is fractional there, and can barely change before some slack
    is used up. An ellipsoid stands in for the moves that the slacks allow. Its width is a norm on
    π, and the algorithm of Lenstra, Lenstra and Lovász (1982) finds integer vectors that are short
    in it.
    """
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
