import errno
import fcntl
import itertools
import os
import socket
import subprocess
from types import SimpleNamespace

import pytest

from experiments.runs import claims
from experiments.runs.claims import SILENCE_SECONDS, RunClaims


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0)
    monkeypatch.setattr(claims, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def on_another_host(folder, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(socket, "gethostname", lambda: "elsewhere")
        return RunClaims(folder)


def test_a_run_has_one_owner_on_a_file_system_without_locks(tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    for name in ("flock", "lockf"):
        monkeypatch.setattr(fcntl, name, unsupported)
    first, second = RunClaims(tmp_path), RunClaims(tmp_path)
    assert [first.take("a"), second.take("a"), second.take("b")] == [True, False, True]
    first.release("a")
    assert second.take("a")
    second.close()
    assert not any((tmp_path / "claims").iterdir())


@pytest.mark.parametrize("file_time", [0, 4_000_000_000])
def test_another_hosts_claim_ends_by_silence_whatever_its_clock(
    tmp_path, monkeypatch, clock, file_time
):
    other, ours = on_another_host(tmp_path, monkeypatch), RunClaims(tmp_path)
    ticks, touch = itertools.count(file_time), os.utime
    monkeypatch.setattr(os, "utime", lambda path: touch(path, (0, next(ticks))))
    assert other.take("a")
    for clock.now in range(0, 10 * SILENCE_SECONDS, 10):
        other.keep_alive()
        assert not ours.take("a")
    clock.now += SILENCE_SECONDS + 1
    assert ours.take("a")
    other.close()  # It was only suspended, and must leave our claim alone.
    assert not RunClaims(tmp_path).take("a")


def test_the_claim_of_a_dead_process_on_this_host_ends_at_once(tmp_path, clock):
    with subprocess.Popen(["true"]) as dead:
        ours = RunClaims(tmp_path)
    (tmp_path / "claims" / "a.claim").write_text(f"{socket.gethostname()} {dead.pid}")
    assert ours.take("a")


def test_the_locks_that_the_release_left_behind_hold_up_nothing(tmp_path):
    ours = RunClaims(tmp_path)
    (tmp_path / "claims" / "a").write_text("4711\nelsewhere\n")
    assert ours.take("a")
