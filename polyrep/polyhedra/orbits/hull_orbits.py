"""An integer hull up to symmetry, from its generators to its labelled orbits of facets.

The group is found first. The search (search.py) then starts from the facets among the model's rows.
At last one facet of each orbit is proved anew, and labelled.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import chain, compress

import numpy as np

from polyrep.base.errors import LimitError
from polyrep.base.limits import Deadline, Progress, limits_in_force, silent
from polyrep.base.messages import count_text, counted
from polyrep.base.rational import in_full
from polyrep.model.formulation import Formulation
from polyrep.model.parts import Row
from polyrep.model.polytope_hints import Grid
from polyrep.polyhedra.groups.chain import generated_chain
from polyrep.polyhedra.groups.permutations import distinct_rows
from polyrep.polyhedra.groups.polytope_group import polytope_group
from polyrep.polyhedra.groups.user_maps import AffineMap
from polyrep.polyhedra.hulls.cone import (
    Description,
    describe,
    extreme,
    in_insertion_order,
    irredundant,
)
from polyrep.polyhedra.hulls.engines import NATIVE
from polyrep.polyhedra.hulls.engines.work import WorkLimit, limited_work
from polyrep.polyhedra.hulls.facet_labels import Recognizer, label_equations, label_facets
from polyrep.polyhedra.hulls.generators import Generators
from polyrep.polyhedra.hulls.integer_hull import proper_facets
from polyrep.polyhedra.hulls.symmetry import are_box_corners
from polyrep.polyhedra.linalg.matrices import (
    Matrix,
    kernel,
    matrix,
    narrowed,
    product,
    rank,
    spanning_columns,
)
from polyrep.polyhedra.linalg.vectors import (
    Vector,
    dehomogenized,
    reduce,
    simplest_first,
    to_vector,
)
from polyrep.polyhedra.orbits.face import Face, Flags, Key, Orbit, keys, unpacked
from polyrep.polyhedra.orbits.pieces import Outcome
from polyrep.polyhedra.orbits.pivoting import batched_heights, facet_normal
from polyrep.polyhedra.orbits.result import FacetOrbit, HullOrbits
from polyrep.polyhedra.orbits.running import PieceWorkers, run_search
from polyrep.polyhedra.orbits.search import Journal, OrbitSearch, OrbitTable

_Details = tuple[int, int, int | None, bool]
"""The fields of a `FacetOrbit` after its representative."""

_IMAGES_COMPARED = 20_000
"""An orbit of new facets is shown by the simplest of some members. So many are made in all."""
_MOST_IMAGES_PER_ORBIT = 30

_QUICK_HULL = WorkLimit(done=1e8, projected=1e9)
"""The work that telling the vertices from the other points may take."""


def hull_orbits(
    formulation: Formulation,
    generators: Generators,
    *,
    known: Iterable[Row] = (),
    recognize: Recognizer = lambda _: None,
    maps: Sequence[AffineMap] = (),
    grid: Grid | None = None,
    workers: PieceWorkers,
    journal: Journal | None = None,
    deadline: Deadline | None = None,
    progress: Progress = silent,
) -> HullOrbits:
    """Find one facet from each orbit, or those that the time allows.

    `generators` span the hull of the `formulation`. `known`, `recognize` and `grid` are as for
    `integer_hull`. The user's `maps` are checked, and added to the symmetries that are found.
    """
    deadline = deadline or Deadline()
    if not len(generators.rows):
        return HullOrbits(formulation, -1, generators.points)
    index, known = formulation.index, list(known)
    caps = matrix((to_vector(cap, index) for cap in generators.caps), len(index) + 1)
    progress(f"finding the symmetries of {len(generators.rows):,} generators")
    hull = _WholeHull(generators.rows, caps, maps, deadline)
    progress(f"the group has order {count_text(hull.group.order)}")
    named = _NamedFacets(hull.face, formulation, known)
    # From here on there is an answer, so only `run_search` looks at the deadline.
    with Deadline().enforced() as no_deadline:
        search = OrbitSearch(hull.face, journal, hull.fingerprint() if journal else "")
        search.enter(0, Outcome(named.orbits))
        progress(search.status())
        status = run_search(search, workers, deadline, progress)
        progress(f"checking and labelling {counted(len(search.hull.orbits), 'orbit')}")
        details = _representatives(hull, search.hull, named)
        cone = Description(named.equations, list(details))
        proper = proper_facets(cone, generators, index, no_deadline)
        proper = _with_orbits_of_caps(hull, proper, details, named)
        described = Description(named.equations, proper)
        facets = label_facets(described, formulation, known, recognize)
        lines, rays = ((), ()) if len(caps) else hull.recession
        return HullOrbits(
            formulation,
            len(index) - len(named.equations),
            generators.points,
            tuple(label_equations(described, formulation)),
            tuple(FacetOrbit(facet, *details[vector]) for vector, facet in facets.items()),
            status,
            search.hull.method,
            hull.group.order,
            hull.group.kind,
            hull.group.all_affine,
            tuple(map(dehomogenized, rays)),
            tuple(map(dehomogenized, lines)),
            grid,
            hull.group,
        )


class _WholeHull:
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


class _NamedFacets:
    """The facets among the rows, the bounds and the members of known families.

    Attributes:
        equations: The hull's canonical equations.
        in_model: The canonical forms of all rows and bounds.
        orbits: The orbits that hold such a facet.
        members: For each of these orbits, those facets in canonical form, rows first.
    """

    def __init__(self, face: Face, formulation: Formulation, known: Sequence[Row]) -> None:
        self.equations = [tuple(each) for each in kernel(face.rows)[1]]
        self.orbits: dict[Key, Orbit] = {}
        self.members: dict[Key, list[Vector]] = defaultdict(list)

        def canonical(rows: Iterable[Row]) -> dict[Vector, None]:
            vectors = (to_vector(row.inequality, formulation.index) for row in rows)
            return dict.fromkeys(reduce(vector, self.equations) for vector in vectors)

        self.in_model = canonical(chain(formulation.rows, formulation.bounds))
        vectors = list(self.in_model | canonical(known))
        done, wanted = 0, face.spanning.shape[1] - 1
        for heights in batched_heights(matrix(vectors, face.rows.shape[1]), face.rows):
            tight = heights == 0
            likely = (heights >= 0).all(axis=1) & (tight.sum(axis=1) >= wanted)
            self._add(face, compress(vectors[done:], likely), tight[likely])
            done += len(heights)

    def _add(self, face: Face, vectors: Iterable[Vector], tight: Flags) -> None:
        images = face.canonical(tight).images
        for vector, members, key in zip(vectors, tight, keys(images), strict=True):
            if key not in self.orbits:
                if rank(face.spanning[members]) != face.spanning.shape[1] - 1:
                    continue
                self.orbits |= face.orbits(members[None])
            self.members[key].append(vector)


def _representatives(
    hull: _WholeHull, table: OrbitTable, named: _NamedFacets
) -> dict[Vector, _Details]:
    """One facet from each orbit in canonical form, each proved anew from its generators."""
    face, columns = hull.face, spanning_columns(hull.face.rows)
    images = min(_MOST_IMAGES_PER_ORBIT, _IMAGES_COMPARED // (len(table.orbits) + 1))
    details = {}
    for key, number in table.numbers.items():
        orbit = table.orbits[number]
        members = unpacked(orbit.members, len(face))
        spanning_normal, _ = facet_normal(face.spanning, members)
        normal = np.zeros(face.rows.shape[1], dtype=spanning_normal.dtype)
        normal[columns] = spanning_normal
        if listed := named.members.get(key, []):
            chosen = listed[0]
        else:
            chosen = min(map(tuple, hull.group.orbit(normal, images).tolist()), key=simplest_first)
        details[chosen] = (
            orbit.size,
            sum(each in named.in_model for each in listed),
            int(np.count_nonzero(face.rows[members, 0])) if hull.only_vertices else None,
            table.complete or number not in table.untreated,
        )
    return details


def _with_orbits_of_caps(
    hull: _WholeHull, facets: list[Vector], details: dict[Vector, _Details], named: _NamedFacets
) -> list[Vector]:
    """Keep one cap of each orbit, and enter its details. The caps are the facets that lack them."""
    covered: set[Vector] = set()
    for cap in facets:
        if cap not in details and cap not in covered:
            orbit = set(map(tuple, hull.group.orbit(matrix([cap], len(cap))[0]).tolist()))
            covered |= orbit
            details[cap] = len(orbit), len(orbit & named.in_model.keys()), None, True
    return [facet for facet in facets if facet in details]
