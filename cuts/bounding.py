"""The `bound` job: the LP bound, and what cuts raise it to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from cuts.cutting_plane_loop import Ending, cutting_planes
from cuts.derivation import Proof
from cuts.separator import Cut, Separator, count_by_separator, is_exact
from cuts.separators.selection import Cuts, Selection
from polyrep.base.arguments import checked_arguments
from polyrep.base.interrupt import plain_interrupts
from polyrep.base.limits import Deadline, Progress, silent
from polyrep.base.messages import counted
from polyrep.formats.instances import Source, load
from polyrep.jobs.user_families import FamilySource
from polyrep.model.formulation import Formulation
from polyrep.model.linearization import linearized


@dataclass(frozen=True)
class BoundResult:
    """The LP values are floating-point. Each cut that has a derivation was checked exactly.

    `history[k]` is the bound after k rounds of cuts. `closure` says that the loop converged with
    exact separators, so that the bound is that of their whole families.
    """

    status: Ending
    history: tuple[float, ...]
    cuts: tuple[Cut, ...] = field(repr=False)
    cuts_by_separator: Mapping[str, int]
    closure: bool
    seconds: float
    formulation: Formulation = field(repr=False)

    @property
    def lp_bound(self) -> float | None:
        return self.history[0] if self.history else None

    @property
    def bound(self) -> float | None:
        return self.history[-1] if self.history and self.status != "infeasible" else None

    @property
    def converged(self) -> bool:
        """Whether the loop ended because no further cut was found."""
        return self.status not in ("time-limit", "stalled")

    @property
    def unproved_cuts(self) -> int:
        """The bound holds only if these cuts, which came without a proof, are valid."""
        return sum(not cut.proved for cut in self.cuts)

    @property
    def ending(self) -> str:
        if self.converged:
            return (
                "converged"
                if self.closure or not self.cuts_by_separator
                else "converged, but separation is heuristic"
            )
        return "stalled" if self.status == "stalled" else "stopped at the time limit"

    def proofs(self) -> list[Proof]:
        """The proofs of the cuts that have one, in the order of the cuts."""
        return [proof for cut in self.cuts if (proof := cut.proof(self.formulation))]

    def summary(self) -> str:
        if self.bound is None:
            return f"no bound: {self.status}"
        cuts = counted(len(self.cuts), "cut")
        return f"LP bound {self.lp_bound:.8g}; {self.bound:.8g} with {cuts} ({self.ending})"

    def to_json(self) -> dict[str, Any]:
        return {
            "formulation": self.formulation.name,
            "status": self.status,
            "lp_bound": self.lp_bound,
            "bound": self.bound,
            "cuts": len(self.cuts),
            "cuts_by_separator": dict(self.cuts_by_separator),
            "unproved_cuts": self.unproved_cuts,
            "converged": self.converged,
            "closure": self.closure,
            "history": list(self.history),
            "seconds": self.seconds,
        }


@plain_interrupts()
@checked_arguments
def bound(
    source: Source,
    *,
    cuts: Cuts = "auto",
    plugins: Sequence[FamilySource] = (),
    formulation: str | None = None,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> BoundResult:
    """Solve the LP relaxation, and add cuts until the separators find no more.

    A quadratic objective is linearised first.

    >>> bound("two-parts").summary()
    'LP bound 13.5; 14 with 1 cut (converged)'
    """
    instance = load(source)
    model = linearized(instance.formulation(formulation))
    selection = Selection(cuts, instance, plugins)
    selection.load(model)
    deadline = Deadline(time_limit)
    return _bound(model, selection.separators(model, deadline), deadline, progress)


@plain_interrupts()
@checked_arguments
def bound_by_family(
    source: Source,
    *,
    cuts: Cuts = "all",
    plugins: Sequence[FamilySource] = (),
    formulation: str | None = None,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> dict[str, BoundResult]:
    """The bound of each separator alone. `time_limit` holds for each."""
    instance = load(source)
    model = linearized(instance.formulation(formulation))
    selection = Selection(cuts, instance, plugins)
    selection.load(model)
    choices = [
        *(Selection(name, instance) for name in selection.names),
        *(Selection(own, instance) for own in selection.own),
        *(Selection("none", instance, [family]) for family in selection.families),
    ]
    results = {}
    for choice in choices:
        deadline = Deadline(time_limit)
        (separator,) = choice.separators(model, deadline)
        results[separator.name] = _bound(model, [separator], deadline, progress)
    return results


def _bound(
    model: Formulation, separators: Sequence[Separator], deadline: Deadline, progress: Progress
) -> BoundResult:
    progress(f"LP relaxation of the {model.name} formulation")
    rounds = cutting_planes(model, separators, deadline, progress)
    counts = count_by_separator(separators, rounds.cuts)
    closure = rounds.status == "optimal" and all(map(is_exact, separators))
    return BoundResult(
        rounds.status,
        tuple(rounds.bounds),
        tuple(rounds.cuts),
        counts,
        closure,
        deadline.elapsed,
        model,
    )
