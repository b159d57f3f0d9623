"""The optimum that a gap is measured against, and how long a family gets to close it."""

from dataclasses import dataclass, field
from typing import Literal

from cuts.bound_result import BoundResult
from cuts.solving.job import solve
from polyrep.base.digits import exact_text
from polyrep.base.errors import ComputationError, LimitError
from polyrep.base.rational import Rational, exact
from polyrep.formats.instances import Source
from polyrep.polyhedra.exact_lp.safe_bounds import bound_text

ROOT_SECONDS = 60.0
"""The default limit of SCIP's root node, which need not end on a model with unbounded integers."""

_LEAST_SECONDS, _ROOT_FACTOR = 10.0, 10
TIME_RULE = (
    f"{_ROOT_FACTOR} times the time of SCIP's root node, or {_LEAST_SECONDS:g} s if that is more"
)

_LOOSE = 1e-6
"""The relative error of a published optimum or a floating-point bound: a solver's tolerance."""

_TIGHT = 1e-12
"""Between a proved bound and the value of a checked solution, only doubles round."""

Basis = Literal["given", "exact", "floating-point", "best-found"]

BASES: dict[Basis, str] = {
    "given": "was given as the optimum, and is taken on trust",
    "exact": "is the optimum, proved in exact arithmetic",
    "floating-point": "comes from a checked solution, whose optimality rests on floating point",
    "best-found": "comes from the best solution found in the time, so true shares may be larger",
}
"""What a reference value rests on, in words."""


def fair_limit(root: BoundResult | None) -> float:
    """The seconds that a family gets by default, given SCIP's root node on the same model."""
    return max(_LEAST_SECONDS, _ROOT_FACTOR * root.seconds if root else 0)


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

    def gap_closed(self, result: BoundResult) -> float | None:
        """The share of the gap from the LP bound to this value that a result closes, if any.

        It is not clipped: above 1 it shows a bound that passes the optimum.
        """
        lp, bound = result.lp_bound, result.bound
        if lp is None or bound is None or self._excess(lp, result) >= -self._error(_LOOSE):
            return None
        return (bound - lp) / (self.value - lp) + 0.0  # Adding zero turns -0.0 into 0.0.

    def contradiction(self, name: str, result: BoundResult) -> str | None:
        """Say so if a result passes this value, by a bound or by finding no feasible point."""
        if result.status == "infeasible":
            claim = "leaves no feasible point, despite"
        else:
            is_exact = result.safe and self.basis != "given"
            allowed = self._error(_TIGHT if is_exact else _LOOSE)
            if result.bound is None or self._excess(result.bound, result) <= allowed:
                return None
            bound = bound_text(result.bound, result.formulation.maximize)
            claim = f"has the bound {bound}, which passes"
        doubt = "That value or a cut is wrong." if self.basis == "given" else "A cut is wrong."
        what = "given optimum" if self.basis == "given" else "value of a solution"
        return f"{name} {claim} the {what}, {self.text}. {doubt}"

    def _excess(self, bound: float, result: BoundResult) -> float:
        return self.value - bound if result.formulation.maximize else bound - self.value

    def _error(self, relative: float) -> float:
        """Around 0 an error relative to the value would say nothing."""
        return relative * (abs(self.value) or 1)


def solved_reference(source: Source, time_limit: float) -> Reference | None:
    """Solve for the optimum, without our general cuts. None if no solution is found."""
    try:
        result = solve(source, time_limit=time_limit)
    except (ComputationError, LimitError):  # The bounds are worth showing without it.
        return None
    if result.objective is None or result.status == "unbounded":
        return None
    basis: Basis = "exact" if result.exact else "floating-point"
    if result.status != "optimal":
        basis = "best-found"
    return Reference(float(result.objective), basis, result.objective)


def density(result: BoundResult) -> float | None:
    """The mean share of the variables that a cut holds, if there are cuts."""
    nonzeros = sum(len(cut.inequality.coefficients) for cut in result.cuts)
    cells = len(result.cuts) * len(result.formulation.variables)
    return nonzeros / cells if cells else None
