"""What a problem may know about one of its formulations, to make the general tools faster."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from polyrep.base.limits import Deadline
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row
from polyrep.model.polytope_hints import Grid, Optimizer, ReducedGenerators
from polyrep.model.solution import Solution


class SolverHooks(Protocol):
    """What a problem that minimises over integer variables offers to branch and cut."""

    @property
    def has_heuristic(self) -> bool:
        """Whether `heuristic` may be called."""
        ...

    @property
    def linking(self) -> Sequence[str] | None:
        """The variables that, once fixed, leave the formulation in independent pieces, if any."""
        ...

    def heuristic(self, effort: int, seed: int, deadline: Deadline) -> Solution:
        """Find a good solution, with work in proportion to `effort`."""
        ...

    def reductions(self) -> Iterable[Row]:
        """Dual reductions: rows that may cut off feasible points, but keep an optimal one."""
        ...


@runtime_checkable
class FixingHooks(Protocol):
    """What `SolverHooks` with a heuristic may offer as well: fixing variables by bounds."""

    def fixings(self) -> Mapping[str, int]:
        """Values that every optimum has, unless the heuristic's best solution so far is one."""
        ...


@runtime_checkable
class CountingHooks(Protocol):
    """What `SolverHooks` may offer as well: a sequence whose running sums to branch on."""

    @property
    def counted(self) -> Sequence[str]:
        """Binary variables of which each can nearly stand in for the next, in that order."""
        ...


@dataclass(frozen=True)
class SettingsOnly:
    """The hooks of a problem that gains from our settings of SCIP, and has no more to offer."""

    linking: Sequence[str] | None = None
    counted: Sequence[str] = ()
    has_heuristic = False

    def heuristic(self, effort: int, seed: int, deadline: Deadline) -> Solution:
        raise NotImplementedError

    def reductions(self) -> Iterable[Row]:
        return ()


class Hooks:
    """What a problem knows about one of its formulations. Every method is optional.

    The defaults say that nothing is known, and the general algorithms then do all the work.
    """

    def known_inequalities(self) -> Iterable[Row]:
        """List the members of known valid families, by which facets are recognised."""
        return ()

    def recognize(self, inequality: Inequality) -> Row | None:
        """Name a facet as a member of a known family that is too large to list, if it is one."""
        return None

    def reduced_generators(self) -> ReducedGenerators | None:
        """Give a V-representation of the integer hull that is smaller than all its points."""
        return None

    def symmetries(self) -> Iterable[Mapping[str, str]] | None:
        """List renamings of variables under which facets count as alike. None has them detected.

        A renaming may leave variables out. It then applies only to facets that lack them.
        """
        return None

    def oracle(self) -> Optimizer | None:
        """Give an exact algorithm for any linear objective, if there is one for this size."""
        return None

    def grid(self) -> Grid | None:
        """Lay the variables out as a table, in which to print a facet's coefficients."""
        return None

    def solver_hooks(self) -> SolverHooks | None:
        """Give a heuristic and reductions. With any hooks, SCIP also runs with our settings."""
        return None
