from itertools import combinations

import pytest

import experiments
import polyrep
from experiments.comparisons.families import fair_limit
from experiments.reproductions import closures
from polyrep import ComputationError, Formulation, InputError

ROWS = ["a + b >= 1", "b + c >= 1", "a + c >= 1"]


@pytest.fixture
def folder(tmp_path):
    """Two triangles with LP bound 3/2 and optimum 2, and an edge without a gap."""
    for name, rows in {"one.lp": ROWS, "two.mps.gz": ROWS, "edge.lp": ROWS[:1]}.items():
        polyrep.save(Formulation.parse("abc", rows, objective="a + b + c"), tmp_path / name)
    (tmp_path / "._one.lp").write_text("not a model")
    return tmp_path


def tables(document):
    return {table.name: [list(row) for row in table.rows] for table in document.tables}


def test_optima_come_from_the_file_or_else_from_a_solve(folder):
    (folder / "known.solu").write_text("=opt= one 2.5\n")
    document = experiments.reproduce(
        "closures", models=folder, optima=folder / "known.solu", cuts="zero-half,odd-cycle"
    )
    found = tables(document)
    assert found["gap-closed"] == [
        ["edge", None, None],
        ["one", 0.5, 0],
        ["two", 1, 0],
        ["mean", 0.75, 0],
    ]
    assert found["cuts"][1] == ["one", 1, 0]
    assert [row[3] == "given" for row in found["optima"]] == [False, True, False]
    assert min(row[4] for row in found["optima"]) >= 10
    assert document.alerts == [] and "quick" not in document.title


def test_a_bound_past_an_optimum_is_flagged(folder):
    (folder / "known.csv").write_text("file,optimum\ntwo.mps.gz,1.9\n")
    document = experiments.reproduce(
        "closures", models=folder, optima=folder / "known.csv", cuts="odd-cycle+zero-half,scip"
    )
    assert document.alerts[0].startswith("two: odd-cycle+zero-half has the bound 2, which passes")
    assert "scip (unproved, float)" in document.tables[0].to_csv()


def test_a_rank_reaches_the_named_columns_and_the_added_families(tmp_path):
    """Of a clique of four, the first closure leaves 4/3, and the second 1."""
    rows = [f"{x} + {y} <= 1" for x, y in combinations("abcd", 2)]
    clique = Formulation.parse("abcd", rows, objective="a + b + c + d", maximize=True)
    polyrep.save(clique, tmp_path / "clique.lp")
    document = experiments.reproduce(
        "closures", models=tmp_path, cuts="lift-and-project,lift-and-project:3"
    )
    assert tables(document)["gap-closed"][0][1:] == pytest.approx([2 / 3, 1], abs=1e-4)
    compared = experiments.compare_cuts(clique, max_rank=3)
    assert compared.gap_closed["lift-and-project"] == pytest.approx(1, abs=1e-4)


def test_a_failed_run_leaves_its_model_out_of_every_mean(folder, monkeypatch):
    def failing(instance, cuts, **settings):
        if (instance.name, cuts) == ("one", "odd-cycle"):
            raise ComputationError("no luck")
        return real(instance, cuts=cuts, **settings)

    real = closures.bound
    monkeypatch.setattr(closures, "bound", failing)
    document = experiments.reproduce("closures", models=folder, cuts="zero-half,odd-cycle")
    assert document.alerts == ["one: odd-cycle failed: no luck"]
    assert tables(document)["cuts"][-1] == ["mean", 0.5, 0]


@pytest.mark.parametrize(("root", "limit"), [(0.2, 10), (3, 30)])
def test_the_default_limit_follows_scips_root_node(root, limit):
    assert fair_limit(type("Root", (), {"seconds": root})) == limit


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cuts": "zero-halve"}, "did you mean 'zero-half'"),
        ({"cuts": "zero-half:0"}, "must be NAME, NAME\\+NAME or NAME:RANK"),
        ({"cuts": "scip:2"}, "scip takes no other cuts"),
        ({"cuts": "scip+zero-half"}, "scip takes no other cuts"),
        ({"time_limit": 0}, "must be a positive number"),
        ({"models": "missing"}, "missing: cannot be read as a folder"),
        ({"name": "lora"}, "lora takes no models; that is for closures and benchmark-branch"),
    ],
)
def test_a_wrong_choice_is_refused(folder, arguments, message):
    with pytest.raises(InputError, match=message):
        experiments.reproduce(**{"name": "closures", "models": folder} | arguments)


@pytest.mark.slow
def test_no_default_column_passes_an_optimum_of_the_generated_models(tmp_path):
    document = experiments.reproduce("closures", tmp_path)
    assert document.alerts == []
    rows = tables(document)["gap-closed"]
    assert len(rows) == 4
    assert all(-1e-6 <= share <= 1 + 1e-6 for _, *shares in rows for share in shares)
    assert (tmp_path / "closures.pdf").exists() and (tmp_path / "runs.csv").exists()


@pytest.mark.slow
def test_the_tree_comparison_takes_a_folder_and_counts_losses(folder):
    document = experiments.reproduce("benchmark-branch-and-cut", models=folder, cuts="zero-half")
    *instances, mean, losses, _ = tables(document)["branch-and-cut-losses"]
    assert [row[0] for row in instances] == ["edge", "one", "two"]
    assert losses[2] == str(sum(row[2] > 1.1 for row in instances))
    speed_up = document.tables[0].to_json()[1]["speed-up"]
    assert mean[2] == pytest.approx(1 / speed_up)
