"""A suite for catching regressions in speed; see docs/contributing.md.

The workloads are those of `polyrep reproduce benchmark`, at sizes that take seconds.
"""

import gc
import math
import time

import pytest

import polyrep

MIN_ROUNDS, MAX_ROUNDS = 3, 30
"""Runs are compared by their fastest round, which takes a few rounds to be steady."""

SECONDS_PER_JOB = 1.5
"""Short jobs are the noisiest, so they get as many rounds as fit in this time."""


@pytest.fixture
def measure(benchmark):
    """`measure(group, job, make_input)` times `job(make_input())`, and returns its result.

    Each round gets a new input, which is not timed, so that none gains from what another cached.
    """

    def timed(group, job, make_input):
        def setup():
            given = make_input()
            gc.collect()
            return (given,), {}

        benchmark.group, rounds = group, 1
        with polyrep.no_limit():
            if benchmark.enabled:
                given, start = make_input(), time.perf_counter()
                job(given)  # Loads libraries and compiles kernels.
                fitting = math.ceil(SECONDS_PER_JOB / (time.perf_counter() - start))
                rounds = min(max(fitting, MIN_ROUNDS), MAX_ROUNDS)
            return benchmark.pedantic(job, setup=setup, rounds=rounds)

    return timed


@pytest.fixture(scope="session")
def first_answers():
    return {}


@pytest.fixture
def agreed(benchmark, first_answers):
    """`agreed(answer)` is the first answer given in this test's group: as a rule, the peer's."""
    return lambda answer: first_answers.setdefault(benchmark.group, answer)
