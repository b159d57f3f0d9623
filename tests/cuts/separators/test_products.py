import random
from itertools import combinations, combinations_with_replacement, product

import numpy as np
import pytest

import cuts
import polyrep
from cuts.separators.products.odd_cycle import OddCycleSeparator
from polyrep import Formulation, Inequality, Row, Variable
from polyrep.model.linearization import linearized

NAMES = "abcde"


def quadratic(seed, rows=0):
    source = random.Random(seed)
    pairs = [p for p in combinations_with_replacement(NAMES, 2) if rows or source.random() < 0.7]
    limits = [
        Inequality(
            {x: source.randint(-3, 3) for x in source.sample(NAMES, 3)}, "<=", source.randint(0, 2)
        )
        for _ in range(rows)
    ]
    return Formulation(
        [*map(Variable, NAMES)],
        [Row(f"limit_{k}", each) for k, each in enumerate(limits)],
        {x: source.randint(-9, 3) for x in NAMES},
        products={pair: source.randint(-4, 9) for pair in pairs},
    )


def lifted_points(program):
    for values in product((0, 1), repeat=len(NAMES)):
        point = dict(zip(NAMES, values, strict=True))
        if not program.violated(point):
            yield point | {f"{a}*{b}": point[a] * point[b] for a, b in program.products}


@pytest.mark.parametrize("seed", range(30))
def test_cuts_hold_at_every_point_and_keep_the_optimum(seed):
    program = quadratic(seed, rows=seed % 3)
    points = list(lifted_points(program))
    result = cuts.bound(program, cuts="odd-cycle,row-product")
    assert result.closure
    assert all(cut.inequality.holds(point) for cut in result.cuts for point in points)
    assert all(proof.rank == 1 for proof in result.proofs())
    optimum = min(map(program.value, points))
    assert cuts.solve(program).objective == optimum
    assert cuts.solve(program, cuts="odd-cycle,row-product").objective == optimum


@pytest.mark.parametrize("seed", range(20))
def test_a_violated_triangle_is_always_found(seed):
    model, source = linearized(quadratic(seed, rows=1)), random.Random(seed)
    point = {x: source.uniform(0.2, 0.8) for x in NAMES}
    for a, b in combinations_with_replacement(NAMES, 2):
        low, high = max(0, point[a] + point[b] - 1), min(point[a], point[b])
        point[f"{a}*{b}"] = low + (high - low) * source.betavariate(*[0.3 + seed % 4] * 2)

    def differ(a, b):
        return point[a] + point[b] - 2 * point[f"{a}*{b}"]

    triangles = ([differ(*pair) for pair in combinations(t, 2)] for t in combinations(NAMES, 3))
    violated = any(sum(d) > 2.001 or 2 * max(d) > sum(d) + 0.001 for d in triangles)
    found = OddCycleSeparator(model).separate(np.array([point[x] for x in model.index]))
    assert bool(found) == violated  # On a complete graph, triangles imply the longer cycles.


def test_a_cycle_without_a_chord():
    ring = {(NAMES[i - 1], NAMES[i]): 2 for i in range(5)}
    program = Formulation([*map(Variable, NAMES)], [], dict.fromkeys(NAMES, -2), products=ring)
    result = cuts.bound(program, cuts="odd-cycle")
    assert (result.lp_bound, result.bound) == pytest.approx((-5, -4))


def test_row_products_close_the_gap_of_example_3_1():
    result = cuts.bound("lru-triangle")
    assert (result.lp_bound, result.bound, result.unproved_cuts) == pytest.approx((0, 19.5, 0))
    assert len(result.proofs()) == len(result.cuts)


def test_fixing_a_factor_leaves_a_linear_term():
    program = quadratic(1, rows=1)
    rest = program.fixed({"a": 1, "b": 1})
    assert rest.value({"c": 1, "d": 1}) == program.value(dict.fromkeys("abcd", 1))
    with pytest.raises(polyrep.InputError, match="must be binary"):
        Formulation([Variable("n", 0, 5)], [], products={("n", "n"): 1})
