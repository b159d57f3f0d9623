"""Both ways with real writers and readers, on a model with awkward names."""

import re
import subprocess

import highspy
import pyscipopt
import pytest

import cuts
import polyrep
from polyrep import Formulation, Inequality, Row, Variable
from tests.polyrep.formats.mip.support import DATA

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]
both_formats = pytest.mark.parametrize("ending", ["lp", "mps"])

NAMES = [
    *("end", "bin", "gen", "free", "st", "max", "bounds", "inf", "sos", "e", "E1", "NAME", "RHS"),
    *("BOUND", "MARKER", "Constant", "coût", "x[1,a b]", "a-b", "2nd", "$x", "y" * 99),
]
COSTS = {name: k for k, name in enumerate(NAMES, start=1)}
# Each variable is an integer of at least 1.5, so dropping a row or a type changes the optimum.
OPTIMUM = 2 * sum(COSTS.values())


def awkward(offset):
    variables = [Variable(name, -3, 9) for name in NAMES]
    rows = [Row(name, Inequality({name: 2}, ">=", 3)) for name in NAMES]
    return Formulation(variables, rows, COSTS, offset=offset)


def run(*command):
    subprocess.run(command, check=True, capture_output=True, stdin=subprocess.DEVNULL)


def glpsol(path, *options):
    report = path.with_suffix(".txt")
    run("glpsol", "--lp" if path.suffix == ".lp" else "--freemps", path, "-o", report, *options)
    assert "OPTIMAL" in report.read_text()
    return float(re.search(r"Objective:.* = (\S+)", report.read_text())[1])


def cbc(path):
    report = path.with_suffix(".txt")
    run("cbc", path, "solve", "solution", report)
    return float(re.match(r"Optimal - objective value (\S+)", report.read_text())[1])


def scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    return model.getObjVal()


def highs(path):
    model = highspy.Highs()
    model.silent()
    model.readModel(str(path))
    model.run()
    return model.getObjectiveValue()


every_reader = pytest.mark.parametrize(
    "reader",
    [
        pytest.param(glpsol, marks=pytest.mark.tool("glpsol")),
        pytest.param(cbc, marks=pytest.mark.tool("cbc")),
        scip,
        highs,
    ],
)


def our_optimum(path):
    return cuts.solve(polyrep.load(path), exact=True).objective


@both_formats
@every_reader
@pytest.mark.parametrize(
    ("source", "optimum"),
    [
        (awkward(7), OPTIMUM + 7),
        (Formulation([Variable("x", "17/2", None)], [], {"x": 1}), 9),
        (Formulation([Variable("x", None, -3), Variable("y", None, None)], [], {"x": -1}), 3),
        (DATA / "write_constant.lp", 9),
        (DATA / "write_name_e.lp", 2),
        (DATA / "write_name_accent.lp", 2),
        (DATA / "write_name_mps.lp", 2),
    ],
)
def test_solvers_read_our_files(tmp_path, ending, reader, source, optimum):
    model = source if isinstance(source, Formulation) else polyrep.load(source).formulation()
    polyrep.save(model, tmp_path / f"a.{ending}")
    assert reader(tmp_path / f"a.{ending}") == pytest.approx(optimum)


@every_reader
def test_solvers_maximise_in_our_lp_files(tmp_path, reader):
    polyrep.save(polyrep.load(DATA / "write_max.lp").formulation(), tmp_path / "a.lp")
    assert reader(tmp_path / "a.lp") == pytest.approx(12)


def test_pulp_reads_our_mps_files(tmp_path):
    import pulp

    polyrep.save(awkward(0), tmp_path / "ours.mps")
    _, problem = pulp.LpProblem.fromMPS(str(tmp_path / "ours.mps"))
    problem.writeLP(str(tmp_path / "theirs.lp"))
    assert our_optimum(tmp_path / "theirs.lp") == OPTIMUM


@both_formats
def test_we_read_the_files_of_pulp(tmp_path, ending):
    import pulp

    problem = pulp.LpProblem("awkward", pulp.LpMaximize)
    x = {name: problem.add_variable(name, -3, 9, pulp.LpInteger) for name in NAMES}
    problem += pulp.lpSum(-cost * x[name] for name, cost in COSTS.items())
    for name in NAMES:
        problem += 2 * x[name] >= 3, name
    write = problem.writeLP if ending == "lp" else problem.writeMPS
    write(str(tmp_path / f"a.{ending}"))
    assert our_optimum(tmp_path / f"a.{ending}") == -OPTIMUM


@both_formats
def test_we_read_the_files_of_pyomo(tmp_path, ending):
    import pyomo.environ as pyomo

    model = pyomo.ConcreteModel()
    x = {name: pyomo.Var(bounds=(-3, 9), domain=pyomo.Integers) for name in NAMES}
    for name in NAMES:
        model.add_component(name, x[name])
        model.add_component(f"{name} row", pyomo.Constraint(expr=(3, 2 * x[name], 50)))
    total = sum(cost * x[name] for name, cost in COSTS.items())
    model.goal = pyomo.Objective(expr=7 - total, sense=pyomo.maximize)
    model.write(str(tmp_path / f"a.{ending}"), io_options={"symbolic_solver_labels": True})
    assert our_optimum(tmp_path / f"a.{ending}") == 7 - OPTIMUM


@pytest.fixture
def raw_mps(tmp_path):
    """The awkward model with its names as they are, for a solver to write again."""
    names = {name.replace(" ", ""): cost for name, cost in COSTS.items() if name != "$x"}
    lines = ["NAME raw FREE", "ROWS", " N goal", *(f" G {name}" for name in names), "COLUMNS"]
    lines += [" M 'MARKER' 'INTORG'"]
    lines += [f" {name} goal {cost} {name} 2" for name, cost in names.items()]
    lines += [" M 'MARKER' 'INTEND'", "RHS", *(f" side {name} 3" for name in names), "BOUNDS"]
    lines += [f" UP limit {name} 9" for name in names]
    (tmp_path / "raw.mps").write_text("\n".join([*lines, "ENDATA", ""]), encoding="utf-8")
    return tmp_path / "raw.mps", 2 * sum(names.values())


@pytest.mark.tool("glpsol")
@pytest.mark.parametrize(
    ("option", "name"), [("--wlp", "a.lp"), ("--wfreemps", "a.mps"), ("--wmps", "a.mps")]
)
def test_we_read_the_files_of_glpsol(tmp_path, raw_mps, option, name):
    source, optimum = raw_mps
    assert glpsol(source, option, tmp_path / name) == optimum
    assert our_optimum(tmp_path / name) == optimum


@pytest.mark.tool("glpsol")
@pytest.mark.parametrize(("option", "name"), [("--wlp", "a.lp"), ("--wfreemps", "a.mps")])
def test_the_constant_in_the_files_of_glpsol(tmp_path, option, name):
    source = tmp_path / "raw.mps"
    source.write_text("NAME t\nROWS\n N o\n G r\nCOLUMNS\n x o 1 r 1\nRHS\n b r 1 o 7\nENDATA\n")
    assert glpsol(source, option, tmp_path / name) == our_optimum(tmp_path / name) == 8


@pytest.mark.tool("cbc")
@both_formats
def test_we_read_the_files_of_cbc(tmp_path, raw_mps, ending):
    source, optimum = raw_mps
    run("cbc", source, "presolve", "off", "export", tmp_path / f"a.{ending}")
    (written,) = tmp_path.glob("a.*")  # CBC may add `.gz`.
    assert our_optimum(written) == optimum
