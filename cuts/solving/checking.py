"""The third step of `solve`: hold a method's claims against the exact cost of its solution."""

from polyrep.base.errors import ComputationError
from polyrep.model.solution import MethodResult

_OBJECTIVE_TOLERANCE = 1e-6
"""How far, relatively, an optimum may be from its solution's cost: the solvers' own tolerance."""


def is_consistent(result: MethodResult) -> bool:
    """Whether an optimum is what its solution costs, which a solver's tolerances can spoil."""
    if result.solution is None or result.bound is None or result.status != "optimal":
        return True
    allowed = _OBJECTIVE_TOLERANCE * max(1, abs(result.bound))
    return abs(result.solution.cost - result.bound) <= allowed


def check(method: str, result: MethodResult) -> None:
    """Raise `ComputationError` for an optimum that is not what its solution costs."""
    if result.solution and not is_consistent(result):
        raise ComputationError(
            f"{method} reports the optimum {result.bound!r}, but its solution costs "
            f"{float(result.solution.cost)!r}: a cut may be invalid, or the numbers beyond "
            "its tolerances"
        )
