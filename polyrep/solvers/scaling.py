"""A formulation's numbers as floating-point solvers take them.

A solver gets each number as it is written, unless it would refuse it or take a whole row or the
whole objective for zero. So it does at least as well as it would on reading the file itself.
"""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from polyrep.base.errors import NumericalError
from polyrep.base.limits import check_time
from polyrep.base.rational import Rational, absolute, exact, granularity
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.integer_arrays import Floats, nearest_double, quotient
from polyrep.model.matrix import RowMatrix
from polyrep.model.part_arrays import Rows, Variables

INFINITY = 10**20
"""Both solvers take a bound or a right side of this size for infinite."""

_HUGE = 10**15
"""HiGHS refuses a coefficient of this size, and a double cannot tell it from its neighbours."""

_SMALL = 1e-3
"""Numbers below this are within a thousand times the solvers' feasibility tolerance of zero."""

_LARGE_COST = 10**6
"""HiGHS warns of costs above this, which upset its dual simplex method."""

_LARGE_CUT = 2**7
"""Below this, the smallest coefficient of a cut with nine digits is still no zero to a solver."""

_WIDEST_COSTS = 10**9
"""Costs are made integers only if the largest stays below this, the inverse of SCIP's zero."""

_LEAST_UNIT = 1e-200
"""With a unit between this and its inverse, a solver's values convert back without overflow."""

_SIMPLE_DENOMINATOR = 10**6
_ROUNDING_ERROR = 1e-11
"""A solver's value stands for a fraction with a simple denominator if it is relatively so near."""

_FEASIBILITY = 1e-6
"""The solvers' own tolerance for a row, relative to its right side."""


class Objective:
    """An objective as `costs` to minimise, in multiples of `unit`.

    The unit is negative for a maximisation. `others` are further costs that share it.
    """

    def __init__(
        self,
        terms: Mapping[str, Rational],
        names: Iterable[str],
        offset: Rational = 0,
        maximize: bool = False,
        others: Iterable[Rational] = (),
    ) -> None:
        unit = _cost_unit({absolute(a) for a in (*terms.values(), *others) if a})
        if not _LEAST_UNIT < unit < 1 / _LEAST_UNIT or absolute(offset) > 1 / _LEAST_UNIT:
            raise NumericalError("the costs are beyond floating point")
        self.unit = -unit if maximize else unit
        self._offset = offset
        self.costs = [float(_over(terms.get(name, 0), self.unit)) for name in names]

    @classmethod
    def of(cls, formulation: Formulation) -> "Objective":
        terms, products = formulation.objective, formulation.products.values()
        return cls(terms, formulation.index, formulation.offset, formulation.maximize, products)

    def restore(self, value: float) -> float:
        """Turn a solver's objective value into the formulation's own terms."""
        return value * float(self.unit) + float(self._offset)


def _cost_unit(sizes: set[Rational]) -> Rational:
    """Choose what to divide the costs by, without making any difference between them vanish."""
    smallest, largest = min(sizes, default=1), max(sizes, default=1)
    if _SMALL <= smallest <= _LARGE_COST and largest < _HUGE:
        return 1
    step = granularity(sizes)
    if largest < step * (_HUGE if step >= 1 else _WIDEST_COSTS):
        return exact(step)
    if largest < _LARGE_COST:
        return _power_of_two(Fraction(largest, _LARGE_COST))
    return _shrinking_unit(largest)


def _row_unit(inequality: Inequality, as_cut: bool = False) -> Rational:
    """Choose what to divide a row by. Only its largest coefficient counts.

    A cut's scale is of our own making, and a large one would defeat the solver's tolerances.
    """
    floats = _ordinary_floats(inequality)
    if floats is not None:
        return int(_cut_units(max(map(abs, floats), default=0.0))) if as_cut else 1
    largest = max(map(absolute, inequality.coefficients.values()))
    return _power_of_two(largest) if largest < _SMALL else _shrinking_unit(largest)


def _cut_units(largest: Any) -> Any:
    """The power of two that brings a cut's largest coefficient below `_LARGE_CUT`, or each's."""
    _, excess_bits = np.frexp(largest / _LARGE_CUT)
    return 2.0 ** (excess_bits * (excess_bits > 0))


def _ordinary_floats(inequality: Inequality) -> list[float] | None:
    """Give a row's coefficients as doubles if it needs no scaling. Fractions compare slowly."""
    try:
        floats = [a.numerator / a.denominator for a in inequality.coefficients.values()]
    except OverflowError:
        return None
    return floats if not floats or _SMALL <= max(map(abs, floats)) < _HUGE else None


def _shrinking_unit(largest: Rational) -> Rational:
    """The least that `largest` must be divided by for a solver to accept it."""
    return 1 if largest < _HUGE else 4 * _power_of_two(Fraction(largest, _HUGE))


