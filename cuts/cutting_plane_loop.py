"""The pure cutting-plane loop: solve the LP, add violated cuts, and repeat from the last basis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from cuts.separator import Cut, CutFinder, Separator, is_exact
from polyrep.base.limits import Deadline, Progress, silent
from polyrep.model.formulation import Formulation
from polyrep.model.solution import Status
from polyrep.solvers.highs import Relaxation

Ending = Status | Literal["stalled"]

STALL_ROUNDS = 30
"""A heuristic may find cuts forever. It stops once so many rounds add under 0.1% to its gain."""

_PURGE_EVERY = 5


@dataclass(frozen=True)
class Rounds:
    """`bounds[k]` is the LP value after k rounds. `cuts` maps each cut to its separator's name."""

    status: Ending
    bounds: list[float]
    cuts: dict[Cut, str]


def cutting_planes(
    formulation: Formulation,
    separators: Sequence[Separator],
    deadline: Deadline,
    progress: Progress = silent,
    enough: float = math.inf,
) -> Rounds:
    """Stops with status "optimal" when no further cut is found, or the bound reaches `enough`."""
    relaxation = Relaxation(formulation)
    finder = CutFinder(formulation, separators)
    bounds: list[float] = []
    added: dict[Cut, str] = {}
    fresh: dict[Cut, str] = {}
    in_lp: list[Cut] = []
    while (status := relaxation.solve(deadline)) == "optimal":
        bounds.append(relaxation.value)
        added |= fresh
        if bounds[-1] >= enough:
            break
        present = set(in_lp)
        fresh = {cut: name for name, cut in finder.violated(relaxation.point) if cut not in present}
        if separators and not deadline.remaining:
            return Rounds("time-limit", bounds, added)
        if not fresh:
            break
        if _stalled(bounds) and not all(map(is_exact, separators)):
            return Rounds("stalled", bounds, added)
        progress(f"cutting planes, round {len(bounds)}, from bound {bounds[-1]:.6g}")
        # Only while the bound moves, so that the same cuts cannot come and go forever.
        if len(bounds) % _PURGE_EVERY == 0 and not math.isclose(bounds[-1], bounds[-_PURGE_EVERY]):
            in_lp = [in_lp[k] for k in relaxation.drop_slack_additions()]
        in_lp += fresh
        relaxation.add(cut.inequality for cut in fresh)
    return Rounds(status, bounds, added | fresh if status == "infeasible" else added)


def _stalled(bounds: list[float]) -> bool:
    if len(bounds) <= STALL_ROUNDS:
        return False
    lately, in_all = (abs(bounds[-1] - bounds[k]) for k in (-1 - STALL_ROUNDS, 0))
    return lately <= 1e-3 * in_all + 1e-9 * abs(bounds[0])
