"""The Lagrangian method for level of repair analysis, in three stages.

1. The volume algorithm (volume.py) approaches the LP bound, which settles most instances.
2. A branch and bound on a stronger bound (decomposition.py) closes a gap that remains.
3. If that is too large to set up or to finish, HiGHS solves what the bounds have not ruled out.

A short run of the first two gives branch and cut a heuristic, and fixes options by their bounds.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, partial

import numpy as np

from polyrep.base.compiled import forced_choice
from polyrep.base.errors import NumericalError
from polyrep.base.limits import Deadline, Progress, deadline_in_force
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row
from polyrep.model.solution import MethodResult
from polyrep.problems.lora.decomposition import DecompositionSearch
from polyrep.problems.lora.formulations import action_taken, choice, formulate
from polyrep.problems.lora.network import Component, RepairNetwork, Resource
from polyrep.problems.lora.plan import RepairPlan
from polyrep.problems.lora.volume import PER_ECHELON, Ascent, Flags, column, is_compiled
from polyrep.solvers.highs import HighsModel

FIRST_STEPS = 600
"""The most steps of the volume algorithm before the search. Easy instances need fewer."""

FURTHER_STEPS = 2_400
"""If the search would be too large, these steps narrow the gap, which rules out more options."""

MAX_NODES = 2_000
"""A search that needs more nodes hands over to HiGHS, whose cuts may span several resources."""

_SHORT_RUN_NODES = 50
"""The nodes of one short search. They take less time than SCIP's first LP on the whole model."""


def lagrangian_method(
    network: RepairNetwork, deadline: Deadline, progress: Progress
) -> Iterator[MethodResult]:
    """Yield the plan and the bound after each stage, until they meet."""
    progress("Lagrangian relaxation")
    ascent = Ascent(network)
    if ascent.bound == math.inf:
        yield MethodResult("infeasible", exact=True)
        return
    search = _search_after(ascent, deadline)
    if search:
        progress("branch and bound on the decomposition by resource")
        search.run(MAX_NODES, deadline)
    result = _result(network, ascent, search)
    yield result
    if result.status != "optimal":
        deadline.check()
        progress("a gap remains; solving the rest as a MIP")
        yield _with_highs(network, _options_left(ascent, search), result, deadline)


def _search_after(ascent: Ascent, deadline: Deadline) -> DecompositionSearch | None:
    """Run the volume algorithm, and set the search up if it is needed and not too large."""
    components, options = ascent.taken.shape
    # A tiny instance with few echelons is searched in less time than all these steps take.
    ascent.run(min(FIRST_STEPS, components * (options // PER_ECHELON) ** 3), deadline)
    if ascent.closed or not deadline.remaining:
        return None
    if search := DecompositionSearch.of(ascent):
        return search
    ascent.run(FURTHER_STEPS, deadline)
    ascent.polish(deadline)
    return None if ascent.closed or not deadline.remaining else DecompositionSearch.of(ascent)


def _options_left(ascent: Ascent, search: DecompositionSearch | None) -> Flags:
    """Mark by component the options of the best plan, and all that a cheaper one may take."""
    if search:
        return ascent.taken | search.options_left()
    return ascent.taken if ascent.closed else ascent.useful_options()


def _result(
    network: RepairNetwork, ascent: Ascent, search: DecompositionSearch | None
) -> MethodResult:
    plan = RepairPlan.of(network, ascent.action)
    closed = not search.open if search else ascent.closed
    bounds = (search.root_bound, search.bound) if search else (ascent.bound, ascent.bound)
    root_bound, bound = (float(Fraction(each) * ascent.unit) for each in bounds)
    return MethodResult(
        "optimal" if closed else "time-limit",
        plan,
        float(plan.cost) if closed and ascent.exact else bound,
        search.nodes if search else 0,
        exact=ascent.exact,
        root_bound=None if ascent.closed and not search else root_bound,
    )


def _with_highs(
    network: RepairNetwork, left: Flags, earlier: MethodResult, deadline: Deadline
) -> MethodResult:
    """Solve the formulation with only the options that are `left`, in floating point."""
    allowed = [
        {option: cost for option, cost in network.allowed(i) if own[column(option)]}
        for i, own in enumerate(left.tolist())
    ]
    found = HighsModel(formulate(network, "resources-integer", allowed)).outcome(deadline)
    if found.status not in ("optimal", "time-limit"):
        raise NumericalError(f"HiGHS calls a model with a known solution {found.status}")
    plan = earlier.solution
    if found.values is not None:
        other = RepairPlan.of(network, partial(action_taken, found.values))
        plan = plan if plan and plan.cost <= other.cost else other
    bound = max(earlier.bound or 0, found.bound or 0)
    nodes = earlier.nodes + found.nodes
    return MethodResult(found.status, plan, bound, nodes, root_bound=earlier.root_bound)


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
        self._run: tuple[Ascent, DecompositionSearch | None] | None = None

    def heuristic(self, effort: int, seed: int, deadline: Deadline) -> RepairPlan:
        """Give the short run's best plan. Beyond an effort of 1, the search goes on a little."""
        ascent, search = self._short_run(deadline)
        if search:
            search.run(effort - 1, deadline)
        return RepairPlan.of(self._network, ascent.action)

    def reductions(self) -> Iterator[Row]:
        """Rule out each option that is neither in the best plan so far nor in a cheaper one."""
        ascent, search = self._short_run(deadline_in_force() or Deadline())
        ruled_out = np.isfinite(ascent.tables.variable) & ~_options_left(ascent, search)
        options = self._network.options
        if names := [choice(i, options[k]) for i, k in np.argwhere(ruled_out).tolist()]:
            yield Row("(ruled out by bounds)", Inequality(dict.fromkeys(names, 1), "<=", 0))

    def _short_run(self, deadline: Deadline) -> tuple[Ascent, DecompositionSearch | None]:
        if self._run is None:  # Not in `__init__`, which runs before the clock starts.
            ascent = Ascent(self._network)
            if search := _search_after(ascent, deadline):
                search.run(_SHORT_RUN_NODES, deadline)
            self._run = ascent, search
        return self._run


def load_kernels(network: RepairNetwork) -> None:
    """Load or compile what the method needs for this network, so that no solve is timed with it."""
    _run_example(is_compiled(network))


@cache
def _run_example(compiled: bool) -> None:
    part = Component(name="a", demand=1, discard=(1,), repair=(2,))
    tool = Resource(name="g", components=("a",), discard=(3,), repair=(1,))
    with forced_choice(compiled):
        ascent = Ascent(RepairNetwork(echelons=1, components=(part,), resources=(tool,)))
    if search := DecompositionSearch.of(ascent):
        search.load_kernels()
    ascent.run(FIRST_STEPS, Deadline())
