"""A model that is read from a library has the optimum that the library itself finds."""

import math
from random import Random
from typing import NamedTuple

import highspy
import pulp
import pyomo.environ as pyo
import pyscipopt
import pytest

import cuts
import polyrep


class Program(NamedTuple):
    columns: list  # Each (lower, upper, integer).
    rows: list  # Each (coefficients, lower, upper).
    costs: list
    offset: int
    maximize: bool


def drawn(seed):
    """A bounded program that a point of whole numbers satisfies."""
    random = Random(seed)
    point = [random.randint(-2, 3) for _ in range(random.randint(3, 6))]
    columns = [(x - random.randint(0, 3), x + 2.5, random.random() < 0.6) for x in point]
    rows = []
    for _ in range(4):
        coefficients = [random.choice([-3, -0.5, 1, 2, 4.25]) for _ in point]
        at = dot(coefficients, point)
        sides = [(at - 1.5, math.inf), (-math.inf, at + 2), (at - 1, at + 3), (at, at)]
        rows.append((coefficients, *random.choices(sides, [3, 3, 3, 1])[0]))
    costs = [random.randint(-9, 9) for _ in point]
    return Program(columns, rows, costs, random.randint(-5, 5), random.random() < 0.5)


def dot(coefficients, variables):
    return sum(a * x for a, x in zip(coefficients, variables, strict=True))


def comparisons(program, x):
    for coefficients, lower, upper in program.rows:
        if lower == upper:
            yield dot(coefficients, x) == upper
            continue
        if lower > -math.inf:
            yield dot(coefficients, x) + 1 >= lower + 1
        if upper < math.inf:
            yield dot(coefficients, x) <= upper


def by_pulp(program):
    model = pulp.LpProblem("drawn", pulp.LpMaximize if program.maximize else pulp.LpMinimize)
    x = [
        model.add_variable(f"x{j}", lower, upper, "Integer" if integer else "Continuous")
        for j, (lower, upper, integer) in enumerate(program.columns)
    ]
    for part in (dot(program.costs, x) + program.offset, *comparisons(program, x)):
        model += part
    model.solve(pulp.SCIP_PY(msg=False))
    return model, pulp.value(model.objective)


def by_pyomo(program):
    m = pyo.ConcreteModel()
    m.x, m.rows = pyo.VarList(), pyo.ConstraintList()
    x = [m.x.add() for _ in program.columns]
    for each, (lower, upper, integer) in zip(x, program.columns, strict=True):
        each.domain, each.bounds = pyo.Integers if integer else pyo.Reals, (lower, upper)
    for coefficients, lower, upper in program.rows:
        m.rows.add((lower, dot(coefficients, x), upper))
    sense = pyo.maximize if program.maximize else pyo.minimize
    m.cost = pyo.Objective(expr=dot(program.costs, x) + program.offset, sense=sense)
    m.off = pyo.Block()
    m.off.row, m.off.cost = pyo.Constraint(expr=x[0] >= 99), pyo.Objective(expr=x[1])
    m.off.deactivate()
    pyo.SolverFactory("highs").solve(m, options={"mip_rel_gap": 0})
    return m, pyo.value(m.cost)


def by_highs(program):
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("mip_rel_gap", 0)
    x = [
        (model.addIntegral if integer else model.addVariable)(lower, upper)
        for lower, upper, integer in program.columns
    ]
    model.addConstrs(comparisons(program, x))
    (model.maximize if program.maximize else model.minimize)(dot(program.costs, x) + program.offset)
    return model, model.getObjectiveValue()


def by_scip(program):
    model = pyscipopt.Model()
    model.hideOutput()
    x = [
        model.addVar(vtype="I" if integer else "C", lb=lower, ub=upper)
        for lower, upper, integer in program.columns
    ]
    model.addConss(comparisons(program, x))
    sense = "maximize" if program.maximize else "minimize"
    model.setObjective(dot(program.costs, x) + program.offset, sense)
    model.optimize()
    return model, model.getObjVal()


def optimum(model):
    return float(cuts.solve(model, exact=True).objective)


@pytest.mark.parametrize("solved", [by_pulp, by_pyomo, by_highs, by_scip])
def test_drawn_programs(solved):
    for seed in range(10):
        model, theirs = solved(drawn(seed))
        assert optimum(model) == pytest.approx(theirs, abs=1e-4), seed


@pytest.mark.parametrize("value", [0.9999999997, 1, 5])
def test_a_fixed_pyomo_variable_is_a_constant_whatever_its_domain(value):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(within=pyo.Binary), pyo.Var(within=pyo.Binary)
    m.gaps = pyo.Var(within=pyo.Set(initialize=[1, 2, 7]))
    m.row = pyo.Constraint(expr=m.x + m.y <= m.gaps)
    m.cost = pyo.Objective(expr=m.x + 2 * m.y, sense=pyo.maximize)
    m.x.fix(value, skip_validation=True)
    m.gaps.fix(7)
    assert optimum(m) == pytest.approx(value + 2, abs=1e-12)


def test_an_implied_integer_of_scip_is_whole():
    scip = pyscipopt.Model()
    scip.hideOutput()
    x, y = scip.addVar("x", "M", 0, 10), scip.addVar("y", "I", 0, 10)
    scip.addConss([2 * x + 3 * y <= 8.5, 2 * x - 3 * y <= 3])  # They allow x = 2.75.
    scip.setObjective(x, "maximize")
    scip.optimize()
    assert optimum(scip) == scip.getObjVal() == 2


def test_an_implied_integer_of_highs_is_whole():
    highs = highspy.Highs()
    highs.silent()
    x, y = highs.addVariable(0, 10), highs.addIntegral(0, 10)
    highs.addConstrs(2 * x + 3 * y <= 8.5, 2 * x - 3 * y <= 3)
    highs.changeColIntegrality(0, highspy.HighsVarType.kImplicitInteger)
    highs.maximize(x)
    assert optimum(highs) == highs.getObjectiveValue() == 2


@pytest.mark.parametrize(("bound", "side"), [(1e30, 1e20), (math.inf, 5e25)])
def test_a_huge_number_is_infinite_as_in_highs(bound, side):
    lp = highspy.HighsLp()
    lp.num_col_, lp.col_cost_, lp.col_lower_, lp.col_upper_ = 1, [-1], [-bound], [bound]
    lp.num_row_, lp.row_lower_, lp.row_upper_ = 1, [-side], [side]
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = [0, 1], [0], [1]
    highs = highspy.Highs()
    highs.silent()
    highs.passModel(lp)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kUnbounded
    assert cuts.solve(lp).status == cuts.solve(highs).status == "unbounded"


def test_highs_own_threshold_of_infinity_counts():
    highs = highspy.Highs()
    highs.setOptionValue("infinite_bound", 1e25)
    highs.silent()
    highs.addVariable(0, 1e22)
    assert polyrep.load(highs).formulation().variables[0].upper == 10**22
