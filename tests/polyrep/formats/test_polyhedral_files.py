"""The formats of cddlib, lrs and PORTA."""

import subprocess
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polyrep
from polyrep import Inequality, InputError, PointSet
from polyrep.formats.models import read_model
from polyrep.polyhedra.hulls.polyhedron import system_of

numbers = st.fractions(-3, 3, max_denominator=3)
names = st.lists(
    st.text(min_size=1, max_size=5) | st.just("x2"), min_size=1, max_size=3, unique=True
)


@st.composite
def point_sets(draw):
    variables = draw(names)
    vector = st.tuples(*[numbers] * len(variables))
    points = draw(st.lists(vector, max_size=5))
    rays, lines = (draw(st.lists(vector, max_size=most if points else 0)) for most in (2, 1))
    return PointSet(variables, points, rays, lines)


@st.composite
def row_sets(draw):
    variables = draw(names)
    terms = st.fixed_dictionaries(dict.fromkeys(variables, numbers))
    row = st.builds(Inequality, terms, st.sampled_from([">=", "<=", ">=", "=="]), numbers)
    return system_of(variables, draw(st.lists(row, max_size=5)), "rows")


def hull(source):
    return polyrep.relaxation(source, engine="native")


def read(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    return hull(tmp_path / name)


@pytest.mark.parametrize("ending", ["ine", "ext", "ieq", "poi", "lp", "mps"])
@pytest.mark.filterwarnings("ignore:.*names do not fit")
@given(source=point_sets() | row_sets())
@settings(max_examples=30)
def test_any_polyhedron_survives_any_format(tmp_path, ending, source):
    polyhedron = hull(source)
    polyrep.save(polyhedron, tmp_path / f"saved.{ending}")
    assert hull(tmp_path / f"saved.{ending}") == polyhedron


@given(rows=row_sets(), points=point_sets())
@settings(max_examples=30)
def test_redundant_rows_and_points_are_kept(tmp_path, rows, points):
    polyrep.save(rows, tmp_path / "rows.ieq")
    polyrep.save(points, tmp_path / "points.ext")
    assert read_model(tmp_path / "rows.ieq") == rows
    assert read_model(tmp_path / "points.ext") == points


@pytest.mark.parametrize(
    "tool", [pytest.param(name, marks=pytest.mark.tool(name)) for name in ("lrs", "cddexec_gmp")]
)
@given(source=(point_sets() | row_sets()))
@settings(max_examples=25)
def test_other_programs_read_our_files_and_we_read_theirs(tmp_path, tool, source):
    polyhedron = hull(source)
    for ours, theirs in (("ine", "ext"), ("ext", "ine")) if polyhedron.vertices else ():
        path = tmp_path / f"ours.{ours}"
        polyrep.save(polyhedron, path)
        command = ["lrs", path] if tool == "lrs" else [tool, "--rep"]
        output = subprocess.run(
            command, input=path.read_text(), capture_output=True, text=True
        ).stdout
        found = read(tmp_path, f"theirs.{theirs}", output)
        assert (found.vertices, found.rays, found.lines) == (
            polyhedron.vertices,
            polyhedron.rays,
            polyhedron.lines,
        )


SEGMENT = "2 3 rational\n 1/2 -1 -1\n 0 1 0\n"


@pytest.mark.parametrize(
    "text",
    [
        f"H-representation\nlinearity 1 1\nbegin\n{SEGMENT}end\n",
        f"begin\n{SEGMENT}end\nlinearity 1 1\nmaximize\n 0 1 1\n",
        f"a title\n20.12.26\n*linearity 1 2\nlinearity 1\n 1\nbegin\n{SEGMENT}end\nany text\n",
        "linearity 1 1\nbegin\n2 3 real\n.5 -1. -1e0 0\n1 0 end",
        "linearity 1 1\nbegin\n***** 3 rational\n1/2 -1 -1\n* a remark\n0 1 0\nend\n",
        f"linearity 1 1\nbegin\n***** 3 rational\n9 9 9\nH-representation\nbegin\n{SEGMENT}end\n",
    ],
    ids=["plain", "linearity last", "free text", "decimals", "stars", "restarted"],
)
def test_the_ways_in_which_cdd_files_are_written(tmp_path, text):
    half_line = read(tmp_path, "file.ine", text)
    assert (half_line.vertices, half_line.rays) == (((0, Fraction(1, 2)),), ((1, -1),))


def test_a_cone_without_its_origin_and_the_nonnegative_option(tmp_path):
    quadrant = read(tmp_path, "rays.ext", "begin\n2 3 integer\n0 1 0\n0 0 1\nend\n")
    assert quadrant == read(tmp_path, "signs.ine", "nonnegative\nbegin\n1 3 integer\n1 0 0\nend\n")
    assert quadrant == read(tmp_path, "rays.poi", "DIM = 2\nCONE_SECTION\n1 0\n0 1\nEND\n")
    assert quadrant.vertices == ((0, 0),)


def test_porta_sections_numbering_and_trailing_text(tmp_path):
    rows = """DIM = 2
VALID
1 1
UPPER_BOUNDS
1 1
INEQUALITIES_SECTION
(  1) -  x1      <=  0
      + 2/3x2 => 0
( 12) +2x1+ 4/2x2 =< 5
END
strong validity table"""
    points = "DIM=2\n\nCONV_SECTION\n(1) 0 0\n5/2 0\n( 3)  0 5 / 2\nEND\nDIMENSION : 2"
    with pytest.warns(UserWarning, match="rows.ieq: line 5: the bounds are passed over"):
        assert read(tmp_path, "rows.ieq", rows) == read(tmp_path, "points.poi", points)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.ine", "begin\n2 3 integer\n1 0 0\n", "line 3: the file ends without `end`"),
        ("a.ine", "begin\n2 3 integer\n1 0 0\n1\nend\n", "line 5: expected 2 rows of 3 numbers"),
        ("a.ine", "begin\n1 2 integer\n1 x\nend\n", "line 3: expected a number, not 'x'"),
        ("a.ine", "begin\n1 2 complex\n1 1\nend\n", "line 2: expected the numbers of rows"),
        ("a.ine", "begin\n0 99999999999 integer\nend\n", "line 2: expected the number of columns"),
        (
            "a.ine",
            "linearity 1 2\nbegin\n1 2 integer\n1 1\nend\n",
            "line 1: expected the number of a row",
        ),
        ("a.ine", "linearity 1 1 2\nbegin\n2 1 integer\n1\n1\nend\n", "line 1: expected 1 numbers"),
        ("a.ine", "hello\n", "line 1: there is no line `begin`"),
        ("a.ext", "begin\n1 2 integer\n-1 1\nend\n", "line 3: a point starts with 1"),
        ("a.ieq", "DIM = 1\nINEQUALITIES_SECTION\nx1 <= 1\n", "line 3: the file ends without END"),
        (
            "a.ieq",
            "DIM = 1\nINEQUALITIES_SECTION\nx2 <= 1\nEND",
            "line 3: 'x2 <= 1', column 1: unknown",
        ),
        ("a.poi", "DIM = 2\nCONV_SECTION\n1\nEND", "line 3: expected 2 numbers, found 1"),
        ("a.poi", "CONV_SECTION\n1\nEND", "line 3: there is no line `DIM = n`"),
        ("a.poi", "DIM = 1\nCONVEX_SECTION\n1\nEND", "line 2: unknown section"),
        ("a.ine", "begin\n0 2 real\nend\nbegin\n0 2 real\nend", "line 4: a second matrix"),
        ("a.ine", "linearity 2 1,2\nbegin\n2 1 real\n1 1\nend", "line 1: expected the number of"),
        ("a.poi", "DIM = 1\nCOMMENT\nEnd points\nCONV_SECTION\n1", "line 5: the file ends without"),
        ("a.poi", "DIM = 1\nCONV_SECTION\n0\nEnd points\n1\nEND", "line 4: expected a row of CONV"),
        (
            "a.poi",
            "DIM = 1\nCONV_SECTION\n0\nCOMMENT\nrays\nCONE_SECTON\n1\nEND",
            "line 6: to end the comment, this line must be CONE_SECTION",
        ),
        (
            "a.ieq",
            "DIM = 1\nINEQUALITIES_SECTION\nVALID\n0\nx1 <= 1\nEND",
            "line 5: expected a section",
        ),
    ],
)
def test_bad_files_name_the_line(tmp_path, name, text, message):
    with pytest.raises(InputError) as error:
        read(tmp_path, name, text)
    assert f"{name}: {message}" in str(error.value)


def test_converting_warns_of_what_is_lost(tmp_path):
    with pytest.warns(UserWarning, match="no objective and no integrality"):
        polyrep.convert("two-parts", tmp_path / "two.ine")
    with pytest.raises(InputError, match="only a problem's instance"):
        polyrep.convert(tmp_path / "two.ine", tmp_path / "two.json")
