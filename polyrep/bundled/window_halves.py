"""The window halves of the replacement problem, for `conjecture` and `--plugin`.

Add 2r + 1 window rows of any parts, and divide by 2. Round each coefficient up or down, and give z
what was rounded away in its period, rounded up. The right side is r + 1.
"""

from collections.abc import Iterator, Mapping

from polyrep import Inequality, Replacement
from polyrep.problems.replacement.polytope.sum_families import HALVES
from polyrep.problems.replacement.separators.sum_plugins import members, violated

NAME = HALVES.name


def inequalities(instance: Replacement) -> Iterator[tuple[str, Inequality]]:
    """Yield the members, among them all that are facets."""
    return members(HALVES, instance)


def separate(instance: Replacement, point: Mapping[str, float]) -> Iterator[tuple[str, Inequality]]:
    """Yield violated members. The choice of windows is a heuristic."""
    return violated(HALVES, instance, point)
