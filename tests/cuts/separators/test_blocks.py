import itertools
import json
import random
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import cuts
import polyrep
from cuts.separators.blocks import hull, knapsack, oracle
from polyrep import Formulation, Inequality, InputError, Row, Variable
from polyrep.model.blocks import named_blocks
from tests.support import run

INTEGERS = [(0, 1), (0, 1), (0, 1), (-1, 2), (1, 3), (Fraction(-1, 2), Fraction(3, 2))]
CONTINUOUS = [(0, None), (0, Fraction(5, 2)), (None, 1), (-1, 2), (0, 1), (None, None)]


def random_model(seed, rows_per_block, integers=4, scale=1):
    """Two blocks on the same variables. The rows named `box` only keep the LP bounded."""
    rng = random.Random(seed)
    variables = [Variable(f"x{j}", *rng.choice(INTEGERS)) for j in range(integers)]
    variables += [
        Variable(f"y{j}", *rng.choice(CONTINUOUS), integer=False) for j in range(seed % 3)
    ]
    rows = []
    for block, number in itertools.product("ab", range(rows_per_block)):
        terms = {x.name: rng.randint(-5, 9) * scale + rng.randrange(scale) for x in variables}
        sense = rng.choice(["<=", "<=", "<=", ">=", "=="] if number == 0 else ["<="])
        rhs = sum(terms.values()) + Fraction(rng.randint(-3, 4), 1 if sense == "==" else 2)
        rows.append(Row(f"r_{block}_{number}", Inequality(terms, sense, rhs)))
    for x, (sense, rhs) in itertools.product(variables, [("<=", 9), (">=", -9)]):
        rows.append(Row(f"box{len(rows)}", Inequality({x.name: 1}, sense, rhs)))
    costs = {x.name: rng.randint(-9, 9) for x in variables}
    return Formulation(variables, rows, costs, maximize=seed % 2 == 1)


def matrix(model, inequalities):
    """The rows (a, −b) of a·x ≥ b, each with a largest entry of 1."""
    sides = [side for each in inequalities for side in each.sides()]
    rows = np.array([[*(s.coefficients.get(x, 0) for x in model.index), -s.rhs] for s in sides])
    return rows.astype(float) / np.maximum(1, abs(rows.astype(float)).max(axis=1, keepdims=True))


def explicit_closure(model, blocks):
    """Optimise over the hulls, each a union of one polyhedron per integer assignment (Balas)."""
    size = len(model.index) + 1
    integers = [x for x in model.variables if x.integer]
    values = [[k for k in range(-9, 10) if x.lower <= k <= x.upper] for x in integers]
    cones, sums = [matrix(model, model.constraints.values())], []
    for block in blocks:
        first = len(cones)
        for assignment in itertools.product(*values):
            fixed = [
                Inequality({x.name: 1}, "==", k) for x, k in zip(integers, assignment, strict=True)
            ]
            rows = [row.inequality for row in (*block.rows, *model.bounds)]
            cones.append(np.vstack([matrix(model, rows + fixed), np.eye(size)[-1]]))
        sums.append(range(first, len(cones)))
    members = [[-1, *(k in each for k in range(1, len(cones)))] for each in sums]
    sign = -1 if model.maximize else 1
    costs = np.zeros(size * len(cones))
    costs[: size - 1] = [sign * model.objective.get(x, 0) for x in model.index]
    bounds = [(None, None)] * len(costs)
    bounds[size - 1] = (1, 1)
    inequalities, equations = -sparse.block_diag(cones), sparse.kron(members, np.eye(size))
    zeros = [np.zeros(each.shape[0]) for each in (inequalities, equations)]
    found = linprog(costs, inequalities, zeros[0], equations, zeros[1], bounds)
    assert found.status in (0, 2)
    return sign * found.fun if found.status == 0 else None


def check_closure(model, blocks):
    result = cuts.bound(model, cuts="block-hull", blocks=blocks)
    expected = explicit_closure(model, named_blocks(model, blocks or "r_{block}_{number}"))
    if expected is None:
        assert result.status == "infeasible"
    else:
        assert result.closure
        assert result.bound == pytest.approx(expected, abs=1e-3)
    assert result.unproved_cuts == 0
    for cut in result.cuts:
        assert polyrep.check(cut.block, cut.inequality).valid


