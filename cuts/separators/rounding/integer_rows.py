"""A formulation's rows in integers, and the exact step from multipliers on them to a cut.

A continuous variable is moved to the bound that keeps its row valid. A row in which it has no such
bound is left out.
"""

import math
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from cuts.separators.sums.slack_form import rows_to_sum
from polyrep.base.limits import check_size
from polyrep.base.messages import unused
from polyrep.base.rational import Rational, absolute
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.integer_arrays import Flags, over_one_denominator
from polyrep.model.matrix import RowMatrix
from polyrep.model.part_arrays import Variables
from polyrep.proofs.derivation import Derivation
from polyrep.proofs.steps import Step
from polyrep.separators.protocol import MIN_VIOLATION, Cut, Point

Integers = NDArray[np.int64]

MAX_ENTRIES = 50_000_000
"""The fractional support is held as a dense matrix, which at this size takes 400 MB."""

_PIECE_ROWS = 3_000
"""A heuristic works on at most this many rows at once, since elimination takes cubic time."""

_PIECE_STARTS = 20
"""A piece is gathered from at most this many connected components."""

_MAX_NUMBER = 10**9
"""Rows and bounds with larger numbers are left out, as floating point would blur their slacks."""

_MAX_CUT_COEFFICIENT = 10**5
"""A cut with larger coefficients is dropped, since it would make the LP ill-conditioned."""

MIN_CUT_VIOLATION = 100 * MIN_VIOLATION
"""A cut that is violated by less would barely move the LP point."""

_AT_BOUND = 1e-6
"""A variable this close to a bound is at it, within an LP solver's tolerance."""

_NOISE = 1e-5
"""A coefficient this close to an integer misses it only because its multipliers were floats."""


class FractionalSupport(NamedTuple):
    """The variables that are strictly between their bounds at a point, and the rows that hold them.

    Only these decide whether a rounding cut is violated. Each variable is measured from its nearer
    bound, so one that is nearer to its upper bound is complemented.

    Attributes:
        rows: The positions of the rows in `IntegerRows`.
        columns: The positions of the variables in the formulation.
        matrix: The rows' coefficients of the shifted and complemented variables.
        rhs: Their right sides, shifted likewise.
        slack: Each row's slack at the point.
        near: Each variable's distance from its nearer bound; infinite if it has no bound.
        far: Its distance from the other bound; infinite if that is missing.
        width: The distance between its bounds; infinite if one is missing.
    """

    rows: Integers
    columns: Integers
    matrix: Integers
    rhs: Integers
    slack: Point
    near: Point
    far: Point
    width: Point


class Multipliers(NamedTuple):
    """The `weights` by which rows are summed to a cut.

    A fractional coefficient of the sum is made integral by adding the variable's nearer bound, or
    for the variables in `far` its other bound.
    """

    weights: Mapping[int, Fraction]
    far: Container[int] = ()


