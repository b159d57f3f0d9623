"""The symmetry group of a polytope, found from its points and rays and not from its constraints.

The points and rays are the rows of a matrix, as homogeneous vectors, and all points have the same
first entry. A symmetry is a permutation of the rows that a linear map brings about.
The symmetries are found as the automorphisms of coloured graphs.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from polyrep.base.limits import check_size, check_time
from polyrep.polyhedra.groups.permutations import (
    Indices,
    Permutations,
    distinct_rows,
    find_rows,
    first_equal,
)
from polyrep.polyhedra.groups.user_maps import AffineMap
from polyrep.polyhedra.linalg.matrices import (
    Matrix,
    coprime_rows,
    independent_rows,
    magnitude,
    narrowed,
    product,
    scaled_inverse,
    spanning_columns,
)

MAX_AFFINE_POINTS = 600
"""Affine symmetries are sought up to this many points and rays. The work grows with the square."""
MAX_PROBES = 5_000
"""A stabiliser chain holds about the square of this many numbers."""

_PRIME = 1_048_573
"""Colours are taken modulo this. They could otherwise have hundreds of digits."""
_FIRST_EDGES_PER_ROW = 4
"""In the first graph that is tried, a row has at least this many edges. That mostly connects it."""


@dataclass(frozen=True)
class PolytopeGroup:
    """A group of affine maps that permute the points and rays of a polytope.

    Attributes:
        rows: The points and rays as homogeneous vectors. All points have the same first entry.
        generators: Permutations of the rows that generate the group.
        found_order: The group's order, or None if it is still to be worked out.
        kind: What its maps do, in words.
        all_affine: Whether the group is known to hold every affine map that permutes the rows.
    """

    rows: Matrix
    generators: Permutations
    found_order: int | None
    kind: str
    all_affine: bool

    @cached_property
    def order(self) -> int:
        if self.found_order is not None:
            return self.found_order
        from sympy.combinatorics import Permutation, PermutationGroup  # Slow to load.

        generators = [Permutation(each) for each in self.on_probes().tolist()]
        return int(PermutationGroup(generators).order())

    @cached_property
    def probes(self) -> Matrix:
        """Functions of the rows that the group permutes, with the values of each in a column.

        The group is handled as permutations of these, as they are mostly far fewer than the rows.
        They are the coordinates and their images. If those are too many, there is one probe for
        each row, which is 1 there and 0 elsewhere. Either way, the sums of the probes over the
        rows on a face tell which face it is.
        """
        found = newest = distinct_rows(self.rows.T)
        while len(newest) and len(self.generators):
            check_time()
            images = np.concatenate([newest[:, each] for each in self.generators])
            newest = distinct_rows(images[find_rows(images, found) < 0])
            found = np.concatenate([found, newest])
            fewest = min(len(found), len(self.rows))
            check_size(fewest, MAX_PROBES, f"its variables have {fewest:,} or more images")
            if len(found) > len(self.rows):
                return np.eye(len(self.rows), dtype=np.int64)
        return np.ascontiguousarray(found.T)

    def on_probes(self) -> Permutations:
        """The generators as permutations of the probes."""
        functions = self.probes.T
        images = [find_rows(functions[:, each], functions) for each in self.generators]
        return np.array(images, np.intp).reshape(-1, len(functions))

    def images(self, normals: Matrix) -> Iterator[Matrix]:
        """For each generator, the images of inequalities, in the canonical form of a hull."""
        for linear_map in self._linear_maps:
            check_time()
            yield coprime_rows(product(normals, linear_map))

    def orbit(self, normal: Matrix, most: float = math.inf) -> Matrix:
        """All images of one inequality in canonical form, or at least `most` of them."""
        found = newest = narrowed(normal[None])
        seen = {tuple(normal.tolist())}
        while len(newest) and len(self.generators) and len(found) < most:
            images = distinct_rows(np.concatenate(list(self.images(newest))))
            keys = list(map(tuple, images.tolist()))
            newest = images[[key not in seen for key in keys]]
            seen.update(keys)
            found = np.concatenate([found, newest])
        return found

    @cached_property
    def _linear_maps(self) -> list[Matrix]:
        """For each generator, a matrix that takes an inequality to a multiple of its image.

        An image has the inequality's slacks, permuted. Those at a basis of the rows determine it.
        """
        if not len(self.generators):
            return []
        columns, basis = spanning_columns(self.rows), independent_rows(self.rows)
        solving = np.zeros((len(basis), self.rows.shape[1]), dtype=object)
        solving[:, columns] = scaled_inverse(self.rows[basis][:, columns].T)
        maps = [product(self.rows[each[basis]].T, solving) for each in self.generators]
        return [narrowed(each // np.gcd.reduce(each, axis=None)) for each in maps]


def polytope_group(
    rows: Matrix, maps: Sequence[AffineMap] = (), caps: Matrix | None = None, counting: bool = True
) -> PolytopeGroup:
    """Find the symmetries of distinct points and rays, and add the user's maps after a check.

    With `caps`, which are inequalities, only symmetries that permute those count. A caller that
    will not ask for the group's order saves time without `counting`.
    """
    rows = _with_equal_leads(rows)
    caps = rows[:0] if caps is None else caps
    added = [each.permutation(rows) for each in maps]
    few = len(rows) <= MAX_AFFINE_POINTS and not len(caps)
    if few and (affine := _affine_symmetries(rows)):  # This holds the user's maps too.
        kind = _kind(rows, affine.generators)
        return PolytopeGroup(rows, affine.generators, affine.order, kind, all_affine=True)
    generators, order = _coordinate_symmetries(rows, product(caps, rows.T), counting)
    kind = _kind(rows, generators)
    if added:
        kind = f"{kind}, with the given maps" if len(generators) else "the given maps"
        generators, order = np.vstack([generators, *added]), None
    return PolytopeGroup(rows, generators, order, kind, all_affine=False)


def _with_equal_leads(rows: Matrix) -> Matrix:
    """Put the points on a common denominator, so that an affine map takes rows to rows."""
    leads = rows[:, 0].tolist()
    common = math.lcm(*set(leads) - {0})
    if common > 1:
        rows = narrowed(rows * np.array([[common // (lead or common)] for lead in leads], object))
    return rows if magnitude(rows) < 2**62 else rows.astype(object)  # Differences must fit too.


def _kind(rows: Matrix, generators: Permutations) -> str:
    if not len(generators):
        return "trivial"
    if all((find_rows(rows[each].T, rows.T) >= 0).all() for each in generators):
        return "permutations"
    if _are_coordinate_symmetries(rows, generators):
        return "permutations and complements"
    return "affine maps"


class _Symmetries(NamedTuple):
    """Permutations of the rows, and the order of the group that they generate, if counted."""

    generators: Permutations
    order: int | None


def _coordinate_symmetries(rows: Matrix, marked: Matrix, counting: bool) -> _Symmetries:
    """The symmetries that permute the variables, and may complement some: x to 1 − x, if binary.

    A *literal* is a variable's distance from its least or greatest value. The graph has a node for
    each row, each literal, and each value of a literal but 0. A row is joined to the values that
    it has. Each row of `marked` lists the values of one more function, and these functions may be
    permuted only among themselves.
    """
    literals = _literals(rows)
    colours: list[object] = [("row", lead) for lead in rows[:, 0].tolist()]
    edges = [np.zeros((0, 2), np.intp)]
    for kind, functions in (("literal", literals), ("marked", distinct_rows(marked))):
        for function in functions:
            where = np.flatnonzero(function)
            values, which = np.unique(function[where], return_inverse=True)
            node = len(colours)
            colours += [kind, *values.tolist()]
            edges.append(np.column_stack([where, node + 1 + which]))
            edges.append(np.column_stack([[node] * len(values), range(node + 1, len(colours))]))
    return _automorphisms(colours, np.concatenate(edges).astype(np.intp), len(rows), counting)


def _are_coordinate_symmetries(rows: Matrix, symmetries: Permutations) -> bool:
    """Whether each of the symmetries only permutes and complements the variables."""
    literals = _literals(rows)
    return all((find_rows(literals[:, each], literals) >= 0).all() for each in symmetries)


def _literals(rows: Matrix) -> Matrix:
    """The values of the literals, in a row each.

    Of a variable's two, only the one with fewer nonzeros is needed, unless they tie.
    """
    is_point = rows[:, 0] > 0
    literals = []
    for column in rows.T[1:]:
        above = column - np.where(is_point, column[is_point].min(keepdims=True), 0)
        below = np.where(is_point, column[is_point].max(keepdims=True), 0) - column
        fewest = min(np.count_nonzero(above), np.count_nonzero(below))
        literals += [each for each in (above, below) if np.count_nonzero(each) == fewest]
    return distinct_rows(np.array(literals, dtype=rows.dtype).reshape(-1, len(rows)))


def _affine_symmetries(rows: Matrix) -> _Symmetries | None:
    """All symmetries, or None in the unlikely case that colours collide modulo the prime.

    They are the permutations that keep the colour uᵀQ⁻¹v of each pair of rows u and v, where Q is
    the sum of all vvᵀ (Bremner, Dutour Sikirić and Schürmann, 2009). A graph of only each row's
    rarest colours is far smaller, and has all those automorphisms. It will do if it has no others.
    """
    spanning = rows[:, spanning_columns(rows)]
    inverse = scaled_inverse(product(spanning.T, spanning))
    left = _residues(product(_residues(spanning), _residues(inverse)))
    colours = _residues(product(left, _residues(spanning.T)))
    # A symmetry keeps a row's kind, its colour with itself, and its list of all colours.
    traits = np.column_stack([rows[:, 0], colours.diagonal(), np.sort(colours, axis=1)])
    row_colours = first_equal(traits)
    rarity = np.bincount(colours.ravel())[colours]
    ranked, wanted = np.sort(rarity, axis=1), _FIRST_EDGES_PER_ROW
    while True:
        rare = rarity <= ranked[:, min(wanted, len(rows) - 1), None]
        # Pairs of the commonest colour need no edge, as they are the ones that are left.
        used = np.triu(rare | rare.T, 1) & (colours != colours.flat[rarity.argmax()])
        found = _edge_coloured_automorphisms(row_colours, np.argwhere(used), colours[used])
        if _are_linear(spanning, found.generators):
            return found
        if wanted >= len(rows):
            return None
        wanted *= 2


def _are_linear(spanning: Matrix, permutations: Permutations) -> bool:
    """Whether each row is the same combination of a basis as its image is of the basis's image."""
    basis = independent_rows(spanning)
    weights = product(spanning, scaled_inverse(spanning[basis]))
    scaled = product(weights, spanning[basis])
    return all((product(weights, spanning[x[basis]]) == scaled[x]).all() for x in permutations)


