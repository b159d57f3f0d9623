"""A formulation's numbers as floating-point solvers take them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from polyrep.base.errors import InputError
from polyrep.base.rational import Rational, absolute, exact
from polyrep.model.formulation import Formulation, Variable
from polyrep.model.inequality import Inequality
from polyrep.model.solution import Status

MAX_RANGE = 10**15
"""Doubles hold 15 digits. Past this, a solver would lose a small number beside a large one."""


@dataclass(frozen=True)
class MipResult:
    """A MILP solver's answer. `values` is its best solution, with integer variables rounded."""

    status: Status
    values: dict[str, Rational] | None
    bound: float | None
    nodes: int
    root_bound: float | None = None


class Objective:
    """The objective as `costs` to minimise, scaled clear of the solvers' tolerances.

    Solvers take 1e-9 for zero and 1e20 for infinity, so costs in such units would give a wrong
    optimum. Ordinary costs are left as they are. `others` are costs that share the scale.
    """

    def __init__(
        self,
        terms: Mapping[str, Rational],
        names: Iterable[str],
        offset: Rational = 0,
        maximize: bool = False,
        others: Iterable[Rational] = (),
    ) -> None:
        sizes = [absolute(a) for a in (*terms.values(), *others) if a] or [1]
        smallest, largest = min(sizes), max(sizes)
        if largest > MAX_RANGE * smallest or not 1e-300 < smallest <= largest < 1e300:
            raise InputError(
                "the costs are too far apart or too extreme for a floating-point solver: "
                f"the largest may be {MAX_RANGE:.0e} times the smallest that is not zero"
            )
        unit = Fraction(1 if 1e-3 <= smallest <= 1e6 else smallest)
        self.unit = -unit if maximize else unit
        self._offset = offset
        self.costs = [float(terms.get(name, 0) / self.unit) for name in names]

    @classmethod
    def of(cls, formulation: Formulation) -> "Objective":
        terms, products = formulation.objective, formulation.products.values()
        return cls(terms, formulation.index, formulation.offset, formulation.maximize, products)

    def restore(self, value: float) -> float:
        """A solver's objective value in the formulation's own terms."""
        return value * float(self.unit) + float(self._offset)


def variable_range(variable: Variable) -> tuple[float, float]:
    lower, upper = variable.lower, variable.upper
    return (
        -math.inf if lower is None else _float(lower),
        math.inf if upper is None else _float(upper),
    )


def row_unit(inequality: Inequality) -> Rational:
    """What a row is divided by. Tiny coefficients would vanish inside the feasibility tolerance."""
    smallest = min(map(absolute, set(inequality.coefficients.values())), default=1)
    return smallest if smallest < 1e-3 else 1


def row_numbers(inequality: Inequality) -> tuple[float, list[float], float]:
    """The lower side, the coefficients and the upper side of a row."""
    unit = row_unit(inequality)
    floats = {a: _float(_over(a, unit)) for a in set(inequality.coefficients.values())}
    rhs = _float(_over(inequality.rhs, unit))
    return (
        -math.inf if inequality.sense == "<=" else rhs,
        [floats[a] for a in inequality.coefficients.values()],
        math.inf if inequality.sense == ">=" else rhs,
    )


def _over(value: Rational, unit: Rational) -> Rational:
    return value if unit == 1 else Fraction(value, unit)


def _float(value: Rational) -> float:
    if absolute(value) >= MAX_RANGE:
        raise InputError(f"a floating-point solver cannot take numbers of {MAX_RANGE:.0e} or more")
    return float(value)


def exact_values(formulation: Formulation, found: Mapping[str, float]) -> dict[str, Rational]:
    """A solver's values, with those of the integer variables rounded."""
    return {
        x.name: round(found[x.name]) if x.integer else _nearest_fraction(found[x.name])
        for x in formulation.variables
    }


def _nearest_fraction(value: float) -> Rational:
    """The simple fraction that `value` stands for, if there is one."""
    simple = Fraction(value).limit_denominator(10**6)
    return exact(simple if abs(simple - value) <= 1e-11 * max(1, abs(value)) else value)
