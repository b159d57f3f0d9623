"""Linear constraints as one exact sparse matrix, from which solvers and separators take views."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyrep.base.rational import Rational
from polyrep.model.inequality import Inequality, divided
from polyrep.model.integer_arrays import (
    MACHINE,
    Flags,
    Floats,
    Integers,
    Positions,
    as_fractions,
    holding,
    largest,
    packed,
    product,
    quotient,
)
from polyrep.model.on_demand import OnDemand
from polyrep.model.parser import Sense


class Relation(NamedTuple):
    """A reader's record of an inequality, which is quicker to make. A coefficient may be 0."""

    coefficients: Mapping[Any, Rational]
    sense: Sense
    rhs: Rational


class IntegerRow(NamedTuple):
    """One row of a matrix, as `terms`·x ≥ `rhs` or as an equation."""

    terms: dict[int, int]
    rhs: int
    is_equation: bool


@dataclass(frozen=True, eq=False)
class RowMatrix:
    """Rows a·x ≥ b and a·x = b, each in coprime integers.

    Row i has the `entries` from `starts[i]` up to `starts[i + 1]`, in those `columns`. As it was
    written, it is this row times its *unit*, `unit_tops[i] / unit_bottoms[i]`. The unit of a `<=`
    row is negative.
    """

    starts: Positions
    columns: Positions
    entries: Integers
    rhs: Integers
    is_equation: Flags
    unit_tops: Integers
    unit_bottoms: Integers

    @staticmethod
    def of(relations: Sequence[Inequality | Relation], index: Mapping[Any, int]) -> "RowMatrix":
        """Collect rows, given each variable's column. An unknown one raises `KeyError`."""
        terms = [each.coefficients for each in relations]
        starts = _starts([*map(len, terms)])
        columns = np.fromiter(map(index.__getitem__, chain.from_iterable(terms)), np.intp)
        entries = [*chain.from_iterable(each.values() for each in terms)]
        rhs = [each.rhs for each in relations]
        senses = np.array([each.sense for each in relations], dtype="U2")
        signs = np.where(senses == "<=", -1, 1)
        whole_entries, whole_rhs, scales = _in_integers(starts, entries, rhs)
        scaled = RowMatrix(
            starts,
            columns,
            whole_entries * signs.repeat(starts[1:] - starts[:-1]),
            whole_rhs * signs,
            is_equation=senses == "==",
            unit_tops=signs,
            unit_bottoms=scales,
        )
        return scaled._without(scaled.entries == 0)._in_lowest_terms()

    def __len__(self) -> int:
        return len(self.rhs)

    @cached_property
    def lengths(self) -> Positions:
        """Each row's number of entries."""
        return self.starts[1:] - self.starts[:-1]

    @cached_property
    def owners(self) -> Positions:
        """Each entry's row."""
        return np.arange(len(self)).repeat(self.lengths)

    @cached_property
    def sizes(self) -> Integers:
        """Each row's largest coefficient, in absolute value."""
        return self.by_row(np.maximum, abs(self.entries))

    def by_row(self, operation: np.ufunc, values: NDArray[Any]) -> NDArray[Any]:
        """Combine a value for each entry into one for each row, which is 0 for an empty row."""
        return _by_row(operation, values, self.starts)

    # Single rows, for the algorithms that work on a few of them.

    @cached_property
    def rows(self) -> Sequence[IntegerRow]:
        return _IntegerRows(self)

    def unit(self, i: int) -> Fraction:
        return Fraction(int(self.unit_tops[i]), int(self.unit_bottoms[i]))

    def inequality(self, i: int, names: Sequence[str]) -> Inequality:
        """Give a row as it was written, given the names of the columns."""
        start, end = self.starts[i : i + 2].tolist()
        top, bottom = int(self.unit_tops[i]), int(self.unit_bottoms[i])
        numbers = [int(self.rhs[i]), *self.entries[start:end].tolist()]
        if (top, bottom) != (1, 1):
            numbers = [divided(a * top, bottom) for a in numbers]
        variables = map(names.__getitem__, self.columns[start:end].tolist())
        sense: Sense = "==" if self.is_equation[i] else ">=" if top > 0 else "<="
        return Inequality.unchecked(
            dict(zip(variables, numbers[1:], strict=True)), sense, numbers[0]
        )

    def total(self, weights: Mapping[int, int]) -> tuple[dict[int, int], int]:
        """Give the terms and the right side of a weighted sum of rows. Absent terms read as 0."""
        terms: dict[int, int] = defaultdict(int)
        rhs, rows = 0, self.rows
        for i, weight in weights.items():
            row = rows[i]
            rhs += weight * row.rhs
            for j, a in row.terms.items():
                terms[j] += weight * a
        return terms, rhs

    # All rows at once.

    def as_written(self) -> tuple[Floats, Floats]:
        """Give the entries and the right sides as they were written, in the nearest doubles."""
        tops, bottoms = self.unit_tops, self.unit_bottoms
        return (
            quotient(product(self.entries, tops[self.owners]), bottoms[self.owners]),
            quotient(product(self.rhs, tops), bottoms),
        )

    def violated(self, numerators: Integers, denominator: int) -> Positions:
        """List the rows that a point violates, which is given over one denominator."""
        slacks = self._activity(numerators[self.columns]) - product(self.rhs, denominator)
        return np.flatnonzero((slacks < 0) | (self.is_equation & (slacks != 0)))

    def _activity(self, values: Integers) -> Integers:
        """Each row's left side, given a value for each entry."""
        terms = product(self.entries, values)
        longest = int(self.lengths.max(initial=0))
        return self.by_row(np.add, holding(terms, largest(terms) * longest))

    # Other matrices.

    def take(self, rows: Positions) -> "RowMatrix":
        """Give the matrix of these rows."""
        lengths = self.lengths[rows]
        starts = _starts(lengths)
        chosen = np.arange(starts[-1]) + (self.starts[rows] - starts[:-1]).repeat(lengths)
        per_row = (self.rhs, self.is_equation, self.unit_tops, self.unit_bottoms)
        return RowMatrix(
            starts, self.columns[chosen], self.entries[chosen], *(each[rows] for each in per_row)
        )

    def stacked(self, below: "RowMatrix") -> "RowMatrix":
        """Give the matrix with further rows."""
        starts = np.concatenate([self.starts, self.starts[-1] + below.starts[1:]])
        others = [each.name for each in fields(self)[1:]]
        return RowMatrix(
            starts, *(np.concatenate([getattr(self, x), getattr(below, x)]) for x in others)
        )

    def sides(self) -> tuple["RowMatrix", Positions]:
        """Give inequalities only, and the row of each. An equation gives `>=` and then `<=`."""
        origins = np.arange(len(self)).repeat(1 + self.is_equation)
        both = self.take(origins)
        signs = np.where(np.diff(origins, prepend=-1), 1, -1)
        entries, none = both.entries * signs[both.owners], np.zeros(len(both), dtype=bool)
        units = both.unit_tops * signs, both.unit_bottoms
        return RowMatrix(
            both.starts, both.columns, entries, both.rhs * signs, none, *units
        ), origins

    def substituted(self, chosen: Flags, values: Integers, denominator: int) -> "RowMatrix":
        """Move the chosen entries to the right side, each times its value over `denominator`."""
        rhs = product(self.rhs, denominator) - self._activity(np.where(chosen, values, 0))
        scaled = RowMatrix(
            self.starts,
            self.columns,
            product(self.entries, denominator),
            rhs,
            self.is_equation,
            self.unit_tops,
            product(self.unit_bottoms, denominator),
        )
        return scaled._without(chosen)._in_lowest_terms()

    def _without(self, dropped: Flags) -> "RowMatrix":
        if not dropped.any():
            return self
        kept = ~dropped
        starts = _starts(kept)[self.starts]
        per_row = (self.rhs, self.is_equation, self.unit_tops, self.unit_bottoms)
        return RowMatrix(starts, self.columns[kept], self.entries[kept], *per_row)

    def _in_lowest_terms(self) -> "RowMatrix":
        divisors = np.maximum(np.gcd(self.by_row(np.gcd, self.entries), self.rhs), 1)
        if largest(divisors) == largest(self.unit_bottoms) == 1:
            return self
        tops = product(self.unit_tops, divisors)
        shared = np.gcd(tops, self.unit_bottoms)
        return RowMatrix(
            self.starts,
            self.columns,
            packed(self.entries // divisors.repeat(self.lengths)),
            packed(self.rhs // divisors),
            self.is_equation,
            packed(tops // shared),
            packed(self.unit_bottoms // shared),
        )


class _IntegerRows(OnDemand[IntegerRow]):
    def __init__(self, matrix: RowMatrix) -> None:
        super().__init__(len(matrix))
        # Not the matrix itself, which would then be freed only by the cycle collector.
        self._starts, self._columns, self._entries = matrix.starts, matrix.columns, matrix.entries
        self._rhs, self._is_equation = matrix.rhs, matrix.is_equation

    def _make(self, i: int) -> IntegerRow:
        part = slice(*self._starts[i : i + 2].tolist())
        terms = dict(zip(self._columns[part].tolist(), self._entries[part].tolist(), strict=True))
        return IntegerRow(terms, int(self._rhs[i]), bool(self._is_equation[i]))


def _starts(lengths: Sequence[int] | NDArray[Any]) -> Positions:
    starts = np.zeros(len(lengths) + 1, dtype=np.intp)
    starts[1:] = np.cumsum(lengths)
    return starts


def _by_row(operation: np.ufunc, values: NDArray[Any], starts: Positions) -> NDArray[Any]:
    has_entries = starts[1:] > starts[:-1]
    combined = np.zeros(len(has_entries), dtype=values.dtype)
    combined[has_entries] = operation.reduceat(values, starts[:-1][has_entries])
    return combined


def _in_integers(
    starts: Positions, entries: Sequence[Any], rhs: Sequence[Any]
) -> tuple[Integers, Integers, Integers]:
    """Multiply each row by its least common denominator. Give the entries, sides and factors."""
    if set(map(type, chain(entries, rhs))) <= {int}:
        return packed(entries), packed(rhs), np.ones(len(rhs), dtype=np.int64)
    (tops, bottoms), (rhs_tops, rhs_bottoms) = as_fractions(entries), as_fractions(rhs)
    of_all_rows = 1
    for each in {*bottoms.tolist(), *rhs_bottoms.tolist()}:
        if (of_all_rows := math.lcm(of_all_rows, each)) >= MACHINE:
            break
    of_entries = np.maximum(_by_row(np.lcm, holding(bottoms, of_all_rows), starts), 1)
    scales = np.lcm(of_entries, rhs_bottoms)
    return (
        product(tops, scales.repeat(np.diff(starts)) // bottoms),
        product(rhs_tops, scales // rhs_bottoms),
        scales,
    )
