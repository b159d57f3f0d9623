"""What SCIP and HiGHS answer, before any check."""

from dataclasses import dataclass

from polyrep.base.rational import Rational
from polyrep.model.solution import Status


@dataclass(frozen=True)
class MipResult:
    """A solver's answer. `values` is its best solution, with the integer variables rounded."""

    status: Status
    values: dict[str, Rational] | None
    bound: float | None
    nodes: int
    root_bound: float | None = None
