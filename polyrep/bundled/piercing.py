"""The piercing cuts of the replacement problem, for `conjecture` and `--plugin`.

Take windows of any parts that have common periods. In each common period, charge z and one x, or
the x of all these parts. In their other periods, charge z, or the x of all parts with a window
there. The charges add up to at least 2.
"""

from collections.abc import Iterator, Mapping

from polyrep import Inequality, Replacement
from polyrep.problems.replacement.polytope.sum_families import PIERCING
from polyrep.problems.replacement.separators.sum_plugins import members, violated

NAME = PIERCING.name


def inequalities(instance: Replacement) -> Iterator[tuple[str, Inequality]]:
    """Yield the members, among them all that are facets."""
    return members(PIERCING, instance)


def separate(instance: Replacement, point: Mapping[str, float]) -> Iterator[tuple[str, Inequality]]:
    """Yield violated members. The choice of windows is a heuristic."""
    return violated(PIERCING, instance, point)
