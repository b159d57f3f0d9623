"""Only the writers' own spellings of infinity are infinite."""

import pytest

import cuts
from polyrep import InputError
from tests.polyrep.formats.mip.support import read

FILES = {
    "a.lp": "Maximize\n x\nSubject To\n r: {a} x <= {side}\nBounds\n x <= {bound}\nEnd\n",
    "a.mps": "NAME t\nOBJSENSE MAX\nROWS\n N o\n L r\nCOLUMNS\n x o 1 r {a}\nRHS\n b r {side}\n"
    "BOUNDS\n UP b x {bound}\nENDATA\n",
}
pytestmark = pytest.mark.parametrize("name", FILES)


def model(tmp_path, name, side, bound, a=1):
    return read(tmp_path, name, FILES[name].format(a=a, side=side, bound=bound))


@pytest.mark.parametrize(
    "text", ["inf", "+Infinity", "1e+20", "1.000000E+30", "1e100", "1.79769e+308"]
)
def test_a_writers_infinity(tmp_path, name, text):
    assert [*model(tmp_path, name, text, text).constraints] == ["lower(x)"]


@pytest.mark.parametrize(
    ("text", "value"), [(str(10**20), 10**20), ("5e20", 5 * 10**20), ("1e31", 10**31)]
)
def test_any_other_number_is_finite(tmp_path, name, text, value):
    found = model(tmp_path, name, text, text)
    assert found.rows[0].inequality.rhs == found.variables[0].upper == value


@pytest.mark.parametrize("exact", [False, True])
def test_a_huge_side_decides_the_optimum(tmp_path, name, exact):
    found = model(tmp_path, name, side=500 * 10**18, bound=900, a=10**18)
    assert cuts.solve(found, exact=exact).objective == 500


def test_an_infinity_that_may_be_a_number_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="write such a number in full"):
        model(tmp_path, name, side="1e20", bound=900, a="1e18")
