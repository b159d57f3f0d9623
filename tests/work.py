"""A clock that counts work, so that a test of a time limit is the same on every machine."""

import sys
from contextlib import contextmanager
from types import SimpleNamespace
from unittest import mock

from polyrep.base import limits


class Overshoot(BaseException):
    """Ends a job that has done far more work than its limit allows."""


@contextmanager
def stopped_clock():
    """Have deadlines read `clock.now`, which moves only when a test moves it."""
    clock = SimpleNamespace(now=0.0)
    time = SimpleNamespace(perf_counter=lambda: clock.now, process_time=lambda: clock.now)
    with (
        mock.patch.object(limits, "time", time),
        mock.patch.multiple(limits.CLOCK, _wall_skipped=0.0, _cpu_skipped=0.0),
    ):
        yield clock


@contextmanager
def work_clock(calls_per_second, most_seconds):
    """Let time pass with each call of one of our functions in this thread, and with no other."""

    def count(frame, event, argument):
        if frame.f_globals.get("__name__", "").startswith(("polyrep.", "cuts.")):
            clock.now += 1 / calls_per_second
            if clock.now > most_seconds:
                raise Overshoot

    previous = sys.gettrace()
    with stopped_clock() as clock:
        sys.settrace(count)
        try:
            yield clock
        finally:
            sys.settrace(previous)
