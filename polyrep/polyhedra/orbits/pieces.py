"""The pieces of work that a search consists of. Each is independent, and can be sent anywhere.

`FirstFacet`, `Neighbours` and `Crossing` walk from facet to facet: the adjacency decomposition.
A `Shortcut` lists all facets, or those through one vertex: the incidence decomposition.

Each facet holds a vertex. So the facets through one vertex from each orbit of vertices meet every
orbit of facets. They are the facets of the vertex's *tangent cone*, which the directions to the
other generators span. Most directions are sums of others, and leaving those out makes the cone far
smaller than the hull.
"""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from heapq import nsmallest
from itertools import chain
from typing import Literal

import numpy as np

from polyrep.base.errors import ComputationError, LimitError, TimeLimitError
from polyrep.base.limits import Deadline, Progress, check_time, limits_in_force, silent
from polyrep.polyhedra.groups.permutations import distinct_rows
from polyrep.polyhedra.hulls.engines.work import WorkLimit, limited_work
from polyrep.polyhedra.linalg.matrices import (
    Matrix,
    coprime_rows,
    magnitude,
    matrix,
    product,
    rank,
    spanning_columns,
)
from polyrep.polyhedra.orbits.face import Face, Flags, Key, Orbit, unpacked
from polyrep.polyhedra.orbits.pivoting import Pivot, batched_heights, facet_normal, some_facet

EASY_WORK = 2e7
"""A facet is hard if the engine needs more comparisons for its ridges."""
_HOPELESS = 30
"""A hull is given up early if it is heading for so many times the work allowed."""
_SHORTCUT_SHARE = 0.75
"""The most of the time left that a shortcut takes. The rest is for a partial answer."""
_MANY_FACETS = 400
"""A longer list is worth thinning out by symmetry."""
_SAMPLED_FACETS = 6
"""A walk leaves a hard facet by this many ridges. More than one keeps it from dying out."""
_DIVING_WORK = 1e5
"""In the search for those ridges, a face is small enough if its facets take no more work."""
_PIECE_SECONDS = 1.0
"""A piece starts on no further facet after this time, so that its results are saved."""

_SAFE_TO_ADD = 2**40
"""Directions with larger entries are not searched for sums, which then need no overflow check."""


@dataclass
class Outcome:
    """What a piece has found out about the facets of a face.

    Attributes:
        found: Orbits of facets, known or not.
        treated: The numbers of the orbits whose neighbours are now all known.
        hard: The numbers of the orbits whose facets were too large for that.
        shortcuts_done: The apexes whose facets are now all known; None stands for all facets.
        shortcut_failed: What a shortcut ran out of, if it did.
    """

    found: dict[Key, Orbit] = field(default_factory=dict)
    treated: list[int] = field(default_factory=list)
    hard: list[int] = field(default_factory=list)
    shortcuts_done: list[int | None] = field(default_factory=list)
    shortcut_failed: Literal["work", "time"] | None = None


@dataclass(frozen=True)
class Piece:
    """Some work on the facets of a face."""

    face: Face

    def run(self, seconds: float | None, progress: Progress = silent) -> Outcome:
        """Do the work. If the time runs out, return what has been found until then."""
        outcome = Outcome()
        with suppress(TimeLimitError), limits_in_force(), Deadline(seconds).enforced() as deadline:
            self._work(outcome, deadline, progress)
        return outcome

    def _work(self, outcome: Outcome, deadline: Deadline, progress: Progress) -> None:
        raise NotImplementedError

    def _note(self, outcome: Outcome, batches: Iterable[Flags]) -> None:
        for facets in batches:
            for key, orbit in self.face.orbits(facets).items():
                outcome.found.setdefault(key, orbit)

    def _pivot(self, members: int) -> Pivot:
        return Pivot(self.face.spanning, unpacked(members, len(self.face)))


@dataclass(frozen=True)
class FirstFacet(Piece):
    """Find any facet, for the walk to start from."""

    def _work(self, outcome: Outcome, deadline: Deadline, progress: Progress) -> None:
        facet = some_facet(self.face.spanning, self.face.grading, np.random.default_rng(0))
        self._note(outcome, [facet[None]])


