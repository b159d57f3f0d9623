"""The piercing cuts, halves and thirds as plugins, for any replacement instance."""

from collections.abc import Iterator, Mapping
from heapq import nlargest
from itertools import combinations, islice

from polyrep.base.errors import InputError
from polyrep.model.inequality import Inequality
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.polytope.embeddings import Scope, scopes
from polyrep.problems.replacement.polytope.sum_families import SumFamily
from polyrep.problems.replacement.polytope.window_sums import WindowSum
from polyrep.problems.replacement.separators.sum_search import SumSearch

_MOST_CUTS = 30
"""The most cuts of one scope in one call."""


def members(family: SumFamily, instance: object) -> Iterator[tuple[str, Inequality]]:
    """Yield the members in each copy of the basic model that the instance holds."""
    for scope in _scopes(instance):
        for total, member in family.members(scope.system):
            yield _labelled(total, member, scope)


def violated(
    family: SumFamily, instance: object, point: Mapping[str, float]
) -> Iterator[tuple[str, Inequality]]:
    """Yield violated members with the windows of two parts, or if there are none, of three."""
    for scope in _scopes(instance):
        values = {name: sum(point.get(v, 0) for v in image) for name, image in scope.images.items()}
        search = SumSearch(scope.system, values)
        found = _most_violated(family, search, len(scope.system.parts), 2)
        for total in found or _most_violated(family, search, len(scope.system.parts), 3):
            yield _labelled(total, search.best_member(total), scope)


def _most_violated(family: SumFamily, search: SumSearch, parts: int, size: int) -> list[WindowSum]:
    """Search in each set of `size` parts, until there are enough sums. Short ones are preferred."""
    found = (
        (violation / len(total.windows), total)
        for chosen in combinations(range(1, parts + 1), size)
        for divisor, most in family.searches(size)
        for violation, total in search.violated_sums(chosen, divisor, most)
    )
    distinct = {total: merit for merit, total in islice(found, 10 * _MOST_CUTS)}
    return nlargest(_MOST_CUTS, distinct, key=distinct.__getitem__)


def _scopes(instance: object) -> Iterator[Scope]:
    formulations = getattr(instance, "formulations", ())
    if not (isinstance(instance, System) and formulations):
        raise InputError("this family needs a replacement instance that has a formulation")
    return scopes(instance, formulations[0])


def _labelled(total: WindowSum, member: Inequality, scope: Scope) -> tuple[str, Inequality]:
    parts = {window.part for window in total.windows}
    return f"parts={len(parts)} windows={len(total.windows)}", scope.carried_over(member)
