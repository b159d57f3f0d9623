"""The search for maps of a pattern's indices under which an LP point violates it.

Each stem has a table of the large model's variables, with a cell for each choice of its indices. A
map gives a number to each *slot*: to each value of an interchangeable axis its image, and to an
ordered axis its shift. The cell of a variable's image is then linear in the map. The search starts
from random maps, and changes one slot at a time for the best (Christof and Reinelt 2001).
"""

import math
from collections.abc import Collection
from itertools import permutations, product

import numpy as np

from cuts.separators.learning.fingerprints import Fingerprints, in_doubles
from cuts.separators.learning.patterns import Pattern, indices_of
from polyrep.base.compiled import kernel
from polyrep.base.limits import check_size, check_time
from polyrep.base.messages import count_text
from polyrep.model.formulation import Formulation
from polyrep.model.indices import Indexing, Stem, Value
from polyrep.model.integer_arrays import Flags, Floats, Positions
from polyrep.polyhedra.linalg.matrices import matrix
from polyrep.polyhedra.linalg.vectors import to_vector
from polyrep.separators.protocol import Point

_MOST_CELLS = 20_000_000
_FEW_MAPS = 5000
"""Up to so many maps of a pattern are all tried."""
_ABSENT = 1e3
"""What a missing variable or premise adds to the left side, so that the search leaves it."""
_GAIN = 1e-9


class MisfitError(Exception):
    """A pattern has no image in the large model. The message says why."""


class Tables:
    """The large model's variables by the stems and axes of one small case.

    A cell holds a literal: a column j, or ~j for 1 − x. It is `absent` if there is no variable.
    """

    def __init__(self, model: Formulation, small: Indexing, complemented: Collection[Stem]) -> None:
        large = small.on(model)
        self.positions = [{x: k for k, x in enumerate(axis.values)} for axis in large.axes]
        self.starts: dict[Stem, int] = {}
        self.strides: dict[Stem, list[int]] = {}
        size = 0
        for stem in small.stems.values():
            shape = [len(self.positions[axis]) for axis in stem.axes]
            self.starts[stem] = size
            self.strides[stem] = _strides(shape)
            size += math.prod(shape)
        check_size(size, _MOST_CELLS, f"the indices have {count_text(size)} combinations")
        self.stems = {stem for stem, _ in large.variables.values()}
        self.literals = np.zeros(size, dtype=np.intp)
        self.absent = np.ones(size, dtype=bool)
        for name, (stem, values) in large.variables.items():
            cell = self._cell(stem, list(values))
            self.literals[cell], self.absent[cell] = model.index[name], False
        for name, (stem, values) in large.variables.items():
            if stem.increasing:
                swapped, (low, high) = list(values), stem.increasing
                swapped[low], swapped[high] = values[high], values[low]
                if self.absent[cell := self._cell(stem, swapped)]:
                    column = model.index[name]
                    self.literals[cell] = ~column if stem in complemented else column
                    self.absent[cell] = False
        self.penalties = _ABSENT * self.absent

    def _cell(self, stem: Stem, values: list[Value]) -> int:
        places = zip(stem.axes, values, self.strides[stem], strict=True)
        return self.starts[stem] + sum(self.positions[k][x] * stride for k, x, stride in places)

    def values(self, point: Point) -> Floats:
        """Each cell's value at a point."""
        return np.concatenate([point, 1 - point[::-1]])[self.literals]


