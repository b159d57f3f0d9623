"""Branch and cut in SCIP: our separators, and on our own problems the settings and hooks."""

from collections.abc import Callable, Collection, Mapping, Sequence

from pyscipopt import SCIP_PARAMSETTING

from cuts.cut_finder import count_by_separator
from cuts.refutation import examined
from cuts.scip.hook_plugins import FixingPlugin, HeuristicPlugin, branch_on_running_counts
from cuts.scip.separator_plugin import SeparatorPlugin
from cuts.scip.settings import apply_our_settings, apply_settings_for_learnt_cuts
from polyrep.base.limits import Deadline, preparation
from polyrep.model.formulation import Formulation
from polyrep.model.hooks import CountingHooks, FixingHooks, SolverHooks
from polyrep.model.polytope_hints import Point
from polyrep.model.solution import FINISHED, MethodResult, Solution
from polyrep.separators.protocol import Separator
from polyrep.solvers.mip_result import MipResult
from polyrep.solvers.scaling import exact_values
from polyrep.solvers.scip import Parameter, ScipModel

_PIECES = {
    "maxprerounds": -1,
    "maxintvars": 10**6,
    "maxcompweight": 1e9,
    "nodelimit": 1000,  # A piece's own search does not hear Ctrl-C.
}
"""Has presolve solve independent pieces one by one, whose trees would otherwise multiply.

Doing so in the tree as well (`propfreq`) can make SCIP 10.0 loop forever, past any time limit.
"""


def branch_and_cut(
    formulation: Formulation,
    separators: Sequence[Separator],
    hooks: SolverHooks | None,
    without: Collection[str],
    seed: int,
    deadline: Deadline,
    parameters: Mapping[str, Parameter],
    solution_of: Callable[[MipResult], Solution | None],
) -> MethodResult:
    """Solve a formulation in SCIP: with neither separators nor hooks, at its defaults.

    `solution_of` checks and costs what SCIP finds. The separators never see the reductions, so
    their cuts are valid for the formulation itself.
    """
    with preparation(deadline.remaining):
        reductions = hooks.reductions() if hooks and "reductions" not in without else ()
        bridge = ScipModel(
            formulation, seed=seed, relax_implied=bool(hooks or separators), extra_rows=reductions
        )
    heuristic = None
    if hooks and "settings" not in without:
        apply_our_settings(bridge)
    elif "settings" not in without and any(getattr(x, "leads", False) for x in separators):
        apply_settings_for_learnt_cuts(bridge)
    if hooks:
        if hooks.linking is not None:
            bridge.scip.setParams({f"constraints/components/{k}": x for k, x in _PIECES.items()})
            for name in hooks.linking:
                bridge.scip.chgVarBranchPriority(bridge.variables[name], 1)
        if isinstance(hooks, CountingHooks) and hooks.counted and "counts" not in without:
            branch_on_running_counts(bridge, hooks.counted)
        if hooks.has_heuristic and "heuristic" not in without:
            bridge.scip.setHeuristics(SCIP_PARAMSETTING.OFF)
            heuristic = HeuristicPlugin(bridge, hooks, seed, deadline)
            heuristic.include()
            if isinstance(hooks, FixingHooks) and "fixing" not in without:
                FixingPlugin(bridge, hooks, heuristic).include()
    plugin = SeparatorPlugin(bridge, separators, deadline)
    if separators:
        plugin.include()
    bridge.set_parameters(parameters)
    outcome = bridge.solve(deadline)
    if unproved := sum(not cut.proved for cut in plugin.cuts):
        with deadline.paused():
            held: list[Point] = [exact_values(formulation, each) for each in bridge.solutions()]
            held += [heuristic.best.values] if heuristic and heuristic.best else []
            unproved = sum(not x.proved for x in examined(formulation, plugin.cuts, held).values())
    status, bound, solution = outcome.status, outcome.bound, solution_of(outcome)
    if heuristic and heuristic.best and (solution is None or heuristic.best.cost <= solution.cost):
        # SCIP has searched only below this cost, so its own bound may be the cutoff.
        solution, cost = heuristic.best, float(heuristic.best.cost)
        if status in FINISHED:
            status, bound = "optimal", cost
        elif bound is not None:
            bound = min(bound, cost)
    return MethodResult(
        status,
        solution,
        bound,
        outcome.nodes,
        root_bound=bound if outcome.nodes <= 1 else outcome.root_bound,
        root_rounds=tuple(plugin.root_rounds),
        cuts=count_by_separator(separators, plugin.cuts),
        separator_seconds=plugin.finder.seconds,
        unproved_cuts=unproved,
    )
