"""Facet checks on `fan`, which has 295 variables, beside asking SCIP for every point."""

import pytest

import polyrep
from polyrep.polyhedra.faces import Checker
from polyrep.polyhedra.oracles import ScipOracle

FAN = polyrep.load("fan")
MODEL = FAN.formulation()
ROUTES = {
    "every point from SCIP": lambda: Checker(MODEL, ScipOracle(MODEL), walk=False),
    "ours, with SCIP": lambda: Checker(MODEL, ScipOracle(MODEL)),
    "ours, with dynamic programming": lambda: Checker(MODEL, FAN.oracle()),
}


@pytest.mark.benchmark
@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("row", ["window_2_10", "link_3_30"])
def test_one_row(measure, row, route):
    def check():
        return ROUTES[route]().check(MODEL.constraints[row])

    assert measure(f"check {row} of fan", route, check, rounds=1 if "every" in route else 3).facet


@pytest.mark.benchmark
def test_every_row(measure):
    def check_all():
        checker = ROUTES["ours, with dynamic programming"]()
        return [checker.check(row.inequality).facet for row in MODEL.rows]

    assert measure("check all 392 rows of fan", "ours", check_all, rounds=1) == [True] * 392
