"""Which formulations are so small that separating on them is not worth compiling."""

from polyrep.base.compiled import worth_compiling
from polyrep.model.formulation import Formulation

_MOST_UNCOMPILED = 100
"""With up to so many variables and rows, an elimination over GF(2) takes about a millisecond."""


def is_worth_compiling(formulation: Formulation) -> bool:
    """Say whether the separators that have a choice use compiled kernels on this formulation."""
    return worth_compiling(len(formulation.variables) + len(formulation.rows), _MOST_UNCOMPILED)
