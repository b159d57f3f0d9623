"""A formulation's rows in integers, and the exact step from multipliers on them to a cut.

A continuous variable is moved to the bound that keeps its row valid. A row in which it has no such
bound is left out.
"""

import math
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from polyrep.base.limits import check_size
from polyrep.base.messages import unused
from polyrep.base.rational import Rational, absolute, granularity
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality, combine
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
        self._names = list(formulation.index)
        self._random = np.random.default_rng(0)
        self._recipes: list[dict[str, Rational]] = []
        self._terms: list[dict[int, int]] = []
        rhs = []
        for recipe, row in self._integer_rows():
            self._recipes.append(recipe)
            self._terms.append({formulation.index[x]: int(a) for x, a in row.coefficients.items()})
            rhs.append(int(row.rhs))
        self._rhs = np.array(rhs, dtype=np.int64)
        self._row_of = np.repeat(np.arange(len(rhs)), [len(terms) for terms in self._terms])
        self._column_of = np.array([j for terms in self._terms for j in terms], dtype=np.intp)
        self._entries = np.array(
            [a for terms in self._terms for a in terms.values()], dtype=np.int64
        )
        self._lower = np.array([_integer_bound(x.lower, -math.inf) for x in formulation.variables])
        self._upper = np.array([_integer_bound(x.upper, math.inf) for x in formulation.variables])
        integer = all(x.integer for x in formulation.variables)
        sides = sum(
            len(row.inequality.sides()) for row in formulation.rows if row.inequality.coefficients
        )
        fit = all(absolute(row.inequality.rhs) <= _MAX_NUMBER for row in formulation.bounds)
        self.complete = integer and fit and len(rhs) >= sides
        """Whether every Chvátal–Gomory cut of the formulation comes from these rows."""

    def _integer_rows(self) -> Iterator[tuple[dict[str, Rational], Inequality]]:
        """Each usable row, after its recipe: the multipliers on constraints that sum to it."""
        model = self._model
        fractional_bounds = [row for row in model.bounds if row.inequality.rhs.denominator > 1]
        continuous = {x.name for x in model.variables if not x.integer}
        for row in (*model.rows, *fractional_bounds):
            for sign, side in zip((1, -1), row.inequality.sides(), strict=False):
                recipe: dict[str, Rational] = {row.name: sign}
                for name, a in side.coefficients.items():
                    if name in continuous:
                        recipe[f"upper({name})" if a > 0 else f"lower({name})"] = absolute(a)
                if not recipe.keys() <= model.constraints.keys():
                    continue
                if len(recipe) > 1:
                    side = combine((u, model.constraints[name]) for name, u in recipe.items())
                unit = granularity([side.rhs, *side.coefficients.values()])
                scaled = side.normalized()
                largest = max(map(absolute, (scaled.rhs, *scaled.coefficients.values())))
                if (
                    scaled.coefficients
                    and not continuous & scaled.coefficients.keys()
                    and largest <= _MAX_NUMBER
                ):
                    yield {name: u / unit for name, u in recipe.items()}, scaled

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
        terms = self._entries * point[self._column_of]
        return np.bincount(self._row_of, weights=terms, minlength=len(self._rhs)).astype(float)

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
        terms: dict[int, int] = defaultdict(int)
        rhs = 0
        for row, u in multipliers.items():
            weight = u.numerator * (denominator // u.denominator)
            rhs += weight * int(self._rhs[row])
            for j, a in self._terms[row].items():
                terms[j] += weight * a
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
                for name, part in self._recipes[row].items():
                    named[name] += u * part
            return Derivation([Step(unused("cut", self._model.constraints), named)])

        coefficients = {self._names[j]: terms[j] // denominator for j in sorted(terms)}
        return Cut(Inequality(coefficients, ">=", -(-rhs // denominator)), derive)


def _integer_bound(bound: Rational | None, missing: float) -> float:
    """The bound if it is an integer of moderate size, and otherwise `missing`."""
    usable = bound is not None and bound.denominator == 1 and absolute(bound) <= _MAX_NUMBER
    return float(bound) if usable and bound is not None else missing
