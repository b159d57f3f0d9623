"""Which of a few facets are alike, where the hull and so its own symmetries are unknown."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from polyrep.base.components import components
from polyrep.base.rational import coprime
from polyrep.model.formulation import Formulation
from polyrep.model.with_lazy_rows import with_small_families_written_out
from polyrep.polyhedra.hulls.symmetry import Renaming, model_graph
from polyrep.polyhedra.linalg.matrices import matrix, product, scaled_inverse
from polyrep.polyhedra.linalg.vectors import Vector, reduce

_MOST_IMAGES = 500
"""A problem's renamings are followed to so many images of a facet. Past that, a class may split."""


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


def alike(
    facets: Sequence[Vector],
    equations: Sequence[Vector],
    formulation: Formulation,
    renamings: Iterable[Renaming] | None,
) -> list[list[int]]:
    """Group the facets' positions by a problem's `renamings`, or else by the rows' own."""
    if len(facets) < 2:
        return components(len(facets), [])
    if renamings is None:
        return components(len(facets), _isomorphic_pairs(facets, equations, formulation))
    index = formulation.index
    moves = [{0: 0} | {index[x] + 1: index[y] + 1 for x, y in each.items()} for each in renamings]
    position = {facet: k for k, facet in enumerate(facets)}
    pairs = (
        (k, position[image])
        for facet, k in position.items()
        for image in _images(facet, equations, moves)
        if image in position
    )
    return components(len(facets), pairs)


def _images(
    facet: Vector, equations: Sequence[Vector], moves: Sequence[Mapping[int, int]]
) -> list[Vector]:
    """What a facet becomes by renamings in a row. Each applies only if it has all its variables."""
    found, seen = [facet], {facet}
    for vector in found:
        support = {j: a for j, a in enumerate(vector) if a}
        for move in moves if len(found) < _MOST_IMAGES else ():
            if support.keys() <= move.keys():
                moved = {move[j]: a for j, a in support.items()}
                image = reduce(tuple(moved.get(j, 0) for j in range(len(facet))), equations)
                if image not in seen:
                    seen.add(image)
                    found.append(image)
    return found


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
            graph, colours = model_graph(with_small_families_written_out(formulation))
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
