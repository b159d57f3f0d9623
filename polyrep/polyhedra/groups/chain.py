"""A permutation group as a stabiliser chain, and the canonical images of vectors under it.

Choose a position, and keep one element for each place that the group can send it to: a
*transversal*. Do the same in the subgroup that fixes this position, and so on until only the
identity is left. Each element of the group is then one product of one element from each
transversal (Sims, 1970). So the group's order is the product of their sizes.

The chain is built from random elements. It is complete exactly when that product reaches the
order, which is known beforehand. So chance decides only how long the building takes.

Two vectors lie in one orbit exactly if their canonical images are equal. The image is found level
by level of the stabiliser chain, much as in Linton (2004). Each *candidate* is an image of the
vector. A level applies its whole transversal to each candidate, and keeps the results of one
extreme score. The score is one that the remaining levels cannot change, so which images
survive depends only on the orbit.

Scores are hashes, but only choose among true images. Two that collide cost time, and never merge
two orbits.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from polyrep.base.errors import ComputationError
from polyrep.base.limits import check_time
from polyrep.polyhedra.groups.permutations import (
    Indices,
    Permutations,
    first_equal,
    followed_by,
    inverses,
    orbit_labels,
)
from polyrep.polyhedra.linalg.matrices import Matrix

_FIRST_ELEMENTS = 16
"""So many random elements generate most groups. Each further attempt takes twice as many."""
_ATTEMPTS = 10
"""A chain that is short of the order this often, with ever more elements, has a wrong order."""
_MIXING_ROUNDS = 12
"""After so many rounds of multiplying elements with each other, little is left of their start."""

_HASH_RANGE = 65_521
"""Hashes and weights stay below this prime, so that a double holds a score exactly."""
_BATCH_ENTRIES = 2_000_000
"""A batch of vectors has about so many entries once a transversal is applied, to bound memory."""
_MANY_CANDIDATES = 8
"""With more candidates than this for each vector, it pays to look for equivalent ones."""


class Level(NamedTuple):
    """One step of a chain: its transversal, and the orbits of the subgroup that is left."""

    transversal: Permutations
    orbits_left: Indices


@dataclass(frozen=True)
class StabilizerChain:
    """A permutation group: elements that generate it, and the levels of its stabiliser chain."""

    generators: Permutations
    levels: tuple[Level, ...]

    @property
    def degree(self) -> int:
        """The number of positions that are permuted."""
        return int(self.generators.shape[1])

    @property
    def order(self) -> int:
        return math.prod(len(level.transversal) for level in self.levels)

    def random_elements(self, count: int, random: np.random.Generator) -> Permutations:
        """Draw elements, each with the same probability."""
        elements = np.tile(np.arange(self.degree), (count, 1))
        for transversal, _ in self.levels:
            elements = followed_by(elements, random.choice(transversal, count))
        return elements


def generated_chain(generators: Permutations, order: int) -> StabilizerChain:
    """The chain of the group that these permutations generate, which must have this order."""

    def draw(count: int) -> Permutations:
        return generators[np.arange(count + len(generators)) % len(generators)]

    return StabilizerChain(generators, _sampled_chain(draw, generators.shape[1], order).levels)


def _sampled_chain(draw: Callable[[int], Permutations], degree: int, order: int) -> StabilizerChain:
    """The chain of a group of known order. `draw` gives so many elements, likely to generate it."""
    if order == 1:
        return StabilizerChain(np.zeros((0, degree), np.intp), ())
    random = np.random.default_rng(0)
    for attempt in range(_ATTEMPTS):
        elements = draw(_FIRST_ELEMENTS << attempt)
        chain = StabilizerChain(elements, _levels(elements, random))
        if chain.order == order:
            return chain
    raise ComputationError(f"a symmetry group does not have the expected order {order:,}")


def _levels(elements: Permutations, random: np.random.Generator) -> tuple[Level, ...]:
    """The levels of the group that the elements generate. By bad luck, parts may be missing."""
    levels = []
    orbits = orbit_labels(elements)
    while (sizes := np.bincount(orbits)).max() > 1:
        check_time()
        base = int(sizes.argmax())
        sending = _transversal(elements, base, sizes[base])
        elements = _mixed(elements, random)
        # Undo what each element does to the base. What is left of it lies in the subgroup.
        undoing = inverses(np.array([sending[image] for image in elements[:, base].tolist()]))
        elements = followed_by(undoing, elements)
        orbits = orbit_labels(elements)
        levels.append(Level(np.array(list(sending.values())), orbits))
    return tuple(levels)


def _mixed(elements: Permutations, random: np.random.Generator) -> Permutations:
    """As many elements again, which generate the same group and are as good as random."""
    these, those = np.array_split(elements, 2)
    for _ in range(_MIXING_ROUNDS):
        partners = those[random.integers(len(those), size=len(these))]
        these, those = those, followed_by(these, partners)
    return np.concatenate([these, those])


def _transversal(elements: Permutations, base: int, size: int) -> dict[int, Indices]:
    """For each of the `size` positions in the orbit of `base`, an element that sends it there."""
    sending = {base: np.arange(elements.shape[1])}
    reached = [base]
    for position in reached:
        for k, image in enumerate(elements[:, position].tolist()):
            if image not in sending:
                sending[image] = elements[k][sending[position]]
                reached.append(image)
        if len(reached) == size:
            break
    return sending


class Canonical(NamedTuple):
    """For each vector: its canonical image, an element that gives it, and how many elements do."""

    images: Matrix
    elements: Permutations
    stabiliser_orders: Matrix


class _Candidates(NamedTuple):
    """For each: the number of its vector, the element applied, and how many it stands for.

    They are in the order of their vectors.
    """

    owners: Indices
    elements: Permutations
    counts: Matrix

    def only(self, positions: Indices) -> "_Candidates":
        return _Candidates(*(each[positions] for each in self))


def canonical_images(group: StabilizerChain, vectors: Matrix) -> Canonical:
    """The canonical image of each row."""
    size = _BATCH_ENTRIES // group.degree**2 + 1
    starts = range(0, max(len(vectors), 1), size)
    batches = [_Batch(group, vectors[start : start + size]).images() for start in starts]
    return Canonical(*map(np.concatenate, zip(*batches, strict=True)))


def stabiliser(group: StabilizerChain, vector: Matrix) -> StabilizerChain:
    """The subgroup of the elements that keep a vector as it is."""
    own = canonical_images(group, vector[None])
    random = np.random.default_rng(0)

    def draw(count: int) -> Permutations:
        # Go to a random image, on to the canonical one, and from there back to the vector.
        away = group.random_elements(count, random)
        onward = canonical_images(group, vector[away]).elements
        return followed_by(away, onward)[:, inverses(own.elements[0])]

    return _sampled_chain(draw, group.degree, int(own.stabiliser_orders[0]))


@cache
def _random_numbers() -> Matrix:
    return np.random.default_rng(0).integers(1, _HASH_RANGE, _HASH_RANGE).astype(float)


def _hashed(values: Matrix) -> Matrix:
    return _random_numbers()[(values % _HASH_RANGE).astype(np.intp)]


class _Batch:
    """The search for the canonical images of several vectors at once."""

    def __init__(self, group: StabilizerChain, vectors: Matrix) -> None:
        self._group, self._vectors, self._hashes = group, vectors, _hashed(vectors)
        self._weights = [self._level_weights(level) for level in group.levels]

    @staticmethod
    def _level_weights(level: Level) -> Matrix:
        """A matrix that takes a vector's hashes to its score after each transversal element."""
        return _hashed(level.orbits_left)[inverses(level.transversal)].T

    def images(self) -> Canonical:
        size = len(self._vectors)
        found = _Candidates(
            np.arange(size),
            np.tile(np.arange(self._group.degree), (size, 1)),
            np.ones(size, dtype=np.int64 if self._group.order < 2**63 else object),
        )
        order_left = self._group.order
        for depth, (transversal, orbits_left) in enumerate(self._group.levels):
            check_time()
            order_left //= len(transversal)
            found = self._merged(self._best_children(found, depth))
            if len(found.owners) > _MANY_CANDIDATES * size:
                found = self._merged(self._descended(found, depth + 1))
            if self._settled(found, orbits_left):
                found = found._replace(counts=found.counts * order_left)
                break
        if len(found.owners) > size:  # Scores have collided, so the images themselves decide.
            ranked = found.only(np.lexsort([*self._images(found).T, found.owners]))
            found = ranked.only(np.searchsorted(ranked.owners, np.arange(size)))
        return Canonical(self._images(found), found.elements, found.counts)

    def _images(self, found: _Candidates) -> Matrix:
        return self._vectors[found.owners[:, None], found.elements]

    def _settled(self, found: _Candidates, orbits_left: Indices) -> bool:
        """Whether each vector has one candidate left, which no further level can change."""
        if len(found.owners) > len(self._vectors):
            return False
        images = self._images(found)
        return bool((images == images[:, orbits_left]).all())

    def _scores(self, found: _Candidates, depth: int) -> Matrix:
        """A row for each candidate, and a column for each element of the level's transversal."""
        return np.asarray(
            self._hashes[found.owners[:, None], found.elements] @ self._weights[depth]
        )

    def _best_children(self, found: _Candidates, depth: int) -> _Candidates:
        """Apply a level's transversal, and keep for each vector the results of one score.

        That is the lowest or the highest, whichever fewer elements of the group reach.
        """
        scores = self._scores(found, depth)
        firsts = np.searchsorted(found.owners, np.arange(len(self._vectors)))
        lowest, highest = (
            scores == extreme.reduceat(extreme.reduce(scores, axis=1), firsts)[found.owners, None]
            for extreme in (np.minimum, np.maximum)
        )
        surplus = np.add.reduceat((lowest.sum(axis=1) - highest.sum(axis=1)) * found.counts, firsts)
        parents, steps = np.nonzero(np.where(surplus[found.owners, None] > 0, highest, lowest))
        elements = found.elements[parents[:, None], self._group.levels[depth].transversal[steps]]
        return _Candidates(found.owners[parents], elements, found.counts[parents])

    def _descended(self, found: _Candidates, start: int) -> _Candidates:
        """Move each candidate down the remaining levels, taking one best step in each.

        This changes no result, as these levels are still to be applied in full. But candidates
        that they map onto each other now tend to be equal, and can be merged.
        """
        for depth in range(start, len(self._group.levels)):
            check_time()
            steps = self._group.levels[depth].transversal[self._scores(found, depth).argmin(axis=1)]
            found = found._replace(elements=followed_by(found.elements, steps))
        return found

    def _merged(self, found: _Candidates) -> _Candidates:
        """Keep one of the candidates that are the same image of the same vector."""
        if len(found.owners) == len(self._vectors):
            return found
        rows = np.column_stack([found.owners, self._images(found)])
        counts = np.zeros_like(found.counts)
        np.add.at(counts, first_equal(rows), found.counts)
        return found._replace(counts=counts).only(np.flatnonzero(counts))
