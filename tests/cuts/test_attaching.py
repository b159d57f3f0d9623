"""Our separators in a user's own PySCIPOpt model."""

import random
import signal
import sys
from itertools import product

import pyscipopt
import pytest
from pyscipopt import SCIP_PARAMSETTING, quicksum

import cuts
from polyrep import ComputationError, Family, InputError


def bare(presolve=False):
    """A model in which only our cuts and branching can do the work."""
    model = pyscipopt.Model()
    model.hideOutput()
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    if not presolve:
        model.setPresolve(SCIP_PARAMSETTING.OFF)
    return model


def cycle():
    model = bare()
    x = [model.addVar(f"x{i}", "B", obj=1) for i in range(5)]
    return model, x, model.addConss(x[i - 1] + x[i] >= 1 for i in range(5))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("presolve", [False, True])
def test_cuts_keep_every_point_and_the_optimum(seed, presolve):
    draw, model = random.Random(seed).randint, bare(presolve)
    # SCIP lists binary variables first, so its order is not that of the formulation.
    uppers = [2, 1, 1, 2, 1, 1, 1, 1]
    x = [model.addVar(f"v{j}", "I" if u > 1 else "B", ub=u) for j, u in enumerate(uppers)]
    profit, *rows = ([draw(3, 20) for _ in x] for _ in range(4))

    def dot(left, right):
        return sum(a * b for a, b in zip(left, right, strict=True))

    model.addConss(dot(row, x) <= 55 for row in rows)
    model.setObjective(dot(profit, x), "maximize")
    added = cuts.add_cuts(model, cuts="zero-half,gomory,mir")
    model.optimize()
    every = product(*(range(upper + 1) for upper in uppers))
    points = [point for point in every if all(dot(row, point) <= 55 for row in rows)]
    assert model.getObjVal() == pytest.approx(max(dot(profit, point) for point in points))
    assert added.cuts
    for point in points:
        named = {f"v{j}": value for j, value in enumerate(point)}
        assert all(cut.holds(named) for cut in added.cuts)


def test_a_rounded_coefficient_cuts_off_no_point_that_scip_accepts():
    model, x, _ = cycle()
    model.addCons(quicksum(x) / 3 >= 1)
    model.setObjective(quicksum(x) - 0.1 * x[0])
    added = cuts.add_cuts(model, cuts="all")
    model.optimize()
    formulation = added._plugin.users_model.formulation
    assert formulation.violated({"x0": 1, "x2": 1, "x3": 1}) is None
    assert [str(row.inequality) for row in formulation.rows[:1]] == ["x4 + x0 >= 1"]
    assert model.getObjVal() == pytest.approx(2.9)


def test_each_solve_reads_the_model_as_it_is_then():
    model, _, rows = cycle()
    added = cuts.add_cuts(model, cuts="zero-half")
    model.optimize()
    assert (model.getObjVal(), added.summary()) == (3, "1 cut: 1 zero-half")
    model.freeTransform()
    model.delCons(rows[0])
    model.optimize()
    assert (model.getObjVal(), added.cuts) == (2, [])


def test_a_family_reads_the_data_and_may_join_other_cuts():
    def odd(instance):
        yield " + ".join(f"x{i}" for i in range(instance.n)) + " >= 3"

    model, *_ = cycle()
    cuts.add_cuts(model, cuts="none")
    added = cuts.add_cuts(model, cuts="none", plugins=odd, data={"n": 5})
    model.optimize()
    added.check()
    assert (model.getObjVal(), added.cuts_by_separator) == (3, {"odd": 1})


def test_an_invalid_family_is_refuted():
    model, *_ = cycle()
    added = cuts.add_cuts(model, cuts="none", plugins=lambda _: ["x0 + x1 + x2 + x3 + x4 >= 4"])
    model.optimize()
    with pytest.raises(ComputationError, match="invalid cut"):
        added.check()


@pytest.mark.parametrize(
    ("separate", "message"),
    [(lambda *_: 1 / 0, "test_attaching.py: line"), (lambda *_: ["x0 <= 0"], "invalid cut")],
)
def test_a_fault_during_the_solve_stops_it_and_is_shown(monkeypatch, separate, message):
    shown = []
    monkeypatch.setattr(sys, "unraisablehook", lambda fault: shown.append(str(fault.exc_value)))
    model, x, _ = cycle()
    start = model.createSol()
    for variable in x:
        start[variable] = 1
    model.addSol(start)
    cuts.add_cuts(model, cuts="none", plugins=Family("mine", separate=separate))
    with pytest.raises(Exception, match="SCIP"):
        model.optimize()
    assert message in shown[0]
    with pytest.raises(KeyboardInterrupt):  # SCIP has not kept Ctrl-C.
        signal.raise_signal(signal.SIGINT)


def test_other_constraints_are_named_and_still_hold():
    model, x, _ = cycle()
    model.addConsSOS1(x[:2], name="either")
    with pytest.warns(UserWarning, match="no use of the SOS1 constraint either"):
        added = cuts.add_cuts(model, cuts="zero-half")
    model.setObjective(quicksum(x) - 0.25 * (x[0] + x[1]))
    model.optimize()
    added.check()
    assert model.getObjVal() == pytest.approx(2.75)


def test_a_row_that_scip_does_not_check_gives_no_cut():
    model, x, _ = cycle()
    model.addCons(quicksum(x) >= 4, check=False, enforce=False)
    with pytest.warns(UserWarning, match="no use of the unchecked constraint"):
        added = cuts.add_cuts(model, cuts="none")
    assert len(added._plugin.users_model.formulation.rows) == 5


def test_what_would_make_the_cuts_invalid_or_idle_is_said():
    model, x, _ = cycle()
    cuts.add_cuts(model, cuts="zero-half")
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    with pytest.warns(UserWarning, match="switched off"):
        model.optimize()
    with pytest.raises(InputError, match="freeTransform"):
        cuts.add_cuts(model)
    model.freeTransform()
    model.addCons(x[0] >= 1, "open", modifiable=True)
    with pytest.raises(InputError, match="modifiable constraint open"):
        cuts.add_cuts(model)
