"""The search for all orbits of facets: a table for the hull, and one for each hard face below it.

The adjacency decomposition *treats* one facet of each orbit: it finds all its neighbours, and
enters their orbits. The facets of a polytope are connected by adjacency, so the table is complete
once every orbit is treated. Small facets come first, since the largest often need no treatment.

Before that, a *shortcut* may let the engine do all the work: the tangent cones at a few vertices,
or with few symmetries the plain hull.

The ridges of a hard facet are the facets of that facet, so the same method finds them, with the
symmetries that keep the facet (Christof and Reinelt, 2001). One face is reached through many
facets. Its table is made once, and serves every face in its orbit.
"""

import heapq
from collections import Counter
from collections.abc import Iterable, Iterator
from heapq import nsmallest
from typing import Any, NamedTuple, Protocol

import numpy as np

from polyrep.base.messages import count_text, counted
from polyrep.polyhedra.groups.permutations import Indices, find_rows, inverses
from polyrep.polyhedra.orbits.face import Face, Key, Orbit, keys, packed, unpacked
from polyrep.polyhedra.orbits.pieces import (
    EASY_WORK,
    Crossing,
    FirstFacet,
    Neighbours,
    Outcome,
    Piece,
    Shortcut,
    apexes,
)

Entry = dict[str, Any]
"""One step of a search, as plain data."""

_EARLY_RIDGES = 20
"""So many ridges of a hard facet are crossed at a time while the others are still sought."""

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


class Journal(Protocol):
    """Where the steps of a search are kept, so that a later search can go on from them."""

    def resume(self, subject: str) -> Iterable[Entry]:
        """The steps so far. They must be about this subject, which names the hull and group."""
        ...

    def append(self, entry: Entry) -> None: ...


class Task(NamedTuple):
    """A piece of work, and the number of the table that it is for."""

    table: int
    piece: Piece


class _Place(NamedTuple):
    """A face: its generators' positions in the hull, and the element to its canonical image."""

    positions: Indices
    to_canonical: Indices


class OrbitSearch:
    """Hands out tasks and takes their outcomes, until `hull.complete`."""

    def __init__(self, face: Face, journal: Journal | None = None, subject: str = "") -> None:
        self.hull = OrbitTable(face, is_hull=True)
        self.tables = [self.hull]
        self._places = [_Place(np.arange(len(face)), np.arange(face.group.degree))]
        self._table_of_orbit: dict[Key, int] = {}
        self._below: dict[tuple[int, int], tuple[int, _Place]] = {}
        self._ridges_seen: Counter[tuple[int, int]] = Counter()
        self._journal = None
        for entry in journal.resume(subject) if journal else ():
            self._replay(entry)
        self._journal = journal

    def take(self, number: int = 0) -> Task | None:
        """The next task for a table or those below it, or None if all that can be done is out."""
        table = self.tables[number]
        if piece := table.take():
            return Task(number, piece)
        tasks = (self._take_for_hard(number, orbit) for orbit in table.hard_orbits())
        return next(filter(None, tasks), None)

    def _take_for_hard(self, number: int, orbit: int) -> Task | None:
        """Go on finding the ridges of a hard facet, or cross those that have been found."""
        table, (below, place) = self.tables[number], self._table_below(number, orbit)
        ridges, complete = self.tables[below].orbits, self.tables[below].complete
        if not complete:
            # Each time that the ridges have doubled, the smallest may lead to easier facets.
            seen = self._ridges_seen[number, orbit]
            if len(ridges) <= 2 * seen:
                return self.take(below)
            self._ridges_seen[number, orbit] = len(ridges)
            ridges = nsmallest(_EARLY_RIDGES, ridges[seen:], key=lambda x: x.members.bit_count())
        moved = self._moved(ridges, below, place)
        piece = Crossing(table.face, orbit, table.orbits[orbit].members, moved, complete)
        return Task(number, table.hand_out(piece))

    def finish(self, task: Task, outcome: Outcome) -> None:
        """Take a task back with its outcome."""
        self.enter(task.table, outcome)
        self.tables[task.table].take_back(task.piece)

    def enter(self, number: int, outcome: Outcome) -> None:
        """Enter an outcome in a table, and what is new in it in the journal."""
        table = self.tables[number]
        if table.complete:
            return
        new = {key: orbit for key, orbit in outcome.found.items() if key not in table.numbers}
        table.enter(outcome)
        news = vars(outcome) | {"found": [f"{orbit.members:x}" for orbit in new.values()]}
        if outcome.shortcut_failed == "time":  # A later search may have the time.
            del news["shortcut_failed"]
        if self._journal and any(news.values()):
            self._journal.append({"table": number} | {k: v for k, v in news.items() if v})

    def status(self) -> str:
        """A line that says how far the search is."""
        orbits = self.hull.orbits
        facets = count_text(sum(orbit.size for orbit in orbits))
        line = f"{counted(len(orbits), 'orbit')} of {facets} facets"
        line += ", complete" if self.hull.complete else f", {len(self.hull.untreated):,} untreated"
        if below := self.tables[1:]:
            line += f"; {sum(each.complete for each in below):,} of {len(below):,} hard faces done"
        return line

    def _table_below(self, number: int, orbit: int) -> tuple[int, _Place]:
        """The number of the table that serves a hard facet, and that facet's own place."""
        if (number, orbit) not in self._below:
            table, hull = self.tables[number], self.hull.face
            on_facet = unpacked(table.orbits[orbit].members, len(table.face))
            members = np.zeros(len(hull), dtype=bool)
            members[self._places[number].positions[on_facet]] = True
            images, (to_canonical,), _ = hull.canonical(members[None])
            (key,) = keys(images)
            place = _Place(np.flatnonzero(members), to_canonical)
            if key not in self._table_of_orbit:
                self.tables.append(OrbitTable(hull.subface(members), is_hull=False))
                self._table_of_orbit[key] = len(self._places)
                self._places.append(place)
                if self._journal:
                    self._journal.append({"table": number, "below": orbit})
            self._below[number, orbit] = self._table_of_orbit[key], place
        return self._below[number, orbit]

    def _moved(self, orbits: list[Orbit], number: int, facet: _Place) -> list[int]:
        """Facets from a table, moved from its own face to another of the same orbit."""
        table = self.tables[number]
        element = facet.to_canonical[inverses(self._places[number].to_canonical)]
        twins = find_rows(self.hull.face.probes[facet.positions][:, element], table.face.probes)
        return [packed(unpacked(orbit.members, len(twins))[twins]) for orbit in orbits]

    def _replay(self, entry: Entry) -> None:
        """Repeat a step from the journal. Orbits and tables get the numbers that they had."""
        number = entry.pop("table")
        if "below" in entry:
            self._table_below(number, entry["below"])
            return
        face = self.tables[number].face
        facets = [unpacked(int(each, 16), len(face)) for each in entry.pop("found", ())]
        found = face.orbits(np.array(facets, dtype=bool).reshape(-1, len(face)))
        self.enter(number, Outcome(found, **entry))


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
