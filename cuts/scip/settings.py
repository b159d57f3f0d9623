"""SCIP's settings for our own problems, and for learnt cuts."""

from pyscipopt import SCIP_PARAMSETTING

from polyrep.solvers.scip import ScipModel

_FOR_BOTH = {
    "presolving/maxrestarts": 0,
    "lp/scaling": 0,
    "conflict/enable": False,
    # Strong branching only until a variable has been tried once, and then briefly.
    "branching/relpscost/maxreliable": 1,
    "branching/relpscost/inititer": 20,
    "branching/relpscost/initcand": 10,
    "branching/relpscost/maxlookahead": 4,
}
_FOR_OUR_PROBLEMS = {
    # By then the root's bound has mostly stopped rising, and further cuts only slow the LP.
    "separating/maxroundsroot": 30,
    # Below the root, a few good cuts pay, and more only slow the LP.
    "separating/maxcuts": 10,
    "separating/maxrounds": 2,
    "separating/poolfreq": 1,
}
_FOR_LEARNT_CUTS = {
    # Images of one facet overlap, and SCIP would drop most of a round as too parallel.
    "cutselection/hybrid/minortho": 0.0,
    "cutselection/hybrid/minorthoroot": 0.0,
    "lp/rowagelimit": 1,  # A slack row is quicker to find again than to keep.
}
_MANY_ROWS = 5
"""With so many rows for each variable, most are slack, and they enter the LP once violated."""
_FOR_MANY_ROWS = {
    "constraints/linear/sepafreq": 1,
    "constraints/linear/maxrounds": -1,
    "constraints/linear/maxsepacuts": 100_000,
    "constraints/linear/maxsepacutsroot": 100_000,
}


def apply_our_settings(bridge: ScipModel) -> None:
    """Switch off what costs SCIP more than it gains on the replacement problem."""
    bridge.scip.setSeparating(SCIP_PARAMSETTING.OFF)
    bridge.scip.setHeuristics(SCIP_PARAMSETTING.FAST)
    bridge.scip.setPresolve(SCIP_PARAMSETTING.FAST)
    bridge.scip.setParams(_FOR_BOTH | _FOR_OUR_PROBLEMS)
    bridge.declare_integral_objective()


def apply_settings_for_learnt_cuts(bridge: ScipModel) -> None:
    """Spend the time on the root's LP, which these cuts make tight, and costly to dive in.

    SCIP's own separators wait until ours find nothing, so a model that needs them still gets them.
    """
    scip = bridge.scip
    scip.setHeuristics(SCIP_PARAMSETTING.FAST)
    scip.setPresolve(SCIP_PARAMSETTING.FAST)
    names = scip.getParams()
    delays = {x: True for x in names if x.startswith("separating/") and x.endswith("/delay")}
    # A dive at the root solves many LPs, only to find what the root's last LP mostly gives.
    dives = {x: -1 for x in names if x.startswith("heuristics/") and x.endswith("diving/freq")}
    scip.setParams(_FOR_BOTH | _FOR_LEARNT_CUTS | delays | dives)
    variables = bridge.formulation.variables
    is_boxed = None not in (*variables.lower, *variables.upper)
    if is_boxed and len(bridge.formulation.rows) >= _MANY_ROWS * len(variables):
        scip.setPresolve(SCIP_PARAMSETTING.OFF)
        scip.setParams(_FOR_MANY_ROWS)
        for row in scip.getConss():
            if row.isLinear():
                scip.setInitial(row, False)
                scip.setRemovable(row, True)
