"""The facets of a cone from its generators, by the double description method.

The method is due to Motzkin, Raiffa, Thompson and Thrall (1953); see Fukuda and Prodon (1996). It
starts from a simplicial cone and adds one generator at a time. The facets that the generator
violates are removed. Each ridge between one of those and a facet that it satisfies strictly gives
a new facet, through the ridge and the generator.

This is the `native` engine: exact, multi-threaded, and made for degenerate 0/1 input. It adds the
generators in the order given, which decides how large the cones on the way become. Normals are
int64 until they might overflow, and Python ints after.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from polyrep.base.bit_sets import Bits
from polyrep.base.child_pool import cores
from polyrep.base.compiled import worth_compiling
from polyrep.base.limits import Deadline, Progress, check_size
from polyrep.polyhedra.hulls.engines.adjacency import Indices, flip, ridges
from polyrep.polyhedra.hulls.engines.work import WorkMeter
from polyrep.polyhedra.linalg.matrices import (
    Matrix,
    coprime_rows,
    independent_rows,
    magnitude,
    scaled_inverse,
)

MAX_FACETS = 250_000
"""A cone on the way may have this many facets. The time per step grows with their square."""

_TASK_WORDS = 20_000
"""A task searches this many words of facets: worth a thread, yet quick enough to interrupt."""

_FEW_GENERATORS, _FEW_FACETS = 500, 100
"""Within both, the adjacency test in NumPy nearly keeps up with the compiled one."""

_RIDGES_PER_FACET = 4
"""Finding so many ridges is about as much work as comparing one facet with all others."""

_REPORT_EVERY = 64
"""The number of generators between two progress messages, and of tasks within a generator."""


def cone_facets(generators: Matrix, deadline: Deadline, progress: Progress) -> Matrix:
    """The inner facet normals of the full-dimensional cone that the rows of `generators` span."""
    simplex = independent_rows(generators)
    rest = np.delete(generators, simplex, axis=0)
    compiled = worth_compiling(len(generators), _FEW_GENERATORS)
    threads, meter = ThreadPoolExecutor(cores()), WorkMeter(len(rest))
    try:
        cone = _Cone(generators[simplex], threads, deadline, compiled)
        for done, generator in enumerate(rest):
            deadline.check()
            report = partial(_report, progress, done, len(rest), cone.size)
            meter.record(comparisons=cone.add(generator, report))
            check_size(cone.size, MAX_FACETS, f"it reached {cone.size:,} facets on the way")
            if (done + 1) % _REPORT_EVERY == 0:
                report()
    finally:
        threads.shutdown(cancel_futures=True)
    return cone.normals[cone.alive]


def _report(progress: Progress, done: int, total: int, facets: int, share: float = 0) -> None:
    """Say how far the hull is. `share` is the part of the next generator's work that is done."""
    progress(f"hull: {done + share:,.1f} of {total:,} generators, {facets:,} facets so far")


def _bits(flags: Matrix) -> Matrix:
    """Booleans packed into 64-bit words. The last axis must be a multiple of 64 long."""
    return np.packbits(flags, axis=-1, bitorder="little").view("<u8")


