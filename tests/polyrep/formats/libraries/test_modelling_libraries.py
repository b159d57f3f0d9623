"""Models of PySCIPOpt, highspy, PuLP and Pyomo, built with the real libraries."""

import math
import subprocess
import sys
from fractions import Fraction

import highspy
import pulp
import pyomo.core as pyo
import pyscipopt
import pytest
from pyomo.core.kernel.block import block

import polyrep
from polyrep import Formulation, InputError, Variable

EXPECTED = Formulation.parse(
    [Variable("a"), Variable("n", -2, 5), Variable("y", None, "5/2", integer=False)],
    ["0.1 a + 0.7 n + y <= 3.3", "n - y >= -1", "a + n == 2"],
    objective="3 a + 0.5 n + y + 7",
    maximize=True,
)


def in_scip():
    model = pyscipopt.Model("mine")
    model.hideOutput()
    a, n = model.addVar("a", "B"), model.addVar("n", "I", -2, 5)
    y = model.addVar("y", lb=None, ub=2.5)
    model.addConss([0.1 * a + 0.7 * n + y <= 3.3, n - y >= -1, a + n == 2], name="same")
    model.setObjective(3 * a + 0.5 * n + y + 7, "maximize")
    return model


def in_highs():
    model = highspy.Highs()
    model.silent()
    a, n = model.addBinary(name="a"), model.addIntegral(-2, 5, name="n")
    y = model.addVariable(-math.inf, 2.5, name="y")
    model.addConstrs(0.1 * a + 0.7 * n + y <= 3.3, n - y >= -1, a + n == 2)
    model.setObjective(3 * a + 0.5 * n + y + 7, highspy.ObjSense.kMaximize)
    return model


def in_pulp():
    model = pulp.LpProblem("mine", pulp.LpMaximize)
    a, n = model.add_variable("a", cat="Binary"), model.add_variable("n", -2, 5, "Integer")
    y = model.add_variable("y", None, 2.5)
    for part in (0.1 * a + 0.7 * n + y <= 3.3, n - y >= -1, a + n == 2, 3 * a + 0.5 * n + y + 7):
        model += part
    return model


def in_pyomo():
    m = pyo.ConcreteModel("mine")
    m.a, m.n = pyo.Var(within=pyo.Binary), pyo.Var(within=pyo.Integers, bounds=(-2, 5))
    m.y, m.tenth = pyo.Var(bounds=(None, 2.5)), pyo.Param(initialize=0.1, mutable=True)
    m.load_ = pyo.Expression(expr=m.tenth * (m.a + 7 * m.n))  # In floats, 0.1 * 7 is not 0.7.
    m.rows = pyo.ConstraintList()
    for row in (m.load_ + m.y + 0.1 <= 3.4, m.n - m.y >= -1, m.a + m.n == 2, m.a**3 >= 5):
        m.rows.add(row)
    m.rows[4].deactivate()
    m.profit = pyo.Objective(expr=3 * m.a + m.n / 2 + m.y + 7, sense=pyo.maximize)
    return m


def solved(model):
    model.optimize()
    return model


def content(model):
    rows = [row.inequality for row in model.rows]
    return model.variables, rows, model.objective, model.offset, model.maximize


@pytest.mark.parametrize(
    "build",
    [
        *(in_scip, in_highs, in_pulp, in_pyomo),
        lambda: solved(in_scip()),
        lambda: solved(in_highs()),
        lambda: in_highs().getLp(),
        lambda: in_highs().getModel(),
    ],
)
def test_each_library_gives_the_same_exact_formulation(build):
    assert content(polyrep.load(build()).formulation()) == content(EXPECTED)
    assert content(polyrep.load(build).formulation()) == content(EXPECTED)


def test_scip_keeps_ranges_special_rows_and_variables_of_one_name():
    model = pyscipopt.Model()
    y, a, b = model.addVar("y"), model.addVar("x", "B"), model.addVar("x", "B")
    model.addCons(1 <= (a + 2 * b + y <= 2), "span")  # noqa: SIM300
    model.addConsKnapsack([a, b], [3, 4], 5, name="span")
    with pytest.warns(UserWarning, match="some are called x_2"):
        read = polyrep.load(model).formulation()
    assert list(read.index) == ["y", "x", "x_2"]
    assert {row.name: str(row.inequality) for row in read.rows} == {
        "span": "x + 2 x_2 + y >= 1",
        "span(upper)": "x + 2 x_2 + y <= 2",
        "span_2": "3 x + 4 x_2 <= 5",
    }


