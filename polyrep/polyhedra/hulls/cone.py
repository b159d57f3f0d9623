"""The one conversion under every hull: from a cone's generators to its equations and facets.

By duality the same call takes inequalities to lines and extreme rays.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from polyrep.base.compiled import worth_compiling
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

_FEW_RANKS = 2_000
"""So many exact ranks take about as long as loading Numba."""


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
    ordered: bool = False,
) -> Description:
    """The canonical description of the cone spanned by the rows of `generators`.

    The engine sees only columns that span the others. So its cone is full-dimensional, and its
    facets are already reduced modulo the equations. With `ordered`, it gets the rows as they are.
    """
    deadline = deadline or Deadline()
    columns, equations = kernel(generators)
    spanning = (generators if ordered else in_insertion_order(generators))[:, columns]
    found = engine.cone_facets(spanning, deadline, progress) if columns else []
    normals = matrix(map(coprime, found), len(columns))
    if not _are_facets(normals, spanning, deadline, progress):
        raise ComputationError(f"{engine.name} returned an inequality that is not a facet")
    facets = np.zeros((len(normals), generators.shape[1]), dtype=normals.dtype)
    facets[:, columns] = normals
    return Description(list(map(tuple, equations)), sorted(map(tuple, facets.tolist())))


def _are_facets(normals: Matrix, spanning: Matrix, deadline: Deadline, progress: Progress) -> bool:
    """Whether each normal is that of a facet of the full-dimensional cone of `spanning`."""
    if not (normals != 0).any(axis=1).all():
        return False
    reach_rank = rank_test(spanning, spanning.shape[1] - 1, len(normals), deadline)
    done = 0
    for batch in height_batches(normals, spanning, deadline):
        if len(normals) > _QUIET_FACETS:
            progress(f"checking {len(normals):,} results: {done:,} done")
        if (batch < 0).any() or not reach_rank(batch == 0).all():
            return False
        done += len(batch)
    return True


def rank_test(
    rows: Matrix, wanted: int, sets: int, deadline: Deadline
) -> Callable[[Matrix], Matrix]:
    """An exact test for so many `sets` in all: do the `rows` that each marks have rank `wanted`?

    A higher rank passes too.
    """
    modular = None
    if worth_compiling(sets, _FEW_RANKS):
        from polyrep.polyhedra.linalg.modular_rank import ModularRows  # Loads Numba.

        modular = ModularRows(rows)

    def reach_rank(chosen: Matrix) -> Matrix:
        reached = modular.reach_rank(chosen, wanted) if modular else np.zeros(len(chosen), bool)
        for k in np.flatnonzero(~reached & (chosen.sum(axis=1) >= wanted)):
            deadline.check()
            reached[k] = rank(rows[chosen[k]]) >= wanted
        return reached

    return reach_rank


def in_insertion_order(generators: Matrix) -> Matrix:
    """Sort the generators: lines, rays, then points, each lexicographic from the last variable.

    For a 0/1 polytope, the hulls on the way are then close to its faces, and stay small.
    """
    rows = list(map(tuple, generators.tolist()))
    opposites = {tuple(-a for a in row) for row in rows if row[0] <= 0}
    opposites |= {tuple(-a for a in row) for row in opposites.intersection(rows)}
    one_way = [row not in opposites for row in rows]
    return generators[np.lexsort([*generators.T[1:], generators[:, 0] != 0, one_way])]


def height_batches(normals: Matrix, generators: Matrix, deadline: Deadline) -> Iterator[Matrix]:
    """The products of the normals with the generators, some normals at a time."""
    size = _BATCH_ENTRIES // (len(generators) + 1) + 1
    for start in range(0, len(normals), size):
        deadline.check()
        yield product(normals[start : start + size], generators.T)


def heights(normals: Matrix, generators: Matrix, deadline: Deadline) -> Iterator[Matrix]:
    """For each normal, its products with all the generators."""
    for batch in height_batches(normals, generators, deadline):
        for row in batch:
            deadline.check()
            yield row


def tight_sets(normals: Matrix, generators: Matrix, deadline: Deadline) -> Iterator[Matrix]:
    """For each normal, a row that marks the generators on it. The rows come in batches."""
    return (batch == 0 for batch in height_batches(normals, generators, deadline))


def extreme(generators: Matrix, described: Description, deadline: Deadline) -> Matrix:
    """Mark those of a cone's `generators` that are extreme rays, modulo its lines.

    The rank of the facets through a generator tells: it is one less than that of all facets.
    """
    facets = matrix(described.facets, generators.shape[1])
    reach_rank = rank_test(facets, rank(facets) - 1, len(generators), deadline)
    # A generator that lies on every facet is a line.
    marks = [reach_rank(on) & ~on.all(axis=1) for on in tight_sets(generators, facets, deadline)]
    return np.concatenate([np.zeros(0, dtype=bool), *marks])


def irredundant(generators: Matrix, described: Description, deadline: Deadline) -> Description:
    """The lines and extreme rays of a cone, given its `generators` and their description.

    They come as the `equations` and `facets` of the dual cone, just as `describe` would give them.
    No engine is needed.
    """
    _, lines = kernel(matrix([*described.equations, *described.facets], generators.shape[1]))
    rays = generators[extreme(generators, described, deadline)].tolist()
    reduced = {reduce(tuple(coprime(ray)), lines) for ray in rays}
    return Description(list(map(tuple, lines)), sorted(reduced))
