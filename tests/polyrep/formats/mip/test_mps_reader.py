"""The MPS grammar, as changes to one small file. In the texts here, `|` stands for a line break."""

import pytest

from polyrep import InputError
from tests.polyrep.formats.mip.support import summary, with_warnings

BASE = "NAME t|ROWS| N o| G r|COLUMNS| x o 1 r 1|RHS| rhs r 2|ENDATA"
INTEGER = " M 'MARKER' 'INTORG'| x o 1 r 1| M 'MARKER' 'INTEND'"


@pytest.fixture
def parse(tmp_path):
    def parse(old, new):
        assert old in BASE
        (tmp_path / "a.mps").write_text(BASE.replace(old, new).replace("|", "\n"))
        return with_warnings(tmp_path / "a.mps")

    return parse


@pytest.mark.parametrize(
    ("old", "new", "expected", "warning"),
    [
        ("| ", "|", "x >= 2", ""),
        ("|", "| ", "x >= 2", ""),
        (" rhs r", "RHS r", "x >= 2", ""),
        (" x o 1 r 1", " RHS o 1| RHS r 1 $ a note", "RHS >= 2", ""),
        (" r", " $r", "x >= 2", ""),
        (" G r", "LAZYCONS 2| G r", "x >= 2", ""),
        ("ENDATA", "SOS|ENDATA", "x >= 2", ""),
        (" rhs r 2", " rhs r -2|RANGES| rng r inf", "x >= -2", ""),
        (" G r", " G r|USERCUTS| L u", "x >= 2", "6: user cuts"),
        (" G r", " G r| N spare", "x >= 2", ""),
        (" x o 1 r 1", " x o 1| y r 1| x r 1", "y + x >= 2", ""),
        ("ENDATA", "ENDATA|notes", "x >= 2", ""),
        ("ENDATA", "BOUNDS| UP b y 3|ENDATA", "x >= 2; y [0, 3]", "10: 'y' is in no row"),
        (
            " x o 1 r 1|RHS| rhs r 2",
            f"{INTEGER}|BOUNDS| LO b x 0",
            "x >= 0; x int [0, None]",
            "",
        ),
    ],
)
def test_what_is_read(parse, old, new, expected, warning):
    model, said = parse(old, new)
    assert summary(model) == expected
    assert f"a.mps: line {warning}" in said if warning else not said


@pytest.mark.parametrize(
    ("start", "maximize"),
    [
        ("*SENSE:Maximize|NAME t", True),
        ("|* a note|*SENSE:Maximize|NAME t", True),
        ("*SENSE:Minimize|NAME t", False),
        ("*SENSE:Maximize|NAME t|OBJSENSE MIN", False),
        ("OBJSENSE| MAX|NAME t", True),
        ("NAME t| OBJSENSE| MAX", True),
        ("NAME t|OBJSENSE|MAXIMIZE", True),
    ],
)
def test_the_sense(parse, start, maximize):
    assert parse("NAME t", start)[0].maximize == maximize


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("COLUMNS", "COLUMS", "5: unknown section 'COLUMS'; did you mean 'COLUMNS'?"),
        (" G r", " G r| L r", "5: the row name 'r' is used twice"),
        (" G r", " G my row", "4: a name may have a space only if"),
        ("ENDATA", "BOUNDS| UP b x 3| UP b x 4|ENDATA", "11: 'x' has this bound twice"),
        ("ENDATA", "BOUNDS| UP b x 3| LO c x 1|ENDATA", "11: BOUNDS has the sets 'b' and 'c'"),
        ("ENDATA", "BOUNDS| UP b x -3|ENDATA", "10: 'x' has only a negative upper bound"),
        ("ENDATA", "BOUNDS| UP b X 3|ENDATA", "10: 'X' is in no row; did you mean 'x'?"),
        ("ENDATA", "ENDATA|BOUNDS| UP b x 3", "10: the model goes on after ENDATA"),
        ("RHS| rhs r 2", "RHS r 2", "7: RHS starts a section"),
        ("NAME t", "NAME t| MAX", "2: the sense needs the heading OBJSENSE"),
        ("rhs r 2", "rhs o inf", "3: the objective's constant is infinite"),
        (" x o 1 r 1", " x o 1| M 'MARKER' 'INTORG'| x r 1", "8: 'x' stands both inside and"),
        (" N o", " N o 1 1 0 0", "3: several objectives"),
        ("o 1 r 1", "r", "6: expected one or two rows, each with a value"),
        (" x o 1 r 1", " x o 1| x r 1 o", "7: expected one or two rows, each with a value"),
        ("o 1 r 1", "o 1 r inf", "6: expected a finite number"),
        ("r 2", "r 1e30", "4: no point meets this infinite right side"),
        (" x o", " M 'MARKER' 'INTBEG'| x o", "6: expected the marker"),
        ("ENDATA", "INDICATORS| IF r x 1|ENDATA", "10: indicator rows"),
        ("ENDATA", "BOUNDS| UP b x 3| LO b 1|ENDATA", "11: this bound names no variable"),
    ],
)
def test_a_slip_is_refused_with_its_cause(parse, old, new, cause):
    with pytest.raises(InputError) as error:
        parse(old, new)
    assert f"a.mps: line {cause}" in str(error.value)
