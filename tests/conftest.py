import os
import shutil
import signal

import pytest
from hypothesis import HealthCheck, settings

from polyrep import Formulation, Variable
from polyrep.base.compiled import forced_choice
from polyrep.polyhedra.hulls.engines import CDD

UNTIMED = settings(
    deadline=None,
    suppress_health_check=[
        # A busy machine must not fail a test.
        HealthCheck.too_slow,
        # The examples of a test share its `tmp_path`, and each overwrites the files there.
        HealthCheck.function_scoped_fixture,
    ],
)
# The default tries the same examples each time; `--hypothesis-profile random` tries new ones.
settings.register_profile("seeded", UNTIMED, derandomize=True, database=None)
settings.register_profile("random", UNTIMED, derandomize=False, print_blob=True)
settings.load_profile("seeded")


# A shell starts a background job with Ctrl-C ignored, and the tests' processes would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_runtest_setup(item):
    missing = [mark.args[0] for mark in item.iter_markers("tool") if not shutil.which(mark.args[0])]
    if item.get_closest_marker("cdd") and not CDD.installed:
        missing.append("pycddlib")
    if missing:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{missing[0]} is not installed")


@pytest.fixture(autouse=True)
def compiled_kernels(request):
    """The algorithms' tests use tiny inputs, which would leave the compiled kernels untested.

    The tests of `experiments` and of the release run as users do. test_compiling.py shows that both
    ways give the same results.
    """
    if request.module.__name__.startswith(("tests.polyrep.", "tests.cuts.")):
        with forced_choice(compiled=True):
            yield
    else:
        yield


@pytest.fixture(params=[pytest.param("cdd", marks=pytest.mark.cdd), "normaliz", "native"])
def engine(request):
    return request.param


@pytest.fixture
def c5():
    """Vertex cover on a 5-cycle: LP 2.5, optimum 3, 11 points."""
    names = [f"x{i}" for i in range(5)]
    edges = [f"x{i} + x{(i + 1) % 5} >= 1" for i in range(5)]
    return Formulation.parse(names, {"edge": edges}, objective=" + ".join(names), name="c5")


@pytest.fixture
def parity(monkeypatch):
    """b must be 1, as x cannot be even and odd. SCIP sees that, and branching never proves it."""
    monkeypatch.setattr("polyrep.polyhedra.exact_mip.delicacy._LEAST_EFFORT", 0.2)
    monkeypatch.setattr("polyrep.polyhedra.exact_mip.delicacy._EFFORT_FACTOR", 0)
    variables = [*(Variable(name, 0, None) for name in "xyz"), Variable("b"), Variable("c")]
    return Formulation.parse(variables, ["x == 2 y", "x == 2 z + 1 - b"], objective="c")
