"""The search for all orbits of facets: a table for the hull, and one for each hard face below it.

The ridges of a hard facet are the facets of that facet, so the same method finds them, with the
symmetries that keep the facet (Christof and Reinelt, 2001). One face is reached through many
facets. Its table is made once, and serves every face in its orbit.
"""

from collections import Counter
from collections.abc import Iterable
from heapq import nsmallest
from typing import Any, NamedTuple, Protocol

import numpy as np

from polyrep.base.messages import count_text, counted
from polyrep.polyhedra.groups.permutations import Indices, find_rows, inverses
from polyrep.polyhedra.orbits.face import Face, Key, Orbit, keys, packed, unpacked
from polyrep.polyhedra.orbits.pieces import Crossing, Outcome, Piece
from polyrep.polyhedra.orbits.table import OrbitTable

Entry = dict[str, Any]
"""One step of a search, as plain data."""

_EARLY_RIDGES = 20
"""So many ridges of a hard facet are crossed at a time while the others are still sought."""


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
