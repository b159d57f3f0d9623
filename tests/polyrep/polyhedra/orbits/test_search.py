"""Partial answers, saved states, and searches on several processes."""

import json
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import numpy as np
import pytest

import polyrep
from polyrep import ComputationError, InputError, PointSet
from polyrep.base.child_pool import ChildPool
from polyrep.base.limits import CLOCK
from polyrep.polyhedra.orbits import pieces, running, search
from tests.experiments.runs.support import until
from tests.support import POLYREP, run

CUT = polyrep.generate("cut", nodes=6)


@pytest.fixture
def recursive(monkeypatch):
    """Make a small hull take many steps, on several tables."""
    monkeypatch.setattr(search, "_shortcuts", lambda face: ([], 0))
    monkeypatch.setattr(pieces, "EASY_WORK", 1000)


def orbits_of(source, **options):
    return polyrep.facets(source, **{"up_to_symmetry": True, "jobs": 1} | options)


def interrupt_at(status):
    def progress(step):
        if step.startswith(status):
            raise KeyboardInterrupt

    return progress


def stopped_after(steps, source, monkeypatch, **options):
    """Run a search on a clock that stands still, until it jumps after so many pieces."""
    seen, now = count(), [0.0]

    def progress(step):
        if "untreated" in step and next(seen) >= steps:
            now[0] = 1e6

    with monkeypatch.context() as patch:
        patch.setattr(CLOCK, "wall", lambda: now[0])
        return orbits_of(source, time_limit=1000, progress=progress, **options)


def test_without_symmetry_the_time_limit_leaves_a_sample_of_facets(
    recursive, monkeypatch, tmp_path
):
    points = np.random.default_rng(0).integers(0, 2, (25, 7)).tolist()
    polyrep.save(PointSet([f"x{j}" for j in range(7)], points), path := tmp_path / "points.poi")
    found = stopped_after(3, path, monkeypatch)
    assert (found.group_order, found.complete, found.status) == (1, False, "time-limit")
    assert 0 < len(found.untreated) == found.to_json()["untreated"] < len(found.orbits)
    assert "at least" in found.summary()
    sample = {orbit.representative.inequality for orbit in found.orbits}
    assert sample < set(polyrep.relaxation(path).facets)
    with pytest.raises(polyrep.InputError, match="orbits may be missing"):
        polyrep.save(found, tmp_path / "part.ine")
    assert not (tmp_path / "part.ine").exists()
    assert found.to_latex().startswith("% Not complete")


def test_too_many_orbits_end_the_search_with_those_found(recursive, monkeypatch):
    monkeypatch.setattr(running, "MAX_ORBITS", 0)
    assert orbits_of(CUT).status == "size-limit"
    with polyrep.no_limit():
        assert orbits_of(CUT).complete


def test_a_search_that_is_stopped_again_and_again_repeats_no_step(recursive, monkeypatch, tmp_path):
    whole = orbits_of(CUT, state=tmp_path / "whole")
    assert '"below"' in (tmp_path / "whole").read_text()
    state, stops = tmp_path / "stopped", 0
    while not (found := stopped_after(20, CUT, monkeypatch, state=state)).complete:
        stops += 1
        with state.open("a") as file:
            file.write('[123, {"table": 0, "trea')  # As a kill may leave it.
    assert stops > 0
    assert [x.size for x in found.orbits] == [x.size for x in whole.orbits] == [80, 96, 192]
    steps = [json.loads(line)[1] for line in state.read_text().splitlines()[1:]]
    treated = [(step["table"], orbit) for step in steps for orbit in step.get("treated", ())]
    assert len(treated) == len(set(treated))
    monkeypatch.setattr(pieces.Piece, "run", None)
    assert orbits_of(CUT, state=state) == found


def test_a_state_that_does_not_fit_is_refused_and_kept(recursive, tmp_path):
    orbits_of(CUT, state=(state := tmp_path / "state"))
    lines = state.read_text().splitlines(keepends=True)
    for text, source, message in [
        ("".join(lines), polyrep.generate("cut", nodes=4), "the state of another hull"),
        ("".join(lines[:2] + lines[3:]), CUT, "line 3 is damaged"),
        (lines[0].replace('"version": 1', '"version": 2'), CUT, "reads version 1, not 2"),
        ("my notes", CUT, "is no state file"),
    ]:
        state.write_text(text)
        with pytest.raises(InputError, match=message):
            orbits_of(source, state=state)
        assert state.read_text() == text


