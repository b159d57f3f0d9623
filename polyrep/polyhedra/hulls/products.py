"""The hull of a model from the hulls of its independent parts, whose points multiply."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from operator import attrgetter
from typing import get_args

from polyrep.base.components import components
from polyrep.model.formulation import Formulation
from polyrep.model.indices import Overrides, read_indices
from polyrep.polyhedra.hulls.facet_labels import Facet, Kind
from polyrep.polyhedra.hulls.integer_hull import Hull
from polyrep.polyhedra.hulls.polyhedron import Coordinates
from polyrep.polyhedra.hulls.shifts import classes_up_to_shifts
from polyrep.polyhedra.linalg.vectors import Vector, to_vector


def product_hull(model: Formulation, parts: Sequence[Hull], indices: Overrides | None) -> Hull:
    """Put the parts' equations, facets and directions together. Vertices are not counted."""
    counts = [part.points for part in parts]
    points = None if None in counts else math.prod(count or 0 for count in counts)
    generators, engine = sum(part.generators for part in parts), parts[0].engine
    if any(part.dimension < 0 for part in parts):
        return Hull(-1, (), (), (), points, 0, engine, None, model)
    equations = tuple(each for part in parts for each in part.equations)
    facets = [each for part in parts for each in part.facets]
    facets.sort(key=lambda facet: get_args(Kind).index(facet.kind))
    indexing = read_indices(model, indices)
    labelled = dict(zip(_vectors(facets, model), facets, strict=True))
    orbits = _orbit_numbers(facets, parts)

    def directions(kind: str) -> tuple[Coordinates, ...]:
        named = (
            dict(zip(part.source.index, each, strict=True))
            for part in parts
            for each in attrgetter(kind)(part)
        )
        return tuple(tuple(each.get(name, 0) for name in model.index) for each in named)

    return Hull(
        sum(part.dimension for part in parts),
        equations,
        tuple(facets),
        classes_up_to_shifts(labelled, orbits, _vectors(equations, model), indexing),
        points,
        generators,
        engine,
        parts[0].confirmed_by if all(part.confirmed_by for part in parts) else None,
        model,
        indexing.grid(),
        directions("rays"),
        directions("lines"),
        indexing=indexing,
    )


def _vectors(facets: Iterable[Facet], model: Formulation) -> list[Vector]:
    return [to_vector(each.inequality, model.index) for each in facets]


def _orbit_numbers(facets: Sequence[Facet], parts: Sequence[Hull]) -> list[int]:
    position = {facet: k for k, facet in enumerate(facets)}
    pairs = [(position[a], position[b]) for a, b in _alike(parts)]
    numbers = {k: n for n, orbit in enumerate(components(len(facets), pairs)) for k in orbit}
    return [numbers[k] for k in range(len(facets))]


def _alike(parts: Sequence[Hull]) -> Iterator[tuple[Facet, Facet]]:
    """Pairs from one class of a part, and from two parts that have the same hull."""
    firsts: dict[Hashable, Facet] = {}
    for part in parts:
        yield from ((members[0], facet) for members in part.classes for facet in members)
        vectors = _vectors(part.facets, part.source)
        shape = frozenset(vectors), frozenset(_vectors(part.equations, part.source))
        for vector, facet in zip(vectors, part.facets, strict=True):
            yield firsts.setdefault((shape, vector), facet), facet
