"""Titles, comments and the remarks of other programs in cdd, lrs and PORTA files."""

import subprocess
from fractions import Fraction
from pathlib import Path

import pytest

import cuts
import polyrep
from polyrep import InputError

DATA = Path(__file__).parents[2] / "data" / "polyhedra"
TRIANGLE = ((0, 0), (0, 1), (1, 0))
SQUARE = ((-1, -1), (-1, 1), (1, -1), (1, 1))
SQUARE_ROWS = "begin\n4 3 integer\n1 1 0\n1 -1 0\n1 0 1\n1 0 -1\nend\n"

pytestmark = pytest.mark.filterwarnings("error")


def read(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    return polyrep.relaxation(tmp_path / name, engine="native")


def run(command, text):
    return subprocess.run(command, input=text, capture_output=True, text=True).stdout


@pytest.mark.parametrize(
    ("name", "vertices"),
    [
        ("title_nonneg.ine", SQUARE),
        ("oneline_linearity.ine", ((0, 1), (1, 0))),
        ("lrs_incidence.ext", ((0, 0), (0, 3), (2, 0), (2, 1))),
        ("comment_end.poi", TRIANGLE),
        ("comment_underscore.poi", TRIANGLE),
    ],
)
def test_files_with_text_in_them(name, vertices):
    assert polyrep.relaxation(DATA / name, engine="native").vertices == vertices


@pytest.mark.parametrize(
    "remark",
    [
        "Begin with a square",
        "begin with 4 integer rows",
        "the end",
        "Equality",
        "Equality 2",
        "Equality 1 2 is left out",
        "linearity is left out",
        "V-representation in square.ext",
        "* linearity 1 1",
        "debug # nonnegative",
    ],
)
def test_a_remark_in_a_cdd_file_is_no_keyword(tmp_path, remark):
    text = f"{remark}\nH-representation\n{SQUARE_ROWS}{remark}\n"
    assert read(tmp_path, "a.ine", text).vertices == SQUARE


@pytest.mark.parametrize(
    "title",
    [
        "nonnegative slacks",
        "Nonnegative",
        "square linearity 1 1",
        "V-representation of it",
        "hull",
        "we maximize 0 1 1",
    ],
)
def test_a_title_that_could_be_meant_as_an_option_is_refused(tmp_path, title):
    with pytest.raises(InputError, match=r"a.ine: line 1: .* may be an option or text"):
        read(tmp_path, "a.ine", f"{title}\n{SQUARE_ROWS}")
    assert read(tmp_path, "a.ine", f"* {title}\n{SQUARE_ROWS}").vertices == SQUARE


def test_the_option_hull_means_points(tmp_path):
    matrix = "begin\n3 3 integer\n1 0 0\n1 1 0\n1 0 1\nend\n"
    for text in (f"title\nhull\n{matrix}", f"{matrix}hull\n"):
        assert read(tmp_path, "a.ine", text).vertices == TRIANGLE
    assert read(tmp_path, "a.ine", f"hull\nH-representation\n{SQUARE_ROWS}").vertices == SQUARE


@pytest.mark.parametrize(
    ("option", "optimum"),
    [("maximize 0 3 4", Fraction(21, 2)), ("minimize\n 1/2 1\n -3e0\ndebug", Fraction(-13, 2))],
)
@pytest.mark.parametrize(
    ("name", "rows"), [("a.ine", "0 1 0\n0 0 1\n7 -2 -3"), ("a.ext", "1 0 0\n1 7/2 0\n1 0 7/3")]
)
def test_the_objective_of_a_cdd_file(tmp_path, name, rows, option, optimum):
    (tmp_path / name).write_text(f"begin\n3 3 rational\n{rows}\nend\n{option}\n")
    polyrep.convert(tmp_path / name, tmp_path / "a.lp")
    for path in (tmp_path / name, tmp_path / "a.lp"):
        assert cuts.solve(path, exact=True).objective == optimum
    with pytest.warns(UserWarning, match="holds no objective"):
        polyrep.convert(tmp_path / name, tmp_path / "a.poi")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("maximize 1 1", "`maximize` needs 3 numbers"),
        ("maximize 0 1 1\nminimize 0 1 1", "a second objective"),
        ("H-representation\nV-representation", "both representations"),
        ("nonnegative", "lrs skips `nonnegative` after `end`"),
    ],
)
def test_options_that_leave_the_model_open(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, "a.ine", f"{SQUARE_ROWS}{options}\n")


