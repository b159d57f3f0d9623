"""Which facets of a hull are alike: by the hull's own symmetries, and by renamings of variables."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from polyrep.base.limits import Deadline
from polyrep.model.formulation import Formulation
from polyrep.polyhedra.groups.permutations import distinct_rows, find_rows
from polyrep.polyhedra.groups.polytope_group import polytope_group
from polyrep.polyhedra.groups.user_maps import AffineMap
from polyrep.polyhedra.hulls.cone import Description, extreme
from polyrep.polyhedra.hulls.generators import Generators
from polyrep.polyhedra.linalg.matrices import Matrix, matrix, rank
from polyrep.polyhedra.linalg.vectors import Vector, reduce, to_vector

Renaming = Mapping[str, str]


def alike_facets(
    facets: Sequence[Vector],
    formulation: Formulation,
    generators: Generators,
    cone: Description,
    renamings: Iterable[Renaming] | None,
    maps: Sequence[AffineMap],
    deadline: Deadline,
) -> list[list[int]]:
    """The positions of the facets, grouped by which can be mapped or renamed into which.

    `cone` describes the `generators`, and the user's `maps` are added to their symmetries.
    """
    import igraph  # Slow to load, but the group needs it too.

    index, width = formulation.index, len(formulation.index) + 1
    rows = distinct_rows(generators.rows)
    if rank(matrix(cone.facets, width)) + len(cone.equations) < width:
        # Along its lines, a hull's generators lie anywhere, and need not be as symmetric as it is.
        renamings = detect_symmetries(formulation) if renamings is None else renamings
    elif not generators.caps and not are_box_corners(rows):
        rows = rows[extreme(rows, cone, deadline)]
    caps = matrix((to_vector(cap, index) for cap in generators.caps), width)
    normals = matrix(facets, width)
    mapped = (
        enumerate(find_rows(images, normals).tolist())
        for images in polytope_group(rows, maps, caps, counting=False).images(normals)
    )
    renamed = _renamed_pairs(facets, cone.equations, renamings or (), index)
    graph = igraph.Graph(len(facets), chain(chain.from_iterable(mapped), renamed))
    return list(graph.connected_components())


def are_box_corners(rows: Matrix) -> bool:
    """Whether the generators are corners of a box, as 0/1 points are. Then each is a vertex."""
    at_bound = (rows == rows.min(axis=0)) | (rows == rows.max(axis=0))
    return bool(np.all(rows[:, 0] == 1) and at_bound.all())


def detect_symmetries(formulation: Formulation) -> list[Renaming]:
    """Generators of the permutations of variables that keep the rows and bounds.

    They are the automorphisms of `model_graph`; see Margot (2010).
    """
    graph, colours = model_graph(formulation)
    names = list(formulation.index)
    return [
        {name: names[image[j]] for j, name in enumerate(names)}
        for image in graph.automorphism_group(color=colours)
    ]


def model_graph(formulation: Formulation) -> tuple[Any, list[int]]:
    """A graph with a node per variable, then per row and coefficient, and the nodes' colours."""
    import igraph  # Slow to load.

    index = formulation.index
    kinds: list[Hashable] = [
        ("variable", x.lower, x.upper, x.integer) for x in formulation.variables
    ]
    edges = []
    rows = (side for row in formulation.rows for side in row.inequality.normalized().sides())
    for side in dict.fromkeys(rows):
        row_node = len(kinds)
        kinds.append(("row", side.rhs))
        for name, a in side.coefficients.items():
            edges += [(row_node, len(kinds)), (len(kinds), index[name])]
            kinds.append(("coefficient", a))
    colours = {kind: number for number, kind in enumerate(dict.fromkeys(kinds))}
    return igraph.Graph(len(kinds), edges), [colours[kind] for kind in kinds]


def _renamed_pairs(
    facets: Sequence[Vector],
    equations: Sequence[Vector],
    renamings: Iterable[Renaming],
    index: Mapping[str, int],
) -> Iterator[tuple[int, int]]:
    """The positions of each facet and of those that it is renamed into."""
    if not (renamings := list(renamings)):
        return
    position = {facet: k for k, facet in enumerate(facets)}
    supports = [[(j, a) for j, a in enumerate(facet) if a] for facet in facets]
    for renaming in renamings:
        target = {0: 0} | {index[old] + 1: index[new] + 1 for old, new in renaming.items()}
        for k, support in enumerate(supports):
            if all(j in target for j, _ in support):
                image = [0] * (len(index) + 1)
                for j, a in support:
                    image[target[j]] = a
                if (twin := position.get(reduce(tuple(image), equations))) is not None:
                    yield k, twin
