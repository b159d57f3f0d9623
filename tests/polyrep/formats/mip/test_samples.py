"""Stored files. The optima are those of enumeration, or of the tool that wrote the file."""

from fractions import Fraction

import pytest

import cuts
import polyrep
from tests.polyrep.formats.mip.support import DATA, with_warnings


@pytest.mark.parametrize(
    ("name", "optimum", "warning"),
    [
        ("comment_banner.lp", 3, ""),
        ("var_end.lp", 12, ""),
        ("var_bin.lp", 21, ""),
        ("upper_then_free.lp", "3/2", ""),
        ("lazy_level.lp", 4, ""),
        ("user_cuts.lp", 1, "line 6: user cuts are no part of the model"),
        ("hyphen_row.lp", 3, ""),
        ("digit_row_name.lp", 5, ""),
        ("dup_rows.lp", 5, "line 5: the row name 'cap' is taken, so this row is called 'cap_2'"),
        ("oneline.lp", 3, ""),
        ("pulp_maximize.mps", 7, ""),
        ("lazycons.mps", 3, ""),
        ("dollar.mps", 2, ""),
        ("blank_names.mps", 3, ""),
    ],
)
def test_the_optimum_and_the_warning(name, optimum, warning):
    model, said = with_warnings(DATA / name)
    assert cuts.solve(model, exact=True).objective == Fraction(optimum)
    assert f"{name}: {warning}" in said if warning else not said


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("variable_on_right.lp", "line 4: the right side must be one number"),
        ("commas.lp", "line 6: 'x,' is no variable; separate names by spaces"),
        ("lpsolve.lp", "line 1: this is lp_solve's LP format"),
        ("two_rhs.mps", "line 9: RHS has the sets 'rhs1' and 'rhs2'"),
        ("star.lp", "line 2: the format has no `*`"),
        ("sos_marker.mps", "line 6: special ordered sets"),
        ("quad_after_endata.mps", "line 11: quadratic terms"),
    ],
)
def test_the_cause_of_a_refusal(name, cause):
    with pytest.raises(polyrep.InputError) as error:
        polyrep.load(DATA / name)
    assert f"{name}: {cause}" in str(error.value)


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        *((name, 40.5) for name in ("gurobi.lp", "gurobi.mps", "ortools.lp", "ortools.mps")),
        ("cplex.lp", 40.5),
        ("linopy.lp", 33.5),  # It has no constant.
        ("python-mip.lp", -33.5),  # It drops the constant, and negates the costs to minimise.
        ("cplex.mps", -26.5),  # It negates the costs, but not the constant.
    ],
)
def test_one_model_with_awkward_names_from_tools_that_are_not_installed(name, optimum):
    """The model maximises, and its optimum is 40.5, of which 7 is a constant."""
    model, _ = with_warnings(DATA / "written" / name)
    assert cuts.solve(model, exact=True).objective == optimum
    assert sum(x.integer for x in model.variables) >= 5
