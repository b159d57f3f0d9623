"""From small cases to patterns: one proved facet for all that maps of the indices make of it.

A class of the hull can hold several patterns, as its symmetries need not come from the indices.
"""

import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from cuts.separators.learning.cut import FacetClass
from cuts.separators.learning.proving import PortableProof, portable_proof
from polyrep.base.errors import LimitError
from polyrep.base.limits import Deadline
from polyrep.base.messages import counted
from polyrep.jobs.hull_in_reach import small_hull
from polyrep.model.formulation import Formulation
from polyrep.model.indices import Indexing, Overrides, Stem, Value, in_order
from polyrep.model.inequality import Inequality
from polyrep.model.with_lazy_rows import with_found_rows, with_small_families_written_out
from polyrep.polyhedra.groups.permutations import first_equal
from polyrep.polyhedra.hulls.facet_labels import Facet
from polyrep.polyhedra.hulls.integer_hull import Hull
from polyrep.polyhedra.hulls.readable import all_eliminated
from polyrep.polyhedra.linalg.matrices import Matrix, matrix
from polyrep.polyhedra.linalg.vectors import to_inequality, to_vector
from polyrep.polyhedra.orbits.result import HullOrbits
from polyrep.subject import Subject

_PLAIN_SECONDS = 0.1
"""A hull that is heading far past this time is sought up to symmetry."""
_LARGEST_ORBIT = 100_000
"""Of a larger orbit, only the representative becomes a pattern."""
_MOST_PATTERNS = 300
"""Each takes a proof, and a share of every search. Of more, a case gives the sparsest."""


class Pattern(NamedTuple):
    """A facet with its proof. A variable of a `complemented` stem is 1 − x if its indices swap."""

    facet_class: FacetClass
    proof: PortableProof
    indexing: Indexing
    complemented: Collection[Stem]


def learn(cases: Sequence[Subject], indices: Overrides | None, deadline: Deadline) -> list[Pattern]:
    """List the patterns of the cases. One that an earlier case has given is not repeated."""
    patterns: list[Pattern] = []
    for case in cases:
        hull = _hull(case, indices, deadline)
        if hull.indexing:
            prefix = f"{case.name}, " if len(cases) > 1 else ""
            patterns += _SmallHull(hull, bool(indices)).patterns(prefix, patterns, deadline)
    return patterns


def _hull(case: Subject, indices: Overrides | None, deadline: Deadline) -> Hull | HullOrbits:
    reached = small_hull(case, deadline, _PLAIN_SECONDS, insist=False, indices=indices, jobs=1)
    deadline.check()
    if (hull := reached.hull or reached.orbits) is None:
        raise LimitError(f"cannot learn from {case.name}; take a smaller case: {reached.reason}")
    if isinstance(hull, HullOrbits) and not hull.complete:
        found = counted(len(hull.orbits), "orbit")
        warnings.warn(f"{case.name}: learning from the {found} found so far", stacklevel=2)
    return hull


def _classes(hull: Hull | HullOrbits) -> Iterator[tuple[Facet, bool, Matrix]]:
    """Yield each class's first facet, whether the model lacks any member, and the members."""
    index = hull.source.index

    def vectors(facets: Sequence[Facet]) -> Matrix:
        return matrix((to_vector(each.inequality, index) for each in facets), len(index) + 1)

    if isinstance(hull, Hull):
        for members in hull.classes:
            yield members[0], members[0].kind in ("known", "new"), vectors(members)
        return
    for orbit in hull.orbits:
        first, is_listed = orbit.representative, orbit.size <= _LARGEST_ORBIT
        images = hull._images(orbit) if is_listed else vectors([first])
        yield first, orbit.in_model < orbit.size, images


