"""Collects the variables, rows and objective of another library's model into a `Formulation`."""

import math
import warnings
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from polyrep.base.messages import blame, listed, unused
from polyrep.base.rational import Rational, exact
from polyrep.formats.libraries.kinds import unsupported
from polyrep.formats.mip.parsed import row_family
from polyrep.model.formulation import Formulation
from polyrep.model.matrix import Relation, RowMatrix
from polyrep.model.part_arrays import Rows
from polyrep.model.parts import Variable

Terms = Iterable[tuple[Hashable, Any]]
"""Pairs of a variable's key and its coefficient. A key may come several times."""


def number(value: object) -> Rational:
    """Read a number as it prints. True is 1, as it is in the libraries."""
    return int(value) if isinstance(value, bool | np.bool_) else exact(value)


def with_infinity(values: Iterable[Any], least: float) -> list[Any]:
    """Put infinity, with its sign, in place of each number of at least this size."""
    return [
        math.copysign(math.inf, x) if isinstance(x, Real) and abs(float(x)) >= least else x
        for x in values
    ]


class Collected:
    """A model as it is being read. Variables go by keys, since their names may repeat.

    A bound or a side of None or infinity is absent.
    """

    def __init__(self, name: str) -> None:
        self._name = name
        self._positions: dict[Hashable, int] = {}
        self._variables: list[Variable] = []
        self._rows: list[tuple[str, str, Relation]] = []
        self._objective: dict[int, Rational] = {}
        self._products: dict[tuple[int, int], Rational] = {}
        self._offset: Rational = 0
        self._maximize = False

    def __contains__(self, key: Hashable) -> bool:
        return key in self._positions

    def add_variable(self, key: Hashable, name: str, lower: Any, upper: Any, integer: bool) -> None:
        """Add a variable. Without a name it is `x_k`, counted from 1."""
        name = name or f"x_{len(self._variables) + 1}"
        with blame(f"variable {name}"):
            variable = Variable(name, *_sides(lower, upper), integer=bool(integer))
        self._positions[key] = len(self._variables)
        self._variables.append(variable)

    def add_row(
        self, name: str, terms: Terms, lower: Any, upper: Any, constant: Any = 0, family: str = ""
    ) -> None:
        """Add lower ≤ terms + constant ≤ upper. A range becomes two rows, as in a file."""
        family = family or row_family(name)
        with blame(f"row {name}"):
            summed, shift = self._summed(terms), number(constant)
            lower, upper = _sides(lower, upper)
        if lower is not None:
            row = Relation(summed, "==" if lower == upper else ">=", lower - shift)
            self._rows.append((name, family, row))
        if upper is not None and upper != lower:
            name = name if lower is None else f"{name}(upper)"
            self._rows.append((name, family, Relation(summed, "<=", upper - shift)))

    def set_objective(self, terms: Terms, offset: Any, maximize: bool) -> None:
        """Set the linear part of the objective, its constant and its sense."""
        with blame("the objective"):
            self._objective, self._offset = self._summed(terms), number(offset)
        self._maximize = bool(maximize)

    def add_product(self, first: Hashable, second: Hashable, cost: Rational) -> None:
        """Add a quadratic term to the objective."""
        i, j = sorted((self._positions[first], self._positions[second]))
        a, b = self._variables[i], self._variables[j]
        if cost and not (a.binary and b.binary):
            raise unsupported(
                f"the objective has the nonlinear term {a.name}*{b.name}",
                "only binary variables may be multiplied",
            )
        self._products[i, j] = self._products.get((i, j), 0) + cost

    def formulation(self) -> Formulation:
        """The formulation, with the variables in the order in which they were added."""
        given = [x.name for x in self._variables]
        names = _distinct(given)
        if renamed := [new for old, new in zip(given, names, strict=True) if new != old]:
            remark = f"variables share a name, so some are called {listed(renamed)}"
            warnings.warn(f"{self._name}: {remark}", stacklevel=2)
        bounds = [f"{side}({name})" for name in names for side in ("lower", "upper")]
        titles = _distinct([*bounds, *(name for name, *_ in self._rows)])[len(bounds) :]
        matrix = RowMatrix.of([row for *_, row in self._rows], {j: j for j in range(len(names))})
        return Formulation(
            [replace(x, name=name) for x, name in zip(self._variables, names, strict=True)],
            Rows(matrix, titles, [family for _, family, _ in self._rows], tuple(names)),
            {names[j]: a for j, a in self._objective.items()},
            products={(names[i], names[j]): c for (i, j), c in self._products.items() if c},
            offset=self._offset,
            maximize=self._maximize,
            name=self._name,
        )

    def _summed(self, terms: Terms) -> dict[int, Rational]:
        summed: dict[int, Rational] = {}
        for key, a in terms:
            position = self._positions[key]
            summed[position] = summed.get(position, 0) + number(a)
        return summed


def _sides(lower: Any, upper: Any) -> tuple[Rational | None, Rational | None]:
    return (
        None if lower is None or lower == -math.inf else number(lower),
        None if upper is None or upper == math.inf else number(upper),
    )


def _distinct(names: Sequence[str]) -> list[str]:
    """The names, with a number after each that has come before."""
    taken, uses, result = set(names), Counter[str](), []
    for name in names:
        uses[name] += 1
        result.append(name if uses[name] == 1 else unused(f"{name}_{uses[name]}", taken))
        taken.add(result[-1])
    return result
