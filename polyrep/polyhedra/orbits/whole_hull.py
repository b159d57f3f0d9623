"""From a hull's points and rays to the face that a search starts on: the whole hull."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from polyrep.base.errors import LimitError
from polyrep.base.limits import Deadline, limits_in_force
from polyrep.base.rational import in_full
from polyrep.polyhedra.groups.chain import generated_chain
from polyrep.polyhedra.groups.permutations import distinct_rows
from polyrep.polyhedra.groups.polytope_group import polytope_group
from polyrep.polyhedra.groups.user_maps import AffineMap
from polyrep.polyhedra.hulls.cone import describe, extreme, in_insertion_order, irredundant
from polyrep.polyhedra.hulls.engines import NATIVE
from polyrep.polyhedra.hulls.engines.work import WorkLimit, limited_work
from polyrep.polyhedra.hulls.symmetry import are_box_corners
from polyrep.polyhedra.linalg.matrices import Matrix, matrix, narrowed, product
from polyrep.polyhedra.orbits.face import Face

_QUICK_HULL = WorkLimit(done=1e8, projected=1e9)
"""The work that telling the vertices from the other points may take."""


class WholeHull:
    """A hull that is not empty, with its symmetries. They must keep the `caps`, if there are any.

    Attributes:
        recession: Its lines, as `equations`, and its extreme rays, as `facets`.
        only_vertices: Whether each point among the generators is known to be a vertex.
        group: Its symmetries.
        face: The hull itself, as the face of all its generators.
    """

    def __init__(
        self, rows: Matrix, caps: Matrix, maps: Sequence[AffineMap], deadline: Deadline
    ) -> None:
        rows = in_insertion_order(distinct_rows(rows))
        directions = rows[rows[:, 0] == 0]
        cone_of_directions = describe(directions, NATIVE, deadline)
        self.recession = irredundant(directions, cone_of_directions, deadline)
        lines = len(self.recession.equations)
        vertices = None if lines or len(caps) else _extreme_generators(rows, deadline)
        self.only_vertices = vertices is not None
        rows = rows if vertices is None else vertices
        self.group = group = polytope_group(rows, maps, caps)
        grading = _grading(group.rows, matrix(cone_of_directions.facets, rows.shape[1]))
        chain = generated_chain(group.on_probes(), group.order)
        self.face = Face(group.rows, grading, lines, group.probes, chain)

    def fingerprint(self) -> str:
        """A digest of the generators and the group, by which a saved search is recognised."""
        group = self.group
        # Without the user's maps, the generators decide the group.
        added = group.generators.tolist() if group.found_order is None else None
        rows = ", ".join(f"[{', '.join(map(in_full, row))}]" for row in self.face.rows.tolist())
        text = f"([{rows}], {in_full(group.order)}, {added})"
        return hashlib.sha256(text.encode()).hexdigest()


def _extreme_generators(rows: Matrix, deadline: Deadline) -> Matrix | None:
    """The vertices and extreme rays, or None if it is too much work to tell.

    The other generators are not needed, and may lack symmetries that the hull has.
    """
    if are_box_corners(rows):
        return rows
    with suppress(LimitError), limits_in_force(), limited_work(_QUICK_HULL):
        return rows[extreme(rows, describe(rows, NATIVE, deadline), deadline)]
    return None


def _grading(rows: Matrix, facets_of_directions: Matrix) -> Matrix:
    """The values of a linear function that is positive on all generators but lines."""
    on_rays = product(rows, facets_of_directions.T).astype(object).sum(axis=1)
    lifting = 1 + max(abs(on_rays))  # So many times the first entry makes the points positive.
    return narrowed(np.asarray(on_rays + lifting * rows[:, 0].astype(object)))