class Placements:
    """The maps of one pattern into the large model. Raises `MisfitError` if there is none."""

    def __init__(self, pattern: Pattern, tables: Tables) -> None:
        self.pattern, self.tables = pattern, tables
        indexing, names = pattern.indexing, pattern.proof.premises.index
        for name in names:
            if indexing.variables[name][0] not in tables.stems:
                raise MisfitError(f"no variable is named like {name}")
        places, slots = self._slots(indices_of(indexing, names))
        self._axes = np.array([axis for axis, _ in slots], dtype=np.intp)
        self._sizes = np.array([size for _, size in slots], dtype=np.intp)
        self._origins = np.zeros(len(names), dtype=np.intp)
        self._strides = np.zeros((len(slots), len(names)), dtype=np.intp)
        for name, j in names.items():
            stem, values = indexing.variables[name]
            self._origins[j] = tables.starts[stem]
            for axis, value, stride in zip(stem.axes, values, tables.strides[stem], strict=True):
                slot, offset = places[axis, value]
                self._origins[j] += offset * stride
                self._strides[slot, j] += stride
        facet = pattern.proof.conclusion
        numbers = in_doubles(matrix([to_vector(facet, names)], len(names) + 1)[0])
        self.terms, norm = numbers[1:], math.hypot(*numbers[1:])
        self._coefficients, self._rhs = self.terms / norm, -numbers[0] / norm
        self._all = self._all_maps()
        self._searched = self._origins, self._strides, np.zeros(0, dtype=bool)

    def guard(self, fingerprints: Fingerprints, most: int) -> None:
        """From now on, have the search avoid the maps under which a premise is no row.

        Each premise gets a table by its slots, if that has at `most` so many cells.
        """
        origins, strides, missing = [self._origins], [self._strides], [np.zeros(0, dtype=bool)]
        rows = self.pattern.proof.premises.rows.matrix
        entries, sides = in_doubles(rows.entries), in_doubles(rows.rhs)
        for i in range(len(rows)) if self._all is None else ():
            check_time()
            columns, terms = (x[rows.owners == i] for x in (rows.columns, entries))
            slots = np.flatnonzero(self._strides[:, columns].any(axis=1))
            shape = self._sizes[slots].tolist()
            if not shape or math.prod(shape) > most:
                continue
            maps = np.indices(shape).reshape(len(shape), -1).T
            cells = self._origins[columns] + maps @ self._strides[np.ix_(slots, columns)]
            stated = fingerprints.are_stated(self.tables.literals[cells], terms, sides[i])
            own = np.zeros((len(self._sizes), 1), dtype=np.intp)
            own[slots, 0] = _strides(shape)
            origins.append(np.array([sum(map(len, missing))], dtype=np.intp))
            strides.append(own)
            missing.append(~stated)
        self._searched = np.concatenate(origins), np.hstack(strides), np.concatenate(missing)

    def _slots(
        self, used: dict[int, tuple[Value, ...]]
    ) -> tuple[dict[tuple[int, Value], tuple[int, int]], list[tuple[int, int]]]:
        """Give each index its slot and what is added to that, and each slot its axis and size."""
        indexing, places, slots = self.pattern.indexing, {}, list[tuple[int, int]]()
        for k, values in used.items():
            axis, large = indexing.axes[k], self.tables.positions[k]
            where = ", ".join(indexing.places(k))
            if axis.kind == "interchangeable" or len(axis.values) == 1:
                needed = len(values)
                for value in values:
                    places[k, value] = len(slots), 0
                    slots.append((k, len(large)))
            elif axis.kind == "ordered":
                first = axis.values.index(values[0])
                needed = axis.values.index(values[-1]) - first + 1
                places |= {(k, x): (len(slots), axis.values.index(x) - first) for x in values}
                slots.append((k, len(large) - needed + 1))
            else:
                if lacking := [x for x in values if x not in large]:
                    raise MisfitError(f"the index of {where} is fixed, and lacks {lacking[0]}")
                needed = 0
                places |= {(k, x): (len(slots), large[x]) for x in values}
                slots.append((k, 1))
            if needed > len(large):
                raise MisfitError(f"the index of {where} has {len(large)} values, not {needed}")
        return places, slots

    def _all_maps(self) -> Positions | None:
        """Every map, if they are few. The slots of one axis take distinct numbers."""
        slots = list(zip(self._axes.tolist(), self._sizes.tolist(), strict=True))
        axes = [(size, slots.count((axis, size))) for axis, size in dict.fromkeys(slots)]
        most = _FEW_MAPS if any(count > 1 for _, count in axes) else _FEW_MAPS * 10
        if math.prod(math.perm(*each) for each in axes) > most:
            return None
        choices = product(*(permutations(range(size), count) for size, count in axes))
        return np.array([sum(each, ()) for each in choices], dtype=np.intp)

    def images(self, values: Floats, starts: int, seed: int) -> tuple[Positions, Floats]:
        """Give the cells of some images, and the distance by which each cuts the point off."""
        maps = self._all
        if maps is None:
            shape = self._axes, self._sizes, *self._searched
            maps = _descend(*shape, self._coefficients, values, self.tables.penalties, starts, seed)
        cells = self._origins + maps @ self._strides
        cells = cells[~self.tables.absent[cells].any(axis=1)]
        return cells, self._rhs - values[cells] @ self._coefficients


def _strides(shape: list[int]) -> list[int]:
    return [math.prod(shape[k + 1 :]) for k in range(len(shape))]


@kernel
def _descend(
    axes: Positions,
    sizes: Positions,
    origins: Positions,
    strides: Positions,
    missing: Flags,
    coefficients: Floats,
    values: Floats,
    penalties: Floats,
    starts: int,
    seed: int,
) -> Positions:
    """From each of some random maps, go down to one whose left side no single change lowers.

    The cells after those of the terms are the guarded premises', in the table `missing`.
    """
    np.random.seed(seed)
    slots = len(sizes)
    maps = np.empty((starts, slots), np.intp)
    costs = np.empty(sizes.max())
    is_taken = np.zeros((axes.max() + 1, sizes.max()), np.bool_)
    cells = origins.copy()
    for start in range(starts):
        is_taken[:] = False
        cells[:] = origins
        for slot in range(slots):
            choice = np.random.randint(0, sizes[slot])
            while is_taken[axes[slot], choice]:
                choice = np.random.randint(0, sizes[slot])
            maps[start, slot], is_taken[axes[slot], choice] = choice, True
            for j in range(len(cells)):
                cells[j] += choice * strides[slot, j]
        slot, settled = np.random.randint(0, slots), 0
        while settled < slots:
            size, current = sizes[slot], maps[start, slot]
            costs[:size] = 0
            for j in range(len(cells)):
                stride = strides[slot, j]
                first = cells[j] - current * stride
                if stride != 0 and j < len(coefficients):
                    for choice in range(size):
                        cell = first + choice * stride
                        costs[choice] += coefficients[j] * values[cell] + penalties[cell]
                elif stride != 0:
                    for choice in range(size):
                        costs[choice] += _ABSENT * missing[first + choice * stride]
            best, margin = current, _GAIN * (1 + abs(costs[current]))
            for choice in range(size):
                if costs[choice] < costs[best] - margin and not is_taken[axes[slot], choice]:
                    best = choice
            settled = settled + 1 if best == current else 1
            is_taken[axes[slot], current] = False
            maps[start, slot], is_taken[axes[slot], best] = best, True
            for j in range(len(cells)):
                cells[j] += (best - current) * strides[slot, j]
            slot = (slot + 1) % slots
    return maps


def load_kernels() -> None:
    one, number = np.ones(1, dtype=np.intp), np.ones(1)
    _descend(one - 1, one, one - 1, one.reshape(1, 1), one < 0, number, number, number, 1, 0)
