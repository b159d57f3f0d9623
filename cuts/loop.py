"""The pure cutting-plane loop: solve the LP, add violated cuts, and repeat from the last basis."""

from collections.abc import Sequence
from dataclasses import dataclass

from cuts.separator import Cut, CutFinder, Separator
from polyrep.floating import Status
from polyrep.formulation import Formulation
from polyrep.limits import Deadline, Progress, silent
from polyrep.lp import Relaxation


@dataclass(frozen=True)
class Rounds:
    """`bounds[k]` is the LP value after k rounds. `cuts` maps each cut to its separator's name."""

    status: Status
    bounds: list[float]
    cuts: dict[Cut, str]


def cutting_planes(
    formulation: Formulation,
    separators: Sequence[Separator],
    deadline: Deadline,
    progress: Progress = silent,
) -> Rounds:
    """Stops with status "optimal" when no separator finds a further violated cut."""
    relaxation = Relaxation(formulation)
    finder = CutFinder(formulation, separators)
    bounds: list[float] = []
    added: dict[Cut, str] = {}
    fresh: dict[Cut, str] = {}
    while (status := relaxation.solve(deadline)) == "optimal":
        bounds.append(relaxation.value)
        added |= fresh
        fresh = {cut: name for name, cut in finder.violated(relaxation.point) if cut not in added}
        if not fresh:
            break
        if not deadline.remaining:
            return Rounds("time-limit", bounds, added)
        progress(f"cutting planes, round {len(bounds)}, from bound {bounds[-1]:.6g}")
        relaxation.add(cut.inequality for cut in fresh)
    return Rounds(status, bounds, added | fresh if status == "infeasible" else added)