class IntegerRows:
    """The rows as Σ a·x ≥ b in coprime integers, each with how it follows from the formulation."""

    def __init__(self, formulation: Formulation) -> None:
        self._model = formulation
        variables = formulation.variables
        self._names = variables.names
        self._random = np.random.default_rng(0)
        self._given = rows_to_sum(formulation)
        sides, origins = self._given.matrix.sides()
        on_integers, is_usable = _without_continuous(sides, variables)
        is_usable &= np.maximum(on_integers.sizes, abs(on_integers.rhs)) <= _MAX_NUMBER
        usable = np.flatnonzero(is_usable & (on_integers.lengths > 0))
        self._matrix, self._origins = on_integers.take(usable), origins[usable]
        self._rhs = self._matrix.rhs.astype(np.int64)
        self._row_of, self._column_of = self._matrix.owners, self._matrix.columns
        self._entries = self._matrix.entries.astype(np.int64)
        self._lower = np.array([_integer_bound(end, -math.inf) for end in variables.lower])
        self._upper = np.array([_integer_bound(end, math.inf) for end in variables.upper])
        fit = all(absolute(end or 0) <= _MAX_NUMBER for end in {*variables.lower, *variables.upper})
        self.complete = bool(variables.integer.all()) and fit and len(usable) == len(sides)
        """Whether every Chvátal–Gomory cut of the formulation comes from these rows."""

    def _recipe(self, i: int) -> dict[str, Rational]:
        """The multipliers on the formulation's constraints that sum to this row."""
        model, unit = self._model, self._matrix.unit(i)
        row = self._given[self._origins[i]]
        is_negated = row.inequality.sense == "==" and unit < 0
        recipe: dict[str, Rational] = {row.name: (-1 if is_negated else 1) / abs(unit)}
        for name, written in row.inequality.coefficients.items():
            if not model.variables.integer[model.index[name]]:
                a = written / unit
                recipe[f"upper({name})" if a > 0 else f"lower({name})"] = abs(a)
        return recipe

    def support(
        self, point: Point, *, complete: bool, max_slack: float = math.inf
    ) -> FractionalSupport:
        """The fractional support of `point`, among the rows with less slack than `max_slack`.

        Unless it must be `complete`, a large support is cut down to a random piece, which differs
        from call to call.
        """
        below, above = point - self._lower, self._upper - point
        from_upper = above < below
        origin = np.where(from_upper, self._upper, self._lower)
        origin[~np.isfinite(origin)] = 0
        near = np.minimum(below, above)
        slack = self._activity(point) - self._rhs
        inner = near[self._column_of] > _AT_BOUND
        rows = np.unique(self._row_of[inner & (slack[self._row_of] < max_slack)])
        if not complete and len(rows) > _PIECE_ROWS:
            rows = self._piece(inner & np.isin(self._row_of, rows))
        chosen = inner & np.isin(self._row_of, rows)
        columns = np.unique(self._column_of[chosen])
        size = len(rows) * len(columns)
        check_size(size, MAX_ENTRIES, f"rounding cuts need a matrix of {size:,} entries")
        matrix = np.zeros((len(rows), len(columns)), dtype=np.int64)
        place = (
            rows.searchsorted(self._row_of[chosen]),
            columns.searchsorted(self._column_of[chosen]),
        )
        matrix[place] = self._entries[chosen]
        matrix[:, from_upper[columns]] *= -1
        rhs = (self._rhs - self._activity(origin).round())[rows].astype(np.int64)
        far, width = np.maximum(below, above), self._upper - self._lower
        return FractionalSupport(
            rows,
            columns,
            matrix,
            rhs,
            slack[rows].clip(min=0),
            near[columns],
            far[columns],
            width[columns],
        )

    def _piece(self, entries: NDArray[np.bool_]) -> Integers:
        """The rows nearest to random ones, in the graph where `entries` link rows to variables."""
        count, rows = len(self._rhs), self._row_of[entries]
        links = np.ones(len(rows)), (rows, count + self._column_of[entries])
        graph = csr_array(links, shape=(count + len(self._names),) * 2)
        piece = np.zeros(0, dtype=np.int64)
        for _ in range(_PIECE_STARTS):
            order = breadth_first_order(
                graph, self._random.choice(rows), directed=False, return_predecessors=False
            )
            piece = np.union1d(piece, order[order < count][: _PIECE_ROWS - len(piece)])
            if len(piece) == _PIECE_ROWS:
                break
        return piece

    def _activity(self, point: Point) -> Point:
        return self._matrix.by_row(np.add, self._entries * point[self._column_of])

    def best_cuts(
        self,
        candidates: Iterable[Multipliers],
        point: Point,
        most: int,
        least: float = MIN_CUT_VIOLATION,
    ) -> list[Cut]:
        """Up to `most` cuts from these multipliers, violated by over `least`, by falling efficacy.

        A cut's efficacy is its violation divided by its norm: its distance from the point.
        """
        values, efficacies = point.tolist(), {}
        for multipliers in candidates:
            if cut := self._cut(multipliers, values):
                terms = cut.inequality.coefficients
                violation = cut.inequality.rhs - sum(
                    a * values[self._model.index[x]] for x, a in terms.items()
                )
                if (
                    violation > least
                    and max(map(absolute, terms.values()), default=0) <= _MAX_CUT_COEFFICIENT
                ):
                    efficacies[cut] = violation / (math.hypot(*terms.values()) or 1)
        return sorted(efficacies, key=efficacies.__getitem__, reverse=True)[:most]

    def _cut(self, candidate: Multipliers, point: list[float]) -> Cut | None:
        """Sum the rows, add bounds to make the coefficients integral, and round the right side.

        All numbers are integers over one denominator. Returns None if a needed bound is missing.
        """
        multipliers = candidate.weights
        denominator = math.lcm(*(u.denominator for u in multipliers.values()))
        terms, rhs = self._matrix.total(
            {row: u.numerator * (denominator // u.denominator) for row, u in multipliers.items()}
        )
        bounds: dict[str, int] = {}
        for j, a in terms.items():
            if excess := a % denominator:
                low, high, share = self._lower[j], self._upper[j], excess / denominator
                use_lower = (point[j] - low <= high - point[j]) != (j in candidate.far)
                if min(share, 1 - share) < _NOISE and math.isfinite(low if share > 0.5 else high):
                    use_lower = share > 0.5  # It was meant to be integral already.
                if not math.isfinite(low if use_lower else high):
                    return None
                change = denominator - excess if use_lower else -excess
                bounds[f"{'lower' if change > 0 else 'upper'}({self._names[j]})"] = abs(change)
                terms[j] += change
                rhs += change * int(low if use_lower else high)

        def derive() -> Derivation:
            named: dict[str, Rational] = defaultdict(int)
            named |= {name: Fraction(weight, denominator) for name, weight in bounds.items()}
            for row, u in multipliers.items():
                for name, part in self._recipe(row).items():
                    named[name] += u * part
            return Derivation([Step(unused("cut", self._model.constraints), named)])

        coefficients = {self._names[j]: terms[j] // denominator for j in sorted(terms)}
        return Cut(Inequality(coefficients, ">=", -(-rhs // denominator)), derive)


def _without_continuous(sides: RowMatrix, variables: Variables) -> tuple[RowMatrix, Flags]:
    """Move each continuous variable to the bound that keeps its row valid. Tell where all can."""
    ends = variables.lower + variables.upper
    numerators, denominator = over_one_denominator([end or 0 for end in ends])
    is_missing = np.array([end is None for end in ends], dtype=bool)
    is_continuous = ~variables.integer[sides.columns]
    chosen = sides.columns + len(variables) * (sides.entries > 0)
    lacks_bound = sides.by_row(np.logical_or, is_continuous & is_missing[chosen])
    return sides.substituted(is_continuous, numerators[chosen], denominator), ~lacks_bound


def _integer_bound(bound: Rational | None, missing: float) -> float:
    """The bound if it is an integer of moderate size, and otherwise `missing`."""
    usable = bound is not None and bound.denominator == 1 and absolute(bound) <= _MAX_NUMBER
    return float(bound) if usable and bound is not None else missing
