"""The smallest facets of a hull that neither the model nor a family gives."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from polyrep.model.inequality import Inequality
from polyrep.polyhedra.hulls.facet_labels import Facet
from polyrep.polyhedra.hulls.integer_hull import Hull
from polyrep.polyhedra.linalg.matrices import matrix
from polyrep.polyhedra.linalg.vectors import Vector, to_inequality
from polyrep.polyhedra.orbits.result import HullOrbits

_MOST_CLASSES = 10
"""So many are kept of each hull. A readable form can take several LPs."""
_COUNTED_IMAGES = 2_000
"""A larger orbit is not listed just to count its unexplained facets."""

_Canonical = Callable[[Inequality], Vector]


@dataclass(frozen=True)
class Unexplained:
    """A facet that is no row, bound or member of the family. It stands for its class.

    Attributes:
        inequality: The facet, in a form to read.
        class_size: The number of facets in its class or orbit.
        missing: How many of those are unexplained; None if the orbit is too large to count them.
        known_as: The name of another family that has it, if one is known.
    """

    inequality: Inequality
    class_size: int
    missing: int | None
    known_as: str | None = None

    @property
    def size(self) -> tuple[int, int]:
        """A sort key: few terms, then small numbers."""
        return _size(self.inequality)

    @property
    def shape(self) -> Hashable:
        """What the facet has in common with its copies in other instances: all but the indices."""
        form = self.inequality.normalized().oriented()
        terms = (("".join(filter(str.isalpha, x)), a) for x, a in form.coefficients.items())
        return form.rhs, *sorted(terms)

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"inequality": self.inequality.to_json()}


class _Class(NamedTuple):
    smallest: Facet
    size: int
    missing: int | None


def smallest_unexplained(
    hull: Hull | HullOrbits, given: Collection[Vector], canonical: _Canonical
) -> list[Unexplained]:
    """One facet from each of the first few classes that has any outside the `given` ones."""
    if isinstance(hull, Hull):
        classes: Iterable[_Class] = _open_classes(hull, given, canonical)
    else:
        classes = _open_orbits(hull, given, canonical)
    found = [
        Unexplained(hull.readable(x), size, missing, x.family if x.kind == "known" else None)
        for x, size, missing in islice(classes, _MOST_CLASSES)
    ]
    return sorted(found, key=lambda each: each.size)


def _open_classes(hull: Hull, given: Collection[Vector], canonical: _Canonical) -> list[_Class]:
    found = [
        _Class(min(missing, key=_facet_size), len(members), len(missing))
        for members in hull.classes
        if (missing := [facet for facet in members if canonical(facet.inequality) not in given])
    ]
    return sorted(found, key=lambda each: _facet_size(each.smallest))


def _open_orbits(
    hull: HullOrbits, given: Collection[Vector], canonical: _Canonical
) -> Iterator[_Class]:
    for orbit in sorted(hull.orbits, key=lambda orbit: _facet_size(orbit.representative)):
        assert hull._group, "only an empty hull has none, and that has no orbit"
        facet, normal = orbit.representative, canonical(orbit.representative.inequality)
        # More images than there are given facets must include an unexplained one.
        enough = max(_COUNTED_IMAGES, len(given) + 1 if normal in given else 0)
        images = hull._group.orbit(matrix([normal], len(normal))[0], enough).tolist()
        if missing := [image for image in map(tuple, images) if image not in given]:
            if normal in given:
                sparsest = max(missing, key=lambda image: image[1:].count(0))
                facet = Facet(to_inequality(sparsest, hull.source.index))
            yield _Class(facet, orbit.size, len(missing) if len(images) == orbit.size else None)


def _facet_size(facet: Facet) -> tuple[int, int]:
    return _size(facet.written or facet.inequality)


def _size(inequality: Inequality) -> tuple[int, int]:
    numbers = inequality.coefficients.values()
    return len(numbers), sum(abs(a.numerator) for a in (inequality.rhs, *numbers))