class _Cone:
    """The cone of the generators added so far, with its facets and their incidences.

    Facets live in numbered slots. A removed one leaves zeros, and its slot is used again. Unless
    it starts `compiled`, the cone changes to the compiled adjacency test once it has many facets.
    Only that test needs `_through`, which is kept up from then on.
    """

    def __init__(
        self, simplex: Matrix, threads: ThreadPoolExecutor, deadline: Deadline, compiled: bool
    ) -> None:
        self._threads, self._deadline = threads, deadline
        self._dimension = dimension = len(simplex)
        normals = coprime_rows(scaled_inverse(simplex.T))
        self._generators = dimension
        self._largest, self._compiled = 0, compiled
        self.normals = np.zeros((0, dimension), dtype=np.int64, order="F")
        self.alive = np.zeros(0, dtype=bool)
        self._tight = np.zeros((0, dimension // 64 + 1), dtype=np.uint64)
        self._through = np.zeros((64 * self._tight.shape[1], 0), dtype=np.uint64)
        all_but_one = np.pad(~np.eye(dimension, dtype=bool), ((0, 0), (0, 64 - dimension % 64)))
        self._enter(normals, _bits(all_but_one))

    @property
    def size(self) -> int:
        return int(np.count_nonzero(self.alive))

    def add(self, generator: Matrix, report: Callable[[float], None]) -> int:
        """Extend the cone by one generator, and return the number of comparisons of facets.

        If that takes long, `report` is told the share that is done.
        """
        max_height = sum(map(abs, generator.tolist())) * self._largest
        if 2 * max_height * self._largest >= 2**63:  # A new normal might overflow.
            self.normals = self.normals.astype(object, copy=False)
        heights = np.zeros(len(self.normals), dtype=self.normals.dtype)
        for column in np.flatnonzero(generator):
            heights += self.normals[:, column] * int(generator[column])
        visible = np.flatnonzero(heights < 0)
        if not len(visible):
            return 0
        below, above = self._horizon(visible, heights, report)
        comparisons = max(len(visible), len(below) // _RIDGES_PER_FACET) * self.size
        normals = (
            self.normals[below] * heights[above, None] - self.normals[above] * heights[below, None]
        )
        normals //= np.gcd.reduce(normals, axis=1)[:, None]
        word, bit = self._next_generator()
        tight = self._tight[below] & self._tight[above]
        tight[:, word] |= bit
        touching = self.alive & (heights == 0)
        self._tight[touching, word] |= bit
        if self._compiled:
            self._through[self._generators - 1] = _bits(touching)
            flip(self._tight, self._through, visible)
        self._tight[visible], self.normals[visible], self.alive[visible] = 0, 0, False
        self._enter(normals, tight)
        return comparisons

    def _horizon(
        self, visible: Indices, heights: Matrix, report: Callable[[float], None]
    ) -> tuple[Indices, Indices]:
        """The adjacent pairs of a facet that the new generator violates and one that it clears."""
        if not self._compiled:
            alive = np.flatnonzero(self.alive)
            if not worth_compiling(len(alive), _FEW_FACETS):
                above = np.flatnonzero(heights > 0)
                return _adjacent_pairs(self._tight, alive, visible, above, self._dimension - 2)
            flip(self._tight, self._through, alive)
            self._compiled = True
        cleared = _bits(heights > 0)
        search = partial(
            ridges, self._tight, self._through, _bits(self.alive), cleared, self._dimension - 2
        )
        tasks = min(len(visible), len(visible) * len(cleared) // _TASK_WORDS + 1)
        found = []
        for pairs in (
            self._threads.map(search, np.array_split(visible, tasks))
            if tasks > 1
            else [search(visible)]
        ):
            self._deadline.check()
            found.append(pairs)
            if tasks > 1 and len(found) % _REPORT_EVERY == 1:
                report(len(found) / tasks)
        below, above = np.concatenate(found).reshape(-1, 2).T
        return below, above

    def _next_generator(self) -> tuple[int, np.uint64]:
        """Make room for one more generator, and return its word and bit in a row of `_tight`."""
        word, position = divmod(self._generators, 64)
        self._generators += 1
        if word == self._tight.shape[1]:
            self._tight = np.pad(self._tight, ((0, 0), (0, 1)))
            self._through = np.pad(self._through, ((0, 64), (0, 0)))
        return word, np.uint64(1 << position)

    def _enter(self, normals: Matrix, tight: Matrix) -> None:
        """Put new facets in free slots. If slots run short, add those needed and an eighth more."""
        if (short := self.size + len(normals) - len(self.alive)) > 0:
            words = (short + len(self.alive) // 8) // 64 + 1
            self.alive = np.pad(self.alive, (0, 64 * words))
            more = np.zeros((64 * words, self._dimension), dtype=self.normals.dtype)
            self.normals = np.asfortranarray(np.concatenate([self.normals, more]))
            self._tight = np.pad(self._tight, ((0, 64 * words), (0, 0)))
            self._through = np.pad(self._through, ((0, 0), (0, words)))
        if normals.dtype == object and self.normals.dtype != object:
            self.normals = self.normals.astype(object)
        slots = np.flatnonzero(~self.alive)[: len(normals)]
        self.normals[slots], self._tight[slots], self.alive[slots] = normals, tight, True
        self._largest = max(self._largest, magnitude(normals))
        if self._compiled:
            flip(self._tight, self._through, slots)


def _adjacent_pairs(
    tight: Bits, alive: Indices, these: Indices, those: Indices, least: int
) -> tuple[Indices, Indices]:
    """Find the pairs of one of `these` facets and one of `those` that meet in a ridge.

    `tight[f]` is the set of generators on facet f. A ridge holds at least `least` generators, and
    lies in no third facet among those `alive`. This is the test of adjacency.py on all pairs at
    once, in plain NumPy. With few facets that is about as fast, and nothing has to be compiled.
    """
    by_word = np.ascontiguousarray(tight.T)  # NumPy is slow to reduce along a short last axis.
    shared = by_word.take(these, axis=1)[:, :, None] & by_word.take(those, axis=1)[:, None, :]
    this, that = np.nonzero(np.bitwise_count(shared).sum(axis=0) >= least)
    # For each such pair and each facet, the pair's generators that are not on the facet.
    missed = np.zeros((len(this), len(alive)), dtype=np.uint64)
    for common, absent in zip(shared[:, this, that], ~by_word[:, alive], strict=True):
        missed |= common[:, None] & absent
    is_ridge = (missed == 0).sum(axis=1) == 2
    return these[this[is_ridge]], those[that[is_ridge]]
