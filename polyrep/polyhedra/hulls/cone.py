"""The one conversion under every hull: from a cone's generators to its equations and facets.

By duality the same call takes inequalities to lines and extreme rays.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from polyrep.base.errors import ComputationError
from polyrep.base.limits import Deadline, Progress, silent
from polyrep.base.rational import coprime
from polyrep.polyhedra.hulls.engines import Engine
from polyrep.polyhedra.linalg.matrices import Matrix, kernel, matrix, product, rank
from polyrep.polyhedra.linalg.vectors import Vector, reduce

_BATCH_ENTRIES = 2_000_000
"""The products of normals and generators are computed this many at a time, to bound memory."""

_QUIET_FACETS = 1_000
"""Checking up to this many facets is too quick to need a progress message."""


class Description(NamedTuple):
    """The H-representation of a cone: e·y = 0 for each equation, and f·y ≥ 0 for each facet.

    It is canonical, so equal cones have equal descriptions.
    """

    equations: list[Vector]
    facets: list[Vector]


def describe(
    generators: Matrix,
    engine: Engine,
    deadline: Deadline | None = None,
    progress: Progress = silent,
) -> Description:
    """The canonical description of the cone spanned by the rows of `generators`.

    The engine sees only columns that span the others. So its cone is full-dimensional, and its
    facets are already reduced modulo the equations.
    """
    deadline = deadline or Deadline()
    columns, equations = kernel(generators)
    spanning = _in_insertion_order(generators)[:, columns]
    found = engine.cone_facets(spanning, deadline, progress) if columns else []
    normals = matrix(map(coprime, found), len(columns))
    if len(normals) > _QUIET_FACETS:
        progress(f"checking {len(normals):,} results")
    for row in heights(normals, spanning, deadline):
        if (row < 0).any() or rank(spanning[row == 0]) != len(columns) - 1:
            raise ComputationError(f"{engine.name} returned an inequality that is not a facet")
    facets = np.zeros((len(normals), generators.shape[1]), dtype=normals.dtype)
    facets[:, columns] = normals
    return Description(list(map(tuple, equations)), sorted(map(tuple, facets.tolist())))


def _in_insertion_order(generators: Matrix) -> Matrix:
    """Sort the generators: lines, rays, then points, each lexicographic from the last variable.

    For a 0/1 polytope, the hulls on the way are then close to its faces, and stay small.
    """
    rows = list(map(tuple, generators.tolist()))
    opposites = {tuple(-a for a in row) for row in rows if row[0] <= 0}
    opposites |= {tuple(-a for a in row) for row in opposites.intersection(rows)}
    one_way = [row not in opposites for row in rows]
    return generators[np.lexsort([*generators.T[1:], generators[:, 0] != 0, one_way])]


def heights(normals: Matrix, generators: Matrix, deadline: Deadline) -> Iterator[Matrix]:
    """For each normal, its products with all the generators."""
    size = _BATCH_ENTRIES // (len(generators) + 1) + 1
    for start in range(0, len(normals), size):
        for row in product(normals[start : start + size], generators.T):
            deadline.check()
            yield row


def irredundant(generators: Matrix, described: Description, deadline: Deadline) -> Description:
    """The lines and extreme rays of a cone, given its `generators` and their description.

    They come as the `equations` and `facets` of the dual cone, just as `describe` would give them.
    No engine is needed: the rank of the facets through a generator tells whether it is extreme.
    """
    width = generators.shape[1]
    facets = matrix(described.facets, width)
    _, lines = kernel(matrix([*described.equations, *described.facets], width))
    wanted = width - len(described.equations) - len(lines) - 1
    extreme = {
        reduce(tuple(coprime(generator)), lines)
        for generator, row in zip(
            generators.tolist(), heights(generators, facets, deadline), strict=True
        )
        if np.count_nonzero(row == 0) >= wanted and rank(facets[row == 0]) == wanted
    }
    return Description(list(map(tuple, lines)), sorted(extreme))
