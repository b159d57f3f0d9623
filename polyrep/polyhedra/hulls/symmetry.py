"""Which facets are alike: by the hull's symmetries or the model's, by shifts and by renamings."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from polyrep.base.components import components
from polyrep.base.limits import Deadline
from polyrep.base.rational import coprime
from polyrep.model.formulation import Formulation
from polyrep.model.indices import read_indices
from polyrep.model.with_lazy_rows import with_small_families_written_out
from polyrep.polyhedra.groups.permutations import distinct_rows, find_rows
from polyrep.polyhedra.groups.polytope_group import polytope_group
from polyrep.polyhedra.groups.user_maps import AffineMap
from polyrep.polyhedra.hulls.cone import Description, extreme
from polyrep.polyhedra.hulls.generators import Generators
from polyrep.polyhedra.hulls.shifts import shifted_pairs
from polyrep.polyhedra.linalg.matrices import Matrix, matrix, product, rank, scaled_inverse
from polyrep.polyhedra.linalg.vectors import Vector, reduce, to_vector

Renaming = Mapping[str, str]

_MOST_IMAGES = 500
"""A problem's renamings are followed to so many images of a facet. Past that, a class may split."""


def orbit_numbers(
    facets: Sequence[Vector],
    formulation: Formulation,
    generators: Generators,
    cone: Description,
    renamings: Iterable[Renaming] | None,
    maps: Sequence[AffineMap],
    deadline: Deadline,
) -> list[int]:
    """Number all a hull's facets, alike for those that can be mapped or renamed into each other.

    `cone` describes the `generators`, and the user's `maps` are added to their symmetries.
    """
    import igraph  # Slow to load, but the group needs it too.

    index, width = formulation.index, len(formulation.index) + 1
    rows = distinct_rows(generators.rows)
    if rank(matrix(cone.facets, width)) + len(cone.equations) < width:
        # Along its lines, a hull's generators lie anywhere, and need not be as symmetric as it is.
        renamings = _detected_symmetries(formulation) if renamings is None else renamings
    elif not generators.caps and not are_box_corners(rows):
        rows = rows[extreme(rows, cone, deadline)]
    caps = matrix((to_vector(cap, index) for cap in generators.caps), width)
    normals = matrix(facets, width)
    mapped = (
        enumerate(find_rows(each, normals).tolist())
        for each in polytope_group(rows, maps, caps, counting=False).images(normals)
    )
    position = {facet: k for k, facet in enumerate(facets)}
    images = _images(facets, cone.equations, renamings or (), index, follow=1)
    renamed = ((k, position[image]) for k, image in images if image in position)
    graph = igraph.Graph(len(facets), chain(chain.from_iterable(mapped), renamed))
    return list(graph.connected_components().membership)


def alike_without_hull(
    facets: Sequence[Vector],
    equations: Sequence[Vector],
    formulation: Formulation,
    renamings: Iterable[Renaming] | None,
) -> list[list[int]]:
    """Group a few facets' positions by shifts, and by `renamings` or else the rows' symmetries."""
    if len(facets) < 2:
        return components(len(facets), [])
    index = formulation.index
    images = _images(facets, equations, renamings or (), index, follow=_MOST_IMAGES)
    owners, forms = zip(*enumerate(facets), *images, strict=True)
    pairs = [*shifted_pairs(matrix(forms, len(index) + 1), owners, read_indices(formulation))]
    if renamings is None:
        pairs += _isomorphic_pairs(facets, equations, formulation)
    return components(len(facets), pairs)


def projected(vector: Vector, equations: Sequence[Vector]) -> Vector:
    """The form of an inequality whose left side is orthogonal to those of the equations.

    Unlike the canonical form, it favours no variable, so symmetries only permute it.
    """
    if not equations:
        return vector
    rows, column = matrix(equations, len(vector)), matrix([vector], len(vector)).T
    gram = product(rows[:, 1:], rows[:, 1:].T)
    inverse = scaled_inverse(gram)
    scale = int(product(gram[:1], inverse)[0, 0])
    along = product(rows.T, product(inverse, product(rows[:, 1:], column[1:]))).ravel().tolist()
    return tuple(coprime(scale * a - b for a, b in zip(vector, along, strict=True)))


def are_box_corners(rows: Matrix) -> bool:
    """Whether the generators are corners of a box, as 0/1 points are. Then each is a vertex."""
    at_bound = (rows == rows.min(axis=0)) | (rows == rows.max(axis=0))
    return bool(np.all(rows[:, 0] == 1) and at_bound.all())


def _detected_symmetries(formulation: Formulation) -> list[Renaming]:
    """Generators of the permutations of variables that keep the rows and bounds.

    They are the automorphisms of `_model_graph`; see Margot (2010).
    """
    graph, colours = _model_graph(formulation)
    names = list(formulation.index)
    return [
        {name: names[image[j]] for j, name in enumerate(names)}
        for image in graph.automorphism_group(color=colours)
    ]


def _model_graph(formulation: Formulation) -> tuple[Any, list[int]]:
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


def _images(
    facets: Sequence[Vector],
    equations: Sequence[Vector],
    renamings: Iterable[Renaming],
    index: Mapping[str, int],
    follow: int,
) -> Iterator[tuple[int, Vector]]:
    """The position of each facet with each inequality that it is renamed into.

    A renaming applies only if it has all of a facet's variables. Where the list lacks facets, it
    takes several in a row, so images are renamed in turn while there are no more than `follow`.
    """
    moves = [{0: 0} | {index[x] + 1: index[y] + 1 for x, y in each.items()} for each in renamings]
    for k, facet in enumerate(facets if moves else ()):
        images, seen = [facet], {facet}
        for vector in images:
            if len(images) > follow:
                break
            support = {j: a for j, a in enumerate(vector) if a}
            for move in (each for each in moves if support.keys() <= each.keys()):
                moved = [0] * len(vector)
                for j, a in support.items():
                    moved[move[j]] = a
                if (image := reduce(tuple(moved), equations)) not in seen:
                    seen.add(image)
                    images.append(image)
        yield from ((k, image) for image in images[1:])


def _isomorphic_pairs(
    facets: Sequence[Vector], equations: Sequence[Vector], formulation: Formulation
) -> Iterable[tuple[int, int]]:
    """Two facets are alike if the model's graph looks the same with either's coefficients on it."""
    forms = [projected(facet, equations) for facet in facets]
    firsts: dict[Hashable, list[int]] = {}
    graph: Any = None
    for k, form in enumerate(forms):
        rivals = firsts.setdefault((form[0], *sorted(form[1:])), [])
        if rivals and graph is None:
            graph, colours = _model_graph(with_small_families_written_out(formulation))
        for rival in rivals:
            these, those = _coloured(colours, form), _coloured(colours, forms[rival])
            if graph.isomorphic_bliss(graph, color1=these, color2=those):
                yield rival, k
                break
        else:
            rivals.append(k)


def _coloured(colours: list[int], form: Vector) -> list[int]:
    """The colours of the model's graph, with those of the variables split by their coefficients."""
    size = len(form) - 1
    rank = {a: k for k, a in enumerate(sorted(set(form[1:])))}
    extra = [rank[a] for a in form[1:]] + [0] * (len(colours) - size)
    return [colour * len(rank) + k for colour, k in zip(colours, extra, strict=True)]
