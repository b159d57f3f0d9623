"""Benchmarks report ratios to a peer in the same run. They assert answers, never times."""

from collections import defaultdict

import pytest

_medians = defaultdict(dict)
_tables = {}


@pytest.fixture
def measure(benchmark):
    """Time a job in a group. The first job of each group is the peer that the others face."""

    def timed(group, name, job, rounds=3):
        benchmark.group = group
        result = benchmark.pedantic(job, rounds=rounds)
        if benchmark.stats:
            _medians[group][name] = benchmark.stats.stats.median
        return result

    return timed


@pytest.fixture
def report():
    """Have rows of text printed as a table at the end of the run."""
    return _tables.__setitem__


def pytest_terminal_summary(terminalreporter):
    for title, rows in _tables.items():
        terminalreporter.section(title)
        for row in rows:
            terminalreporter.line(f"| {' | '.join(map(str, row))} |")
    for group, medians in _medians.items():
        terminalreporter.section(f"{group}: median seconds, and speed-up over the first")
        peer = next(iter(medians.values()))
        for name, seconds in medians.items():
            terminalreporter.line(f"{name:44}{seconds:9.3f}{peer / seconds:9.1f}x")
