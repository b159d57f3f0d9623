"""An integer hull up to symmetry: start a search from the model's rows, and label its orbits."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, compress

import numpy as np

from polyrep.base.limits import Deadline, Progress, silent
from polyrep.base.messages import count_text, counted
from polyrep.model.formulation import Formulation
from polyrep.model.parts import Row
from polyrep.model.polytope_hints import Grid
from polyrep.polyhedra.groups.user_maps import AffineMap
from polyrep.polyhedra.hulls.cone import Description
from polyrep.polyhedra.hulls.facet_labels import Recognizer, label_equations, label_facets
from polyrep.polyhedra.hulls.generators import Generators
from polyrep.polyhedra.hulls.integer_hull import proper_facets
from polyrep.polyhedra.linalg.matrices import kernel, matrix, rank, spanning_columns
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
from polyrep.polyhedra.orbits.search import Journal, OrbitSearch
from polyrep.polyhedra.orbits.table import OrbitTable
from polyrep.polyhedra.orbits.whole_hull import WholeHull

_IMAGES_COMPARED = 20_000
"""An orbit of new facets is shown by the simplest of some members. So many are made in all."""
_MOST_IMAGES_PER_ORBIT = 30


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
    hull = WholeHull(generators.rows, caps, maps, deadline)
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


_Details = tuple[int, int, int | None, bool]
"""The fields of a `FacetOrbit` after its representative."""


def _representatives(
    hull: WholeHull, table: OrbitTable, named: _NamedFacets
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
    hull: WholeHull, facets: list[Vector], details: dict[Vector, _Details], named: _NamedFacets
) -> list[Vector]:
    """Keep one cap of each orbit, and enter its details. The caps are the facets that lack them."""
    covered: set[Vector] = set()
    for cap in facets:
        if cap not in details and cap not in covered:
            orbit = set(map(tuple, hull.group.orbit(matrix([cap], len(cap))[0]).tolist()))
            covered |= orbit
            details[cap] = len(orbit), len(orbit & named.in_model.keys()), None, True
    return [facet for facet in facets if facet in details]
