import json
from types import SimpleNamespace

import pytest

import experiments
import polyrep
from experiments.comparisons.results import Results
from experiments.runs import checking
from experiments.runs.experiment import Experiment
from polyrep import InputError, LimitError
from polyrep.base.limits import silent
from tests.experiments.runs.support import SCIP, counts

GRID = {"problem": "lru-definition", "items": [5, 9], "seeds": [1, 2, 3]}


@pytest.fixture
def checked_here(monkeypatch):
    """The recipes that this process has checked."""
    recipes, check = [], checking.check
    monkeypatch.setattr(checking, "check", lambda *x: recipes.append(x[0]) or check(*x))
    return recipes


def plan_of(*instances, **keys):
    return {"instances": list(instances), "configurations": [{"name": "a"}]} | keys


def read(plan, earlier=None, jobs=1):
    """Return what `experiment.json` would hold, and the records of the checks."""
    checker = checking.InstanceChecker(earlier and earlier.records, jobs)
    listed = Experiment(plan, silent, checker).to_json()
    return SimpleNamespace(listed=listed, records=json.loads(json.dumps(checker.records)))


def test_only_what_has_changed_is_checked_again(tmp_path, checked_here):
    polyrep.convert("lru-two-parts", table := tmp_path / "pump.csv")
    plan = plan_of("two-parts", str(table), GRID)
    first = read(plan)
    assert len(checked_here) == 8
    checked_here.clear()
    assert read(plan, first).listed == first.listed
    read(plan | {"seeds": [5], "time_limit": 3}, first)
    assert not checked_here

    side = tmp_path / "pump.connections.csv"
    side.write_text(side.read_text() + "\n")
    read(plan, first)
    assert [recipe.file for recipe in checked_here] == [str(table)]
    with pytest.raises(InputError, match="unknown method 'tree'"):
        read(plan | {"configurations": [SCIP | {"method": "tree"}]}, first)


def test_another_version_and_a_damaged_record_are_not_trusted(checked_here, monkeypatch):
    first = read(plan := plan_of("two-parts"))
    read(plan, SimpleNamespace(records={key: {"facts": {}} for key in first.records}))
    monkeypatch.setattr(checking, "_code_digest", lambda: "later")
    read(plan, first)
    assert len(checked_here) == 3


def test_a_check_that_is_stopped_goes_on_where_it_was(tmp_path, checked_here, monkeypatch):
    def stop(step):
        if step.startswith("checked 4 "):
            raise KeyboardInterrupt

    monkeypatch.setattr(checking, "SAVE_SECONDS", 0)
    with pytest.raises(KeyboardInterrupt):
        experiments.run(plan_of(GRID), tmp_path, progress=stop)
    assert experiments.run(plan_of(GRID), tmp_path, dry_run=True).pending == 6
    assert len(checked_here) == 6


def test_a_warning_is_repeated_on_resuming():
    plan = plan_of({"file": "two-parts", "decimal": ","})
    with pytest.warns(UserWarning, match="decimal is ignored"):
        first = read(plan)
    with pytest.warns(UserWarning, match="decimal is ignored"):
        read(plan, first)


@pytest.mark.slow
def test_resuming_checks_nothing_and_makes_the_same_runs(tmp_path, checked_here):
    plan = plan_of("two-parts", GRID)
    experiments.run(plan, tmp_path)
    before = Results(tmp_path).optima
    for path in (tmp_path / "results").iterdir():
        path.unlink()
    checked_here.clear()
    assert counts(experiments.run(plan, tmp_path)) == (7, 0, 0)
    assert Results(tmp_path).optima == before
    assert not checked_here


@pytest.mark.slow
def test_workers_find_what_one_process_finds(checked_here, monkeypatch):
    monkeypatch.setattr(checking, "SERIAL_SECONDS", 0)
    plan = plan_of("two-parts", GRID)
    parallel = read(plan, jobs=2)
    assert not checked_here
    assert parallel.listed == read(plan).listed
    with pytest.raises(InputError, match=r"plan: instances\[1\]: .*did you mean 'fan'"):
        read(plan_of(GRID, "fun", "gone.json"), jobs=2)
    with pytest.raises(LimitError):
        read(plan_of(GRID, {"problem": "lru-definition", "items": 10**9}), jobs=2)
