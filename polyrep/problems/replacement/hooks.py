"""What is known about each formulation of the replacement problem, for the general tools."""

from collections.abc import Iterator, Mapping, Sequence

from polyrep.model.hooks import Hooks, SettingsOnly, SolverHooks
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row
from polyrep.model.polytope_hints import Grid, Optimizer, ReducedGenerators
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.deterministic import BASIC_FORMULATIONS, formulate, x, z
from polyrep.problems.replacement.models.two_stage import TWO_STAGE, shared_variables
from polyrep.problems.replacement.polytope import sum_families, three_window, window_chains
from polyrep.problems.replacement.polytope.embeddings import scopes
from polyrep.problems.replacement.polytope.reduced_generators import reduced_generators


class BasicHooks(Hooks):
    """The hooks of the basic model, in its strong or its weak formulation."""

    def __init__(self, system: System) -> None:
        self._system = system

    def known_inequalities(self) -> Iterator[Row]:
        # The links are rows of the strong formulation, and cuts for the weak one.
        yield from (row for row in formulate(self._system, "strong").rows if row.family == "link")
        yield from three_window.members(self._system)

    def recognize(self, inequality: Inequality) -> Row | None:
        chain = window_chains.recognize(self._system, inequality)
        return chain or sum_families.recognize(self._system, inequality)

    def reduced_generators(self) -> ReducedGenerators:
        return reduced_generators(self._system)

    def symmetries(self) -> Iterator[Mapping[str, str]]:
        """Yield time reversal, and exchanges of parts with the same windows."""
        system = self._system
        rows = [names for _, names in self.grid().rows]
        yield {old: new for row in rows for old, new in zip(row, reversed(row), strict=True)}
        identity = {name: name for row in rows for name in row}
        last_with_life: dict[int, Sequence[str]] = {}
        for part, row in zip(system.parts, rows, strict=False):
            life = min(part.regular_life, system.horizon)
            if twin := last_with_life.get(life):
                yield identity | dict(zip([*row, *twin], [*twin, *row], strict=True))
            last_with_life[life] = row

    def oracle(self) -> Optimizer | None:
        from polyrep.problems.replacement.polytope.oracle import ReplacementOracle  # Loads NumPy.

        return ReplacementOracle(self._system) if ReplacementOracle.fits(self._system) else None

    def grid(self) -> Grid:
        return grid_of_parts(self._system)

    def solver_hooks(self) -> SolverHooks:
        from polyrep.problems.replacement.methods import scip_support  # Loads Numba.

        return scip_support.ReplacementHooks(self._system)


class ExtensionHooks(Hooks):
    """The hooks of any other formulation: only the basic model's cuts and settings carry over."""

    def __init__(self, system: System, formulation: str) -> None:
        self._system, self._formulation = system, formulation

    def known_inequalities(self) -> Iterator[Row]:
        for k, scope in enumerate(scopes(self._system, self._formulation), start=1):
            for row in three_window.members(scope.system):
                yield Row(f"{row.name}_scope{k}", scope.carried_over(row.inequality), row.family)

    def solver_hooks(self) -> SolverHooks:
        if self._formulation in TWO_STAGE:
            return SettingsOnly(linking=shared_variables(self._system, self._formulation))
        if self._formulation in BASIC_FORMULATIONS:  # Only a start or end condition is added.
            return BasicHooks(self._system).solver_hooks()
        return SettingsOnly()


def grid_of_parts(system: System) -> Grid:
    """Lay x and z out with a column per period: a row for each part, and a last row for z."""
    periods = system.periods
    rows = [(part.name, [x(i, t) for t in periods]) for i, part in enumerate(system.parts, start=1)]
    return Grid("period", [str(t) for t in periods], [*rows, ("z", [z(t) for t in periods])])
