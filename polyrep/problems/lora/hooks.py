"""What level of repair analysis offers to branch and cut: a heuristic, and fixing by bounds."""

from collections.abc import Iterator

import numpy as np

from polyrep.base.limits import Deadline, deadline_in_force
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row
from polyrep.problems.lora.formulations import choice
from polyrep.problems.lora.lagrangian import load_kernels, options_left, search_after
from polyrep.problems.lora.network import RepairNetwork
from polyrep.problems.lora.plan import RepairPlan
from polyrep.problems.lora.search import Search
from polyrep.problems.lora.volume import Ascent

_NODES = 50
"""The nodes of one short search. They take less time than SCIP's first LP on the whole model."""


class LoraHooks:
    """The `SolverHooks` of every formulation of a network that has a plan.

    Both come from a short run of the Lagrangian method. Where that run proves its plan optimal,
    the reductions leave SCIP only this plan.
    """

    has_heuristic = True
    linking = None

    def __init__(self, network: RepairNetwork) -> None:
        load_kernels(network)
        self._network = network
        self._run: tuple[Ascent, Search | None] | None = None

    def heuristic(self, effort: int, seed: int, deadline: Deadline) -> RepairPlan:
        """Give the short run's best plan. Beyond an effort of 1, the search goes on a little."""
        ascent, search = self._short_run(deadline)
        if search:
            search.run(effort - 1, deadline)
        return RepairPlan.of(self._network, ascent.action)

    def reductions(self) -> Iterator[Row]:
        """Rule out each option that is neither in the best plan so far nor in a cheaper one."""
        ascent, search = self._short_run(deadline_in_force() or Deadline())
        ruled_out = np.isfinite(ascent.tables.variable) & ~options_left(ascent, search)
        options = self._network.options
        if names := [choice(i, options[k]) for i, k in np.argwhere(ruled_out).tolist()]:
            yield Row("(ruled out by bounds)", Inequality(dict.fromkeys(names, 1), "<=", 0))

    def _short_run(self, deadline: Deadline) -> tuple[Ascent, Search | None]:
        if self._run is None:  # Not in `__init__`, which runs before the clock starts.
            ascent = Ascent(self._network)
            if search := search_after(ascent, deadline):
                search.run(_NODES, deadline)
            self._run = ascent, search
        return self._run