@dataclass(frozen=True)
class Shortcut(Piece):
    """Have the engine list all facets through `apex`, or with None all facets, within `work`."""

    apex: int | None
    work: float

    def _work(self, outcome: Outcome, deadline: Deadline, progress: Progress) -> None:
        if self.apex is None:
            generators = needed = self.face.spanning
        else:
            generators, needed = _tangent_cone(self.face.rows, self.apex)
        allowed = deadline.within(_SHORTCUT_SHARE * deadline.remaining)
        normals = _facets(needed, self.work, allowed, progress)
        if normals is None:
            outcome.shortcut_failed = "work" if allowed.remaining else "time"
            return
        count = len(normals)
        if self.apex is None and count > _MANY_FACETS:
            normals = self.face.thinned(normals, generators)
        self._note(outcome, (heights == 0 for heights in batched_heights(normals, generators)))
        if sum(map(self._share, outcome.found.values())) != count:
            raise ComputationError("the sizes of the orbits do not add up to the number of facets")
        outcome.shortcuts_done.append(self.apex)

    def _share(self, orbit: Orbit) -> Fraction:
        """How many facets of an orbit the engine must have listed."""
        if self.apex is None:
            return Fraction(orbit.size)
        like_apex = self.face.generator_orbits == self.face.generator_orbits[self.apex]
        on_facet = like_apex & unpacked(orbit.members, len(self.face))
        return orbit.size * Fraction(int(on_facet.sum()), int(like_apex.sum()))


@dataclass(frozen=True)
class Neighbours(Piece):
    """Find the neighbours of `facets`, given by the numbers of their orbits.

    Of a hard facet, find none, or with `sampling` a few.
    """

    facets: Mapping[int, int]
    sampling: bool

    def _work(self, outcome: Outcome, deadline: Deadline, progress: Progress) -> None:
        for number, members in self.facets.items():
            pivot = self._pivot(members)
            ridges = _facets(pivot.generators, EASY_WORK, deadline, silent)
            deadline.check()
            if ridges is not None:
                if len(ridges) > _MANY_FACETS:
                    ridges = self.face.subface(pivot.members).thinned(ridges, pivot.generators)
                self._note(outcome, pivot.neighbours(ridges))
                outcome.treated.append(number)
                if deadline.elapsed > _PIECE_SECONDS:
                    return
            else:
                if self.sampling:
                    grading = self.face.grading[pivot.members]
                    random = np.random.default_rng(number)
                    ridges = _small_facets(pivot.generators, grading, random, deadline)
                    self._note(outcome, pivot.neighbours(ridges))
                outcome.hard.append(number)
                return  # There may be easier facets by now.


@dataclass(frozen=True)
class Crossing(Piece):
    """Find the neighbours of a hard facet across some ridges.

    With `every_orbit` of its ridges among them, this treats the facet.
    """

    number: int
    members: int
    ridges: Sequence[int]
    every_orbit: bool

    def _work(self, outcome: Outcome, deadline: Deadline, progress: Progress) -> None:
        pivot = self._pivot(self.members)
        for start in range(0, len(self.ridges), _MANY_FACETS):
            some = self.ridges[start : start + _MANY_FACETS]
            ridges = (unpacked(each, len(pivot.generators)) for each in some)
            self._note(outcome, pivot.neighbours(_normals(pivot.generators, ridges)))
        if self.every_orbit:
            outcome.treated.append(self.number)


def _facets(
    generators: Matrix, work: float, deadline: Deadline, progress: Progress
) -> Matrix | None:
    """The facets of a full-dimensional cone, or None if the work or the time is not enough."""
    from polyrep.polyhedra.hulls.engines.double_description import cone_facets  # Loads Numba.

    if not generators.shape[1]:
        return generators[:0]
    with suppress(LimitError, TimeLimitError), limited_work(WorkLimit(work, _HOPELESS * work)):
        return cone_facets(coprime_rows(generators), deadline, progress)
    return None


