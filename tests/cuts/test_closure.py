"""`closure` beside the value that its definition gives, on numbers that upset floating point."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest

import cuts
from polyrep import Formulation, Inequality, Row, Variable
from polyrep.base.limits import Deadline
from polyrep.polyhedra.exact_lp.safe_bounds import safe_bound
from polyrep.polyhedra.exact_lp.simplex import ExactRelaxation
from tests.nasty import big_m, tied_costs, tied_knapsack, unequal_costs, wide_coefficients
from tests.support import mixed_points, subsets


def best_in_hulls(model, point_sets):
    """Optimise over the relaxation's points that lie in the hull of each of these sets."""
    variables = [replace(x, integer=False) for x in model.variables]
    rows = list(model.rows)
    for k, (names, points) in enumerate(point_sets):
        weights = [f"weight_{k}_{i}" for i in range(len(points))]
        variables += [Variable(name, 0, None, integer=False) for name in weights]
        rows.append(Row(f"sum_{k}", Inequality(dict.fromkeys(weights, 1), "==", 1)))
        for x in names:
            terms = {weight: point[x] for weight, point in zip(weights, points, strict=True)}
            rows.append(Row(f"hull_{k}_{x}", Inequality(terms | {x: -1}, "==", 0)))
    costs = {x: -a if model.maximize else a for x, a in model.objective.items()}
    found = ExactRelaxation(Formulation(variables, rows), Deadline()).minimize(costs)
    return found and model.value({x: found.point.get(x, 0) for x in model.index})


def lift_and_project_closure(model):
    """By Balas's formulation: for each split, the point is a sum of parts in its two cases."""
    variables, rows = list(model.variables), list(model.rows)
    splits = [(x.name, k) for x in model.variables if x.integer for k in range(x.lower, x.upper)]
    for name, floor in splits:
        cases = Inequality({name: 1}, "<=", floor), Inequality({name: 1}, ">=", floor + 1)
        parts = [f"{name}_{floor}_{side}" for side in ("below", "above")]
        sums = [Inequality(dict.fromkeys(parts, 1), "==", 1)]
        sums += [Inequality({f"{p}_{x}": 1 for p in parts} | {x: -1}, "==", 0) for x in model.index]
        for part, case in zip(parts, cases, strict=True):
            variables += [
                Variable(part),
                *(Variable(f"{part}_{x}", None, None) for x in model.index),
            ]
            for row in (*model.constraints.values(), case):
                terms = {f"{part}_{x}": a for x, a in row.coefficients.items()}
                sums.append(Inequality(terms | {part: -row.rhs}, row.sense, 0))
        rows += [Row(f"{name}_{floor}_{i}", each) for i, each in enumerate(sums)]
    return best_in_hulls(replace(model, variables=variables, rows=rows), [])


def closure_of_rows(model):
    def block_of(row):
        names = row.inequality.coefficients.keys()
        alone = [x for x in model.rows if x != row and len(x.inequality.coefficients) == 1]
        bounds = [x for x in alone if x.inequality.coefficients.keys() <= names]
        return Formulation([x for x in model.variables if x.name in names], [row, *bounds])

    blocks = map(block_of, model.rows)
    return best_in_hulls(model, [(block.index, mixed_points(block)) for block in blocks])


def zero_half_closure(model):
    sides = [side.normalized() for row in model.constraints.values() for side in row.sides()]
    found = set()
    for chosen in subsets(sides):
        terms = {x: sum(side.coefficients.get(x, 0) for side in chosen) for x in model.index}
        rhs = sum(side.rhs for side in chosen)
        if rhs % 2 and not any(a % 2 for a in terms.values()):
            found.add(Inequality(terms, ">=", rhs + 1))
    return best_in_hulls(model.with_rows(Row(f"c{k}", x) for k, x in enumerate(found)), [])


CLOSURES = {
    "none": lambda model: best_in_hulls(model, []),
    "lift-and-project": lift_and_project_closure,
    "block-hull": closure_of_rows,
    "zero-half-exact": zero_half_closure,
}


