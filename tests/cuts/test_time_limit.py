"""Plugins that hang, and what the clock counts. It moves only when a test's own code moves it."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numba
import pytest

import cuts
import experiments
import polyrep
from polyrep.base import compiled
from polyrep.base.limits import Deadline
from polyrep.base.user_code import call_user_code
from tests.work import stopped_clock

LIMIT = 0.05
"""Short, as an alarm first rings after so many real seconds."""


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr("polyrep.base.limits.LEAST_PREPARATION", LIMIT)
    with stopped_clock() as clock:
        yield clock


@pytest.fixture(params=["busy", "asleep"])
def hang(request, clock):
    """Code that uses up all the time, and then never returns, whatever `Exception` it meets."""
    test_is_over = threading.Event()

    def hang(*_):
        clock.now += 1000
        while not test_is_over.is_set():
            with suppress(Exception):
                if request.param == "asleep":
                    test_is_over.wait()

    yield hang
    test_is_over.set()


def test_a_hanging_separator_leaves_the_lp_bound(hang, c5):
    result = cuts.bound(c5, plugins=[polyrep.Family("slow", separate=hang)], time_limit=5 * LIMIT)
    assert (result.status, result.bound) == ("time-limit", 2.5)


def test_a_hanging_separator_or_derivation_of_the_callers(hang, c5):
    class Own:
        name = "own"

        def separate(self, point):
            yield cuts.Cut(polyrep.Inequality.parse("x0 + x1 + x2 + x3 + x4 >= 3"), derive=hang)

    result = cuts.bound(c5, cuts=Own(), time_limit=5 * LIMIT)
    assert (result.status, result.bound, result.cuts) == ("time-limit", 2.5, ())


def test_scip_keeps_its_solution_when_a_separator_hangs(hang):
    family = polyrep.Family("slow", separate=hang)
    options = {"cuts": "none", "without": "fixing"}  # Fixing would leave nothing to separate.
    result = cuts.solve("three-parts", plugins=[family], time_limit=60, **options)
    assert result.bound <= 184 <= result.objective
    assert result.seconds_by_separator["slow"] == 1000


def test_a_listing_that_hangs(hang, c5):
    family = polyrep.Family("slow", hang)
    assert cuts.solve(c5, plugins=[family], time_limit=LIMIT).status == "time-limit"
    assert cuts.bound(c5, plugins=[family], time_limit=LIMIT).status == "time-limit"
    assert polyrep.conjecture(family, [c5], time_limit=LIMIT).unfinished == ["c5"]
    with pytest.raises(polyrep.TimeLimitError):
        polyrep.facets(c5, plugins=[family], time_limit=LIMIT)


def test_a_file_that_hangs_as_it_loads(hang, c5, tmp_path, monkeypatch):
    monkeypatch.setattr(threading, "hang", hang, raising=False)
    (path := tmp_path / "slow.py").write_text("import threading\nthreading.hang()\n")
    assert "plugin" in cuts.solve(c5, plugins=[path], time_limit=LIMIT).summary()
    assert cuts.bound(c5, plugins=[path], time_limit=LIMIT).status == "time-limit"
    assert polyrep.conjecture(path, [c5], time_limit=LIMIT).unfinished == ["c5"]
    for job in (polyrep.facets, experiments.study):
        with pytest.raises(polyrep.TimeLimitError):
            job(c5, plugins=[path], time_limit=LIMIT)


def test_a_plan_names_the_plugin_that_does_not_load(hang, tmp_path, monkeypatch):
    monkeypatch.setattr(threading, "hang", hang, raising=False)
    (tmp_path / "slow.py").write_text("import threading\nthreading.hang()\n")
    (plan := tmp_path / "plan.toml").write_text(
        f'instances = ["two-parts"]\ntime_limit = {LIMIT}\ngrace = {LIMIT}\n'
        '[[configurations]]\nname = "mine"\nplugins = ["slow.py"]\n'
    )
    with pytest.raises(polyrep.InputError, match=r"'mine': its plugins did not load within 0\.1 s"):
        experiments.run(plan, tmp_path / "out")


def test_a_job_in_another_thread_is_stopped_too(hang, c5):
    with ThreadPoolExecutor(1) as threads:
        result = threads.submit(polyrep.conjecture, hang, [c5], time_limit=LIMIT).result()
    assert result.unfinished == ["c5"]


def test_a_busy_loop_that_is_left_behind_ends(clock):
    ended = threading.Event()

    def spin():
        try:
            while True:
                clock.now += 1
        finally:
            ended.set()

    def job():
        with Deadline(LIMIT).enforced():
            call_user_code(spin)

    with ThreadPoolExecutor(1) as threads, pytest.raises(polyrep.TimeLimitError):
        threads.submit(job).result()
    assert ended.wait(60)


def test_the_programs_own_alarm_is_left_alone(hang, c5):
    handler = signal.getsignal(signal.SIGALRM)
    polyrep.conjecture(hang, [c5], time_limit=LIMIT)
    assert (signal.getsignal(signal.SIGALRM), signal.alarm(1000)) == (handler, 0)
    try:
        assert polyrep.conjecture(hang, [c5], time_limit=LIMIT).unfinished == ["c5"]
    finally:
        assert signal.alarm(0) > 0


def test_a_plugins_own_time_limit_is_its_error(c5):
    def family(instance):
        raise polyrep.TimeLimitError("my own")

    with pytest.raises(polyrep.InputError, match="my own"):
        polyrep.conjecture(family, [c5], time_limit=1000)


class SlowToBuild(polyrep.Instance):
    def __init__(self, formulation, clock, seconds):
        self.name, self._formulation = formulation.name, formulation
        self.clock, self.seconds = clock, seconds

    formulations, size = ("slow",), 5

    def summary(self):
        return "slow to build"

    def solution(self, values, formulation=None):
        return polyrep.load(self._formulation).solution(values)

    def _formulate(self, name):
        self.clock.now += self.seconds
        return self._formulation.with_rows([])


@pytest.mark.parametrize("method", ["scip", "highs", "branch-and-cut", "exact"])
def test_building_is_not_timed_and_leaves_the_solver_its_whole_limit(method, clock, c5):
    result = cuts.solve(SlowToBuild(c5, clock, 99.9999), method=method, time_limit=100)
    assert (result.status, result.objective) == ("optimal", 3)
    assert result.seconds == pytest.approx(0, abs=1e-9)
    late = cuts.solve(SlowToBuild(c5, clock, 101), method=method, time_limit=100)
    assert (late.status, late.seconds, late.method) == ("time-limit", 0, method)


def test_a_huge_instance_leaves_conjecture_time_for_the_small(clock, c5):
    huge = SlowToBuild(c5, clock, 60)
    result = polyrep.conjecture(lambda _: [], [huge, "lru-definition-pump"], time_limit=100)
    assert [trial.name for trial in result.trials] == ["lru-definition-pump"]
    assert result.unfinished == ["c5"]


def test_compiling_counts_towards_no_limit(clock):
    compiled._watch_numba()

    def take_long(_):
        clock.now += 1000

    deadline = Deadline(1)
    with compiled.on_compiling(take_long):
        numba.njit(lambda: 0)()
    assert clock.now >= 1000
    assert (deadline.remaining, deadline.cpu_elapsed) == (1, 0)


def test_a_study_never_lists_a_family_that_separates(c5):
    def listing(instance):
        raise AssertionError("it was listed")

    family = polyrep.Family("cycle", listing, lambda *_: ["x0 + x1 + x2 + x3 + x4 >= 3"])
    (result,) = experiments.study(c5, plugins=[family]).instances
    assert (result.bound.bound, len(result.hull.facets)) == (3, 11)
