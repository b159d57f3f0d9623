"""The MIP that an exact separator solves."""

from polyrep.base.limits import Deadline
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.solvers.scip import ScipModel

_ENOUGH = 5
_PATIENCE = 50
"""The nodes to spend on improving a cut, once there is one."""


def solutions_below(
    problem: Formulation, limit: Rational, deadline: Deadline, max_nodes: int = -1
) -> list[dict[str, float]]:
    """A few solutions under `limit`. None means that there is none, or that a limit was hit."""
    bridge = ScipModel(problem)
    scip = bridge.scip
    bridge.set_cutoff(limit)
    for solutions, nodes in ((1, max_nodes), (_ENOUGH, _PATIENCE)):
        scip.setParams({"limits/solutions": solutions, "limits/nodes": nodes})
        bridge.optimize(deadline)
        if scip.getStatus() != "sollimit":
            break
    found = [
        {x: scip.getSolVal(each, v) for x, v in bridge.variables.items()} for each in scip.getSols()
    ]
    return [
        values
        for values in found
        if sum(a * values[x] for x, a in problem.objective.items()) < limit
    ]
