"""The table of the orbits of one face's facets, which says what to do next and when all are known.

The adjacency decomposition *treats* one facet of each orbit: it finds all its neighbours, and
enters their orbits. The facets of a polytope are connected by adjacency, so the table is complete
once every orbit is treated. Small facets come first, since the largest often need no treatment.

Before that, a *shortcut* may let the engine do all the work: the tangent cones at a few vertices,
or with few symmetries the plain hull.
"""

import heapq
from collections.abc import Iterator

import numpy as np

from polyrep.polyhedra.orbits.face import Face, Key, Orbit, packed, unpacked
from polyrep.polyhedra.orbits.pieces import (
    EASY_WORK,
    Crossing,
    FirstFacet,
    Neighbours,
    Outcome,
    Piece,
    Shortcut,
)
from polyrep.polyhedra.orbits.tangent_cones import apexes

_TANGENT_WORK = 1e10
"""The comparisons that a tangent cone may take."""
_PLAIN_WORK = 1e11
"""The comparisons that the plain hull may take, divided by the order of the group."""
_GENERATORS_PER_APEX = 50
"""Tangent cones are tried if one serves this many generators."""
_GENERATORS_PER_DIMENSION = 10
"""With fewer, nearly all pairs of vertices are adjacent, and a tangent cone is no smaller."""
_FACETS_PER_PIECE = 64
"""The most facets that are handed out at once. They are all of one size."""


class OrbitTable:
    """What is known of the facets of a face. Orbits are numbered in the order of their finding.

    If the face `is_hull`, its orbits are the answer, and it pays to find them early.
    """

    def __init__(self, face: Face, is_hull: bool) -> None:
        self.face, self._is_hull = face, is_hull
        self.orbits: list[Orbit] = []
        self.numbers: dict[Key, int] = {}
        self.untreated: set[int] = set()
        self.complete = not face.grading.any()  # A linear space has no facet.
        self.method = "adjacency decomposition"
        self._untreated_facets = 0
        self._waiting: list[tuple[int, int]] = []  # A heap of (generators on the facet, number).
        self._hard: set[int] = set()
        self._shortcuts, self._shortcut_work = _shortcuts(face)
        self._out: list[Piece] = []

    def take(self) -> Piece | None:
        """Hand out the next piece that needs no other table, if there is one."""
        started = [piece.apex for piece in self._out if isinstance(piece, Shortcut)]
        if apexes_left := [apex for apex in self._shortcuts if apex not in started]:
            return self.hand_out(Shortcut(self.face, apexes_left[0], self._shortcut_work))
        if self._shortcuts and not self._is_hull:
            return None  # Other faces are a better use of the time until the shortcuts end.
        if not self.orbits and not any(isinstance(piece, FirstFacet) for piece in self._out):
            return self.hand_out(FirstFacet(self.face))
        facets = {number: self.orbits[number].members for number in self._smallest_waiting()}
        return self.hand_out(Neighbours(self.face, facets, self._is_hull)) if facets else None

    def _smallest_waiting(self) -> Iterator[int]:
        taken, size = 0, None
        while self._waiting and taken < _FACETS_PER_PIECE and size in (None, self._waiting[0][0]):
            generators, number = heapq.heappop(self._waiting)
            if number in self.untreated and number not in self._hard:
                taken, size = taken + 1, generators
                yield number

    def hard_orbits(self) -> list[int]:
        """The hard orbits on which no piece is out, smallest facet first."""
        crossing = {piece.number for piece in self._out if isinstance(piece, Crossing)}
        return sorted(self._hard - crossing, key=self._priority)

    def hand_out(self, piece: Piece) -> Piece:
        """Note that a piece is being worked on."""
        self._out.append(piece)
        return piece

    def take_back(self, piece: Piece) -> None:
        """Note that a piece has ended. What it left undone is handed out again."""
        self._out = [other for other in self._out if other is not piece]
        if isinstance(piece, Neighbours):
            for number in piece.facets:
                heapq.heappush(self._waiting, self._priority(number))

    def enter(self, outcome: Outcome) -> None:
        """Enter what a piece has found out."""
        for key, orbit in outcome.found.items():
            if key not in self.numbers:
                self.numbers[key] = number = len(self.orbits)
                self.orbits.append(orbit)
                self.untreated.add(number)
                self._untreated_facets += orbit.size
                heapq.heappush(self._waiting, self._priority(number))
        self._hard.update(outcome.hard)
        for number in self.untreated.intersection(outcome.treated):
            self.untreated.remove(number)
            self._hard.discard(number)
            self._untreated_facets -= self.orbits[number].size
        if outcome.shortcut_failed:
            self._shortcuts = []
        for apex in set(outcome.shortcuts_done).intersection(self._shortcuts):
            self._shortcuts.remove(apex)
            if not self._shortcuts:
                self.complete = True
                self.method = "plain hull" if apex is None else "tangent cones"
        self.complete = self.complete or self._none_can_hide()
        if self.complete and not self._is_hull:  # Only its orbits are still needed.
            self.numbers, self.untreated, self._waiting = {}, set(), []

    def _priority(self, number: int) -> tuple[int, int]:
        return self.orbits[number].members.bit_count(), number

    def _none_can_hide(self) -> bool:
        """Whether the untreated facets cannot cut an unknown facet off from the treated ones.

        They cannot if they are fewer than the polytope's dimension (Balinski, 1961), or if they
        all hold one vertex (Deza and Dutour Sikirić, 2016).
        """
        if len(self.untreated) == len(self.orbits):
            return False
        dimension = self.face.spanning.shape[1] - 1 - self.face.lines
        if self._untreated_facets < max(dimension, 1):
            return True
        common = packed(self.face.grading > 0)
        for number in self.untreated:
            if not (common := common & self.orbits[number].members):
                return False
        # A generator is on all facets of these orbits if its own orbit is on those that we hold.
        orbits, on_all = self.face.generator_orbits, unpacked(common, len(self.face))
        return bool(len(np.setdiff1d(orbits[on_all], orbits[~on_all])))


def _shortcuts(face: Face) -> tuple[list[int | None], float]:
    """The shortcuts worth trying, by apex, and the work that each may take."""
    many = len(face) >= _GENERATORS_PER_DIMENSION * face.spanning.shape[1]
    if many and (chosen := apexes(face, most=len(face) // _GENERATORS_PER_APEX)):
        return [*chosen], _TANGENT_WORK
    if face.group.order < _PLAIN_WORK / EASY_WORK:
        return [None], _PLAIN_WORK / face.group.order
    return [], 0
