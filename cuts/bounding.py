"""The `bound` job: the LP bound, and what cuts raise it to."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from cuts.derivation import Proof
from cuts.loop import cutting_planes
from cuts.registry import Cuts, separators
from cuts.separator import Cut
from polyrep.families import FamilySource
from polyrep.floating import Status
from polyrep.formats.instances import Source, load
from polyrep.formulation import Formulation
from polyrep.limits import Deadline, Progress, silent


@dataclass(frozen=True)
class BoundResult:
    """The LP values are floating-point. Each cut that has a derivation was checked exactly.

    `history[k]` is the bound after k rounds of cuts.
    """

    status: Status
    history: tuple[float, ...]
    cuts: tuple[Cut, ...] = field(repr=False)
    cuts_by_separator: Mapping[str, int]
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
        """Whether the loop ended by itself, and not at the time limit."""
        return self.status != "time-limit"

    @property
    def unproved_cuts(self) -> int:
        """The bound holds only if these cuts, which came without a derivation, are valid."""
        return sum(cut.derive is None for cut in self.cuts)

    def proofs(self) -> list[Proof]:
        """The proofs of the cuts that have one, in the order of the cuts."""
        return [proof for cut in self.cuts if (proof := cut.proof(self.formulation))]

    def summary(self) -> str:
        if self.bound is None:
            return f"no bound: {self.status}"
        ending = "converged" if self.converged else "stopped at the time limit"
        return (
            f"LP bound {self.lp_bound:.8g}; {self.bound:.8g} with {len(self.cuts)} "
            f"cut{'s' * (len(self.cuts) != 1)} ({ending})"
        )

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
            "history": list(self.history),
            "seconds": self.seconds,
        }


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

    >>> bound("two-parts").summary()
    'LP bound 13.5; 14 with 1 cut (converged)'
    """
    instance = load(source)
    model = instance.formulation(formulation)
    deadline = Deadline(time_limit)
    chosen = separators(cuts, instance, model, plugins)
    progress(f"LP relaxation of the {model.name} formulation")
    rounds = cutting_planes(model, chosen, deadline, progress)
    counts = {separator.name: 0 for separator in chosen} | Counter(rounds.cuts.values())
    return BoundResult(
        rounds.status, tuple(rounds.bounds), tuple(rounds.cuts), counts, deadline.elapsed, model
    )
