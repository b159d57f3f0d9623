"""Matrices and sets of points as sources."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from scipy import optimize, sparse

import cuts
import polyrep
from polyrep import InputError

TRIANGLE = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]


def rows(source):
    return [str(row.inequality) for row in polyrep.load(source).formulation().rows]


@pytest.mark.parametrize(
    "kind", [list, np.array, np.float32, sparse.csr_array, sparse.coo_matrix, sparse.dok_array]
)
def test_a_pair_is_its_rows_and_no_more(kind):
    pair = (kind([[0.1, 0], [-1, 2]]), np.array([1, 0.3]))
    assert rows(pair) == ["1/10 x_1 <= 1", "-x_1 + 2 x_2 <= 3/10"]
    assert not polyrep.load(pair).formulation().bounds


def test_a_right_side_may_be_a_column_or_one_number():
    assert rows((np.eye(2), np.ones((2, 1)))) == rows((np.eye(2), 1)) == ["x_1 <= 1", "x_2 <= 1"]


def test_numbers_in_a_list_are_not_rounded():
    pair = ([[10**30 + 1, 0.5], [Fraction(1, 3), True]], [0, 0])
    assert rows(pair) == [f"{10**30 + 1} x_1 + 1/2 x_2 <= 0", "1/3 x_1 + x_2 <= 0"]


@pytest.mark.parametrize("seed", range(3))
def test_a_dict_means_what_it_means_to_scipy(seed):
    draw = np.random.default_rng(seed).integers
    matrix, common = draw(1, 9, (3, 4)), {"c": -draw(1, 9, 4), "integrality": [1, 1, 0, 1]}
    linprog = {"A_ub": matrix[:2], "b_ub": [30, 41], "A_eq": matrix[2:], "b_eq": [25]}
    milp = {
        "constraints": optimize.LinearConstraint(sparse.csr_array(matrix), 3, [20, 30, np.inf]),
        "bounds": optimize.Bounds(-1, [1, 2, 3, 4]),
    }
    for solver, own in [
        (optimize.linprog, linprog),
        (optimize.linprog, linprog | {"bounds": [(-1, None), (0, 2), (None, 9), (1, 1)]}),
        (optimize.milp, milp),
    ]:
        assert float(cuts.solve(own | common).objective) == pytest.approx(
            solver(**own, **common).fun
        )


ROW = ([[1, 2]], 0, 20)


@pytest.mark.parametrize(
    "arguments",
    [
        {"constraints": ROW},
        {"constraints": ([1, 2], [0], 20)},
        {"constraints": (sparse.csr_array([[1, 2], [3, 1]]), 0, [20, 9])},
        {"constraints": [ROW, ([[1, 0]], 0, 3)]},
        {"constraints": [ROW, ([[1, 0]], 0, 3), ([[0, 1]], 1)]},
        {"constraints": [optimize.LinearConstraint(*ROW)] * 3},
        {"constraints": ROW, "bounds": ([0, 1], [3, 5])},
        {"constraints": ROW, "bounds": (0, [3, 5])},
        {"constraints": ROW, "bounds": (0, 2.5), "integrality": [1]},
        {"c": [-1, -1, 1], "bounds": ([0, 1, 2], [3, 5, 7])},
    ],
)
def test_each_form_of_milp(arguments):
    model = {"c": [-1, -1]} | arguments
    assert float(cuts.solve(model).objective) == pytest.approx(optimize.milp(**model).fun)


def test_two_pairs_of_bounds_are_by_variable_for_linprog():
    model = {"c": [-1, -1], "A_ub": [[1, 2]], "b_ub": [20], "bounds": ([0, 1], [3, 5])}
    assert cuts.solve(model).objective == optimize.linprog(**model).fun == -6


@pytest.mark.parametrize("huge", [{"bounds": (0, 1e20)}, {"A_ub": [[1]], "b_ub": [1e30]}])
def test_a_huge_float_is_infinite_as_in_scipy(huge):
    assert "unbounded" in optimize.linprog([-1], **huge).message
    assert cuts.solve({"c": [-1]} | huge).status == "unbounded"


def test_a_list_of_sources_is_told_from_one_source():
    stable = {"A_ub": TRIANGLE, "b_ub": 1, "integrality": 1, "bounds": (0, 1), "names": "abc"}
    for sources, count in ((stable, 1), ([stable, stable], 2)):
        result = polyrep.conjecture(lambda _: ["a + b + c <= 1"], sources)
        assert [finding.facet for _, finding in result.findings] == [True] * count


@pytest.mark.parametrize(
    "kind", [list, set, np.array, lambda x: polyrep.PointSet(["x_1", "b", "c"], x)]
)
def test_points_give_their_hull(kind):
    even = kind([x for x in product((0, 1), repeat=3) if sum(x) % 2 == 0])
    assert len(polyrep.integer_hull(even).facets) == len(polyrep.relaxation(even).vertices) == 4
    assert polyrep.check(even, "x_1 <= 1").face_dimension == 1


def test_unimodular_takes_the_matrix_itself():
    for matrix in (TRIANGLE, np.array(TRIANGLE), sparse.csc_array(TRIANGLE)):
        assert abs(polyrep.unimodular(matrix).determinant) == 2


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ((TRIANGLE, [1, 1]), "b_ub has 2 entries, but needs 3"),
        (([[1, np.nan]], [1]), "row row_1: expected a finite number"),
        (([[1, None]], [1]), "row row_1: expected a number"),
        (([[1, 2], [3]], [1, 1]), "rows of equal length"),
        ({"A": TRIANGLE, "b": 1}, "does not tell the sense"),
        ({"A_ub": TRIANGLE}, "both A_ub and b_ub"),
        ({"A_ub": TRIANGLE, "b_ub": 1, "A_eq": [[1]], "b_eq": 1}, "A_eq has 1 columns"),
        ({"c": [1, 2], "bound": (0, 1)}, "did you mean 'bounds'"),
        ({"c": [1, 2], "integrality": [0, 2]}, "semicontinuous variable x_2"),
        ({"c": [1], "constraints": optimize.NonlinearConstraint(sum, 0, 1)}, "nonlinear"),
        ({"c": [1, 2], "bounds": [(0, 1), (3, 5)]}, "give a scipy.optimize.Bounds"),
        (
            {"constraints": ROW, "bounds": [(0, 1), (0, 1)], "names": "ab"},
            "give a scipy.optimize.Bounds",
        ),
        ({"c": [1], "bounds": (0, 10**30)}, "SciPy takes for infinite"),
        ({"c": [1e25]}, "the objective: expected a finite number"),
        ({"c": [1], "constraints": {"type": "ineq"}}, "must be a scipy.optimize.LinearConstraint"),
        (np.ma.masked_equal(TRIANGLE, 0), "masked"),
        ((list(np.ma.masked_equal(TRIANGLE, 1)), [1, 1, 1]), "masked"),
        (sparse.csr_array(TRIANGLE), r"give \(A, b\)"),
        ([(0, 1), (1,)], "rows of equal length"),
        ([(0, 1), (1, "one")], "point 2: expected a number"),
    ],
)
def test_bad_arrays_are_explained(source, message):
    with pytest.raises(InputError, match=message):
        polyrep.load(source)
