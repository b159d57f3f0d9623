from fractions import Fraction

import pytest

from polyrep import InputError
from polyrep.formats.optima import read_optima

OPTIMA = {"p1": 3089, "net_0.1": Fraction(-15, 2)}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.solu", "=opt= p1  3089\n\n=inf= q\n=best= r 5\n=opt=\tnet_0.1 -7.5e0\r\n=unkn= s\n"),
        ("a.tsv", "file\tlp\toptimum\nmip/p1.mps.gz\t\t3089\nnet_0.1.lp\t1\t-7.5\nq.mps\t2\t\n"),
        ("a.csv", "My optima\n\nOptimum;Instance\nEUR;\n3089;mip\\p1.MPS\n-7,5;net_0.1\n"),
    ],
)
def test_each_form_gives_the_optima_by_the_stems_of_the_files(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    assert read_optima(tmp_path / name) == OPTIMA


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.solu", "=opt= p1\n", "line 1: expected =opt=, a name and a number"),
        ("a.solu", "\n=otp= p1 3\n", "line 2: unknown kind of line '=otp='"),
        ("a.solu", "=opt= p1 nan\n", "line 1: expected a finite number"),
        ("a.solu", "=opt= p1 1e400\n", "line 1: .*too large"),
        ("a.solu", "=opt= p1 3\n=opt= p1.mps 4\n", "line 2: p1 has another optimum"),
        ("a.csv", "file,value\np1,3\n", "needs a column optimum"),
        ("a.csv", "file,optimum\np1,three\n", "cell B2: expected a number"),
        ("a.csv", "file,optimum\n,3\n", "cell A2: this optimum has no instance"),
        ("a.csv", "file,optimum\np1,7,5\n", "row 2 has more cells"),
        ("a.csv", "file,optimum,Optimum\np1,3,4\n", "the column optimum is there twice"),
        ("a.solu", "", "the file is empty"),
        ("a.txt", "", "must end in .solu, .tsv or .csv"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read_optima(tmp_path / name)
