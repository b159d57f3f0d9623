"""Stabiliser chains and canonical images, against a list of all elements."""

import math

import numpy as np
import pytest

from polyrep import ComputationError
from polyrep.polyhedra.groups import chain, permutations
from polyrep.polyhedra.groups.chain import canonical_images, generated_chain, stabiliser


def random_group(random):
    """Generators that each move a few positions, and all the elements that they generate."""
    generators = np.tile(np.arange(7), (3, 1))
    for each in generators:
        moved = random.choice(7, random.integers(2, 5), replace=False)
        each[moved] = np.roll(moved, 1)
    elements, seen = [tuple(range(7))], {tuple(range(7))}
    for element in elements:
        new = set(map(tuple, np.array(element)[generators].tolist())) - seen
        seen |= new
        elements += new
    return generators, np.array(elements)


@pytest.mark.parametrize("hashes", ["random", "all colliding"])
@pytest.mark.parametrize("seed", range(6))
def test_images_and_stabilisers(seed, hashes, monkeypatch):
    if hashes == "all colliding":
        monkeypatch.setattr(chain, "_hashed", lambda values: np.ones(values.shape))
        monkeypatch.setattr(permutations, "_code_weights", lambda width: np.zeros(width, int))
    random = np.random.default_rng(seed)
    generators, elements = random_group(random)
    group = generated_chain(generators, len(elements))
    vectors = random.integers(0, 3, (8, 7))
    found = canonical_images(group, vectors)
    for vector, image, element, order in zip(vectors, *found, strict=True):
        assert (elements == element).all(axis=1).any() and (vector[element] == image).all()
        assert order == (vector[elements] == vector).all(axis=1).sum()
        # Other members of the orbit, in another batch, get the same image.
        assert (canonical_images(group, vector[random.choice(elements, 3)]).images == image).all()
    fixing = stabiliser(group, vectors[0])
    assert fixing.order == found.stabiliser_orders[0]
    assert (vectors[0][fixing.random_elements(20, random)] == vectors[0]).all()


def test_a_group_that_is_far_too_large_to_list():
    generators = np.array([np.roll(np.arange(30), 1), [1, 0, *range(2, 30)]])
    group = generated_chain(generators, math.factorial(30))
    halves = np.array([[0, 10**30] * 15, [10**30] * 15 + [0] * 15], dtype=object)
    images, _, orders = canonical_images(group, halves)
    assert (images[0] == images[1]).all()
    assert list(orders) == [math.factorial(15) ** 2] * 2


def test_a_wrong_order_is_noticed():
    with pytest.raises(ComputationError, match="expected order 6"):
        generated_chain(np.array([[1, 2, 0]]), 6)
