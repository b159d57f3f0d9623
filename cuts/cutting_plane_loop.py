"""The pure cutting-plane loop: solve the LP, add violated cuts, and repeat from the last basis."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress
from typing import Literal, cast

import numpy as np

from cuts.cut_finder import CutFinder
from polyrep.base.errors import TimeLimitError
from polyrep.base.limits import Deadline, Progress, preparation, silent
from polyrep.base.messages import unused
from polyrep.model.formulation import Formulation
from polyrep.model.part_arrays import Rows, Variables
from polyrep.model.parts import Row
from polyrep.model.solution import Status
from polyrep.polyhedra.exact_lp.checked import CheckedLp
from polyrep.polyhedra.exact_lp.proposal import Proposal
from polyrep.polyhedra.exact_lp.safe_bounds import as_float, settled
from polyrep.separators.protocol import MIN_VIOLATION, Cut, Point, Separator, is_exact
from polyrep.solvers.scaling import solver_rows

Ending = Status | Literal["stalled"]

STALL_ROUNDS = 30
_STALL_SHARE = 1e-3
"""A heuristic may find cuts forever. It stops once so many rounds add this share to its gain."""

_NOISE = 1e-9
"""A relative change in an LP's value below this is rounding error."""

_PURGE_EVERY = 5
"""Dropping the slack cuts after so many rounds keeps the LP small, at few cuts found again."""


class Rounds:
    """The loop on one formulation, and what it has done so far.

    Raises `TimeLimitError` only if time runs out while the LP is loaded.

    Attributes:
        bounds: The floating-point LP value after each number of rounds.
        cuts: Each cut that was in a solved LP, with its separator's name.
        first, last: The first and the last LP that were solved, from which safe bounds follow.
        status: Why the last run ended. "infeasible" and "unbounded" are proved.
    """

    def __init__(
        self, formulation: Formulation, deadline: Deadline, progress: Progress = silent
    ) -> None:
        with preparation(deadline.remaining):
            self.lp = CheckedLp(formulation, deadline)
        self.bounds: list[float] = []
        self.cuts: dict[Cut, str] = {}
        self.first: Proposal | None = None
        self.last: Proposal | None = None
        self.status: Ending = "optimal"
        self._deadline, self._progress = deadline, progress
        self._in_lp: list[Cut] = []
        self._rows: dict[Cut, Row] = {}
        self._pool = CutPool(formulation.variables)

    def run(self, finder: CutFinder, enough: float = math.inf, share: float = 1) -> None:
        """Add cuts until none is found or the bound reaches `enough`; the status is then "optimal".

        No round starts once this `share` of the time that is left has passed.
        """
        try:
            self.status = self._run(
                finder, enough, self._deadline.within(self._deadline.remaining * share)
            )
        except TimeLimitError:
            self.status = "time-limit"

    def settle(self, deadline: Deadline) -> None:
        """Solve exactly the last LP, which HiGHS took for optimal, or raise `TimeLimitError`."""
        assert self.last
        exact = settled(self.lp, self.last, deadline)
        if self.first is self.last:
            self.first = exact
        self.last = exact
        if exact.status == "optimal":
            self.bounds[-1] = self._value(exact)
        else:
            self.status = cast(Status, exact.status)
            self.bounds.pop()

    def add_exactly(self, cuts: Mapping[Cut, str], deadline: Deadline) -> None:
        """Add a round of cuts and solve its LP exactly, or raise `TimeLimitError`."""
        self._add(list(cuts))
        self.status = self._end_round(cuts, settled(self.lp, self.lp.propose(), deadline))

    def binding(self) -> dict[Cut, Row]:
        """The cuts with a dual value in the last LP, each as the row that it is there."""
        weighted = {self.last.rows.names[i] for i in self.last.duals} if self.last else set()
        return {cut: row for cut, row in self._rows.items() if row.name in weighted}

    def _run(self, finder: CutFinder, enough: float, own_time: Deadline) -> Ending:
        start = max(len(self.bounds) - 1, 0)
        status = "optimal" if self.bounds else self._solve({})
        while status == "optimal" and self.bounds[-1] < enough and finder.separators:
            assert self.last
            own_time.check()
            present = set(self._in_lp)
            with self._deadline.enforced():
                found = finder.violated(self.last.point)
                fresh = {cut: name for name, cut in found if cut not in present}
            self._deadline.check()
            if not fresh:
                break
            if _stalled(self.bounds, start) and not all(map(is_exact, finder.separators)):
                return "stalled"
            self._progress(
                f"cutting planes, round {len(self.bounds)}, from bound {self.bounds[-1]:.6g}"
            )
            if _is_time_to_purge(self.bounds) and not self.last.proved:
                kept = [self._in_lp[k] for k in self.lp.drop_slack_additions()]
                self._pool.add(_without(self._in_lp, kept))
                self._in_lp = kept
            status = self._solve(fresh)
        return status

    def _solve(self, fresh: Mapping[Cut, str]) -> Ending:
        """End a round: solve the LP with these cuts, and with all from the pool that it needs."""
        cuts = list(fresh)
        while True:
            self._add(cuts)
            proposal = self.lp.propose()
            if proposal.status != "optimal":
                proposal = settled(self.lp, proposal, self._deadline)
            if proposal.status != "optimal":
                break
            if not (cuts := _without(self._pool.take_violated(proposal.point), self._in_lp)):
                break
        return self._end_round(fresh, proposal)

    def _end_round(self, fresh: Mapping[Cut, str], solved: Proposal) -> Status:
        self.first, self.last = self.first or solved, solved
        self.cuts |= fresh
        if solved.status == "optimal":
            self.bounds.append(self._value(solved))
        return cast(Status, solved.status)

    def _value(self, solved: Proposal) -> float:
        model = self.lp.formulation
        return as_float(model.offset) + (-1 if model.maximize else 1) * solved.value

    def _add(self, cuts: list[Cut]) -> None:
        for cut in cuts:
            if cut not in self._rows:
                self._rows[cut] = Row(
                    cut_name(self.lp.formulation, len(self._rows) + 1), cut.inequality
                )
        self._in_lp += cuts
        self.lp.add(self._rows[cut] for cut in cuts)


def cut_name(formulation: Formulation, number: int) -> str:
    """Name the cut with this number, from 1, as a row."""
    return unused(f"cut_{number}", formulation.constraints)


def cutting_planes(
    formulation: Formulation,
    separators: Sequence[Separator],
    deadline: Deadline,
    progress: Progress = silent,
    enough: float = math.inf,
) -> Rounds:
    """Run the loop once, as `Rounds.run` does."""
    rounds = Rounds(formulation, deadline, progress)
    rounds.run(CutFinder(formulation, separators), enough)
    return rounds


def _without(cuts: list[Cut], others: list[Cut]) -> list[Cut]:
    excluded = set(others) if cuts else set()
    return [cut for cut in cuts if cut not in excluded]


def _is_time_to_purge(bounds: list[float]) -> bool:
    """Only while the bound moves, so that the same cuts cannot come and go forever."""
    return len(bounds) % _PURGE_EVERY == 0 and not math.isclose(
        bounds[-1], bounds[-_PURGE_EVERY], rel_tol=_NOISE
    )


def _stalled(bounds: list[float], start: int) -> bool:
    """Whether the rounds since the one numbered `start` have stopped helping."""
    if len(bounds) - start <= STALL_ROUNDS:
        return False
    lately, in_all = abs(bounds[-1] - bounds[-1 - STALL_ROUNDS]), abs(bounds[-1] - bounds[0])
    return lately <= _STALL_SHARE * in_all + _NOISE * abs(bounds[0])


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
