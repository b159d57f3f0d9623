"""A face of the homogenised hull, with the symmetries that keep it.

Throughout this package, a *generator* is a point or ray, and a face is the set of generators on it.
The whole hull is a face too, so one method serves it and its facets alike.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyrep.base.errors import ComputationError
from polyrep.polyhedra.groups.chain import Canonical, StabilizerChain, canonical_images, stabiliser
from polyrep.polyhedra.groups.permutations import (
    Indices,
    Permutations,
    find_rows,
    first_equal,
    orbit_labels,
)
from polyrep.polyhedra.linalg.matrices import (
    Matrix,
    coprime_rows,
    independent_rows,
    magnitude,
    product,
    spanning_columns,
)

Flags = NDArray[np.bool_]
"""For each generator of a face, whether it lies on a smaller face. A matrix has a row for each."""

Key = tuple[int, ...]
"""Two facets of a face have the same key exactly if they lie in one orbit."""

_LINKING_ELEMENTS = 3
"""So many random elements mostly generate the group, or a good part of it."""


class Orbit(NamedTuple):
    """An orbit of facets: the generators on one of them as a bit set, and how many there are."""

    members: int
    size: int


def keys(canonical_images: Matrix) -> list[Key]:
    return list(map(tuple, canonical_images.tolist()))


def packed(flags: Flags) -> int:
    """The flags as the bits of a number."""
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def unpacked(bits: int, count: int) -> Flags:
    """The lowest `count` bits of a number."""
    octets = np.frombuffer(bits.to_bytes(count // 8 + 1, "little"), np.uint8)
    return np.unpackbits(octets, count=count, bitorder="little").astype(bool)


@dataclass(frozen=True)
class Face:
    """A face, with all that a piece of work on it needs.

    Attributes:
        rows: Its generators, as homogeneous vectors. All points have the same first entry.
        grading: Their values under a linear function that is positive on all but lines.
        lines: The dimension of the space of the hull's lines, which every face contains.
        probes: Their values under the functions that the group permutes; see `PolytopeGroup`.
        group: The symmetries that keep the face, as permutations of the probes.
    """

    rows: Matrix
    grading: Matrix
    lines: int
    probes: Matrix
    group: StabilizerChain

    def __len__(self) -> int:
        return len(self.rows)

    def __reduce__(self) -> tuple[Callable[..., "Face"], tuple[object, ...]]:
        """Pickle a face in few bytes, as one goes with each piece of work."""
        arrays = [_compact(each) for each in (self.rows, self.grading, self.probes)]
        return _restored, (arrays, self.lines, self.group)

    @cached_property
    def spanning(self) -> Matrix:
        """The generators, in only as many coordinates as the face has dimensions as a cone."""
        return self.rows[:, spanning_columns(self.rows)]

    @cached_property
    def generator_orbits(self) -> Indices:
        """For each generator, the first one in its orbit."""
        return orbit_labels(self._on_generators(self.group.generators))

    def _on_generators(self, elements: Permutations) -> Permutations:
        """Elements of the group, as permutations of the generators."""
        images = [find_rows(self.probes[:, each], self.probes) for each in elements]
        return np.array(images, np.intp).reshape(-1, len(self))

    def thinned(self, normals: Matrix, generators: Matrix) -> Matrix:
        """Thin the list of all the face's facets out to at least one from each orbit.

        Linking each facet to its images under a few elements is far quicker than a canonical image
        of each. `generators` are the face's, in the coordinates of the `normals`.
        """
        if self.group.order == 1:
            return normals
        basis = independent_rows(generators)

        def slacks(positions: Indices | list[int]) -> Matrix:
            return coprime_rows(product(normals, generators[positions].T))

        elements = self.group.random_elements(_LINKING_ELEMENTS, np.random.default_rng(0))
        own = slacks(basis)
        links = np.array([find_rows(slacks(x[basis]), own) for x in self._on_generators(elements)])
        if (links < 0).any():
            raise ComputationError("a list of all facets lacks the image of one under a symmetry")
        return normals[np.unique(orbit_labels(links))]

    def subface(self, members: Flags) -> "Face":
        """The face of these generators, with the symmetries that keep it."""
        probes = self.probes[members]
        return replace(
            self,
            rows=self.rows[members],
            grading=self.grading[members],
            probes=probes,
            group=stabiliser(self.group, product(members[None], self.probes)[0]),
        )

    def canonical(self, subfaces: Flags) -> Canonical:
        """The canonical image of the sum of each subface's generators.

        That sum lies inside the subface and in no smaller one, so it tells which subface it is.
        """
        return canonical_images(self.group, product(subfaces, self.probes))

    def orbits(self, facets: Flags) -> dict[Key, Orbit]:
        """The orbits that these facets lie in."""
        images, _, stabiliser_orders = self.canonical(facets)
        order, firsts = self.group.order, np.unique(first_equal(images))
        return {
            key: Orbit(packed(facets[k]), order // int(stabiliser_orders[k]))
            for k, key in zip(firsts, keys(images[firsts]), strict=True)
        }


def _compact(values: Matrix) -> Matrix:
    return values.astype(np.int8) if values.dtype != object and magnitude(values) < 2**7 else values


def _restored(arrays: list[Matrix], lines: int, group: StabilizerChain) -> Face:
    rows, grading, probes = (x if x.dtype == object else x.astype(np.int64) for x in arrays)
    return Face(rows, grading, lines, probes, group)
