"""Decides whether an exact point lies in a block's hull, without any tolerance.

An exact LP finds the inequality, with coefficients up to 1, that the known points and rays satisfy
and the point violates most. The oracle proves it valid, or adds what violates it (Boyd 1994).
"""

from collections.abc import Sequence

from cuts.separators.blocks.block import contradiction, slack
from cuts.separators.blocks.oracle import BlockOracle
from polyrep.base.limits import Deadline
from polyrep.base.rational import Rational, coprime
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row, Variable
from polyrep.polyhedra.exact_lp.checked import CheckedLp
from polyrep.polyhedra.linalg.vectors import Vector


def separating(point: Sequence[Rational], oracle: BlockOracle, deadline: Deadline) -> Vector | None:
    """Give a valid inequality that the point violates, or None if it is in the hull."""
    names = [f"a{j}" for j in range(len(point) + 1)]
    variables = [Variable(names[0], None, None, integer=False)]
    variables += [Variable(name, -1, 1, integer=False) for name in names[1:]]
    lp = CheckedLp(Formulation(variables, [], dict(zip(names, [1, *point], strict=True))), deadline)
    target, inequality = coprime([1, *point]), contradiction(len(point))
    while violators := oracle.violators(inequality):
        lp.add(
            Row("generator", Inequality(dict(zip(names, each, strict=True)), ">=", 0))
            for each in violators
        )
        best = lp.optimum(lp.propose()).point
        assert best is not None  # All zeros are feasible.
        inequality = tuple(coprime(best))
        if slack(inequality, target) >= 0:
            return None
    return inequality
