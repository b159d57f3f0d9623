"""Small jobs compile nothing, no timed run compiles, and the results do not depend on it."""

import json
import os
import subprocess
import sys
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cuts
import polyrep
from polyrep.base.compiled import forced_choice, kernel, version
from polyrep.base.limits import Deadline, silent
from polyrep.polyhedra.hulls.engines import double_description
from polyrep.polyhedra.linalg.matrices import rank
from tests.support import run, system


def both_ways(job):
    results = []
    for compiled in (False, True):
        with forced_choice(compiled), warnings.catch_warnings(action="error"):
            results.append(job())
    return results


def untimed(result):
    return {key: value for key, value in result.to_json().items() if "seconds" not in key}


def python(script, *arguments, **environment):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("problem", "size"),
    [
        ("replacement", {"parts": 3, "horizon": 9, "min_life": 2, "max_life": 6}),
        ("replacement", {"parts": 3, "horizon": 9, "min_life": 2, "noise": 0.1, "discount": 0.995}),
        ("lru-design", {"parts": 6}),
        ("lru-design", {"parts": 6, "overlap": True}),
    ],
)
def test_a_problems_own_method_gives_the_same_uncompiled(problem, size, seed):
    instance = polyrep.generate(problem, seed, **size)
    uncompiled, compiled = both_ways(lambda: untimed(cuts.solve(instance)))
    assert uncompiled == compiled


@pytest.mark.parametrize("name", ["lora-parent-child", "lora-shared-tester", "lora-barros"])
def test_the_lagrangian_method_gives_the_same_uncompiled(name):
    uncompiled, compiled = both_ways(lambda: untimed(cuts.solve(name)))
    assert uncompiled == compiled


def test_zero_half_cuts_are_the_same_uncompiled():
    uncompiled, compiled = both_ways(lambda: cuts.bound(system(12, 3, 4, 5), cuts="zero-half").cuts)
    assert [cut.inequality for cut in uncompiled] == [cut.inequality for cut in compiled] != []


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(1, 6), st.integers(1, 2), st.integers(0, 30))
def test_a_cone_has_the_same_facets_whenever_the_compiled_test_takes_over(seed, size, top, switch):
    points = np.random.default_rng(seed).integers(0, top + 1, size=(25 * size, size))
    generators = np.insert(points, 0, 1, axis=1)
    if rank(generators) <= size:
        generators = np.vstack([generators, np.eye(size + 1, dtype=int)])

    def facets():
        return sorted(double_description.cone_facets(generators, Deadline(), silent).tolist())

    uncompiled, compiled = both_ways(facets)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(double_description, "_FEW_FACETS", switch)
        assert facets() == uncompiled == compiled


def test_uncompiled_code_overflows_in_silence():
    @kernel
    def square(values):
        return values[0] * values[0]

    with warnings.catch_warnings(action="error"):
        assert version(square, compiled=False)(np.array([2**32 + 1])) == 2**33 + 1
    assert square.signatures == []


SMALL_JOBS = """
import sys, cuts, experiments, polyrep
from numba.core import event
own = sys.argv[1]
polyrep.convert("two-parts", own)
with event.install_recorder("numba:compile") as compilations:
    experiments.study("two-parts", "lru-two-parts", "lru-definition-pump", "lora-parent-child", own)
    cuts.solve("lru-triangle"), cuts.bound("lru-triangle"), polyrep.relaxation("two-parts")
    cuts.rank("two-parts", "z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 >= 2")
print(len(compilations.buffer))
"""


@pytest.mark.slow
def test_small_jobs_compile_nothing_on_a_new_install(tmp_path):
    done = python(SMALL_JOBS, tmp_path / "own.lp", NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    assert done.stdout.split() == ["0"]


TIMED_RUNS = """
import json, cuts, polyrep
from numba.core import event
from polyrep.base.limits import ClockStarted

class Late(event.Listener):
    # Numba takes this lock to compile a kernel, and also to load one from its cache.
    timing, count = False, 0
    def on_start(self, _): self.count += self.timing
    def on_end(self, _): pass

late, counts = Late(), {}
event.register("numba:compiler_lock", late)
varying = polyrep.generate("replacement", parts=2, horizon=9, min_life=2, max_life=4, varying=True)
for name, source, options in [
    ("beam search", "three-parts", {}),
    ("heuristic and fixing", varying, {"method": "branch-and-cut"}),
    ("zero-half", "three-parts", {"cuts": "zero-half"}),
    ("minimum cuts", "lru-eleven-parts", {}),
    ("lagrangian", "lora-barros", {}),
]:
    late.timing, late.count = False, 0
    def progress(step): late.timing |= isinstance(step, ClockStarted)
    cuts.solve(source, progress=progress, **options)
    counts[name] = late.count if late.timing else None
print(json.dumps(counts))
"""


def test_no_timed_run_loads_or_compiles_a_kernel():
    counts = json.loads(python(TIMED_RUNS).stdout)
    assert counts == dict.fromkeys(counts, 0)


PLUGIN = """
from polyrep.base.compiled import kernel

def inequalities(instance):
    return []

@kernel
def twice(x):
    return 2 * x

twice(1), twice(1.5)
"""


@pytest.mark.slow
def test_the_command_line_says_once_that_it_compiles_and_the_library_does_not(tmp_path):
    (tmp_path / "doubling.py").write_text(PLUGIN)
    (tmp_path / "family.py").write_text("from doubling import inequalities")
    places = {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = ("facets", "lru-two-parts", "--plugin", tmp_path / "family.py")
    first, second = (run(*command, env=os.environ | places).stderr for _ in range(2))
    assert first.count("compiling with Numba (doubling)") == 1
    assert "compiling" not in second
    done = python("import doubling", **places | {"NUMBA_CACHE_DIR": str(tmp_path / "other")})
    assert done.stdout == done.stderr == ""


def test_kernels_work_where_no_cache_can_be_written(tmp_path):
    # A file stands where each folder would be made, which stops even the superuser.
    (tmp_path / "doubling.py").write_text(PLUGIN)
    (blocked := tmp_path / "__pycache__").touch()
    places = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    script = "from doubling import twice; print(twice(21), twice.stats.cache_path)"
    assert python(script, PYTHONPATH=str(tmp_path), **places).stdout.split() == ["42", "None"]


@pytest.mark.slow
def test_kernels_work_when_the_cache_is_on_a_full_disk_or_cut_short(tmp_path):
    (tmp_path / "doubling.py").write_text(PLUGIN)
    places = {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    script = "from doubling import twice; print(twice(21))"
    # There is room for Numba's index, and not for the machine code.
    little_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000)); "
    assert python(little_room + script, **places).stdout == "42\n"
    (index,) = (tmp_path / "cache").rglob("*.nb?")
    index.write_bytes(b"")
    assert python(script, **places).stdout == "42\n"
