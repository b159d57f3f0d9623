"""The LP grammar. In the texts here, `|` stands for a line break."""

import pytest

from polyrep import InputError
from tests.polyrep.formats.mip.support import summary, with_warnings

KEYWORDS = [
    *("end", "End", "bin", "gen", "int", "free", "st", "min", "max"),
    *("bounds", "bound", "semi", "sos", "general", "inf", "subject"),
]
START = "Minimize| obj: x + y|Subject To|"
ROW = START + " c: x + y >= 1|"


@pytest.fixture
def parse(tmp_path):
    def parse(text):
        (tmp_path / "a.lp").write_text(text.replace("|", "\n"), encoding="utf-8")
        return with_warnings(tmp_path / "a.lp")

    return parse


@pytest.mark.parametrize(
    "layout",
    [
        "Minimize| @ + 2 x|Subject To| @ - x >= 1| @: x + 3 @ <= 9|Bounds| @ <= 5|"
        "Generals| @ x|End",
        "min|obj:|+1 @|+2 x|s.t.|c:|+1 @|-1 x|>= 1|d:|+1 x|+3 @|<= 9|bounds|  0 <= @ <= 5|"
        "general|  @|  x|end",
        "Minimize|OBJ: @ + 2 x|Subject To|c: @ - x >= 1|d: x + 3 @ <= 9|Bounds| 0 <= @ <= 5|"
        "Generals|@|x|End",
        "max| obj: 1| @ + 2 x|st| c:| @| - x >= 1| d: x + 3| @ <= 9|bounds| @ <= 5|bin|"
        "gen| @| x|semi|end",
    ],
    ids=["gurobi", "pyomo", "pulp", "wrapped"],
)
def test_a_variable_may_have_the_name_of_a_keyword(parse, layout):
    for name in KEYWORDS:
        model, _ = parse(layout.replace("@", name))
        expected = "@ - x >= 1; x + 3 @ <= 9; @ int [0, 5]; x int [0, None]"
        assert summary(model) == expected.replace("@", name)
        assert model.objective == {name: 1, "x": 2}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("min x st x >= 1 bounds x <= 4 general x end", "x >= 1; x int [0, 4]"),
        ("min x + 7 st c: x >= 1 d: x <= 2 end", "x >= 1; x <= 2"),
        ("Minimize| x + 7|st| - x >= -3|End", "-x >= -3"),
        ("Minimize|Subject To| x >= 1|End", "x >= 1"),
        ("Minimize:| x|Subject To:| x >= 1|End", "x >= 1"),
        (ROW + "Bounds -1 <= x|Binary y|End", "x + y >= 1; x [-1, None]; y int [0, 1]"),
        (
            ROW + "Bounds| -1 <= x|General|x|Binary|y|End",
            "x + y >= 1; x int [-1, None]; y int [0, 1]",
        ),
        (START + " c: 0 >= -1|End", "0 >= -1"),
        (START + " inf >= 1|Bounds| inf <= 2| x <= 3|End", "inf >= 1; x [0, 3]; inf [0, 2]"),
        (ROW + "Integers| x|End", "x + y >= 1; x int [0, None]"),
        (ROW + "End|Written in May", "x + y >= 1"),
        (ROW + "Bounds| x <= -1| x >= -2|End", "x + y >= 1; x [-2, -1]"),
        (ROW + "Bounds| x = 1|Binary| x|End", "x + y >= 1; x int [1, 1]"),
        (ROW + "General| x|  Binary| y|End", "x + y >= 1; x int [0, None]; y int [0, 1]"),
        (r"\Problem name:|" + ROW + "Bounds| x <= 2| x Free|End", "x + y >= 1; x [None, 2]"),
        (START + " x + 2 <= 5|End", "x <= 3"),
        (START + r"\* two|lines *\| x <= 5|End", "x <= 5"),
        (START + " x/2 <= 5|Bounds| x/2 >= 0|End", "x/2 <= 5"),
        (START + " a-b <= 5|General| a-b|End", "a-b <= 5; a-b int [0, None]"),
        (START + " c: x + a:b <= 5|End", "x + a:b <= 5"),
        (START + " 3 2nd <= 5|End", "3 2nd <= 5"),
        (START + " c: <= 4|End", "0 <= 4"),
        (START + " c: x-y>=1|End", "x - y >= 1"),
        (
            START + " c: bin + free >= 1|Bounds| bin free| free free|End",
            "bin + free >= 1; bin [None, None]; free [None, None]",
        ),
    ],
)
def test_what_is_read_without_a_warning(parse, text, expected):
    model, said = parse(text)
    assert (summary(model), said) == (expected, "")


@pytest.mark.parametrize(
    "name", ["flow-in", "0_cap", "12", "a:b", "c[1,2]:x", "my row", "bin size", "end", "x<=3", "é"]
)
def test_a_row_may_have_any_name(parse, name):
    model, _ = parse(f"{ROW} {name}: x <= 2|End")
    assert [row.name for row in model.rows] == ["c", name]


def test_repeated_row_names_give_way_to_the_others(parse):
    model, said = parse(f"{ROW} c: x <= 2| c_2: x <= 3| lower(x): x >= 1|End")
    assert [row.name for row in model.rows] == ["c", "c_2_", "c_2", "lower(x)_2"]
    assert said.endswith("(1 more like it)")