class _SmallHull:
    """A hull's facets as one matrix, and what the maps of the indices do to them."""

    def __init__(self, hull: Hull | HullOrbits, has_stated_kinds: bool) -> None:
        assert hull.indexing
        self._hull, self._indexing = hull, hull.indexing
        self._model = with_found_rows(with_small_families_written_out(hull.source)).replaced(
            lazy=(), objective={}, products={}
        )
        index = self._model.index
        self._equations = matrix(
            (to_vector(each.inequality, index) for each in hull.equations), len(index) + 1
        )
        self._classes = list(_classes(hull))
        members = [each for _, _, each in self._classes]
        self._facets = np.concatenate([matrix([], len(index) + 1), *members])
        self._class_of = np.arange(len(members)).repeat([*map(len, members)])
        self._complemented: set[Stem] = set()
        for axis in range(len(self._indexing.axes)):
            self._find_complements(axis, has_stated_kinds)

    def patterns(
        self, prefix: str, earlier: Sequence[Pattern], deadline: Deadline
    ) -> list[Pattern]:
        wanted = [k for k, (_, is_new, _) in enumerate(self._classes) if is_new]
        labels = {
            k: FacetClass(f"{prefix}class {number}", self._hull.readable(self._classes[k][0]))
            for number, k in enumerate(wanted, start=1)
        }
        known = self._positions_of(earlier)
        chosen = [
            group[len(group) // 2]  # Of shifts the middle one, as the ends have rows of their own.
            for group in self._groups()
            if self._class_of[group[0]] in labels and known.isdisjoint(group)
        ]
        chosen.sort(key=lambda k: np.count_nonzero(self._facets[k]))
        patterns, unproved = [], 0
        for k in sorted(chosen[:_MOST_PATTERNS]):
            facet = Facet(to_inequality(self._facets[k].tolist(), self._model.index))
            if not (proof := self._proof(self._hull.readable(facet).oriented(), deadline)):
                unproved += 1
            elif any(x.integer for x in proof.premises.variables):  # Else the LP has it already.
                label = labels[int(self._class_of[k])]
                patterns.append(Pattern(label, proof, self._indexing, self._complemented))
        left_out = {
            "no short proof was found": unproved,
            f"only the {_MOST_PATTERNS} sparsest are taken": len(chosen[_MOST_PATTERNS:]),
        }
        for reason, count in left_out.items():
            if count:
                facets = counted(count, "facet")
                warnings.warn(f"{self._model.name}: {facets} not learnt: {reason}", stacklevel=2)
        return patterns

    def _proof(self, facet: Inequality, deadline: Deadline) -> PortableProof | None:
        """Try the rows within the facet's own indices first: fewer premises fit in more places."""
        model, claim = self._model, facet.normalized()
        own = indices_of(self._indexing, claim.coefficients)
        for axis in own.keys() & self._indexing.of_kind("ordered"):
            values = self._indexing.axes[axis].values
            own[axis] = values[values.index(own[axis][0]) : values.index(own[axis][-1]) + 1]
        inside = {
            name
            for name, (stem, values) in self._indexing.variables.items()
            if all(value in own.get(k, ()) for k, value in zip(stem.axes, values, strict=True))
        }
        near = [row for row in model.rows if inside.issuperset(row.inequality.coefficients)]
        if len(near) < len(model.rows):
            part = Formulation([x for x in model.variables if x.name in inside], near)
            if proof := portable_proof(part, claim, deadline):
                return proof
        return portable_proof(model, claim, deadline)

    def _find_complements(self, axis: int, has_stated_kinds: bool) -> None:
        """See whether exchanges are symmetries if some pairs complement, as "i before j" does."""
        indexing = self._indexing
        pairs = [
            stem
            for stem in indexing.stems.values()
            if stem.increasing and stem.axes[stem.increasing[0]] == axis
        ]
        if indexing.axes[axis].is_symmetric:
            return
        for stems in (each for size in (1, 2) for each in combinations(pairs, size)):
            if all((self._images(axis, x, stems) >= 0).all() for x in self._exchanges(axis)):
                self._complemented.update(stems)
                if not has_stated_kinds:
                    axes = list(indexing.axes)
                    axes[axis] = axes[axis]._replace(kind="interchangeable")
                    self._indexing = replace(indexing, axes=tuple(axes))
                return

    def _exchanges(self, axis: int) -> list[dict[Value, Value]]:
        values = self._indexing.axes[axis].values
        orders = (values[1::-1] + values[2:], values[1:] + values[:1])
        return [dict(zip(values, each, strict=True)) for each in orders]

    def _groups(self) -> list[list[int]]:
        """The positions of the facets that exchanges and shifts take to each other."""
        import igraph  # Slow to load, but the hull has needed it too.

        moves = [
            (k, x) for k in self._indexing.of_kind("interchangeable") for x in self._exchanges(k)
        ]
        for axis in self._indexing.of_kind("ordered"):
            values = self._indexing.axes[axis].values
            moves.append((axis, dict(pairwise(values))))
        pairs: list[tuple[int, int]] = []
        for axis, move in moves:
            images = self._images(axis, move, self._complemented)
            sources = np.flatnonzero((images >= 0) & (self._class_of[images] == self._class_of))
            pairs += zip(sources.tolist(), images[sources].tolist(), strict=True)
        return list(igraph.Graph(len(self._facets), pairs).connected_components())

    def _images(self, axis: int, move: Mapping[Value, Value], flipping: Collection[Stem]) -> Matrix:
        """For each facet the position of its image under a map of one axis, or −1 if it is none."""
        index, facets = self._model.index, self._facets
        renamed = self._indexing.renaming(axis, move)
        images = np.zeros_like(facets)
        images[:, 0] = facets[:, 0]
        for name, image in renamed.items():
            column = facets[:, index[name] + 1]
            stem, values = self._indexing.variables[name]
            if stem in flipping and stem.increasing and stem.axes[stem.increasing[0]] == axis:
                pair = tuple(move[values[position]] for position in stem.increasing)
                if in_order(pair) != pair:
                    images[:, 0] += column
                    column = -column
            images[:, index[image] + 1] += column
        lost = [j + 1 for name, j in index.items() if name not in renamed]
        return np.where((facets[:, lost] != 0).any(axis=1), -1, self._positions(images))

    def _positions(self, vectors: Matrix) -> Matrix:
        both = np.concatenate([self._facets, vectors])
        if len(self._equations):
            both = all_eliminated(both, self._equations, np.arange(1, both.shape[1]))
        first = first_equal(both)[len(self._facets) :]
        return np.where(first < len(self._facets), first, -1)

    def _positions_of(self, patterns: Sequence[Pattern]) -> set[int]:
        """Find the facets that these patterns prove here too, from the very same rows."""
        index = self._model.index
        rows = {x.normalized() for row in self._model.constraints.values() for x in row.sides()}
        vectors = [
            to_vector(proof.conclusion, index)
            for _, proof, _, _ in patterns
            if all(row.inequality in rows for row in proof.premises.rows)
        ]
        return set(self._positions(matrix(vectors, len(index) + 1)).tolist()) if vectors else set()


def indices_of(indexing: Indexing, names: Collection[str]) -> dict[int, tuple[Value, ...]]:
    """For each axis, the values that these variables have on it, in order."""
    found: dict[int, set[Value]] = {}
    for stem, values in map(indexing.variables.__getitem__, names):
        for axis, value in zip(stem.axes, values, strict=True):
            found.setdefault(axis, set()).add(value)
    return {axis: in_order(values) for axis, values in found.items()}
