import ctypes
import signal

import numba
import numpy as np
import pytest

from polyrep.interrupt import plain_interrupts

send_signal = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int)(("raise", ctypes.CDLL(None)))


@numba.njit
def interrupted(values, number):
    send_signal(number)
    return values + values, values * values


def test_ctrl_c_in_compiled_code_is_a_keyboard_interrupt():
    interrupted(np.ones(1), 0)  # Compile it, and send nothing.
    with pytest.raises(KeyboardInterrupt), plain_interrupts():
        interrupted(np.ones(1), int(signal.SIGINT))


def test_another_system_error_stays_one():
    with pytest.raises(SystemError), plain_interrupts():
        raise SystemError from ValueError()