def chain(draw):
    """Harmless numbers, which multiply to a big M."""
    names = [f"f{k}" for k in range(draw.randint(2, 4))]
    factor = draw.choice([100, 1000])
    variables = [*(Variable(x, 0, 10, integer=False) for x in names), Variable("y")]
    rows = [f"{a} <= {factor} {b}" for a, b in zip(names, [*names[1:], "y"], strict=True)]
    objective = f"f0 + {draw.randint(1, 20)} y"
    return Formulation.parse(variables, ["f0 >= 1", *rows], objective=objective)


def nasty_model(seed):
    kinds = (wide_coefficients, big_m, tied_knapsack, tied_costs, unequal_costs, chain)
    model = kinds[seed % len(kinds)](random.Random(seed))
    bounded = [replace(x, upper=10**13) if x.upper is None else x for x in model.variables]
    return replace(model, variables=bounded)


def padded(model):
    """The same optimum, in a model that is no longer tiny."""
    return replace(model, variables=[*model.variables, *(Variable(f"pad{j}") for j in range(30))])


def check_closure(model, family):
    """Assert that a closure has its true value, and give the flag for each size of the model."""
    expected, flags = CLOSURES[family](model), []
    for each in (model, padded(model)):
        result = cuts.bound(each, cuts=family)
        assert result.safe
        assert expected is None or result.status != "infeasible"
        if result.closure:
            assert result.bound == pytest.approx(float(expected), rel=1e-7, abs=0)
        flags.append(result.closure or result.status == "infeasible")
    return flags


def applies(model, family):
    is_pure = all(x.integer for x in model.variables)
    return family != "zero-half-exact" or (is_pure and len(model.variables) <= 4)


@pytest.mark.parametrize("family", CLOSURES)
def test_the_closure_has_its_true_value_on_nasty_numbers(family):
    models = [model for model in map(nasty_model, range(18)) if applies(model, family)]
    assert models
    for model in models:
        assert check_closure(model, family) == [True, True]


@pytest.mark.parametrize("family", ["lift-and-project", "block-hull"])
@pytest.mark.parametrize("big", [10**6, 10**9, 10**18])
def test_a_big_m_does_not_hide_a_case_that_is_empty(family, big):
    variables = [Variable("x", 0, None, integer=False), Variable("y")]
    model = Formulation.parse(variables, [f"x <= {big} y", "x >= 1"], objective="1000 y + x")
    result = cuts.bound(model, cuts=family)
    assert (result.bound, result.closure) == (1001, True)


@pytest.mark.parametrize("weight", [150, 1001, 10**7])
def test_the_chvatal_closure_has_cuts_that_are_barely_violated(weight):
    """One row in two binary variables has Chvátal rank 1, so the closure is the integer hull."""
    row = f"{weight} a + {weight - 1} b <= {2 * weight - 2}"
    model = Formulation.parse("ab", [row], objective="a + b", maximize=True)
    result = cuts.bound(model, cuts="chvatal-gomory-exact")
    assert (result.bound, result.closure) == (1, True)


def test_a_family_of_tiny_numbers_is_not_lost_to_the_tolerance():
    rows = ["a + b >= 1", "b + c >= 1", "a + c >= 1"]
    model = padded(Formulation.parse("abc", rows, objective="a + b + c"))
    tiny = Inequality(dict.fromkeys("abc", Fraction(1, 10**9)), ">=", Fraction(2, 10**9))
    result = cuts.bound(model, cuts="none", plugins=[lambda instance: [tiny]])
    assert (result.bound, result.closure) == (2, True)


def test_a_bound_whose_proof_falls_short_of_the_lp_is_no_closure(monkeypatch):
    def weakened(*arguments):
        proved = safe_bound(*arguments)
        return replace(proved, dual=proved.dual._replace(value=proved.dual.value - 1))

    monkeypatch.setattr("cuts.bounding.safe_bound", weakened)
    result = cuts.bound(
        padded(Formulation.parse("ab", ["a + b >= 1"], objective="a + b")), cuts="none"
    )
    assert (result.bound, result.closure) == (0, False)
