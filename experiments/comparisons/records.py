"""The record of one run, and the optimum that its gap is measured against."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal, Self

from cuts.bound_result import BoundResult
from cuts.scip_bound import ScipBound
from cuts.solving.result import SolveResult
from experiments.reports.tables import cost_of
from polyrep.base.digits import exact_text
from polyrep.base.rational import Rational, exact
from polyrep.model.solution import FINISHED
from polyrep.polyhedra.exact_lp.safe_bounds import bound_text

_LOOSE = 1e-6
"""The relative error of a published optimum or a floating-point bound: a solver's tolerance."""

_NO_GAP = 1e-9
"""A relative gap up to this is what proving the LP bound from rounded multipliers may lose."""

_TIGHT = 1e-12
"""Between a proved bound and the value of a checked solution, only doubles round."""

CUT_SHORT = ("stalled", "time-limit")
"""The statuses of a loop that might have found further cuts."""

Basis = Literal["given", "exact", "floating-point", "best-found"]

BASES: dict[Basis, str] = {
    "given": "was given as the optimum, and is taken on trust",
    "exact": "is the optimum, proved in exact arithmetic",
    "floating-point": "comes from a checked solution, whose optimality rests on floating point",
    "best-found": "comes from the best solution found in the time, so true shares may be larger",
}
"""What a reference value rests on, in words."""


@dataclass(frozen=True)
class Reference:
    """An optimum, or the best value known in its place, with what it rests on."""

    value: float
    basis: Basis
    objective: Rational | None = field(default=None, repr=False, compare=False)
    """The exact value of the solution that it comes from, if it was not given."""

    @property
    def text(self) -> str:
        return exact_text(exact(self.value) if self.objective is None else self.objective)

    def gap_closed(self, lp: float | None, bound: float | None, maximize: bool) -> float | None:
        """The share of the gap from the LP bound to this value that `bound` closes, if any.

        A bound that is weaker than the LP's, as of a run that was stopped early, closes nothing. A
        share above 1 is kept: it shows that a cut or this value is wrong.
        """
        least_gap = self._error(_LOOSE if self.basis == "given" else _NO_GAP)
        if lp is None or bound is None or self._excess(lp, maximize) >= -least_gap:
            return None
        return max(0.0, (bound - lp) / (self.value - lp))

    def contradiction(self, name: str, result: BoundResult) -> str | None:
        """Say so if a result passes this value, by a bound or by finding no feasible point."""
        maximize = result.formulation.maximize
        if result.status == "infeasible":
            claim = "leaves no feasible point, despite"
        else:
            is_exact = result.safe and self.basis != "given"
            allowed = self._error(_TIGHT if is_exact else _LOOSE)
            if result.bound is None or self._excess(result.bound, maximize) <= allowed:
                return None
            bound = bound_text(result.bound, maximize)
            claim = f"has the bound {bound}, which passes"
        doubt = "That value or a cut is wrong." if self.basis == "given" else "A cut is wrong."
        what = "given optimum" if self.basis == "given" else "value of a solution"
        return f"{name} {claim} the {what}, {self.text}. {doubt}"

    def _excess(self, bound: float, maximize: bool) -> float:
        return self.value - bound if maximize else bound - self.value

    def _error(self, relative: float) -> float:
        """Around 0 an error relative to the value would say nothing."""
        return relative * (abs(self.value) or 1)


