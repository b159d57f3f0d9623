"""Output that cannot be written, and other failures that must not look like a false certificate."""

import errno
import os
import subprocess
import sys

import pytest

import polyrep
from experiments.cli.process import exit_status
from tests.support import POLYREP

needs_full_disk = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")


@pytest.fixture
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


def errors_and_status(*arguments, **streams):
    options = {"stderr": subprocess.PIPE, "text": True, "timeout": 300} | streams
    done = subprocess.run([*POLYREP, *map(str, arguments)], **options)
    return done.stderr, done.returncode


@needs_full_disk
@pytest.mark.parametrize("arguments", [["--help"], ["examples", "two-parts"]])
def test_a_full_disk_gives_one_line(arguments):
    with open("/dev/full", "w") as full:  # noqa: PTH123
        found = errors_and_status(*arguments, stdout=full)
    assert found == ("error: the output cannot be written: No space left on device\n", 2)


def test_a_closed_pipe_gives_one_line_and_the_files_are_written(tmp_path, closed_pipe):
    found = errors_and_status("convert", "two-parts", tmp_path / "a.json", stdout=closed_pipe)
    assert found == ("error: the output cannot be written: Broken pipe\n", 141)
    assert polyrep.load(tmp_path / "a.json").horizon == 5


def test_a_lost_message_leaves_the_status_alone(closed_pipe):
    assert errors_and_status("examples", "unheard-of", stderr=closed_pipe) == (None, 2)


@pytest.mark.parametrize(
    ("error", "status", "last_line"),
    [
        (OSError(errno.EDQUOT, "Disk quota exceeded", "a"), 2, "error: a: Disk quota exceeded"),
        (MemoryError(), 3, "error: out of memory"),
        (KeyError("a"), 3, "KeyError: 'a'"),
    ],
)
def test_no_exception_ends_with_the_status_of_a_failed_certificate(
    capsys, error, status, last_line
):
    def program():
        raise error

    assert exit_status(program) == status
    assert capsys.readouterr().err.splitlines()[-1] == last_line
