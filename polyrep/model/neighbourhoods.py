"""Small parts of a large model: the variables near some given ones, and the rows among them."""

import heapq
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from polyrep.model.formulation import Formulation
from polyrep.model.integer_arrays import Positions
from polyrep.model.parts import Row, Variable

Neighbourhood = tuple[list[Variable], list[Row]]
"""Variables, and all the rows that have no others, both in the model's order."""


class Neighbourhoods:
    """Finds them in one model. The work depends on the rows that are met, not on its size."""

    def __init__(self, model: Formulation) -> None:
        self._model, self._matrix = model, model.rows.matrix
        order = np.argsort(self._matrix.columns, kind="stable")
        self._rows = self._matrix.owners[order]
        self._starts = self._matrix.columns[order].searchsorted(np.arange(len(model.index) + 1))

    def around(
        self,
        names: Iterable[str],
        further: Iterable[int],
        leads_on: Callable[[Row], bool] | None = None,
    ) -> Iterator[Neighbourhood]:
        """Yield ever larger ones, each with up to so many `further` variables.

        Crossing a row takes a step for each variable that it brings in, so long rows come last.
        Only those that `leads_on` accepts are crossed.
        """
        reached = {self._model.index[name] for name in names}
        given, last = len(reached), -1
        waiting: list[tuple[int, int]] = []
        met: set[int] = set()

        def look_from(columns: Iterable[int], distance: int) -> None:
            rows = set(self._touching(columns).tolist()) - met
            met.update(rows)
            for i in rows:
                if leads_on is None or leads_on(self._model.rows[i]):
                    heapq.heappush(waiting, (distance + len(self._columns(i) - reached), i))

        new, distance = set(reached), 0
        for most in further:
            while len(reached) - given < most:
                look_from(new, distance)
                new = set()
                if not waiting or len(reached | self._columns(waiting[0][1])) - given > most:
                    break
                distance, i = heapq.heappop(waiting)
                new = self._columns(i) - reached
                reached |= new
            if len(reached) > last:
                last = len(reached)
                yield self._among(reached)

    def _among(self, columns: set[int]) -> Neighbourhood:
        rows, counts = np.unique(self._touching(columns), return_counts=True)
        inside = rows[counts == self._matrix.lengths[rows]].tolist()
        model = self._model
        return [model.variables[j] for j in sorted(columns)], [model.rows[i] for i in inside]

    def _touching(self, columns: Iterable[int]) -> Positions:
        """The row of each entry in these columns."""
        entries = [self._rows[self._starts[j] : self._starts[j + 1]] for j in columns]
        return np.concatenate([self._rows[:0], *entries])

    def _columns(self, row: int) -> set[int]:
        starts = self._matrix.starts
        return set(self._matrix.columns[starts[row] : starts[row + 1]].tolist())
