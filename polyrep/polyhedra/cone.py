"""The one conversion under every hull: from a cone's generators to its equations and facets."""

from typing import NamedTuple

import numpy as np

from polyrep.errors import ComputationError
from polyrep.limits import Deadline
from polyrep.polyhedra.engines import Engine
from polyrep.polyhedra.isolation import call_isolated
from polyrep.polyhedra.matrices import Matrix, kernel, matrix, product, rank
from polyrep.polyhedra.vectors import Vector
from polyrep.rational import coprime


class Description(NamedTuple):
    """{y : e·y = 0 for each equation, f·y ≥ 0 for each facet}. Equal cones have equal ones."""

    equations: list[Vector]
    facets: list[Vector]


def describe(generators: Matrix, engine: Engine, deadline: Deadline | None = None) -> Description:
    """The canonical description of the cone spanned by the rows of `generators`.

    The engine sees only columns that span the others. So its cone is full-dimensional, and its
    facets are already reduced modulo the equations.
    """
    deadline = deadline or Deadline()
    columns, equations = kernel(generators)
    spanning = generators[:, columns]
    found = call_isolated(engine.cone_facets, spanning.tolist(), deadline) if columns else []
    normals = matrix(map(coprime, found), len(columns))
    for normal in normals:
        deadline.check()
        heights = product(spanning, normal[:, None])[:, 0]
        if (heights < 0).any() or rank(spanning[heights == 0]) != len(columns) - 1:
            raise ComputationError(f"{engine.name} returned an inequality that is not a facet")
    facets = np.zeros((len(normals), generators.shape[1]), dtype=normals.dtype)
    facets[:, columns] = normals
    return Description(list(map(tuple, equations)), sorted(map(tuple, facets.tolist())))