def _power_of_two(value: Rational) -> Rational:
    """A power of two within a factor of two of `value`. Dividing by it loses no digit."""
    return exact(Fraction(2) ** (value.numerator.bit_length() - value.denominator.bit_length()))


def row_numbers(inequality: Inequality, as_cut: bool = False) -> tuple[float, list[float], float]:
    """Give the lower side, the coefficients and the upper side of a row."""
    check_time()
    rhs = inequality.rhs
    if (floats := _ordinary_floats(inequality)) is None:
        unit = _row_unit(inequality)
        floats = [float(_over(a, unit)) for a in inequality.coefficients.values()]
        rhs = _over(rhs, unit)
    elif as_cut and (unit := _row_unit(inequality, as_cut)) > 1:
        floats, rhs = [a / unit for a in floats], _over(rhs, unit)
    lower, upper = float_range(
        None if inequality.sense == "<=" else rhs, None if inequality.sense == ">=" else rhs
    )
    return lower, floats, upper


class SolverRows(NamedTuple):
    """The rows `lower` ≤ a·x ≤ `upper`, with the `values` of the entries of `matrix`.

    Each is its `shares` times the matrix's row in integers.
    """

    matrix: RowMatrix
    lower: Floats
    values: Floats
    upper: Floats
    shares: Floats

    def activity(self, point: Floats) -> Floats:
        return self.matrix.by_row(np.add, self.values * point[self.matrix.columns])


def solver_rows(rows: Rows, as_cuts: bool = False) -> SolverRows:
    """Give what `row_numbers` gives, for all rows at once."""
    matrix = rows.matrix
    values, rhs = matrix.as_written()
    sizes = matrix.by_row(np.maximum, abs(values))
    is_ordinary = ((sizes >= _SMALL) | (matrix.lengths == 0)) & (sizes < _HUGE) & (abs(rhs) < _HUGE)
    shares = quotient(matrix.unit_tops, matrix.unit_bottoms)
    if as_cuts:
        units = _cut_units(np.where(is_ordinary, sizes, 0))
        values, rhs, shares = values / units[matrix.owners], rhs / units, shares / units
    is_at_most = matrix.unit_tops < 0
    lower = np.where(is_at_most, -np.inf, rhs)
    upper = np.where(is_at_most | matrix.is_equation, rhs, np.inf)
    for i in np.flatnonzero(~is_ordinary).tolist():
        row, entries = rows[i].inequality, slice(*matrix.starts[i : i + 2])
        lower[i], values[entries], upper[i] = row_numbers(row, as_cuts)
        share = matrix.unit(i) / _row_unit(row, as_cuts)
        shares[i] = nearest_double(share.numerator, share.denominator)
    return SolverRows(matrix, lower, values, upper, shares)


def is_violated(inequality: Inequality, point: Mapping[str, float]) -> bool:
    """Tell whether a solver would take a point for violating a row."""
    lower, coefficients, upper = row_numbers(inequality)
    terms = zip(inequality.coefficients, coefficients, strict=True)
    activity = sum(a * point[name] for name, a in terms)
    return max(lower - activity, activity - upper) > _FEASIBILITY * max(1, abs(activity))


def variable_ranges(variables: Variables) -> list[tuple[float, float]]:
    converted = {each: float_range(*each) for each in set(variables.ranges)}
    return [converted[each] for each in variables.ranges]


def float_range(lower: Rational | None, upper: Rational | None) -> tuple[float, float]:
    """Give an interval in doubles. An end that is too far out for a solver becomes infinite."""
    if (lower is not None and lower >= INFINITY) or (upper is not None and upper <= -INFINITY):
        raise NumericalError(f"a value of {INFINITY:.0e} or more is infinite to a solver")
    return (
        -math.inf if lower is None or lower <= -INFINITY else float(lower),
        math.inf if upper is None or upper >= INFINITY else float(upper),
    )


def _over(value: Rational, unit: Rational) -> Rational:
    return value if unit == 1 else Fraction(value, unit)


def exact_values(formulation: Formulation, found: Mapping[str, float]) -> dict[str, Rational]:
    """Make a solver's values exact, rounding those of the integer variables."""
    if not all(map(math.isfinite, found.values())):
        raise NumericalError("the solver's point is not finite")
    kinds = zip(formulation.index, formulation.variables.integer.tolist(), strict=True)
    return {x: round(found[x]) if integer else _nearest_fraction(found[x]) for x, integer in kinds}


def _nearest_fraction(value: float) -> Rational:
    """The simple fraction that `value` stands for, if there is one."""
    simple = Fraction(value).limit_denominator(_SIMPLE_DENOMINATOR)
    return exact(simple if abs(simple - value) <= _ROUNDING_ERROR * max(1, abs(value)) else value)