@dataclass(frozen=True, eq=False)
class RunRecord:
    """What tables need of a cutting-plane loop or a solve. Its cuts would fill the memory.

    Attributes:
        configuration: The name of the settings, or of the family of cuts.
        status: That of the result, or "failed" or "missing".
        reference: What its gap is measured against.
        root_bound: The bound with cuts, before any branching.
        rounds: The bounds on the way there, after 0, 1, ... rounds of cuts.
        bound: The bound at the end.
        objective: The cost of its solution. A `Fraction` is exact.
        density: The mean share of the variables that a cut holds.
        doubt: What keeps a loop's bound from being proved, if anything does.
        result: How it ended, in words.
        size: The row of a table that averages its instance with others, such as all its seeds.
        alone: For a solve, the cutting-plane loop with its cuts and none of the solver's.
    """

    instance: str
    configuration: str
    status: str
    seed: int = 0
    time_limit: float = math.inf
    maximize: bool = False
    reference: Reference | None = None
    lp_bound: float | None = None
    root_bound: float | None = None
    rounds: tuple[float, ...] = ()
    bound: float | None = None
    objective: Fraction | float | None = None
    seconds: float | None = None
    nodes: int | None = None
    cuts: int | None = None
    density: float | None = None
    megabytes: int | None = None
    doubt: str = ""
    result: str = ""
    size: str = ""
    alone: "RunRecord | None" = None

    @classmethod
    def of_loop(
        cls, instance: str, configuration: str, loop: BoundResult, reference: Reference | None
    ) -> Self:
        """Record a cutting-plane loop, or SCIP's root node."""
        nonzeros = sum(len(cut.inequality.coefficients) for cut in loop.cuts)
        cells = len(loop.cuts) * len(loop.formulation.variables)
        return cls(
            instance,
            configuration,
            loop.status,
            maximize=loop.formulation.maximize,
            reference=reference,
            lp_bound=loop.lp_bound,
            root_bound=loop.bound,
            rounds=loop.history,
            bound=loop.bound,
            seconds=loop.seconds,
            cuts=len(loop.cuts),
            density=nonzeros / cells if cells else None,
            doubt=_doubt(loop),
            result=_ending(loop),
        )

    @classmethod
    def of_solve(cls, instance: str, configuration: str, solved: SolveResult) -> Self:
        """Record a solve. It knows no LP bound, and so has no gap closed."""
        return cls(
            instance,
            configuration,
            solved.status,
            maximize=solved.maximize,
            root_bound=solved.root_bound,
            bound=solved.bound,
            objective=cost_of(solved.solution) if solved.solution else None,
            seconds=solved.seconds,
            nodes=solved.nodes,
            cuts=sum(solved.cuts_by_separator.values()),
            result=solved.summary(),
        )

    @classmethod
    def of_stored(
        cls, run: Mapping[str, Any], time_limit: float, maximize: bool, reference: Reference | None
    ) -> Self:
        """Record a run from an experiment's folder."""
        stated, root = run.get("exact_objective"), run.get("root_bound")
        found = run.get("objective")

        def proved(bound: float) -> float:
            """An LP value beyond a solver's own solution only shows that none is better."""
            return bound if found is None else (max if maximize else min)(bound, found)

        rounds = [*run["root_rounds"], root] if run.get("root_rounds") else []
        return cls(
            run["instance"],
            run["configuration"],
            run["status"],
            seed=run["seed"],
            time_limit=time_limit,
            maximize=maximize,
            reference=reference,
            lp_bound=run.get("lp_bound"),
            root_bound=None if root is None else proved(root),
            rounds=tuple(proved(bound) for bound in rounds if bound is not None),
            bound=run.get("bound"),
            objective=found if stated is None or found is None else Fraction(exact(stated)),
            seconds=run.get("seconds"),
            nodes=run.get("nodes"),
            cuts=run.get("cuts"),
            megabytes=run.get("peak_memory_mb"),
            doubt="unproved" if run.get("unproved_cuts") else "",
        )

    def with_stored_loop(self, loop: Mapping[str, Any]) -> Self:
        """Add the loop with its cuts alone. Both shares are then of the same gap."""
        bound = loop.get("bound")
        alone = replace(self, status=loop["status"], root_bound=bound, bound=bound, objective=None)
        doubt = "unproved" if loop.get("unproved_cuts") else self.doubt
        return replace(self, alone=alone, doubt=doubt)

    @property
    def finished(self) -> bool:
        """Whether it ended with an answer, and not at a limit or in a stall."""
        return self.status in FINISHED

    @property
    def charged_seconds(self) -> float:
        """Its time, or the time limit if it did not finish."""
        return self.seconds if self.finished and self.seconds is not None else self.time_limit

    @property
    def lp_gap(self) -> float | None:
        """The gap from the LP bound to the reference, relative to that. None if that is 0."""
        if self.reference is None or self.lp_bound is None:
            return None
        if not self.has_gap:
            return 0.0
        optimum = self.reference.value
        return abs((optimum - self.lp_bound) / optimum) if optimum else None

    @property
    def has_gap(self) -> bool:
        """Whether the LP bound is known to leave something for cuts to close."""
        return self._closed(self.lp_bound) is not None

    def shares_lp_with(self, other: "RunRecord") -> bool:
        """Whether both start from one LP bound, but for what proving it may lose."""
        if self.lp_bound is None or other.lp_bound is None:
            return False
        return math.isclose(self.lp_bound, other.lp_bound, rel_tol=_LOOSE, abs_tol=_NO_GAP)

    @property
    def gap_closed(self) -> float | None:
        """The share of the gap that its cuts close. None without a gap, or without a reference."""
        return self._closed(self.root_bound)

    @property
    def closed_alone(self) -> float | None:
        """For a solve, the share that its cuts close without the solver's."""
        return self.alone.gap_closed if self.alone else None

    @property
    def closed_by_round(self) -> list[float]:
        """The same share after 0, 1, ... rounds of cuts."""
        return [share for share in map(self._closed, self.rounds) if share is not None]

    def _closed(self, bound: float | None) -> float | None:
        if self.reference is None:
            return None
        return self.reference.gap_closed(self.lp_bound, bound, self.maximize)


def _doubt(loop: BoundResult) -> str:
    doubts = ["unproved"] if loop.unproved_cuts or isinstance(loop, ScipBound) else []
    return ", ".join(doubts if loop.safe else [*doubts, "floating point"])


def _ending(loop: BoundResult) -> str:
    if loop.status in ("infeasible", "unbounded"):
        return "; ".join(filter(None, [loop.status, _doubt(loop)]))
    if isinstance(loop, ScipBound):
        return loop.ending
    return "; ".join(filter(None, [loop.ending, _doubt(loop)]))
