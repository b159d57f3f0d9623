import csv
import json
import random
import shutil
import subprocess
from html.parser import HTMLParser

import pytest

import experiments
from experiments.comparisons.figures import profile_curves
from experiments.comparisons.results import Results
from experiments.comparisons.statistics import ratio_interval, shifted_mean
from polyrep import InputError

NASTY = "=1+1 <script>x</script> & $_#%{}~^\\input [a] -- Düse 漢"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    configurations = [
        {"name": "scip", "method": "scip"},
        {"name": NASTY, "method": "branch-and-cut", "without": "fixing"},
    ]
    plan = {"instances": ["two-parts", "three-parts"], "configurations": configurations}
    experiments.run(plan | {"time_limit": 15}, folder)
    return folder


@pytest.fixture
def folder(made, tmp_path):
    return shutil.copytree(made, tmp_path / "copy")


def overwrite(folder, *changes):
    """In the order of the runs: two-parts with each configuration, then three-parts."""
    for run, change in zip(Results(folder).runs, changes, strict=True):
        path = folder / "results" / f"{run['key']}.json"
        path.unlink() if change is None else path.write_text(json.dumps(run | change))


def test_the_statistics_by_hand(folder):
    timed_out = {"status": "time-limit", "seconds": 15.2, "bound": 180, "root_bound": 177}
    overwrite(folder, {"seconds": 3}, {"seconds": 0.25}, timed_out, {"seconds": 4})
    peer, ours = experiments.report(folder).tables[0].to_json()
    assert (peer["solved"], peer["time-outs"], ours["solved"]) == (1, 1, 2)
    assert (peer["seconds"], ours["seconds"]) == pytest.approx((8 - 1, 2.5 - 1))
    assert ours["speed-up"] == pytest.approx(7 / 1.5)
    assert (ours["95% from"], ours["to"]) == pytest.approx((15 / 4, 3 / 0.25))
    assert peer["gap closed"] == pytest.approx((1 + 0.5) / 2)
    curves = profile_curves(Results(folder))
    assert (curves["scip"][0][1], curves["scip"][1][-1], curves[NASTY][1][-1]) == (12, 0.5, 1)


@pytest.mark.parametrize(
    ("change", "closed"),
    [
        ({"root_bound": 0}, 0),  # It was stopped before its first LP.
        ({"root_bound": 191}, 1),  # Its own solution, of 184, ends the search there.
        ({"root_bound": 191, "objective": 198, "exact_objective": 198}, 1.5),
    ],
)
def test_only_a_wrong_bound_closes_more_than_the_gap(folder, change, closed):
    """The LP bound of three-parts is 170, and its optimum 184."""
    overwrite(folder, {}, {}, {}, change)
    results = Results(folder)
    assert results.comparison.runs[-1].gap_closed == pytest.approx(closed)
    assert len([*results.disagreements()]) == (closed > 1)


def test_a_folder_without_a_complete_trial_has_counts_but_no_means(folder, monkeypatch):
    monkeypatch.setattr("experiments.figures.style.rendered", lambda *_: b"")
    overwrite(folder, {}, None, {}, None)
    rows = experiments.report(folder).tables[0].to_json()
    assert [(row["runs"], row["seconds"], row["speed-up"]) for row in rows] == [
        (2, None, None),
        (0, None, None),
    ]


def test_an_undecided_run_is_unsolved(folder, monkeypatch):
    monkeypatch.setattr("experiments.figures.style.rendered", lambda *_: b"")
    overwrite(folder, {"seconds": 3}, {}, {"status": "undecided", "seconds": 0.1}, {})
    document = experiments.report(folder)
    peer, _ = document.tables[0].to_json()
    assert (peer["solved"], peer["time-outs"], peer["undecided"]) == (1, 0, 1)
    assert peer["seconds"] == pytest.approx(8 - 1)  # It counts as the limit of 15 s.
    assert document.alerts == ["No answer was proved in 1 run, counted as unsolved."]