@pytest.mark.parametrize(
    "text",
    [
        f"linearity 1 1 for the left side\n{SQUARE_ROWS}",
        f"LINEARITY 1 1 H-REPRESENTATION * left\n{SQUARE_ROWS.upper()}",
        f"H-representation linearity 1 1 {SQUARE_ROWS}".replace("\n", " "),
        f"{SQUARE_ROWS.strip()} linearity 1 1",
    ],
)
def test_options_may_share_a_line(tmp_path, text):
    assert read(tmp_path, "a.ext" if "H-" in text else "a.ine", text).vertices == SQUARE[:2]


UNBOUNDED = {
    "ine": "H-representation\nbegin\n3 4 rational\n0 1 0 0\n0 0 1 0\n-11 3 5 0\nend\n",
    "ext": "V-representation\nbegin\n4 4 rational\n1 0 0 1\n1 2 0 1\n1 0 3/2 1\n0 1 1 0\nend\n",
}


@pytest.mark.tool("lrs")
@pytest.mark.parametrize(("ours", "theirs"), [("ine", "ext"), ("ext", "ine")])
@pytest.mark.parametrize(
    "option", ["incidence", "printcobasis 1", "printslack", "allbases", "geometric", "volume"]
)
def test_the_output_of_lrs_under_an_option(tmp_path, ours, theirs, option):
    output = run(["lrs"], f"title\n{UNBOUNDED[ours]}{option}\n")
    assert read(tmp_path, f"b.{theirs}", output) == read(tmp_path, f"a.{ours}", UNBOUNDED[ours])


@pytest.mark.tool("lrs")
@pytest.mark.parametrize("option", ["maxdepth 1", "maxoutput 2", "truncate", "maxcobases 1"])
def test_partial_output_of_lrs_is_refused(tmp_path, option):
    with pytest.raises(InputError, match="lrs may have left rows out"):
        read(tmp_path, "a.ext", run(["lrs"], f"title\n{SQUARE_ROWS}{option}\n"))


@pytest.mark.tool("lrs")
@pytest.mark.parametrize("option", ["countonly", "maximize 0 1 1\nlponly"])
def test_output_of_lrs_without_rows_is_no_empty_set(tmp_path, option):
    with pytest.raises(InputError, match=f"under `{option.split()[-1]}`"):
        read(tmp_path, "a.ext", run(["lrs"], f"title\n{SQUARE_ROWS}{option}\n"))


@pytest.mark.tool("cddexec_gmp")
@pytest.mark.parametrize("ours", ["ine", "ext"])
@pytest.mark.parametrize("option", ["--repall", "--redcheck"])
def test_the_output_of_cddexec_under_an_option(tmp_path, ours, option):
    output = run(["cddexec_gmp", option], UNBOUNDED[ours])
    assert read(tmp_path, "b.ext", output) == read(tmp_path, f"a.{ours}", UNBOUNDED[ours])


@pytest.mark.parametrize(
    "remark",
    [
        "End",
        "END of the rays",
        "Valid",
        "VALID points",
        "DIM = 3 is next",
        "CONE_SECTION is absent",
    ],
)
def test_a_remark_in_a_porta_file_is_no_keyword(tmp_path, remark):
    comment = f"COMMENT\n{remark}\n"
    text = f"{remark}\nDIM = 2\n{comment}CONV_SECTION\n0 0\n1 0\n{comment}CONV_SECTION\n0 1\nEND\n"
    assert read(tmp_path, "a.poi", text).vertices == TRIANGLE


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("INEQUALITIES_SECTION\nx1 >= 0\nCOMMENT\ntop\nx1 <= 1\nEND", "6: this row is inside"),
        ("INEQUALITIES_SECTION\nCOMMENT\n(1) x1 <= 1 at the top\nEND", "4: this row is inside"),
        ("CONV_SECTION\n0 0\nCOMMENT\n16.10.2024\n(2) 1 / 2 1\nEND", "6: this row is inside"),
        ("CONV_SECTION\n0 0\nEND\n1 1", "5: the data goes on after END"),
        ("CONV_SECTION\n0 0\nEND\nrays\nCONE_SECTION\n1 1", "6: the data goes on after END"),
    ],
)
def test_no_row_of_a_porta_file_is_lost(tmp_path, body, cause):
    with pytest.raises(InputError, match=f"line {cause}"):
        read(tmp_path, "a.ieq", f"DIM = 2\n{body}\n")


@pytest.mark.parametrize("ending", ["ext", "poi"])
def test_rays_without_a_point_stay_the_empty_set(tmp_path, ending):
    polyrep.save(polyrep.PointSet(["x"], [], rays=[(1,)]), tmp_path / f"a.{ending}")
    assert polyrep.relaxation(tmp_path / f"a.{ending}").dimension == -1
