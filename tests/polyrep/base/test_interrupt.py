import ctypes
import signal
from functools import partial

import numba
import numpy as np
import pytest

import cuts
import experiments
import polyrep
from polyrep.base.interrupt import plain_interrupts

send_signal = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int)(("raise", ctypes.CDLL(None)))


@numba.njit
def interrupted(values, number):
    send_signal(number)
    return values + values, values * values


def test_ctrl_c_in_compiled_code_is_a_keyboard_interrupt():
    interrupted(np.ones(1), 0)  # Compile it, and send nothing.
    with pytest.raises(KeyboardInterrupt), plain_interrupts():
        interrupted(np.ones(1), int(signal.SIGINT))


@pytest.mark.parametrize(
    ("job", "arguments"),
    [
        (polyrep.facets, ["two-parts"]),
        (partial(polyrep.relaxation, engine="native", time_limit=60), ["three-parts"]),
        (polyrep.integral, ["two-parts"]),
        (polyrep.compare, ["two-parts"]),
        (polyrep.project, ["two-parts", "z_*"]),
        (polyrep.conjecture, ["three-window", ["two-parts"]]),
        (cuts.solve, ["two-parts"]),
        (cuts.bound, ["two-parts"]),
        (cuts.rank, ["two-parts", "z_1 + x_1_2 + x_1_3 + x_2_2 + x_2_3 + z_4 >= 2"]),
        (experiments.study, ["two-parts"]),
        (experiments.simulate, ["four-parts-stochastic"]),
    ],
)
def test_each_job_with_compiled_code_raises_it_as_one(job, arguments):
    interrupted(np.ones(1), 0)
    with pytest.raises(KeyboardInterrupt):
        job(*arguments, progress=lambda _: interrupted(np.ones(1), int(signal.SIGINT)))


def test_another_system_error_stays_one():
    with pytest.raises(SystemError), plain_interrupts():
        raise SystemError from ValueError()