def test_exact_objectives_are_printed_and_compared_exactly(folder, monkeypatch):
    monkeypatch.setattr("experiments.figures.style.rendered", lambda *_: b"")
    large = [
        {"objective": float(x), "exact_objective": x} for x in (3 * 10**12 + 8, 3 * 10**12 + 1)
    ]
    fraction = {"objective": 304 / 71, "exact_objective": "304/71"}
    overwrite(folder, *large, fraction, fraction)
    (alert,) = experiments.report(folder).alerts
    assert "the optimum 3000000000008, but" in alert and "a solution of 3000000000001" in alert
    table = (folder / "instances.tex").read_text()
    assert "3000000000001" in table and "304/71" in table


def test_the_interval_covers_the_true_ratio_about_as_often_as_it_says():
    source, covered = random.Random(0), 0
    for _ in range(30):
        sizes = [source.lognormvariate(5, 1) for _ in range(25)]
        pairs = [[(3 * x * source.lognormvariate(0, 0.5), x)] for x in sizes]
        low, high = ratio_interval(pairs, shift=1e-6)
        covered += low <= 3 <= high
        assert high < 2 * low
    assert covered >= 26
    assert shifted_mean([], 1) is None


@pytest.mark.parametrize(
    ("change", "alert"),
    [
        (
            {"objective": 15, "exact_objective": 15},
            "Configurations disagree on two-parts: scip (seed 0) reports the optimum 15",
        ),
        ({"status": "time-limit", "objective": None, "bound": 14.5}, "Configurations disagree"),
        ({"status": "infeasible", "objective": None, "bound": None}, "Configurations disagree"),
        ({"status": "failed", "failure": "crash", "message": "it fell"}, "1 run failed"),
        ({"environment": {"processor": "other"}}, "The times come from 2 kinds"),
        (None, "1 of 4 runs are missing"),
    ],
)
def test_what_is_flagged_at_the_top(folder, change, alert, monkeypatch):
    monkeypatch.setattr("experiments.figures.style.rendered", lambda *_: b"")
    overwrite(folder, change, {}, {}, {})
    (found,) = experiments.report(folder).alerts
    page = (folder / "report.html").read_text()
    assert found.startswith(alert)
    assert page.index(alert) < page.index("<table")


def test_the_files_and_that_names_stay_text(folder):
    assert experiments.report(folder).alerts == []
    with (folder / "results.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["instance"], row["configuration"], row["objective"]) for row in rows[:2]] == [
        ("two-parts", "scip", "14.0"),
        ("two-parts", "'" + NASTY, "14.0"),
    ]
    for stem in ("profile", "rounds", "scaling-size"):
        assert (folder / f"{stem}.png").read_bytes()[1:4] == b"PNG"
        assert (folder / f"{stem}.pdf").read_bytes()[:4] == b"%PDF"
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.handle_data = texts.append
    parser.feed((folder / "report.html").read_text(encoding="utf-8"))
    assert NASTY in "".join(texts)
    assert not {"script", "link"} & {tag for tag, _ in tags}
    assert all(each["src"].startswith("data:") for _, each in tags if "src" in each)


@pytest.mark.tool("pdflatex")
def test_the_latex_compiles(tmp_path):
    rows = [[NASTY, 1.5], ["*[x]", None], ["".join(map(chr, range(160, 400))), 2]]
    tables = [experiments.Table(f"t{n}", NASTY, {NASTY: "", "x": ".1%"}, rows * n) for n in (1, 20)]
    experiments.Document(NASTY, tables, alerts=[NASTY]).save(tmp_path)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "report.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
    assert done.returncode == 0, done.stdout[-800:]


def test_a_folder_without_an_experiment(tmp_path):
    with pytest.raises(InputError, match=r"experiment\.json is missing"):
        experiments.report(tmp_path)
