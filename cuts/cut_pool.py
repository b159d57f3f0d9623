"""Keeps the cuts that have left an LP, since to find and prove one again costs far more."""

from collections.abc import Iterable
from itertools import compress

import numpy as np

from polyrep.model.parts import Row, Rows, Variables
from polyrep.separators.protocol import MIN_VIOLATION, Cut, Point
from polyrep.solvers.scaling import solver_rows


class CutPool:
    """Cuts that a solver has taken, tested in floating point as it had them."""

    def __init__(self, variables: Variables) -> None:
        self._variables = variables
        self._cuts: list[Cut] = []
        self._rows = Rows.of([], variables)

    def add(self, cuts: Iterable[Cut]) -> None:
        added = list(cuts)
        self._cuts += added
        rows = Rows.of([Row("cut", cut.inequality) for cut in added], self._variables)
        self._rows = self._rows.stacked(rows)

    def take_violated(self, point: Point) -> list[Cut]:
        """Remove the cuts that the point violates, and return them."""
        rows = solver_rows(self._rows, as_cuts=True)
        activity = rows.activity(point)
        holds = (rows.lower - MIN_VIOLATION <= activity) & (activity <= rows.upper + MIN_VIOLATION)
        violated = [*compress(self._cuts, ~holds)]
        self._cuts = [*compress(self._cuts, holds)]
        self._rows = self._rows.take(np.flatnonzero(holds))
        return violated