def test_a_column_without_a_name_takes_no_other_ones():
    model = highspy.Highs()
    model.addVariable(0, 1)
    model.addVariable(0, 2, name="x_1")
    read = polyrep.load(model).formulation()
    assert read.variables[read.index["x_1"]].upper == 2


def test_products_of_binaries_stay_in_the_objective():
    m = pyo.ConcreteModel()
    m.x, m.k = pyo.Var([1, 2], within=pyo.Binary), pyo.Var()
    m.k.fix(3)
    m.cost = pyo.Objective(expr=m.k * (m.x[1] - 2 * m.x[2]) ** 2)
    highs = highspy.Highs()
    highs.silent()
    highs.addBinaries(2)
    highs.passHessian(2, 3, highspy.HessianFormat.kTriangular, [0, 2], [0, 1, 1], [6, -12, 24])
    for source in (m, highs):
        read = polyrep.load(source).formulation()
        points = (dict(zip(read.index, x, strict=False)) for x in [(1, 0), (0, 1), (1, 1)])
        assert [*map(read.value, points)] == [3, 12, 3]
    assert polyrep.load(m).formulation().variables[2] == Variable("k", 3, 3, integer=False)


def test_a_float_is_read_as_it_prints():
    model = in_scip()
    model.addCons(model.getVars()[0] / 3 <= 1e-7)
    row = polyrep.load(model).formulation().rows[-1].inequality
    assert (*row.coefficients.values(), row.rhs) == (Fraction(str(1 / 3)), Fraction(1, 10**7))


def pyomo_with(m, component):
    m.odd = component


def disjunction(m):
    from pyomo.gdp import Disjunction

    m.odd = Disjunction(expr=[[m.n <= 0], [m.n >= 2]])


def sos(m):
    m.v = pyo.Var([1, 2], within=pyo.NonNegativeReals)
    m.inner = pyo.Block()
    m.inner.odd = pyo.SOSConstraint(var=m.v, sos=1)


def pulp_sos(model):
    weights = {x: k for k, x in enumerate(model.variables(), start=1)}
    if pulp.__version__.startswith("3."):
        model.sos2["s"] = weights
    else:
        model.add_sos_group(pulp._rustcore.SosKind.Sos2, "s", weights)


def two_objectives(model):
    for priority in (1, 2):
        objective = highspy.HighsLinearObjective()
        objective.coefficients, objective.priority = [1, 0, priority], priority
        model.addLinearObjective(objective)


@pytest.mark.parametrize(
    ("build", "change", "message"),
    [
        (in_scip, lambda m: m.addCons(m.getVars()[1] ** 2 <= 4, "q"), "nonlinear constraint q"),
        (in_scip, lambda m: m.addConsSOS1(m.getVars(), name="s"), "SOS1 constraint s"),
        (in_scip, lambda m: m.addConsIndicator(m.getVars()[1] <= 0), "indicator constraint"),
        (in_scip, lambda m: m.addCons(m.getVars()[1] <= 4, modifiable=True), "modifiable"),
        (in_scip, lambda m: m.addCons(m.getVars()[1] <= 0, "u", check=False), "unchecked .* u"),
        (in_scip, lambda m: m.setParam("constraints/benders/active", True), "Benders"),
        (in_scip, lambda m: m.includePricer(pyscipopt.Pricer(), "paths", ""), "pricer paths"),
        (
            in_scip,
            lambda m: m.includeConshdlr(pyscipopt.Conshdlr(), "tours", "", needscons=False),
            "constraint handler tours",
        ),
        (
            in_highs,
            lambda m: m.changeColIntegrality(1, highspy.HighsVarType.kSemiContinuous),
            "semicontinuous variable n",
        ),
        (in_highs, two_objectives, "several objectives"),
        (
            in_highs,
            lambda m: m.passHessian(3, 1, highspy.HessianFormat.kTriangular, [0, 0, 0], [2], [-1]),
            r"nonlinear term y\*y",
        ),
        (in_pulp, pulp_sos, "an SOS constraint"),
        (in_pulp, lambda m: setattr(m, "sense", "max"), "sense of the objective is 'max'"),
        (in_pyomo, lambda m: m.rows.add(m.a * m.y <= 1), r"rows\[5\]: .* nonlinear term a\*y"),
        (in_pyomo, lambda m: m.rows.add(pyo.exp(m.y) <= 1), r"nonlinear term exp\(y\)"),
        (in_pyomo, lambda m: m.rows.add(1 / m.y <= 1), "nonlinear term 1/y"),
        (in_pyomo, lambda m: pyomo_with(m, pyo.Objective(expr=m.a)), "several objectives"),
        (in_pyomo, lambda m: pyomo_with(m, pyo.Var(within=pyo.RangeSet(0, 6, 2))), "domain"),
        (in_pyomo, disjunction, "Disjunction odd"),
        (in_pyomo, sos, "SOSConstraint inner.odd"),
    ],
)
def test_what_cannot_be_represented_is_refused_by_name(build, change, message):
    model = build()
    change(model)
    with pytest.raises(InputError, match=f"{message}.*cannot represent"):
        polyrep.load(model)


