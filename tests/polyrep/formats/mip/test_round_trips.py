"""The LP and MPS formats, against the readers and writers of SCIP and HiGHS."""

import gzip
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import highspy
import pyscipopt
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cuts
import polyrep
from polyrep import Formulation, InputError, Variable
from polyrep.solvers.scip import ScipModel
from tests.polyrep.formats.mip.support import conditions, content, read
from tests.support import formulations

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
both_formats = pytest.mark.parametrize("ending", ["lp", "mps"])


@pytest.mark.parametrize("ending", ["lp", "mps", "lp.gz", "MPS.gz"])
@given(model=formulations(mixed=True), loose=st.sets(st.sampled_from(["lower", "upper"])))
@settings(max_examples=40)
def test_round_trip(tmp_path, ending, model, loose):
    first, *others = model.variables
    model = replace(model, variables=[replace(first, **dict.fromkeys(loose)), *others], offset=-1.5)
    polyrep.save(model, tmp_path / f"model.{ending}")
    assert content(polyrep.load(tmp_path / f"model.{ending}").formulation()) == content(model)


@both_formats
@given(
    names=st.lists(
        st.text(min_size=1) | st.sampled_from(["end", "e1", "n1", "RHS", "St", "inf", "objective"]),
        min_size=3,
        max_size=3,
        unique=True,
    )
)
@settings(max_examples=60)
def test_any_name_comes_back(tmp_path, ending, names):
    row = polyrep.Row(names[2], polyrep.Inequality(dict.fromkeys(names[:2], 1), ">=", 1))
    model = Formulation([Variable(name) for name in names[:2]], [row], {names[0]: 1})
    polyrep.save(model, tmp_path / f"model.{ending}")
    assert content(polyrep.load(tmp_path / f"model.{ending}").formulation()) == content(model)


@both_formats
@given(model=formulations(mixed=True))
@settings(max_examples=30)
def test_scip_and_highs_read_our_files(tmp_path, ending, model):
    model, path = replace(model, offset=2), str(tmp_path / f"model.{ending}")
    polyrep.save(model, path)
    scip, highs = pyscipopt.Model(), highspy.Highs()
    scip.hideOutput()
    scip.readProblem(path)
    scip.optimize()
    highs.silent()
    assert highs.readModel(path) != highspy.HighsStatus.kError
    highs.run()
    ours = cuts.solve(model)
    assert (
        scip.getStatus() == highs.modelStatusToString(highs.getModelStatus()).lower() == ours.status
    )
    if ours.status == "optimal":
        assert [scip.getObjVal(), highs.getObjectiveValue()] == pytest.approx(
            [ours.bound] * 2, abs=1e-5
        )


@both_formats
def test_we_read_the_files_of_scip_and_highs(tmp_path, ending):
    model = polyrep.load("three-parts").formulation()
    by_scip, by_highs = (str(tmp_path / f"{name}.{ending}") for name in ("scip", "highs"))
    ScipModel(model).scip.writeProblem(by_scip, verbose=False)
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(by_scip)
    highs.writeModel(by_highs)
    for path in (by_scip, by_highs):
        read = polyrep.load(path).formulation()
        assert (read.constraints, read.objective) == (model.constraints, model.objective)
        assert all(x.integer for x in read.variables)
        assert {row.family for row in read.rows} == {"window", "link"}


@both_formats
def test_thirds_keep_the_feasible_set(tmp_path, ending):
    third = Fraction(1, 3)
    model = Formulation.parse(
        [Variable("y", third, 5), Variable("w")], ["y/3 + w <= 1"], objective="y/3"
    )
    with pytest.warns(UserWarning, match="rounded to 17 digits"):
        polyrep.save(model, tmp_path / f"model.{ending}")
    assert polyrep.compare(model, tmp_path / f"model.{ending}").relation == "equivalent"


LP = r"""\ A comment
MAXIMISE profit: 2x + 0.1 y[1,2]
  - 3 + b \* another *\
such that
 x + y[1,2]
   <= 4
 band: -1 <= x - n + 1 <= 1e1
 bin: 2 x => -inf
 eq:n=2
Bounds
 x free
 -infinity <= y[1,2] <= 1e30
 5 >= n
Generals n
Binaries
 b
End
ignored"""


