"""A permutation group as a stabiliser chain, which stands for all its elements but lists few.

Choose a position, and keep one element for each place that the group can send it to: a
*transversal*. Do the same in the subgroup that fixes this position, and so on until only the
identity is left. Each element of the group is then one product of one element from each
transversal (Sims, 1970). So the group's order is the product of their sizes.

The chain is built from random elements. It is complete exactly when that product reaches the
order, which is known beforehand. So chance decides only how long the building takes.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from polyrep.base.errors import ComputationError
from polyrep.base.limits import check_time
from polyrep.polyhedra.groups.permutations import (
    Indices,
    Permutations,
    followed_by,
    inverses,
    orbit_labels,
)

_FIRST_ELEMENTS = 16
"""So many random elements generate most groups. Each further attempt takes twice as many."""
_ATTEMPTS = 10
"""A chain that is short of the order this often, with ever more elements, has a wrong order."""
_MIXING_ROUNDS = 12
"""After so many rounds of multiplying elements with each other, little is left of their start."""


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

    return StabilizerChain(generators, sampled_chain(draw, generators.shape[1], order).levels)


def sampled_chain(draw: Callable[[int], Permutations], degree: int, order: int) -> StabilizerChain:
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