def test_pulp_variables_of_one_name_are_refused_as_by_pulp():
    model = in_pulp()
    model += model.add_variable("a") <= 1
    with pytest.raises(pulp.PulpError):
        model.checkDuplicateVars()
    with pytest.raises(InputError, match="two variables are named a"):
        polyrep.load(model)


def test_a_later_pulp_is_refused(monkeypatch):
    monkeypatch.setattr(pulp, "__version__", "5.0.0")
    with pytest.raises(InputError, match=r"not yet of 5\.0\.0; save this one with writeLP"):
        polyrep.load(in_pulp())


def test_pulp_gives_only_the_variables_that_its_solvers_get(tmp_path):
    model = pulp.LpProblem("mine")
    a, _unused = (model.add_variable(name, cat="Binary") for name in "ab")
    model += a <= 1
    model.writeMPS(str(tmp_path / "adds_a_dummy.mps"))
    read = polyrep.load(model).formulation()
    assert (list(read.index), [row.name for row in read.rows]) == (["a"], ["row_1"])


@pytest.mark.parametrize(
    ("bound", "most"),
    [
        (lambda p: p / 0.1, 7),
        (lambda p: abs(-p) / 0.1, 7),
        (lambda p: pyo.floor(p / 0.1), 7),
        (lambda p: 1000 * p**3, 343),
    ],
)
@pytest.mark.parametrize("domain", [pyo.Integers, pyo.RangeSet(0, 1000)])
def test_a_pyomo_bound_is_as_exact_as_a_row(bound, most, domain):
    m = pyo.ConcreteModel()
    m.p, m.none = (pyo.Param(initialize=x, mutable=True) for x in (0.7, -math.inf))
    m.y = pyo.Var(within=domain, bounds=(m.none, bound(m.p)))
    m.row = pyo.Constraint(expr=m.y <= bound(m.p))
    assert m.y.ub < most  # In floats.
    read = polyrep.load(m).formulation()
    assert read.variables[0].upper == read.rows[0].inequality.rhs == most
    assert read.variables[0].lower == m.y.lb


def test_a_pyomo_condition_on_parameters_picks_an_exact_value():
    m = in_pyomo()
    m.rows.add(m.y <= pyo.Expr_if(m.tenth >= 0, 3 * m.tenth, 0))
    assert polyrep.load(m).formulation().rows[-1].inequality.rhs == Fraction(3, 10)


def test_other_kinds_of_pyomo_model_are_refused():
    off = in_pyomo()
    off.deactivate()
    for model, cause in (
        (pyo.AbstractModel(), "create_instance"),
        (block(), "kernel"),
        (off, "deactivated"),
    ):
        with pytest.raises(InputError, match=cause):
            polyrep.load(model)


@pytest.mark.slow
def test_telling_the_type_imports_no_library():
    script = (
        "import sys, polyrep; polyrep.load([(0, 1)]); polyrep.load('fan'); "
        "print({'pulp', 'pyomo', 'pyscipopt', 'highspy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