def test_the_ways_in_which_lp_files_are_written(tmp_path):
    model = read(tmp_path, "model.lp", LP)
    assert conditions(model) == {
        "row_1": "x + y[1,2] <= 4",
        "band": "x - n >= -2",
        "band(upper)": "x - n <= 9",
        "eq": "n == 2",
        "lower(b)": "b >= 0",
        "upper(b)": "b <= 1",
        "lower(n)": "n >= 0",
        "upper(n)": "n <= 5",
    }
    assert (model.maximize, model.offset, model.objective["y[1,2]"]) == (True, -3, Fraction(1, 10))
    assert [x.name for x in model.variables if x.integer] == ["b", "n"]


MPS = """* A comment
NAME          demo
OBJSENSE MAX
ROWS
 N  cost
 N  spare
 E  my row
 L  cap
COLUMNS
    M1        'MARKER'                 'INTORG'
    n         cost      1              my row    1
    k         cap       1.5D0          spare     7
    M2        'MARKER'                 'INTEND'
    y 1       my row    1
RHS
    rhs       cost      4              my row    3
              cap       9
RANGES
    rng       my row    -2             cap       4
BOUNDS
 LO bnd       k         2
 UP bnd       y 1       -1
 MI bnd       y 1
ENDATA
"""


@pytest.mark.parametrize("fixed", [True, False])
def test_the_conventions_of_mps_files(tmp_path, fixed):
    text = (
        MPS if fixed else MPS.replace("my row", "my_row").replace("y 1", "y_1").replace("   ", " ")
    )
    model = read(tmp_path, "model.mps", text)
    assert [text.replace('"y 1"', "y_1") for text in conditions(model).values()] == [
        *("n + y_1 >= 1", "n + y_1 <= 3", "3/2 k >= 5", "3/2 k <= 9"),
        *("n >= 0", "n <= 1", "k >= 2", "y_1 <= -1"),
    ]
    assert (model.maximize, model.offset, model.objective) == (True, -4, {"n": 1})


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("a.lp", "End\nignored", "", "line 16: the file ends without `End`"),
        ("a.lp", "MAXIMISE", "", "line 2: expected Minimize or Maximize"),
        ("a.lp", "<= 4", "<= x", "line 6: the right side must be one number"),
        ("a.lp", "x - n", "x n", "line 7: expected"),
        ("a.lp", "x - n", "x + [ n ^ 2 ]", "line 7: quadratic terms"),
        ("a.lp", "Binaries", "SOS", "line 15: the section SOS is not supported"),
        ("a.mps", "ENDATA", "", "line 23: the file ends without ENDATA"),
        (
            "a.mps",
            "spare     7",
            "spar      7",
            "line 12: unknown row 'spar'; did you mean 'spare'?",
        ),
        ("a.mps", "spare     7", "cap       7", "line 12: 'k' is given a second value"),
        ("a.mps", "1.5D0", "1,5  ", "line 12: expected a number, not '1,5'"),
        ("a.mps", " LO ", " SC ", "line 21: semi-continuous variables"),
        ("a.mps", "RANGES", "QUADOBJ", "line 19: quadratic terms (QUADOBJ) are not supported"),
    ],
)
def test_bad_files_name_the_line(tmp_path, name, old, new, message):
    with pytest.raises(InputError) as error:
        read(tmp_path, name, (LP if name == "a.lp" else MPS).replace(old, new))
    assert f"{name}: {message}" in str(error.value)


def test_a_truncated_archive(tmp_path):
    (tmp_path / "a.lp.gz").write_bytes(gzip.compress(LP.encode())[:-20])
    with pytest.raises(InputError, match="damaged or cut short"):
        polyrep.load(tmp_path / "a.lp.gz")


@pytest.mark.parametrize("ending", ["lp", "mps", "ine", "ieq"])
@pytest.mark.slow
def test_a_file_cut_anywhere_is_refused_and_a_damaged_one_never_crashes(tmp_path, ending):
    path = tmp_path / f"model.{ending}"
    polyrep.save(Formulation.parse(["x1", "x2"], ["x1 + 2 x2 >= 1"], objective="x1"), path)
    text = {"lp": LP.removesuffix("ignored"), "mps": MPS}.get(ending, path.read_text()).strip()
    for cut in range(len(text)):
        with pytest.raises(InputError):
            read(tmp_path, path.name, text[:cut])
        for damage in ("", "\n", " ", ":", "0"):
            with suppress(InputError):
                read(tmp_path, path.name, text[:cut] + damage + text[cut + 1 :])