def _residues(values: Matrix) -> Matrix:
    return (values % _PRIME).astype(np.int64)


def _edge_coloured_automorphisms(
    node_colours: Indices, edges: Indices, edge_colours: Indices
) -> _Symmetries:
    """igraph colours only nodes, so each edge gets a node in its middle."""
    size = len(node_colours)
    middles = np.repeat(size + np.arange(len(edges)), 2)
    halves = np.column_stack([edges.ravel(), middles])
    return _automorphisms(
        [*node_colours.tolist(), *(size + edge_colours).tolist()], halves, size, counting=True
    )


def _automorphisms(colours: list[object], edges: Indices, size: int, counting: bool) -> _Symmetries:
    """The automorphisms of a graph, on its first `size` nodes. These must decide all the others."""
    import igraph  # Slow to load.

    numbers = {colour: k for k, colour in enumerate(dict.fromkeys(colours))}
    graph, numbered = igraph.Graph(len(colours), edges.tolist()), [numbers[c] for c in colours]
    generators = [image[:size] for image in graph.automorphism_group(color=numbered)]
    order: int | None = None if generators else 1
    if generators and counting:  # This takes as long again.
        order = graph.count_automorphisms(color=numbered)
    return _Symmetries(np.array(generators, np.intp).reshape(-1, size), order)
