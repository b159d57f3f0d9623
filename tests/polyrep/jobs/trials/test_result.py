"""What `conjecture` tells its user to look at next."""

import json

import pytest

import polyrep
from polyrep import Formulation, Inequality, Replacement
from polyrep.jobs.trials.labels import label_kind
from polyrep.model.parts import Row
from tests.experiments.cli.test_commands import invoke

CYCLE = """
import polyrep
def model(n):
    rows = [f"x_{i} + x_{(i + 1) % n} <= 1" for i in range(n)]
    return polyrep.Formulation.parse([f"x_{i}" for i in range(n)], rows)
"""
GUESS = """
def inequalities(m):
    if m.n < 7:
        yield f"cycle n={m.n}", " + ".join(f"x_{i}" for i in range(m.n)) + f" <= {m.n // 2}"
    if m.n > 5:
        yield "S=[0, 1, 2, 3, 4]", "x_0 + x_1 + x_2 + x_3 + x_4 <= " + ("3" if m.n < 8 else "2")
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cycle.py").write_text(CYCLE)
    (tmp_path / "guess.py").write_text(GUESS)
    return lambda *flags: invoke("conjecture", "guess.py", "cycle.py:n=3..9", *flags).stdout


def instances(text):
    return [int(line.split()[1][2:]) for line in text.splitlines() if line.startswith("  cycle n=")]


def test_the_command_shows_what_falls_short(run):
    text = run()
    assert instances(text) == [4, 6, 7, 8, 9]
    assert "cycle n: no facets for even n\n  S: not valid for n >= 8\n" in text
    assert "x_0 + x_1 + x_2 + x_3 + x_4 + x_5 + x_6 <= 3   [cycle n=7" in text
    assert instances(run("--all")) == [*range(3, 10)]
    assert instances(run("--validity-only")) == [8, 9]


def test_the_json_has_the_labels_and_the_unexplained_facets(run):
    answer = json.loads(run("--json"))
    counts = [
        [x[key] for key in ("label", "members", "valid", "facet_defining")]
        for x in answer["labels"]
    ]
    assert counts == [["cycle n", 4, 4, 2], ["S", 4, 2, 0]]
    facets = [(x["instance"], x["inequality"]["rhs"]) for x in answer["unexplained"]]
    assert facets == [("cycle n=7", 3), ("cycle n=9", 4)]
    assert answer["unexplained_where"] == "for n >= 7 and odd n"


@pytest.mark.parametrize(
    ("label", "kind"),
    [
        ("C=[1, 2]", "C"),
        ("p=1 q=-2/3, start = 3", "p q start"),
        ("up", "up"),
        ("on 3", "on"),
        ("family_1 t=3 S=[1, 2]", "family_1 t S"),
        ("comb H=frozenset({1}) T=((1, 2), (3, 4)) side=left", "comb H T side"),
        ("odd-hole[1,2,3]", "odd-hole"),
        ("('up', 3)", "up"),
        ("(1, 2)", "guess"),
        ("1e-05", "guess"),
        ("guess_12", "guess"),
    ],
)
def test_the_kind_of_a_label_has_no_values(label, kind):
    assert label_kind(Row(label, Inequality({}, ">=", 0), "guess")) == kind


def test_numbers_in_words_are_values_if_the_kinds_are_many(c5):
    result = polyrep.conjecture(lambda _: [(f"cut_{k}_1", "x0 >= 0") for k in range(30)], [c5])
    assert [(x.label, x.members) for x in result.labels] == [("cut", 30)]


def test_limits_in_the_lives_of_replacement_instances():
    grid = Replacement.series([5], [2], [2, 3, 4])
    result = polyrep.conjecture(lambda _: ["z_1 + z_2 + z_3 >= 1"], grid, validity_only=True)
    assert result.labels[0].limits == ("not valid for min(lives) = 4",)


def test_a_facet_that_recurs_is_shown_in_its_smallest_instance():
    def triangle(*names):
        a, b, c = names[-3:]
        rows = [f"{x} + {y} <= 1" for x, y in ((a, b), (b, c), (a, c))]
        return Formulation.parse(names, rows, name=str(len(names)))

    result = polyrep.conjecture(
        lambda _: [], [triangle("x1", "x2", "x3", "x4"), triangle("x1", "x2", "x3")]
    )
    assert [(t.name, str(x.inequality)) for t, x in result.unexplained] == [
        ("3", "x1 + x2 + x3 <= 1")
    ]
