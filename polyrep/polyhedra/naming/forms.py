"""The forms that a facet takes, modulo the hull's equations, on a given set of variables."""

import math
from collections.abc import Iterator, Sequence, Set

from polyrep.polyhedra.linalg.vectors import Vector

Sparse = dict[str | None, int]
"""The inequality b + a·x ≥ 0, or the equation, without zeros. The key of b is None."""


def as_sparse(vector: Vector, names: Sequence[str]) -> Sparse:
    return {x: a for x, a in zip((None, *names), vector, strict=True) if a}


class FormsWithin:
    """Rewrites canonical forms so that they have only variables of the `scope`.

    Each canonical equation has a last variable that no other one and no canonical form has. Only
    the `equations` whose last variable is in the scope can therefore be of use.
    """

    def __init__(self, scope: Set[str], equations: Sequence[Sparse]) -> None:
        self._scope = {None, *scope}
        self._pivots: list[tuple[str | None, Sparse]] = []
        self._inner: list[Sparse] = []
        for equation in equations:
            rest = self._reduced(equation)
            if outside := [x for x in rest if x not in self._scope]:
                self._pivots.append((outside[0], rest))
            else:
                self._inner.append(rest)

    def of(self, facet: Sparse) -> Iterator[Sparse]:
        """One such form, if any exists, and two more if equations lie inside the scope.

        A cut's signs are those of its row. So each such equation is added, or else subtracted, just
        until the form's signs are all those of the equation, or all opposite to them.
        """
        form = self._reduced(facet)
        if self._scope.issuperset(form):
            yield form
            for extreme in (min, max) if self._inner else ():
                moved = form
                for equation in self._inner:
                    multiple = math.lcm(*equation.values())
                    ratios = {moved.get(x, 0) * multiple // a: x for x, a in equation.items() if x}
                    if (x := ratios[extreme(ratios)]) in moved:
                        moved = _cancelled(moved, equation, x)
                if moved is not form:
                    yield moved

    def _reduced(self, form: Sparse) -> Sparse:
        for x, equation in self._pivots:
            if x in form:
                form = _cancelled(form, equation, x)
        return form


def _cancelled(form: Sparse, equation: Sparse, x: str | None) -> Sparse:
    """A positive multiple of the form plus one of the equation, without `x`."""
    own, other = abs(equation[x]), form[x] if equation[x] > 0 else -form[x]
    total = {
        y: b for y in form | equation if (b := own * form.get(y, 0) - other * equation.get(y, 0))
    }
    divisor = math.gcd(*total.values())
    return {y: a // divisor for y, a in total.items()} if divisor > 1 else total
