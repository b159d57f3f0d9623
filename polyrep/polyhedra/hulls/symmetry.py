"""The symmetries of a formulation, and the orbits of facets under them.

The symmetries are found as the automorphisms of a coloured graph; see Margot (2010).
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence

from polyrep.base.union_find import components
from polyrep.model.formulation import Formulation
from polyrep.polyhedra.linalg.vectors import Vector, reduce

Renaming = Mapping[str, str]


def detect_symmetries(formulation: Formulation) -> list[Renaming]:
    """Generators of the permutations of variables that keep the rows and bounds.

    They are the automorphisms of a graph with a node per variable, row and coefficient.
    """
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
    group = igraph.Graph(len(kinds), edges).automorphism_group(color=[colours[k] for k in kinds])
    names = list(index)
    return [{name: names[image[j]] for name, j in index.items()} for image in group]


def orbits(
    facets: Sequence[Vector],
    equations: Sequence[Vector],
    renamings: Iterable[Renaming],
    index: Mapping[str, int],
) -> list[list[int]]:
    """The positions of the facets, grouped by which can be renamed into which."""
    position = {facet: k for k, facet in enumerate(facets)}
    supports = [[(j, a) for j, a in enumerate(facet) if a] for facet in facets]

    def edges() -> Iterator[tuple[int, int]]:
        for renaming in renamings:
            target = {0: 0} | {index[old] + 1: index[new] + 1 for old, new in renaming.items()}
            for k, support in enumerate(supports):
                if all(j in target for j, _ in support):
                    image = [0] * (len(index) + 1)
                    for j, a in support:
                        image[target[j]] = a
                    if (twin := position.get(reduce(tuple(image), equations))) is not None:
                        yield k, twin

    return components(len(facets), edges())
