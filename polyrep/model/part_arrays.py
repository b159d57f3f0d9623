"""All the variables and all the rows of a formulation, held in arrays."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import compress
from typing import Self

import numpy as np

from polyrep.base.arguments import tuple_of
from polyrep.base.errors import InputError
from polyrep.base.messages import unknown
from polyrep.base.rational import Rational, exact
from polyrep.model.inequality import Inequality
from polyrep.model.integer_arrays import Flags, Positions, as_fractions, over_one_denominator
from polyrep.model.matrix import RowMatrix
from polyrep.model.on_demand import OnDemand
from polyrep.model.parts import BOUND, Row, Variable


class Variables(OnDemand[Variable]):
    """A formulation's variables, with each field of `Variable` as one column."""

    def __init__(
        self,
        names: Iterable[str],
        lower: Iterable[Rational | None],
        upper: Iterable[Rational | None],
        integer: Iterable[bool],
        implied: Iterable[bool] | None = None,
    ) -> None:
        self.names, self.lower, self.upper = tuple(names), tuple(lower), tuple(upper)
        self.integer: Flags = np.fromiter(integer, bool)
        self.implied = (
            np.zeros_like(self.integer) if implied is None else np.fromiter(implied, bool)
        )
        super().__init__(len(self.names))

    @classmethod
    def of(cls, variables: Iterable[Variable]) -> Self:
        if isinstance(variables, cls):
            return variables
        given = tuple_of(Variable, variables, "the variables")
        return cls(
            [x.name for x in given],
            [x.lower for x in given],
            [x.upper for x in given],
            [x.integer for x in given],
            [x.implied for x in given],
        )

    def _make(self, i: int) -> Variable:
        kinds = {"integer": bool(self.integer[i]), "implied": bool(self.implied[i])}
        return Variable(self.names[i], self.lower[i], self.upper[i], **kinds)

    @cached_property
    def positions(self) -> Mapping[str, int]:
        return dict(zip(self.names, range(len(self)), strict=True))

    @cached_property
    def ranges(self) -> Sequence[tuple[Rational | None, Rational | None]]:
        return tuple(zip(self.lower, self.upper, strict=True))

    @cached_property
    def bounds(self) -> "Rows":
        """The finite bounds as rows, named `lower(x)` and `upper(x)`."""
        ends = [end for each in self.ranges for end in each]
        places = np.flatnonzero([end is not None for end in ends])
        tops, bottoms = as_fractions([end for end in ends if end is not None])
        columns, is_upper = np.divmod(places, 2)
        signs, count = 1 - 2 * is_upper, len(places)
        matrix = RowMatrix(
            starts=np.arange(count + 1),
            columns=columns,
            entries=signs * bottoms,
            rhs=signs * tops,
            is_equation=np.zeros(count, dtype=bool),
            unit_tops=signs,
            unit_bottoms=bottoms,
        )
        names = [f"{('lower', 'upper')[k % 2]}({self.names[k // 2]})" for k in places.tolist()]
        return Rows(matrix, names, [BOUND] * count, self.names)

    def without(self, names: Container[str]) -> "Variables":
        kept = [name not in names for name in self.names]
        columns = (self.names, self.lower, self.upper, self.integer, self.implied)
        return Variables(*(compress(each, kept) for each in columns))  # type: ignore[arg-type]


class Rows(OnDemand[Row]):
    """A formulation's rows: their `matrix`, with names for its rows and for its columns."""

    def __init__(
        self,
        matrix: RowMatrix,
        names: Iterable[str],
        families: Iterable[str],
        column_names: tuple[str, ...],
    ) -> None:
        super().__init__(len(matrix))
        self.matrix, self.column_names = matrix, column_names
        self.names, self.families = tuple(names), tuple(families)

    @classmethod
    def of(cls, rows: Iterable[Row], variables: Variables) -> Self:
        """Collect rows over these variables. An unknown variable is an `InputError`."""
        if isinstance(rows, cls) and rows.column_names == variables.names:
            return rows
        given, index = tuple_of(Row, rows, "the rows"), variables.positions
        try:
            matrix = RowMatrix.of([row.inequality for row in given], index)
        except KeyError as error:
            (name,) = error.args
            first = next(row for row in given if name in row.inequality.coefficients)
            raise InputError(f"row {first.name}: {unknown('variable', name, index)}") from None
        names, families = [row.name for row in given], [row.family for row in given]
        return cls(matrix, names, families, variables.names)

    def _make(self, i: int) -> Row:
        return Row(self.names[i], self.matrix.inequality(i, self.column_names), self.families[i])

    def by_name(self) -> Mapping[str, Inequality]:
        return _ByName(self)

    def take(self, positions: Positions) -> "Rows":
        chosen = positions.tolist()
        names, families = [self.names[i] for i in chosen], [self.families[i] for i in chosen]
        return Rows(self.matrix.take(positions), names, families, self.column_names)

    def stacked(self, below: "Rows") -> "Rows":
        if not below:
            return self
        names, families = self.names + below.names, self.families + below.families
        both = Rows(self.matrix.stacked(below.matrix), names, families, self.column_names)
        both._made = self._made + below._made
        return both

    def fixed(self, values: Mapping[str, Rational]) -> "Rows":
        """Put values in place of these variables, and drop their columns."""
        names, columns = self.column_names, self.matrix.columns
        is_fixed = np.array([name in values for name in names], dtype=bool)
        numerators, denominator = over_one_denominator([exact(values.get(x, 0)) for x in names])
        rest = self.matrix.substituted(is_fixed[columns], numerators[columns], denominator)
        rest = replace(rest, columns=rest.columns - is_fixed.cumsum()[rest.columns])
        return Rows(rest, self.names, self.families, tuple(compress(names, ~is_fixed)))

    def multipliers(self, weights: Mapping[int, int], divisor: Rational) -> dict[str, Rational]:
        """Restate weights over `divisor` on the matrix, as on the written rows' `>=` forms."""
        chosen = list(weights)
        tops, bottoms = self.matrix.unit_tops[chosen], self.matrix.unit_bottoms[chosen]
        return {
            self.names[i]: exact(
                Fraction(weights[i] * bottom * divisor.denominator, abs(top) * divisor.numerator)
            )
            for i, top, bottom in zip(chosen, tops.tolist(), bottoms.tolist(), strict=True)
        }


class _ByName(Mapping[str, Inequality]):
    """The inequalities of some rows, by their names."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._positions = dict(zip(rows.names, range(len(rows)), strict=True))

    def __getitem__(self, name: str) -> Inequality:
        return self._rows[self._positions[name]].inequality

    def __contains__(self, name: object) -> bool:
        return name in self._positions

    def __iter__(self) -> Iterator[str]:
        return iter(self._positions)

    def __len__(self) -> int:
        return len(self._positions)

    def __repr__(self) -> str:
        return repr(dict(self))
