"""Reads the original problem of a PySCIPOpt `Model`, also one that has been solved."""

from functools import cache
from typing import Any, NamedTuple

import pyscipopt

from polyrep.base.errors import InputError
from polyrep.base.messages import blame, listed
from polyrep.formats.libraries.collected import Collected, with_infinity
from polyrep.formats.libraries.kinds import meaning, unsupported
from polyrep.model.formulation import Formulation

_LINEAR = ("linear", "knapsack", "setppc", "logicor", "varbound")
"""SCIP's kinds of constraint that are linear rows."""
_IS_INTEGER = {"BINARY": True, "INTEGER": True, "IMPLINT": False, "CONTINUOUS": False}


class LinearPart(NamedTuple):
    """What a formulation can hold of a model, whose feasible points are all feasible in it.

    Attributes:
        formulation: The variables, the objective and the linear rows.
        variables: SCIP's variable for each of the formulation's, by name.
        left_out: A description of each further constraint.
    """

    formulation: Formulation
    variables: dict[str, Any]
    left_out: list[str]


def read(model: Any) -> Formulation:
    """Read the whole model, or refuse it."""
    part = linear_part(model, implied_are_integer=True)
    if part.left_out:
        raise unsupported(f"{part.formulation.name}: it has {listed(part.left_out)}")
    return part.formulation


def linear_part(model: Any, implied_are_integer: bool = False) -> LinearPart:
    """Read the linear part.

    SCIP relies on an implied integer variable being whole at an optimum, but accepts solutions
    in which it is not.
    """
    if model.getStage() == pyscipopt.SCIP_STAGE.INIT:
        raise InputError("this SCIP model holds no problem")
    name = model.getProbName() or "model"
    collected = Collected(name)
    variables = sorted(model.getVars(transformed=False), key=lambda x: x.getIndex())
    with blame(name):
        _refuse_further_columns(model)
        for x in variables:
            lower, upper = with_infinity([x.getLbOriginal(), x.getUbOriginal()], model.infinity())
            integer = meaning(x.vtype(), _IS_INTEGER, f"the type of {x.name}")
            implied = x.vtype() == "IMPLINT" or x.isImpliedIntegral()
            integer |= implied_are_integer and implied
            collected.add_variable(x.ptr(), x.name, lower, upper, integer)
        costs = [(x.ptr(), x.getObj()) for x in variables]
        collected.set_objective(
            costs, model.getObjoffset(), model.getObjectiveSense() == "maximize"
        )
        left_out = [f"the constraint handler {x}" for x in _own_plugins(model, "constraints")]
        for row in model.getConss(transformed=False):
            if (kind := row.getConshdlrName()) not in _LINEAR:
                left_out.append(f"the {kind} constraint {row.name}")
                continue
            keys = [x.ptr() for x in model.getConsVars(row)]
            if not all(key in collected for key in keys):
                left_out.append(f"the constraint {row.name} on a negated variable")
            elif not row.isChecked():  # SCIP's own solutions may break it.
                left_out.append(f"the unchecked constraint {row.name} (check=False)")
            else:
                terms = zip(keys, model.getConsVals(row), strict=True)
                sides = with_infinity([model.getLhs(row), model.getRhs(row)], model.infinity())
                collected.add_row(row.name, terms, *sides)
        formulation = collected.formulation()
    return LinearPart(formulation, dict(zip(formulation.index, variables, strict=True)), left_out)


def _refuse_further_columns(model: Any) -> None:
    """Refuse a model whose variables are not all in sight, so that its rows say too little."""
    for group, what in (("pricers", "pricer"), ("benders", "Benders decomposition")):
        if names := _own_plugins(model, group):
            raise unsupported(f"it has the {what} {names[0]}")
    # SCIP's default decomposition is no plugin of the user's.
    if ("constraints/benders/active", True) in model.getParams().items():
        raise unsupported("it has a Benders decomposition")
    for row in model.getConss(transformed=False):
        if row.isModifiable():
            raise unsupported(f"it has the modifiable constraint {row.name}")


def _own_plugins(model: Any, group: str) -> list[str]:
    """The names of the user's plugins of one kind. Only their parameters give them away."""
    own = model.getParams().keys() - _standard_parameters()
    return sorted({key.split("/")[1] for key in own if key.startswith(f"{group}/")})


@cache
def _standard_parameters() -> frozenset[str]:
    return frozenset(pyscipopt.Model().getParams())
