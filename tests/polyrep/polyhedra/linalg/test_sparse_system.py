import random
from fractions import Fraction

import pytest

from polyrep.polyhedra.linalg.sparse_system import solve_sparse
from tests.support import solve_square


@pytest.mark.parametrize("density", [0.15, 0.3, 0.8])
def test_the_solution_equals_that_of_gaussian_elimination(density):
    draw, solved = random.Random(0), 0
    for size in [*range(1, 9)] * 20:
        rows = [
            [draw.randint(-2, 2) if i == j or draw.random() < density else 0 for j in range(size)]
            for i in draw.sample(range(size), size)
        ]
        rights = [Fraction(draw.randint(-9, 9), 7) for _ in rows]
        expected = solve_square([[*row, b] for row, b in zip(rows, rights, strict=True)])
        terms = [{j: a for j, a in enumerate(row) if a} for row in rows]
        found = solve_sparse(list(zip(terms, rights, strict=True)))
        assert found == (expected and dict(enumerate(expected)))
        solved += expected is not None
    assert solved > 50


@pytest.mark.parametrize("singular", [False, True])
def test_a_large_nucleus_is_solved(singular):
    draw, size = random.Random(1), 400
    rows = [
        {j: draw.randint(1, 99) for j in (i, (i + 1) % size, draw.randrange(size))}
        for i in range(size)
    ]
    if singular:
        rows[0] = {j: rows[7].get(j, 0) + rows[90].get(j, 0) for j in {*rows[7], *rows[90]}}
    point = {j: Fraction(draw.randint(-9, 9), 7) for j in range(size)}
    found = solve_sparse([(row, sum(a * point[j] for j, a in row.items())) for row in rows])
    assert found == (None if singular else point)
