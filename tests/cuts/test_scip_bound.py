"""SCIP's root node as a bound, and the models that hold the binding cuts."""

import json
import random
from itertools import product

import highspy
import pyscipopt
import pytest

import cuts
import polyrep
from cuts.scip import root_node
from cuts.separators.selection import Selection
from polyrep import Formulation, Inequality, InputError, Row, Variable
from polyrep.base.limits import Deadline
from polyrep.solvers.scip import ScipModel


def knapsacks(seed, items=9, maximize=True):
    """Three knapsacks with an overflow that costs. The tiny costs make the bridge scale them."""
    draw, sign = random.Random(seed).randint, 1 if maximize else -1
    names = [f"x[{j}]" for j in range(items)]
    rows = [
        Row(name, Inequality({x: draw(5, 40) for x in names} | {"over": -1}, "<=", 10 * items))
        for name in ("cmir1_0", "cut_1", "third")
    ]
    costs = {x: f"{sign * draw(10, 60)}/100000" for x in names} | {"over": f"{-sign}/10000"}
    variables = [*map(Variable, names), Variable("over", 0, 7, integer=False)]
    return Formulation(variables, rows, costs, offset=sign * 3, maximize=maximize)


def lp_values(path):
    """The LP bound of a file, as HiGHS and as SCIP read it."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("solve_relaxation", True)
    highs.setOptionValue("dual_feasibility_tolerance", 1e-10)
    highs.readModel(str(path))
    highs.run()
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.relax()
    scip.optimize()
    return [highs.getObjectiveValue(), scip.getObjVal()]


def applied(statistics, table, name):
    """The number of a plugin's cuts that entered the LP, in a table of SCIP's statistics."""
    heading, *rows = statistics[statistics.index(f"\n{table} ") + 1 :].splitlines()
    end = heading.index("Applied") + len("Applied")
    row = next(row for row in rows if row.partition(":")[0].strip(" >") == name)
    return int(row[:end].split()[-1])


@pytest.fixture
def bridges(monkeypatch):
    """The SCIP models that root nodes run in."""
    made = []

    def remembered(formulation):
        made.append(ScipModel(formulation))
        return made[-1]

    monkeypatch.setattr(root_node, "ScipModel", remembered)
    return made


@pytest.mark.parametrize("maximize", [False, True])
def test_the_bound_and_the_separators_are_those_of_scips_statistics(bridges, tmp_path, maximize):
    result = cuts.bound(knapsacks(1, 20, maximize), cuts="scip")
    (bridge,) = bridges
    assert result.bound == pytest.approx(bridge.solve().bound, abs=1e-9)
    assert result.lp_bound == cuts.bound(result.formulation, cuts="none").bound != result.bound
    assert bridge.scip.getNStrongbranchLPIterations() == 0
    bridge.scip.writeStatistics(str(tmp_path / "statistics.txt"))
    text = (tmp_path / "statistics.txt").read_text()
    assert len(result.cuts_by_separator) > 1
    for name, count in result.cuts_by_separator.items():
        assert 0 < count <= applied(text, "Constraints" if name == "linear" else "Separators", name)


@pytest.mark.parametrize("seed", range(3))
def test_scips_cuts_hold_for_every_feasible_point_in_the_models_own_names(seed):
    model = knapsacks(seed)
    result = cuts.bound(model, cuts="scip")
    assert result.cuts
    for values in product((0, 1), repeat=9):
        point = dict(zip(model.index, values, strict=False))
        least = max(0, *(-row.inequality.slack(point) for row in model.rows))
        for over in (least, 7) if least <= 7 else ():
            slacks = [cut.inequality.slack(point | {"over": over}) for cut in result.scip_cuts]
            assert min(slacks) > -1e-6


def test_all_of_it_is_marked_as_unproved():
    result = cuts.bound(knapsacks(0), cuts="scip")
    assert "unproved, floating point" in result.summary()
    assert (result.proofs(), result.duals()) == ([], None)
    data = json.loads(json.dumps(result.to_json()))
    assert data["floating_point"] and not data["safe"] and not data["closure"]
    assert data["unproved_cuts"] == data["cuts"] > 0
    assert {cut["proved"] for cut in data["scip_cuts"]} == {False}
    added = result.tightened().rows[3:]
    assert added and all(row.name.startswith("unproved_floating_point_scip_") for row in added)


@pytest.mark.parametrize(
    ("rows", "upper", "status", "bound"),
    [
        (["x + y <= 1"], 1, "optimal", 1),
        (["2 x <= 3", "2 y <= 3"], 5, "optimal", 2),
        (["x + y >= 3"], 1, "infeasible", None),
        (["2 x + 2 y == 1"], 1, "infeasible", None),
        (["x - y <= 1"], None, "unbounded", None),
    ],
)
def test_models_that_end_before_any_cut(rows, upper, status, bound):
    variables = [Variable(name, 0, upper) for name in "xy"]
    model = Formulation.parse(variables, rows, objective="x + y", maximize=True)
    result = cuts.bound(model, cuts="scip")
    assert (result.status, result.bound) == (status, bound)
    if bound:
        assert cuts.bound(result.tightened(), cuts="none").bound == bound


def test_scip_stops_at_the_time_limit():
    deadline = Deadline(1e-9)
    assert root_node.root_node(knapsacks(0), deadline) == root_node.RootNode("timelimit")


def test_scip_stands_alone_or_beside_the_others():
    model = knapsacks(0)
    assert not Selection("all,auto", polyrep.load(model)).has_scip
    assert list(cuts.bound_by_family(model, cuts="scip,zero-half")) == ["zero-half", "scip"]
    with pytest.raises(InputError, match="takes no other cuts"):
        cuts.bound(model, cuts="scip,zero-half")
    with pytest.raises(InputError, match="use the method scip"):
        cuts.solve(model, cuts="scip")


@pytest.mark.filterwarnings("ignore:some names", "ignore:MPS has no")
@pytest.mark.parametrize("extension", ["lp", "mps"])
@pytest.mark.parametrize(
    ("source", "separator"),
    [
        (knapsacks(2), "scip"),
        (knapsacks(2, maximize=False).fixed({"over": 0}), "chvatal-gomory"),
        (knapsacks(2).fixed({"over": 0}), "chvatal-gomory"),
        (knapsacks(2), "gomory"),
        ("three-parts", "three-window"),
    ],
)
def test_other_solvers_find_our_bound_in_the_written_model(tmp_path, source, separator, extension):
    result = cuts.bound(source, cuts=separator)
    model = result.tightened()
    assert 0 < len(model.rows) - len(result.formulation.rows) <= len(result.cuts)
    polyrep.save(model, tmp_path / f"model.{extension}")
    gain = abs(result.bound - result.lp_bound)
    assert gain > 0
    expected = pytest.approx([result.bound] * 2, abs=1e-4 * gain)
    assert lp_values(tmp_path / f"model.{extension}") == expected


def test_a_cut_of_ones_own_is_scaled_exactly():
    class Triangle:
        name = "triangle"

        def separate(self, point):
            yield cuts.Cut(Inequality.parse("1000001 a + 1000000 b + 1000000 c >= 2000000"))

    rows = ["a + b >= 1", "b + c >= 1", "a + c >= 1"]
    result = cuts.bound(Formulation.parse("abc", rows, objective="a + b + c"), cuts=Triangle())
    (row,) = result.tightened().rows[3:]
    assert row.inequality == Inequality.parse("1.000001 a + b + c >= 2")
