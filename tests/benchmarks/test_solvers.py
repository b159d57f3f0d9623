"""The seeded set, with SCIP's defaults and HiGHS beside each of our ingredients. One thread."""

import gc
import math
import resource
import time
from statistics import fmean

import highspy
import pytest

import cuts
import polyrep
from tests.benchmarks.instances import REPORTING, draw, half, screened

pytestmark = pytest.mark.benchmark

LIMIT = 60
OURS = {
    "settings": {"cuts": "none", "without": "heuristic,reductions"},
    "+ heuristic": {"cuts": "none", "without": "reductions"},
    "+ reductions": {"cuts": "none"},
    "+ three-window = branch and cut": {"method": "branch-and-cut"},
    "auto": {"method": "auto"},
}
FURTHER_FAMILIES = {
    "also window-chain": {"cuts": "three-window,window-chain"},
    "also zero-half": {"cuts": "three-window,zero-half"},
    "also pair-hull": {"cuts": "three-window,pair-hull"},
}
SETS = {"screened": (screened(), OURS), "unscreened": (half(REPORTING), OURS | FURTHER_FAMILIES)}


def with_highs(instance, folder):
    polyrep.save(instance, folder / "model.mps")
    highs = highspy.Highs()
    highs.silent()
    for option, value in {"threads": 1, "mip_rel_gap": 0.0, "time_limit": float(LIMIT)}.items():
        highs.setOptionValue(option, value)
    highs.resetGlobalScheduler(True)
    highs.readModel(str(folder / "model.mps"))
    start = time.perf_counter()
    highs.run()
    assert highs.getModelStatus().name in ("kOptimal", "kTimeLimit")
    solved = highs.getModelStatus().name == "kOptimal"
    return time.perf_counter() - start, round(highs.getObjectiveValue()) if solved else None


def with_polyrep(instance, **options):
    gc.collect()
    result = cuts.solve(instance, time_limit=LIMIT, **options)
    return result.seconds, result.objective if result.status == "optimal" else None


def shifted_mean(times):
    return math.exp(fmean(math.log(seconds + 1) for seconds in times)) - 1


def label(parts, horizon, shortest, longest, fee, varying):
    return f"{parts} × {horizon}, lives {shortest}–{longest}, d = {fee}" + ", varying" * varying


@pytest.mark.parametrize("title", SETS)
def test_times(report, tmp_path, title):
    cases, configurations = SETS[title]
    times = {name: [] for name in ("SCIP", "HiGHS", *configurations)}
    for instance in (draw(seed, *shape) for seed, shape in cases):
        runs = {
            "SCIP": with_polyrep(instance, method="scip"),
            "HiGHS": with_highs(instance, tmp_path),
        }
        runs |= {
            name: with_polyrep(instance, **options) for name, options in configurations.items()
        }
        assert len({optimum for _, optimum in runs.values()} - {None}) <= 1
        for name, (seconds, optimum) in runs.items():
            times[name].append(LIMIT if optimum is None else seconds)
        print(instance.name, [round(column[-1], 3) for column in times.values()], flush=True)
    shapes = [shape for _, shape in cases]
    rows = [
        [label(*shape), *(f"{column[k]:.2f}" for column in times.values())]
        for k, shape in enumerate(shapes)
    ]
    small = [k for k, shape in enumerate(shapes) if shape[0] <= 10 and not shape[-1]]
    for subset, chosen in (("all", range(len(shapes))), ("constant, up to 10 parts", small)):
        means = [shifted_mean(column[k] for k in chosen) for column in times.values()]
        rows.append([f"mean: {subset}", *(f"{mean:.3f}" for mean in means)])
        rows.append(["speed-up", *(f"{means[0] / mean:.1f}" for mean in means)])
    rows.append(["peak memory, MB", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024])
    report(f"{title}: seconds, up to {LIMIT}; means are shifted by 1 s", [["", *times], *rows])


@pytest.mark.parametrize(("varying", "seed"), [(False, 3), (True, 2)])
def test_the_gap_at_fifty_parts(report, varying, seed):
    """Each seed is the first from 2 that SCIP's defaults do not solve within a few seconds."""
    shape = (50, 100, 10, 50, 20, varying)
    methods = ("scip", "branch-and-cut") if varying else ("scip", "branch-and-cut", "auto")
    results = [cuts.solve(draw(seed, *shape), method=each, time_limit=LIMIT) for each in methods]
    assert max(r.bound for r in results) <= min(r.objective for r in results) + 1e-6
    rows = [[r.method, f"{1 - r.bound / r.objective:.2%}", f"{r.seconds:.1f} s"] for r in results]
    rows.append(["peak memory, MB", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024])
    report(f"gap: {label(*shape)}", rows)
