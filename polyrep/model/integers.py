"""Which variables are integer: declaring more of them, and noticing that there are none."""

from collections.abc import Iterable
from dataclasses import replace

from polyrep.base.errors import InputError
from polyrep.model.formulation import Formulation


def all_continuous(formulation: Formulation) -> bool:
    """Whether there are variables and none is integer, so that the model is its own relaxation."""
    return bool(formulation.variables) and not any(x.integer for x in formulation.variables)


def with_integers(formulation: Formulation, patterns: str | Iterable[str]) -> Formulation:
    """A copy in which the variables named by patterns such as `x*` are integer too."""
    try:
        named = set(formulation.matching(patterns))
    except InputError as error:
        raise InputError(f"integers: {error}") from None
    variables = [replace(x, integer=True) if x.name in named else x for x in formulation.variables]
    return formulation.replaced(variables=variables)
