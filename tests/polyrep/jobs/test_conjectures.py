from itertools import permutations
from unittest.mock import ANY, Mock

import pytest

import cuts
import experiments
import polyrep
from polyrep import Family, Inequality, InputError, Replacement
from polyrep.base.limits import Deadline
from polyrep.jobs.user_families import BUNDLED
from tests.support import satisfies, system

GRID = Replacement.series([7, 5, 6], [2], [2, 3, 4])


def test_the_worked_example():
    result = polyrep.conjecture("three-window", [system(6, 3, 4), system(7, 3, 4)])
    assert (result.counterexample, result.non_facet, result.exact) == (None, None, True)
    assert [(t.facets, t.beyond_model, t.explained) for t in result.trials] == [
        (38, 8, 2),
        (57, 20, 3),
    ]
    assert result.explained_share == 5 / 28


def test_the_smallest_counterexample():
    def twice_in_four(instance):
        for start in range(1, instance.horizon - 3):
            yield " + ".join(f"z_{t}" for t in range(start, start + 4)) + " >= 2"

    result = polyrep.conjecture(twice_in_four, GRID)
    trial, finding = result.counterexample
    assert trial.name == "horizon 5, lives 3 3"
    assert system(5, 3, 3).formulation().violated(finding.counterexample) is None
    assert not satisfies(finding.member.inequality, finding.counterexample)
    assert result.non_facet[0].name == "horizon 5, lives 2 2"
    assert result.to_json()["valid"] is False


def test_where_the_hull_is_too_large_the_oracle_still_decides():
    (trial,) = polyrep.conjecture(
        lambda _: ["x_1_1 >= 0", "z_1 >= 0", "z_1 >= 1"], ["three-parts"]
    ).trials
    assert trial.explained is None
    assert [(f.valid, f.facet) for f in trial.findings] == [
        (True, True),
        (True, False),
        (False, False),
    ]


def test_a_time_limit_keeps_the_finished_trials(monkeypatch):
    def slow_at_six(instance):
        if instance.horizon == 6:
            monkeypatch.setattr(Deadline, "elapsed", 601)
        return []

    result = polyrep.conjecture(slow_at_six, [system(6, 3, 4), system(5, 3, 4)], time_limit=600)
    assert [trial.facets is None for trial in result.trials] == [False, True]
    assert (result.status, result.valid, result.unfinished) == (
        "time-limit",
        None,
        [result.trials[1].name],
    )


def test_a_family_is_a_separator_and_a_label(tmp_path):
    path = tmp_path / "guess.py"
    path.write_text(BUNDLED["three-window"].read_text().replace("NAME", "UNUSED"))
    result = cuts.bound("three-parts", cuts="guess", plugins=[path])
    assert result.bound == pytest.approx(cuts.bound("three-parts").bound)
    assert result.cuts_by_separator == {"guess": len(result.cuts)}
    (study,) = experiments.study("two-parts", cuts="none", plugins=[path]).instances
    assert (study.hull.facets[-1].family, study.gap_closed) == ("guess", pytest.approx(1))
    assert list(study.runs["cuts"].cuts_by_separator) == ["guess"]
    assert study.runs["settings"].cuts_by_separator == {}


def test_a_family_may_bring_its_own_separation(c5):
    def separate(_instance, point):
        if sum(point.values()) < 3:
            yield Inequality(dict.fromkeys(point, 1), ">=", 3)

    assert cuts.bound(
        c5, cuts="none", plugins=[Family("cycle", separate=separate)]
    ).bound == pytest.approx(3)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def inequalities(:\n", "guess.py: line 1: "),
        ("\nimport no_such_module\n", "guess.py: line 2: ModuleNotFoundError"),
        ("x = 1\n", "expected a function `inequalities"),
        (
            "def inequalities(i):\n    yield 1 / 0\n",
            "guess.py: line 2: ZeroDivisionError.*on two-parts",
        ),
        ("def inequalities(i):\n    yield 'z_9 >= 0'\n", "guess.py: .*unknown variable 'z_9'"),
        ("def inequalities(i):\n    yield 3\n", "expected an inequality as text"),
    ],
)
def test_mistakes_in_a_family_name_their_place(tmp_path, source, message):
    (tmp_path / "guess.py").write_text(source)
    with pytest.raises(InputError, match=message):
        polyrep.conjecture(tmp_path / "guess.py", ["two-parts"])


def combs_and_others(instance):
    for a, b, c, *ends in list(permutations(range(1, 7)))[:30]:
        edges = [(a, b), (a, c), (b, c), *zip((a, b, c), ends, strict=True)]
        yield " + ".join(f"x_{min(edge)}_{max(edge)}" for edge in edges) + " <= 4"
    yield from ("x_4_5 + x_4_6 + x_5_6 <= 2", "x_1_2 <= 2", "x_1_2 <= 0")


def test_the_orbits_give_the_same_counts_as_the_plain_hull(monkeypatch):
    tours = polyrep.generate("travelling-salesman", cities=6)
    (plain,) = polyrep.conjecture(combs_and_others, [tours]).trials
    assert (plain.facets, plain.beyond_model, plain.explained) == (100, 60, 24)
    too_large = Mock(side_effect=polyrep.LimitError("too many facets"))
    monkeypatch.setattr("polyrep.jobs.integer_hull.compute_hull", too_large)
    (by_orbits,) = polyrep.conjecture(combs_and_others, [tours]).trials
    assert too_large.called
    assert by_orbits.to_json() == plain.to_json() | {"findings": ANY, "unexplained": ANY}
    assert [x.facet for x in by_orbits.findings] == [x.facet for x in plain.findings]
