"""The command line as a process: its standard streams, and the status with which it ends.

Python, Typer and Rich all end with status 1 when output cannot be written. That is the status of a
certificate that fails, so nothing else may end with it.
"""

import io
import sys
import traceback
from collections.abc import Callable
from typing import Any, TextIO

BAD_INPUT, FAILED, INTERRUPTED, CLOSED_PIPE = 2, 3, 130, 141
"""The exit statuses that docs/commands.md lists. A shell gives the last two for those signals."""


class _PatientFile(io.FileIO):
    """A file that notes its first `error` in writing, and drops all output from then on."""

    error: OSError | None = None

    def write(self, data: Any) -> int:
        if self.error is None:
            try:
                return super().write(data)
            except OSError as error:
                self.error = error
        return len(data)


def exit_status(program: Callable[[], object]) -> int | str | None:
    """Run the program, and return the status to exit with.

    If its output cannot be written, it still goes on to its end, and so writes its files.
    """
    sys.stdout, output = _patient(sys.stdout)
    sys.stderr, _ = _patient(sys.stderr)  # Lost progress lines spoil no result.
    status = _status_of(program)
    if output is None:
        return status
    if not output.closed:
        sys.stdout.flush()
    if output.error is None:
        return status
    print(f"error: the output cannot be written: {output.error.strerror}", file=sys.stderr)
    return CLOSED_PIPE if isinstance(output.error, BrokenPipeError) else BAD_INPUT


def _patient(stream: TextIO) -> tuple[TextIO, _PatientFile | None]:
    """A stream like this one that raises no error, with its file. A terminal is left as it is."""
    if not isinstance(stream, io.TextIOWrapper) or stream.isatty():
        return stream, None
    try:
        file = _PatientFile(stream.fileno(), "w", closefd=False)
    except io.UnsupportedOperation:  # A caller collects the output in memory.
        return stream, None
    stream.flush()
    by_line = stream.line_buffering or stream.write_through
    buffer = io.BufferedWriter(file)
    return io.TextIOWrapper(buffer, stream.encoding, stream.errors, line_buffering=by_line), file


def _status_of(program: Callable[[], object]) -> int | str | None:
    try:
        program()
    except SystemExit as stop:
        return stop.code
    except KeyboardInterrupt:
        return INTERRUPTED
    except OSError as error:
        print(f"error: {describe(error)}", file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print("error: out of memory", file=sys.stderr)
        return FAILED
    except Exception:  # A fault of ours, which the traceback helps to report.
        traceback.print_exc()
        return FAILED
    return 0


def describe(error: OSError) -> str:
    """What the system refused, in one line, with the file if it names one."""
    cause = error.strerror or str(error)
    return f"{error.filename}: {cause}" if error.filename else cause
