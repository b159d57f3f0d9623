"""Covers and lifted covers of one row. Each is checked against its definition."""

from collections.abc import Mapping

from polyrep.base.rational import Rational
from polyrep.model.parts import Variable
from polyrep.polyhedra.naming.knapsacks import Knapsack
from polyrep.polyhedra.naming.literals import Label, Literal, Packing, listed

_LARGEST_RHS = 10_000
"""The check of a lifted cover takes a step for each literal and each value up to its right side."""


def cover(knapsack: Knapsack, variables: Mapping[str, Variable]) -> Label | None:
    """Literals that do not all fit into the row, and so sum to at most their number less 1."""
    if knapsack.kept or any(abs(a) != 1 for a in knapsack.terms.values()):
        return None
    if not (both := knapsack.on_literals(variables)):
        return None
    row, cut = both
    if cut.capacity != len(cut.weights) - 1 or row.weight(cut.weights) <= row.capacity:
        return None
    return Label("cover", f"cover {listed(cut.weights)} of {knapsack.side.row}")


def lifted_cover(knapsack: Knapsack, variables: Mapping[str, Variable]) -> Label | None:
    """An inequality that the row alone implies, and that is a minimal cover's on a face.

    On that face the literals outside the cover are 0. Some inside it may be 1, if the others have
    the coefficient 1 in coprime integers, as they do after sequential lifting.
    """
    if knapsack.kept or not _has_cover_coefficients(knapsack):
        return None
    if not (both := knapsack.on_literals(variables)):
        return None
    row, cut = both
    if not 0 < cut.capacity <= _LARGEST_RHS:
        return None
    found = _cover_of_equals(row, cut) or _cover_with_ones(row, cut)
    if not found or not _is_valid(row, cut):
        return None
    members = [x for x in cut.weights if x in found]
    name = f"lifted cover {listed(members)} of {knapsack.side.row}"
    least = min(cut.weights[x] for x in members)
    if down := [x for x in members if cut.weights[x] > least]:
        name += f", with {listed(down)} lifted down"
    return Label("lifted-cover", name)


def _has_cover_coefficients(knapsack: Knapsack) -> bool:
    """A quick test for two 1s, or for enough equal coefficients, that most facets fail."""
    coefficients = knapsack.terms.values()
    rhs = knapsack.rhs - sum([a for a in coefficients if a < 0])
    sizes = [a if a > 0 else -a for a in coefficients]
    return sizes.count(1) > 1 or any(sizes.count(a) * a > rhs for a in sizes if not rhs % a)


def _cover_of_equals(row: Packing, cut: Packing) -> list[Literal] | None:
    """Literals with one coefficient, of which all but any one fit and make the cut tight."""
    for a in sorted(set(cut.weights.values())):
        if cut.capacity % a == 0:
            equals = [x for x, b in cut.weights.items() if b == a]
            size = cut.capacity // a + 1
            if len(equals) >= size:
                lightest = sorted(equals, key=row.weights.__getitem__)[:size]
                if row.weight(lightest[1:]) <= row.capacity:
                    return lightest
    return None


def _cover_with_ones(row: Packing, cut: Packing) -> tuple[Literal, ...] | None:
    """Literals that exceed the cut by 1, of which all but any one fit, and two have a 1 in it."""
    if sum(a == 1 for a in cut.weights.values()) < 2:
        return None
    # The lightest set that fits, by its value in the cut and by how many 1s it has, up to 2.
    lightest: dict[tuple[Rational, int], tuple[Rational, tuple[Literal, ...]]] = {(0, 0): (0, ())}
    for x in sorted(cut.weights, key=row.weights.__getitem__, reverse=True):
        a, w = cut.weights[x], row.weights[x]
        for (value, ones), (weight, members) in list(lightest.items()):
            key = value + a, ones + (a == 1 and ones < 2)
            if key == (cut.capacity + 1, 2):
                return *members, x
            if key[0] > cut.capacity:
                continue
            if weight + w <= row.capacity and (
                key not in lightest or weight + w < lightest[key][0]
            ):
                lightest[key] = weight + w, (*members, x)
    return None


def _is_valid(row: Packing, cut: Packing) -> bool:
    """Whether all literals that fit into the row satisfy the cut."""
    lightest: dict[Rational, Rational] = {0: 0}
    for x, a in cut.weights.items():
        w = row.weights[x]
        for value, weight in list(lightest.items()):
            if weight + w <= lightest.get(value + a, row.capacity):
                if value + a > cut.capacity:
                    return False
                lightest[value + a] = weight + w
    return True