@pytest.mark.parametrize("seed", range(18))
def test_single_rows_give_the_closure_of_their_explicit_hulls(seed):
    check_closure(random_model(seed, rows_per_block=1), ())


@pytest.mark.parametrize("with_lifting", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_named_blocks_give_the_closure_of_their_explicit_hulls(seed, with_lifting, monkeypatch):
    if with_lifting:
        monkeypatch.setattr(hull, "_FEW_VARIABLES", 0)
    check_closure(random_model(seed, rows_per_block=2), "r_{block}_*")


@pytest.mark.parametrize("seed", [0, 3, 6])
def test_weights_beyond_64_bits_give_the_same_cuts(seed, monkeypatch):
    model = random_model(seed, rows_per_block=1)
    expected = cuts.bound(model, cuts="block-hull").cuts
    monkeypatch.setattr(knapsack, "MACHINE_INTEGER", 1)
    assert cuts.bound(model, cuts="block-hull").cuts == expected


def test_a_knapsack_with_too_many_states_goes_to_branch_and_bound(monkeypatch):
    monkeypatch.setattr(knapsack, "_MAX_STATES", 0)
    check_closure(random_model(0, rows_per_block=1), ())


def test_the_cut_of_a_knapsack_is_a_lifted_facet():
    row = "11 a + 6 b + 6 c + 5 d + 5 e + 4 f + g <= 19"
    model = Formulation.parse("abcdefg", [row], objective="a + b + c + d + e + f", maximize=True)
    result = cuts.bound(model, cuts="block-hull")
    assert result.bound == 3
    assert all(polyrep.check(model, cut.inequality).facet for cut in result.cuts)


def test_unbounded_integers_get_the_rounding_inequality():
    variables = [Variable("n", None, None), Variable("s", 0, None, integer=False)]
    model = Formulation.parse(variables, ["n + s >= 9/4"], objective="n + 2 s")
    result = cuts.bound(model, cuts="block-hull")
    assert [str(cut.inequality) for cut in result.cuts] == ["n + 4 s >= 3"]
    assert (result.bound, result.closure) == (2.5, True)


def test_a_search_along_a_ray_of_integers_ends():
    variables = [Variable("m", 0, None), Variable("n", 0, None), Variable("s", 0, 1, integer=False)]
    rows = ["6 m - 4 n + s >= 3/2", "6 m - 4 n + s <= 9"]
    model = Formulation.parse(variables, rows, objective="6 m - 4 n + 2 s")
    result = cuts.bound(model, cuts="block-hull")
    assert (result.lp_bound, result.bound, result.closure) == (1.5, 2, True)


def test_a_cut_with_large_coefficients_is_rounded_and_stays_valid():
    model = random_model(10, rows_per_block=1, scale=10**9)
    found = cuts.bound(model, cuts="block-hull").cuts
    assert max(abs(a) for cut in found for a in cut.inequality.coefficients.values()) == 10**6
    assert all(polyrep.check(cut.block, cut.inequality).valid for cut in found)


def test_a_block_that_stays_undecided_is_not_called_a_closure(monkeypatch):
    monkeypatch.setattr(oracle, "_MAX_NODES", 0)
    result = cuts.bound(lot_sizing(), cuts="block-hull", blocks="*_{item}_?")
    assert (result.cuts, result.converged, result.closure) == ((), True, False)


def lot_sizing():
    """Two items over three periods, which share nothing."""
    variables, rows, costs = [], [], {}
    for item, demands in {"a": (3, 5, 2), "b": (4, 1, 6)}.items():
        for t, demand in enumerate(demands):
            make, stock, setup = (f"{kind}_{item}_{t}" for kind in ("make", "stock", "setup"))
            variables += [Variable(x, 0, None, integer=False) for x in (make, stock)]
            variables.append(Variable(setup))
            before = f" + stock_{item}_{t - 1}" if t else ""
            rows.append(Row(f"flow_{item}_{t}", f"{make}{before} - {stock} == {demand}"))
            rows.append(Row(f"open_{item}_{t}", f"{make} <= 20 {setup}"))
            costs |= {stock: 1, setup: 6}
    return Formulation(variables, rows, costs)


def test_each_entry_and_each_block_gets_its_worth():
    model = lot_sizing()
    results = cuts.bound_by_family(model, cuts="none", blocks=["*_a_?", "*_b_?"])
    together, *alone = results.values()
    assert list(results) == ["block-hull", "block-hull of *_a_?", "block-hull of *_b_?"]
    assert together.bound == pytest.approx(cuts.solve(model).objective)
    assert sum(each.bound - each.lp_bound for each in alone) == pytest.approx(
        together.bound - together.lp_bound
    )
    assert together.cuts_by_block.keys() == together.binding_by_block.keys() == {"*_a_?", "*_b_?"}
    assert sum(together.cuts_by_block.values()) == together.cuts_by_separator["block-hull"]
    assert cuts.bound(model, cuts="block-hull").cuts == ()


def test_a_certificate_proves_the_cuts_that_it_uses(tmp_path):
    path = tmp_path / "proof.json"
    result = cuts.solve(lot_sizing(), blocks="*_{item}_?", certificate=path)
    assert (result.objective, result.exact, result.nodes) == (27, True, 1)
    assert result.cuts_by_separator["proved"] > 0
    assert polyrep.verify(path).failure is None


def test_branch_and_cut_takes_blocks():
    result = cuts.solve(
        lot_sizing(), cuts="none", blocks="*_{item}_?", parameters={"presolving/maxrounds": 0}
    )
    assert (result.method, result.objective) == ("branch-and-cut", 27)
    assert result.cuts_by_separator["block-hull"] > 0


NAMES = ["f_1_1", "f_1_2", "f_12_1", "cap_1", "cap_12", "all", "g[1,2]", "g[2,2]", "a*{b},c"]
NAMED = Formulation([Variable("x")], [Row(name, "x <= 1") for name in NAMES])


@pytest.mark.parametrize(
    ("blocks", "expected"),
    [
        ("cap_*, all", {"cap_*,all": ["cap_1", "cap_12", "all"]}),
        (
            "cap_{t},f_{t}_*,all",
            {
                "cap_1,f_1_*,all": ["cap_1", "f_1_1", "f_1_2", "all"],
                "cap_12,f_12_*,all": ["cap_12", "f_12_1", "all"],
            },
        ),
        (
            "cap_{t},f_{t}_{k}",
            {
                "cap_1,f_1_1": ["cap_1", "f_1_1"],
                "cap_1,f_1_2": ["cap_1", "f_1_2"],
                "cap_12,f_12_1": ["cap_12", "f_12_1"],
            },
        ),
        ("g[{i},{i}]", {"g[2,2]": ["g[2,2]"]}),
        ("a*{b},c", {"a*{b},c": ["a*{b},c"]}),
        ([["all", "cap_?"], "f_1_2"], {"all,cap_?": ["all", "cap_1"], "f_1_2": ["f_1_2"]}),
    ],
)
def test_patterns_name_blocks(blocks, expected):
    found = named_blocks(NAMED, blocks)
    assert {block.name: [row.name for row in block.rows] for block in found} == expected


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ("cap_*,flow_*", r"block 'cap_\*,flow_\*': .*row 'flow_\*'"),
        ("cap_{t},f_1_{k}", "one pattern must have all the indices: t, k"),
        ("cap_1,", "expected the name of a row"),
        ([[]], "expected the name of a row"),
        ([1], "blocks"),
    ],
)
def test_a_wrong_pattern_is_refused(blocks, message):
    with pytest.raises(InputError, match=message):
        cuts.bound(NAMED, blocks=blocks)


@pytest.mark.slow
def test_the_command_lists_the_blocks(tmp_path):
    polyrep.save(lot_sizing(), path := tmp_path / "lots.lp")
    command = ["bound", path, "--cuts", "block-hull", "--block", "flow_{i}_*,open_{i}_*"]
    document = json.loads(run(*command, "--json").stdout)
    assert document["cuts_by_block"].keys() == {"flow_a_*,open_a_*", "flow_b_*,open_b_*"}
    assert "flow_b_*,open_b_*" in run(*command).stdout
