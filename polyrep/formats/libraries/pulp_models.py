"""Reads an `LpProblem` of PuLP 2, 3 or 4.

Variables go by their names, as they do in PuLP's files: PuLP 4 makes a new object on each access.
"""

import re
from collections import Counter
from typing import Any

import pulp

from polyrep.base.errors import InputError
from polyrep.base.messages import blame
from polyrep.formats.libraries.collected import Collected
from polyrep.formats.libraries.kinds import meaning, unsupported
from polyrep.model.formulation import Formulation

_UNNAMED = re.compile(r"(_C[0-9]+)?")
"""PuLP 4 calls the rows without a name _C1, _C2 and so on."""

_IS_INTEGER = {pulp.LpInteger: True, pulp.LpContinuous: False}
_IS_MAXIMUM = {pulp.LpMaximize: True, pulp.LpMinimize: False}
_SIDES = {
    pulp.LpConstraintGE: (0, None),
    pulp.LpConstraintLE: (None, 0),
    pulp.LpConstraintEQ: (0, 0),
}


def read(problem: Any) -> Formulation:
    """Read the whole problem, or refuse it."""
    collected = Collected(problem.name)
    with blame(problem.name):
        variables, rows, has_sos = _parts(problem)
        if has_sos:
            raise unsupported("it has an SOS constraint")
        if repeated := [name for name, n in Counter(x.name for x in variables).items() if n > 1]:
            raise InputError(f"two variables are named {repeated[0]}; give each a name of its own")
        for x in variables:
            if not _is_dummy(x):
                integer = meaning(x.cat, _IS_INTEGER, f"the category of {x.name}")
                collected.add_variable(x.name, x.name, x.lowBound, x.upBound, integer)
        for position, row in enumerate(rows, start=1):
            name = f"row_{position}" if _UNNAMED.fullmatch(row.name or "") else row.name
            lower, upper = meaning(row.sense, _SIDES, f"the sense of {name}")
            collected.add_row(name, _terms(row), lower, upper, row.constant)
        maximize = meaning(problem.sense, _IS_MAXIMUM, "the sense of the objective")
        if problem.objective is None:
            collected.set_objective([], 0, maximize)
        else:
            collected.set_objective(_terms(problem.objective), problem.objective.constant, maximize)
        return collected.formulation()


def _parts(problem: Any) -> tuple[list[Any], list[Any], bool]:
    """The variables and rows that PuLP gives to a solver, and whether there is an SOS set."""
    match pulp.__version__.split("."):
        case ["4", *_]:
            return problem.exported_variables(), problem.constraints(), problem.has_sos()
        case ["2" | "3", *_]:
            rows = problem.constraints  # A dict, until PuLP 3.3 made it a method.
            listed = rows() if callable(rows) else list(rows.values())
            return problem.variables(), listed, bool(problem.sos1 or problem.sos2)
    raise InputError(
        f"polyrep reads the models of PuLP 2, 3 and 4, but not yet of {pulp.__version__}; "
        "save this one with writeLP, and give that file"
    )


def _terms(expression: Any) -> list[tuple[str, Any]]:
    return [(x.name, a) for x, a in expression.items() if not _is_dummy(x)]


def _is_dummy(variable: Any) -> bool:
    """Whether it is the variable that PuLP adds to an empty objective or row."""
    return bool(variable.name == "__dummy" and variable.lowBound == variable.upBound == 0)
