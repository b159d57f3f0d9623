"""Holds FLINT to the deadline in force, although it cannot be interrupted."""

from collections.abc import Callable
from typing import TypeVar

from polyrep.base.child_process import call_isolated
from polyrep.base.limits import check_time, deadline_in_force

Argument = TypeVar("Argument")
Result = TypeVar("Result")

QUICK_WORK = 2 * 10**7
"""An elimination with so many steps takes about a second at worst, as a new process may."""

_WORD_BITS = 24
"""Entries of up to about this length are all equally quick to eliminate."""


def stoppable(function: Callable[[Argument], Result], argument: Argument, work: float) -> Result:
    """Return `function(argument)`. Long work runs in a process that the deadline can kill."""
    check_time()
    deadline = deadline_in_force()
    if deadline is None or work <= QUICK_WORK:
        return function(argument)
    return call_isolated(function, argument, deadline)


def elimination_work(height: int, width: int, bits: int) -> float:
    """Estimate the steps that it takes to eliminate in a matrix with entries of this length."""
    return height * width * min(height, width) * (1 + (bits / _WORD_BITS) ** 2)
