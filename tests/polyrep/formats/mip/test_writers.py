"""What the writers change for the sake of other readers, and how it is undone."""

import re
from fractions import Fraction

import pytest

import polyrep
from polyrep import Formulation, Variable
from tests.polyrep.formats.mip.support import content, read, with_warnings

both_formats = pytest.mark.parametrize("ending", ["lp", "mps"])


@both_formats
@pytest.mark.parametrize(
    "variable",
    [
        Variable("x", "1/2", "7/2"),
        Variable("x", "1/3", "2/3", integer=False),
        Variable("x", 0, -2),
        Variable("objective_constant", None, None),
    ],
)
def test_helpers_are_gone_on_reading_back(tmp_path, ending, variable):
    model = Formulation([variable], [], {variable.name: 1}, offset=7)
    polyrep.save(model, tmp_path / f"a.{ending}")
    back, said = with_warnings(tmp_path / f"a.{ending}")
    assert (content(back), said) == (content(model), "")


@both_formats
def test_costs_that_no_decimal_holds_come_back_exactly(tmp_path, ending):
    model = Formulation([Variable("x")], [], {"x": Fraction(1, 3)}, offset=Fraction(-2, 7))
    with pytest.warns(UserWarning, match="other tools get rounded"):
        polyrep.save(model, tmp_path / f"a.{ending}")
    text = (tmp_path / f"a.{ending}").read_text()
    assert content(read(tmp_path, f"a.{ending}", text)) == content(model)
    start, _, end = text.rpartition("0.33333333333333333")
    assert read(tmp_path, f"a.{ending}", f"{start}5{end}").objective == {"x": 5}


def test_a_helper_that_was_edited_is_kept(tmp_path):
    polyrep.save(Formulation([Variable("x")], [], offset=7), tmp_path / "a.lp")
    text = (tmp_path / "a.lp").read_text().replace("1 <= objective", "0 <= objective")
    model = read(tmp_path, "a.lp", text)
    assert (model.offset, model.objective) == (0, {"objective_constant": 7})


@both_formats
def test_names_and_lines_are_within_the_limits_of_cplex_and_gurobi(tmp_path, ending):
    names = ["coût", "cout", "e", "x[1, 2]", "y" * 300, "😀" * 300]
    model = Formulation([Variable(name) for name in names], [], dict.fromkeys(names, 1))
    with pytest.warns(UserWarning, match="names do not fit"):
        polyrep.save(model, tmp_path / f"a.{ending}")
    text = (tmp_path / f"a.{ending}").read_text()
    assert text.isascii()
    assert max(map(len, text.splitlines())) <= 560
    assert content(read(tmp_path, f"a.{ending}", text)) == content(model)
    if ending == "lp":
        written = re.findall(r"<= (\S+) <=", text)
        assert written[:4] == ["cout_1", "cout", "_e", "x_1__2_"]
        assert max(map(len, written)) <= 255


def test_what_some_readers_of_mps_cannot_take_is_warned_of(tmp_path):
    with pytest.warns(UserWarning, match="CBC ignores the section OBJSENSE"):
        polyrep.save(Formulation([Variable("x")], [], maximize=True), tmp_path / "a.mps")
    with pytest.warns(UserWarning, match="written exactly, with 32 characters"):
        cost = 1 + Fraction(1, 10**30)
        polyrep.save(Formulation([Variable("x")], [], {"x": cost}), tmp_path / "a.mps")


def test_a_name_that_starts_with_e_stays_unless_it_could_be_an_exponent(tmp_path):
    kept, changed = ["e_0_1", "edge"], ["e", "E1", "eel", "e.1"]
    with pytest.warns(UserWarning, match="list 4"):
        polyrep.save(polyrep.Formulation.parse([*kept, *changed], []), tmp_path / "model.lp")
    written = (tmp_path / "model.lp").read_text().partition("General")[2].split()
    assert [name for name in written if name in kept + changed] == kept
