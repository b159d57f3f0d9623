import pytest
from hypothesis import given

import polyrep
from polyrep import Formulation, InputError, LimitError, TimeLimitError, Variable
from polyrep.base.limits import Deadline
from polyrep.polyhedra.hulls.enumeration import estimate_points, integer_points
from polyrep.solvers.scip import ScipModel
from tests.support import box_points, formulations, system


@given(formulations())
def test_points_equal_brute_force(model):
    expected = [list(point.values()) for point in box_points(model)]
    assert integer_points(model, 10**6).tolist() == expected
    assert estimate_points(model) == len(expected)


@pytest.mark.parametrize(
    ("horizon", "lives", "count"),
    [(5, (3, 4), 387), (8, (3, 4), 26_967), (10, (3, 4), 450_421), (7, (3, 4, 5), 248_961)],
)
def test_reference_counts_and_their_estimates(horizon, lives, count):
    model = system(horizon, *lives).formulation()
    assert len(integer_points(model, 10**6)) == count
    assert estimate_points(model) == pytest.approx(count, rel=0.1)


def test_scip_counts_the_same(c5):
    scip = ScipModel(c5).scip
    scip.setParamsCountsols()
    scip.count()
    assert scip.getNCountedSols() == len(integer_points(c5, 100)) == 11


def test_huge_coefficients_do_not_overflow():
    model = Formulation.parse("abc", [f"{2**70} a + {2**70 + 1} b + c <= {2**70 + 1}"])
    assert integer_points(model, 100).tolist() == [list(p.values()) for p in box_points(model)]


def test_the_limit_is_exact_and_can_be_lifted(c5):
    assert len(integer_points(c5, 11)) == 11
    with pytest.raises(LimitError, match=r"(?s)estimated 11 points.*limit is 10.*--no-limit"):
        integer_points(c5, 10)
    with polyrep.no_limit():
        assert len(integer_points(c5, 1)) == 11


def test_listing_obeys_a_deadline():
    with polyrep.no_limit(), pytest.raises(TimeLimitError):
        integer_points(system(30, 3, 4).formulation(), 1, Deadline(0.01))


@pytest.mark.parametrize(
    ("variable", "message"),
    [(Variable("y", integer=False), "y is continuous"), (Variable("y", 0, None), "y needs bounds")],
)
def test_sets_that_cannot_be_listed_are_refused(variable, message):
    with pytest.raises(InputError, match=message):
        integer_points(Formulation([variable], []), 10)