def _small_facets(
    generators: Matrix, grading: Matrix, random: np.random.Generator, deadline: Deadline
) -> Matrix:
    """Some facets with few generators. One found at random would nearly always be a large one.

    So go down from facet to facet of a facet, until the engine can list the ridges of one. Across
    its smallest ridges lie small facets, and so on all the way up.
    """
    found: Iterable[Flags]
    if (normals := _facets(generators, _DIVING_WORK, deadline, silent)) is not None:
        found = (heights == 0 for heights in batched_heights(normals, generators))
    else:
        pivot = Pivot(generators, some_facet(generators, grading, random))
        ridges = _small_facets(pivot.generators, grading[pivot.members], random, deadline)
        found = pivot.neighbours(ridges)
    facets = chain.from_iterable(found)
    return _normals(generators, nsmallest(_SAMPLED_FACETS, facets, key=np.count_nonzero))


def _normals(generators: Matrix, facets: Iterable[Flags]) -> Matrix:
    normals = (facet_normal(generators, facet)[0].tolist() for facet in facets)
    return matrix(normals, generators.shape[1])


def apexes(face: Face, most: int) -> list[int]:
    """Generators whose orbits together meet every facet: at most `most`, or else none."""
    orbits, sizes = np.unique(face.generator_orbits[face.grading > 0], return_counts=True)
    largest: list[int] = orbits[np.argsort(-sizes, kind="stable")][:most].tolist()

    def suffice(count: int) -> bool:
        """Whether the generators outside so many orbits are too few to hold a facet."""
        others = face.spanning[~np.isin(face.generator_orbits, largest[:count])]
        return bool(rank(others) < face.spanning.shape[1] - 1)

    if not largest or not suffice(len(largest)):
        return []
    return largest[: bisect_left(range(len(largest)), True, lo=1, key=suffice)]


def _tangent_cone(rows: Matrix, apex: int) -> tuple[Matrix, Matrix]:
    """The direction from the apex to each generator, and those that the cone needs, in order.

    Both are in coordinates that they span.
    """
    # Subtract from each row the multiple of the apex that makes one coordinate 0.
    lead = int(np.flatnonzero(rows[apex])[0])
    projection = np.eye(rows.shape[1], dtype=rows.dtype) * rows[apex, lead]
    projection[lead] -= rows[apex]
    directions = coprime_rows(product(rows, projection if rows[apex, lead] > 0 else -projection))
    needed = _without_sums(distinct_rows(directions[(directions != 0).any(axis=1)]))
    columns = spanning_columns(needed)
    return directions[:, columns], _in_order(needed)[:, columns]


def _in_order(directions: Matrix) -> Matrix:
    """Sort the directions so that the cones on the way are close to faces, and stay small.

    Last come those that move the variable which most of them move. The others are sorted likewise.
    """
    moves, left = directions != 0, np.ones(len(directions), dtype=bool)
    deciding = []
    while left.any():
        deciding.append(int(moves[left].sum(axis=0).argmax()))
        left &= ~moves[:, deciding[-1]]
    others = [j for j in range(directions.shape[1]) if j not in deciding]
    return directions[np.lexsort(abs(directions[:, [*deciding, *others][::-1]]).T)]


def _without_sums(directions: Matrix) -> Matrix:
    """Leave out directions that are the sum of two shorter ones."""
    if magnitude(directions) > _SAFE_TO_ADD:
        return directions
    lengths = abs(directions).sum(axis=1)
    # The code of a sum is the sum of the codes. It only suggests sums, which are then checked.
    codes = directions @ np.random.default_rng(0).integers(2**63, size=directions.shape[1])
    by_code = np.argsort(codes)
    sorted_codes, needed = codes[by_code], np.ones(len(directions), dtype=bool)
    for first in np.flatnonzero(2 * lengths <= lengths.max(initial=0)):
        check_time()
        sums = by_code[(needed & (lengths >= 2 * lengths[first]))[by_code]]
        places = np.searchsorted(sorted_codes, codes[sums] - codes[first])
        seconds = by_code[places % len(directions)]
        likely = (codes[seconds] == codes[sums] - codes[first]) & (lengths[seconds] < lengths[sums])
        sums, seconds = sums[likely], seconds[likely]
        needed[sums[(directions[first] + directions[seconds] == directions[sums]).all(axis=1)]] = (
            False
        )
    return directions[needed]