def test_two_runs_cannot_share_a_state(recursive, tmp_path):
    def second_run(step):
        if "untreated" in step:
            orbits_of(CUT, state=tmp_path / "state")

    with pytest.raises(InputError, match="another run is writing"):
        orbits_of(CUT, state=tmp_path / "state", progress=second_run)


def test_pieces_may_end_in_any_order(recursive, tmp_path):
    with ThreadPoolExecutor(4) as threads:
        found = orbits_of(CUT, executor=threads, jobs=4, state=tmp_path / "state")
    assert found.complete and [orbit.size for orbit in found.orbits] == [80, 96, 192]
    assert orbits_of(CUT, state=tmp_path / "state") == found


@pytest.mark.parametrize(
    "options",
    [{"state": "file"}, {"jobs": 2}, {"up_to_symmetry": True, "confirm": True}],
)
def test_an_argument_that_would_have_no_effect_is_refused(options):
    with pytest.raises(InputError, match="--up-to-symmetry"):
        polyrep.facets(CUT, **options)


@pytest.mark.slow
def test_a_hull_that_is_too_large_points_to_the_flag():
    done = run("facets", "fan")
    assert done.returncode == 2 and "--up-to-symmetry" in done.stderr


@pytest.mark.slow
def test_the_command_prints_orbits_and_writes_all_facets(tmp_path):
    polyrep.save(polyrep.generate("cut", nodes=5), model := tmp_path / "cut.lp")
    done = run("facets", model, "--up-to-symmetry", "--out", tmp_path / "hull.lp")
    assert "Group of order 1,920: permutations and complements" in done.stdout
    assert "orbit of 16:" in done.stdout
    rows = polyrep.load(tmp_path / "hull.lp").formulation().rows
    facets = polyrep.facets(model).facets
    assert {x.inequality.oriented() for x in rows} == {x.inequality.oriented() for x in facets}


@pytest.mark.slow
def test_the_processes_of_a_pool_report_errors_and_their_own_end():
    with ChildPool(1) as pool:
        assert pool.submit(os.getpid).result() == pool.submit(os.getpid).result() != os.getpid()
        with pytest.raises(ValueError, match="invalid literal"):
            pool.submit(int, "x").result()
        with pytest.raises(ComputationError, match="stopped with status 3"):
            pool.submit(os._exit, 3).result()


@pytest.mark.slow
def test_a_search_on_two_processes(monkeypatch):
    monkeypatch.setattr(running, "_ALONE_SECONDS", 0)
    found = orbits_of(polyrep.generate("cut", nodes=7), jobs=2)
    assert (found.complete, found.facet_count, len(found.orbits)) == (True, 116_764, 11)


@pytest.mark.slow
def test_a_killed_search_goes_on_to_all_orbits_of_the_cuts_of_eight_nodes(tmp_path):
    polyrep.save(polyrep.generate("cut", nodes=8), model := tmp_path / "cut.lp")
    state = tmp_path / "state"
    command = [*POLYREP, "facets", model, "--up-to-symmetry", "--state", state]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            until(lambda: state.exists() and state.read_text().count("\n") > 20)
        finally:
            process.kill()
    saved = state.read_text().rpartition("\n")[0]

    with pytest.raises(KeyboardInterrupt):
        orbits_of(
            model,
            state=state,
            progress=interrupt_at("147 orbits of 217,093,472 facets"),
            time_limit=600,
        )
    assert state.read_text().startswith(saved)


@pytest.mark.slow
def test_the_walk_finds_all_orbits_for_nine_cities():
    tours = polyrep.generate("travelling-salesman", cities=9)
    with pytest.raises(KeyboardInterrupt):
        orbits_of(tours, progress=interrupt_at("192 orbits of 42,104,442 facets"), time_limit=600)