@pytest.mark.parametrize(
    ("text", "expected", "warning"),
    [
        (ROW + "Bounds| z <= 3|End", "x + y >= 1; z [0, 3]", "6: 'z' is in no row"),
        (START + " x1 <= 1|Binary| x11|End", "x1 <= 1; x11 int [0, 1]", "6: 'x11' is in no row"),
        (ROW + "User Cuts| x <= 0|End", "x + y >= 1", "6: user cuts are no part of the model"),
    ],
)
def test_what_is_read_with_a_warning(parse, text, expected, warning):
    model, said = parse(text)
    assert summary(model) == expected
    assert f"a.lp: line {warning}" in said


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Maximze| x|st| x <= 1|End", "1: 'Maximze' is no heading; did you mean 'Maximize'?"),
        ("Minimize| x|Subjet To| x <= 1|End", "3: 'Subjet To' is no heading"),
        (ROW + "Bonds| x <= 1|End", "5: 'Bonds' is no heading; did you mean 'Bounds'?"),
        (ROW + "Bounds| x <= -1|End", "6: 'x' would keep its lower bound"),
        (ROW + "Bounds| x <= 2| x free|End", "7: solvers differ on whether the free 'x'"),
        (ROW + "Bounds| x <= 5|Binary| x|End", "8: the binary 'x' has bounds beyond"),
        (ROW + "Binary| x|Bounds| x free|End", "8: the binary 'x' has bounds beyond"),
        (ROW + "Binary| X|End", "6: 'X' is in no row; did you mean 'x'?"),
        (START + " opened <= 1|Binary| opend|End", "6: 'opend' is in no row; did you mean"),
        (ROW + "End|General| x", "6: the model goes on after `End`"),
        (ROW + "End| d: x <= 1", "6: the model goes on after `End`"),
        (ROW + "Bounds:| x >= -3|End", "5: a heading has no colon"),
        (ROW + "General| x| bin| y|End", "7: 'bin' may be the variable or a heading"),
        (START + " bin >= 1|General|x|bin|y|End", "7: 'bin' may be the variable or a heading"),
        (START + " x <= 5 y <= 9|End", "4: the right side must be one number"),
        (START + r" x <= 5 \* a *\ y >= 1|End", "4: a comment ends with its line"),
        (r"Minimize| x + 7|\* constant term = 7 *\|End", "3: the objective has a constant"),
        (START + " x/2 <= 5|End", "4: 'x/2' would be a name of its own"),
        (START + " a(x + y) <= 5|End", "4: 'a(x' would be a name"),
        (r"\ SCIP STATISTICS|" + START + " x-y <= 5|End", "5: 'x-y' may be one name or an"),
        (r"\* m *\|Minimize|OBJ: x|st|c: 2nd <= 5|End", "5: '2nd' may be one name or an"),
        ("Minimize| x| c: x >= 1|End", "3: expected `Subject To`"),
        ("Minimize| x +|Subject To| x >= 1|End", "2: a term is missing"),
        ("Minimize multi-objectives| a: x|End", "1: several objectives"),
        (ROW + "Maximize| y|End", "5: a second objective"),
        (START + " c: x + y| d: x <= 1|End", "4: this row has no <="),
        (START + " c: x <=| d: x <= 1|End", "4: the right side is missing"),
        (START + " c: x <= 2 + 3| y >= 1|End", "4: the right side must be one number"),
        (START + " c: bin + x <= 2 bin| - y >= 1|End", "4: the right side must be one number"),
        (START + " c: x <= 2 bin|Binary| bin|End", "4: the right side must be one number"),
        ("Minimize| x bin|Subject To| x >= 1|End", "2: expected +, - or `Subject To`, found 'bin'"),
        ("Minimize| 2 max y|Subject To| y >= 1|End", "2: expected +, - or `Subject To`, found 'y'"),
        (START + " c: x y <= 2|End", "4: expected +, -, <=, >= or =, found 'y'"),
        (START + " c: x <= 1,5|End", "4: ',5' follows a comma"),
        (START + " c: 1/2x <= 1|End", "4: '/2x' is a division"),
        (START + " c: 2(x + y) <= 1|End", "4: '(x' opens a parenthesis"),
        (START + " c: x ≤ 1|End", "4: '≤' has a typeset sign"),
        (START + " c: \u2212x <= 1|End", "4: '\u2212x' has a typeset sign"),
        (START + " c: x\u200b <= 1|End", "4: 'x\\u200b' has a character that cannot be seen"),
        (START + " c: x <= 1;|End", "4: ';' is not part of the format"),
        (START + " c: x <= 1 # note|End", "4: '#' starts no comment"),
        (START + " c: nan x <= 1|End", "4: a coefficient must be a finite number"),
        (START + " c: x * y <= 1|End", "4: quadratic terms"),
        (START + " c: x[a b] <= 1|End", "4: the name that starts with 'x[' has a space"),
        (START + " c: y = 1 -> x <= 1|End", "4: indicator rows"),
        (ROW + "Bounds| x + y <= 1|End", "6: expected <=, >=, = or `free` in a bound on one"),
        (ROW + "Binary| x,y|End", "6: 'x,y' is no variable"),
        (ROW + "Binary:| x y|End", "5: a heading has no colon"),
        (ROW + "Semi-Continuous| x|End", "5: the section Semi-Continuous is not supported"),
        (START + " Binaries >= 1|Generals|x|Binaries|y|End", "7: 'Binaries' may be the variable"),
        (START + " end >= 1|Generals| x| end", "7: the file ends without `End`"),
    ],
)
def test_a_slip_is_refused_with_its_cause(parse, text, cause):
    with pytest.raises(InputError) as error:
        parse(text)
    assert f"a.lp: line {cause}" in str(error.value)
