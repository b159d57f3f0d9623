"""What written families run on, against brute force."""

import random
from itertools import combinations, product

import pytest

from polyrep import InputError
from polyrep.families import Indexed, choices, disjoint_sets, total, violated

x = Indexed("x_{}_{}", increasing=(0, 1))
y = Indexed("y_{}")


@pytest.mark.parametrize("seed", range(10))
def test_the_choice_for_a_point_is_the_least_of_all(seed):
    draw = random.Random(seed)
    point = {f"y_{j}": draw.random() for j in range(6)}
    options = {j: (draw.randint(-3, 3) * y[j], draw.choice([1, 1 - y[j]])) for j in range(6)}
    every = [chosen.at(point) for _, chosen in choices(options)]
    [(_, least)] = choices(options, point)
    assert len(every) == 2**6
    assert least.at(point) == pytest.approx(min(every))


@pytest.mark.parametrize("sizes", [[None, None], [2, None], [None, 0, 3], [2, 2, 2]])
def test_all_disjoint_sets_come_once(sizes):
    expected = []
    for places in product(range(len(sizes) + 1), repeat=5):
        sets = tuple([j for j in range(5) if places[j] == k] for k in range(len(sizes)))
        if all(size in (None, len(each)) for size, each in zip(sizes, sets, strict=True)):
            expected.append(sets)
    assert sorted(disjoint_sets([(range(5), sizes)], None, print)) == sorted(expected)


def test_the_local_search_finds_a_planted_member_and_yields_only_members():
    point = {f"x_{i}_{j}": 0.05 for i, j in combinations(range(16), 2)}
    point |= {f"x_3_{j}": 0.5 for j in (5, 8, 11, 12)}

    def star(center, leaves):
        among = total(x[i, j] for i, j in combinations(leaves, 2))
        return total(x[j, center] for j in leaves) <= among + 1

    found = list(disjoint_sets([(range(16), [1, None])], point, star, lambda _, S: len(S) % 2 == 0))
    assert (3, [5, 8, 11, 12]) in found
    assert all(len(leaves) % 2 == 0 and center not in leaves for center, leaves in found)
    assert len(list(violated((("", star(*each)) for each in found), point))) == len(found)


def test_a_product_of_variables_is_refused():
    with pytest.raises(InputError, match="not linear"):
        y[1] * y[2]
