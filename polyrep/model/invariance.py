"""What a renaming of the variables leaves of a model's rows, or of a list of points."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from polyrep.base.limits import check_time
from polyrep.base.rational import coprime
from polyrep.model.formulation import Formulation
from polyrep.model.integer_arrays import Integers

MOSTLY = 0.85
"""A rule that holds for this share of the rows holds but for their exceptions."""
_MOST_ENTRIES = 200_000
"""Rows are compared modulo the equations only if their dense matrix is no larger."""
_SAMPLED_POINTS = 500

Renaming = Mapping[str, str]
Signs = Mapping[int, bool]
"""For each column of a `>=` row, whether its coefficient is positive."""

_Terms = frozenset[tuple[int, int]]


class Invariance:
    """Tests renamings on the rows, or on `points` with a leading 1 if those are given."""

    def __init__(self, formulation: Formulation, points: Integers | None = None) -> None:
        self._model, self._points = formulation, points
        sides = formulation.rows.matrix.sides()[0].rows
        self._sides = {(frozenset(row.terms.items()), row.rhs) for row in sides}

    @cached_property
    def signs(self) -> list[Signs]:
        """The rows by their signs. Points give the rows x ≥ y that a sample of them satisfies."""
        if self._points is None or self._sides:
            return [{j: a > 0 for j, a in terms} for terms, _ in self._sides]
        chosen = np.random.default_rng(0).permutation(len(self._points))[:_SAMPLED_POINTS]
        columns = self._points[chosen, 1:].T
        return [
            {i: True, j: False}
            for i, column in enumerate(columns)
            for j in np.flatnonzero((column >= columns).all(axis=1)).tolist()
            if i != j
        ]

    def is_symmetry(self, renaming: Renaming) -> bool:
        """Whether it maps the feasible set onto itself, as far as the rows or the points show."""
        moves, variables = self._moves(renaming), self._model.variables
        if len(moves) < len(variables):
            return False
        if self._points is not None:
            return self._keeps_points(moves)
        kinds = [*zip(variables.ranges, variables.integer.tolist(), strict=True)]
        if any(kinds[old] != kinds[new] for old, new in moves.items()):
            return False
        images = ((_moved(terms, moves), rhs) for terms, rhs in self._sides)
        return all(x in self._sides for x in images) or self._keeps_modulo_equations(moves)

    def keeps_signs(self, renaming: Renaming, rows: Sequence[Signs]) -> bool:
        """Whether it permutes the variables, and these rows if only their signs count."""
        moves, patterns = self._moves(renaming), {frozenset(row.items()) for row in rows}
        if len(moves) < len(self._model.variables) or (
            self._points is not None and not self._sides
        ):
            return False
        return all(_moved(terms, moves) in patterns for terms in patterns)

    def repeats(self, shift: Renaming, rows: Sequence[Signs]) -> bool:
        """Whether the signs of these rows, or else the points, look the same a step on and back."""
        moves = self._moves(shift)
        if self._points is not None and not self._sides:
            return self._keeps_points(moves)
        patterns = {frozenset(row.items()) for row in rows}
        back = {new: old for old, new in moves.items()}
        found = [*_have_images(patterns, moves), *_have_images(patterns, back)]
        return sum(found) >= MOSTLY * len(found)

    def _moves(self, renaming: Renaming) -> dict[int, int]:
        index = self._model.index
        return {index[old]: index[new] for old, new in renaming.items()}

    def _keeps_points(self, moves: Mapping[int, int]) -> bool:
        """Whether the points show the same values in these columns as in their images."""
        assert self._points is not None
        weights = np.random.default_rng(0).integers(2**62, size=len(moves) + 1)
        before, after = (
            np.unique(self._points[:, [0, *(j + 1 for j in columns)]] @ weights)  # As hashes.
            for columns in (moves.keys(), moves.values())
        )
        return np.array_equal(before, after)

    def _keeps_modulo_equations(self, moves: Mapping[int, int]) -> bool:
        """A model of tours, say, has the subtour row of only one of a set and its complement."""
        matrix, width = self._model.rows.matrix, len(moves) + 1
        if not matrix.is_equation.any() or len(self._sides) * width > _MOST_ENTRIES:
            return False

        def dense(terms: Iterable[tuple[int, int]], rhs: int) -> list[int]:
            entries = dict(terms)
            return [-rhs, *(entries.get(j, 0) for j in range(width - 1))]

        equations = [(frozenset(x.terms.items()), x.rhs) for x in matrix.rows if x.is_equation]
        if any((_moved(terms, moves), rhs) not in self._sides for terms, rhs in equations):
            return False
        from flint import fmpz_mat  # Slow to load.

        solutions, _ = fmpz_mat([dense(*each) for each in equations]).nullspace()
        images = [(_moved(terms, moves), rhs) for terms, rhs in self._sides]
        before, after = (
            {
                tuple(coprime(map(int, row)))
                for row in (fmpz_mat([dense(*each) for each in sides]) * solutions).tolist()
            }
            for sides in (self._sides, images)
        )
        return before == after


def _moved(terms: _Terms, moves: Mapping[int, int]) -> _Terms:
    check_time()
    return frozenset((moves[j], a) for j, a in terms)


def _have_images(
    patterns: set[frozenset[tuple[int, bool]]], moves: Mapping[int, int]
) -> Iterator[bool]:
    """For each row that can move, whether it becomes a row. One that an end cut short may grow."""
    with_term: dict[tuple[int, int], list[_Terms]] = defaultdict(list)
    for terms in patterns:
        for term in terms:
            with_term[term].append(terms)
    for terms in patterns:
        if all(j in moves for j, _ in terms):
            image = _moved(terms, moves)
            yield image in patterns or any(image < each for each in with_term[min(image)])
