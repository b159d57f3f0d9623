import json
from dataclasses import replace

import pytest

import cuts
import experiments
import polyrep
from experiments.studies.document import study_figure
from polyrep import ComputationError, Formulation, Inequality, InputError
from tests.support import system


@pytest.fixture(scope="module")
def results():
    return experiments.study("two-parts", "three-parts")


def test_a_small_instance_gets_every_step(results):
    small = results.instances[0]
    assert len(small.hull.facets) == 24
    assert small.lp_bounds == pytest.approx({"weak": 8.5, "strong": 13.5})
    assert (small.optimum, small.gap_closed) == (14, pytest.approx(1))


@pytest.mark.cdd
def test_a_small_hull_is_confirmed(results):
    hull = results.instances[0].hull
    assert (hull.engine, hull.confirmed_by) == ("cdd", "normaliz")


def test_a_large_instance_skips_only_the_hull(results):
    large = results.instances[1]
    assert large.hull is None
    assert "--no-limit" in large.hull_skipped
    assert large.gap_closed == pytest.approx((179.41 - 170) / (184 - 170), abs=1e-3)
    assert {name: (run.method, [*run.cuts_by_separator]) for name, run in large.runs.items()} == {
        "scip": ("scip", []),
        "settings": ("branch-and-cut", []),
        "cuts": ("branch-and-cut", ["three-window"]),
        "own": ("combinatorial", []),
    }


def test_saved_results_are_versioned_and_hold_their_instances(results, tmp_path):
    paths = experiments.save_study(results, tmp_path / "new" / "folder")
    saved = json.loads(paths[0].read_text())
    assert (saved["format"], saved["version"]) == ("polyrep-study", 1)
    assert polyrep.load(saved["instances"][1]["instance"]) == polyrep.load("three-parts")
    assert [path.read_bytes()[:4] for path in paths[1:5]] == [b"\x89PNG", b"%PDF"] * 2


def test_the_figure_shows_the_schedule(results):
    result = results.instances[1]
    timeline = study_figure(result).axes[1]
    dots = [tuple(line.get_xdata()) for line in timeline.lines if line.get_marker() == "o"]
    assert dots == list(result.solution.replacements.values())


@pytest.mark.slow
def test_names_are_neither_paths_nor_mathematics(tmp_path):
    data = system(3, 2).to_json() | {"name": "../$\\frac$"}
    data["parts"][0]["name"] = "$\\oops{$"
    paths = experiments.save_study(experiments.study(data, data), tmp_path)
    assert sorted(tmp_path.iterdir()) == sorted(paths)
    assert len([path for path in paths if path.suffix == ".png"]) == 2


@pytest.mark.slow
def test_an_unfinished_study_claims_no_optimum(tmp_path):
    sizes = {"parts": 20, "horizon": 300, "min_life": 12, "max_life": 40}
    hard = polyrep.generate("replacement", **sizes, noise=0.05).changed(name="instance")
    results = experiments.study(hard, time_limit=0.01)
    assert (results.instances[0].optimum, results.instances[0].gap_closed) == (None, None)
    assert tmp_path / "instance.png" in experiments.save_study(results, tmp_path)


def test_a_maximising_formulation(c5):
    rows = [f"x{i} + x{(i + 1) % 5} <= 1" for i in range(5)]
    stable_set = Formulation.parse(c5.index, rows, objective="+".join(c5.index), maximize=True)
    result = experiments.study(stable_set).instances[0]
    assert (result.bound.lp_bound, result.optimum, result.gap_closed) == (2.5, 2, 1)


def test_an_invalid_cut_is_exposed():
    class Wrong:
        name = "wrong"

        def separate(self, point):
            return [cuts.Cut(Inequality.parse("x_2_2 >= 1"))]

    with pytest.raises(ComputationError, match="gave an invalid cut"):
        experiments.study("two-parts", cuts=[Wrong()])


def test_a_bad_last_file_is_found_before_any_work():
    steps = []
    with pytest.raises(InputError):
        experiments.study("two-parts", "gone.json", progress=steps.append)
    assert steps == []


def test_an_exact_optimum_is_printed_exactly():
    model = Formulation.parse("ab", ["a + b >= 1"], objective=f"{2**60 + 1} a + {2**61} b")
    study = experiments.study(model)
    assert study.summary().endswith(f"optimum {2**60 + 1}")
    assert study.to_json()["instances"][0]["exact_optimum"] == 2**60 + 1
    table = study._summary_table()
    assert str(2**60 + 1) in table.cells()[0] and str(2**60 + 1) in table.to_csv()


def test_unfinished_steps_do_not_pass_for_finished_ones(results):
    small = results.instances[0]
    runs = {name: replace(run, status="undecided", seconds=1) for name, run in small.runs.items()}
    cut_short = replace(small, runs=runs, bound=replace(small.bound, status="time-limit"))
    (row,) = replace(results, instances=(cut_short,))._summary_table().to_json()
    assert (row["optimum"], row["SCIP"], row["remarks"]) == (
        None,
        ">1.00",
        "cuts unfinished",
    )
    assert {row["speed-up"] for row in cut_short._times_table().to_json()} == {None}
