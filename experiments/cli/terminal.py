"""What every command does around its job: progress, warnings, errors and exit statuses."""

import io
import os
import re
import sys
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, redirect_stdout
from functools import cache
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING, Any, NoReturn

import typer
from rich import progress
from rich.console import Console
from rich.segment import Segment, Segments

from experiments.cli.process import BAD_INPUT, FAILED, INTERRUPTED, describe
from polyrep.base.compiled import on_compiling
from polyrep.base.errors import ComputationError, PolyrepError, TimeLimitError
from polyrep.base.interrupt import plain_interrupts
from polyrep.base.limits import Progress, no_limit
from polyrep.display.blocks import Block, Style
from polyrep.display.terminal import harmless, render
from polyrep.formats.documents import format_json

if TYPE_CHECKING:
    from polyrep import Formulation

_PIPE_WIDTH = 240
"""A file or pipe has no width of its own. With this one, a row of a table stays on its line."""
_COLOURS: dict[Style, str] = {
    "plain": "none",
    "title": "bold magenta",
    "answer": "bold",
    "heading": "cyan",
    "remark": "dim",
    "note": "dim",
    "caution": "yellow",
    "alert": "bold red",
}

# With markup, emoji and highlighting off, users' text is printed as it is.
_out = Console(markup=False, emoji=False, highlight=False)
_err = Console(markup=False, emoji=False, highlight=False, stderr=True)

_WARNING = "warning: "
_warnings: list[str] = []
_answers: list[Mapping[str, Any]] = []
"""The JSON of the present command, which waits for its last warning."""


def say(text: str = "", style: Style = "plain") -> None:
    """Print without breaking lines, so that a long inequality can be copied."""
    # A segment is written as it is. Laying out a long text would take Rich seconds.
    segment = Segment(harmless(text), _out.get_style(_COLOURS[style]))
    _out.print(Segments([segment], new_lines=True), soft_wrap=True)


def warn(text: str) -> None:
    """Print to standard error, which keeps it out of a result that is piped on.

    A text that starts with "warning: " also goes into the `warnings` of the command's JSON.
    """
    if text.startswith(_WARNING):
        _warnings.append(text.removeprefix(_WARNING))
    _err.print(harmless(text), soft_wrap=True)


def warnings_so_far() -> list[str]:
    return list(_warnings)


def say_json(answer: Mapping[str, Any]) -> None:
    """Have the answer printed when the command ends, with all its `warnings`."""
    _answers.append(answer)


def say_json_file(data: Mapping[str, Any]) -> None:
    """Print JSON as it is, in UTF-8 whatever the locale."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    print(format_json(data))


def show(blocks: Iterable[Block]) -> None:
    """Print a result's description."""
    pieces = render(blocks, _out.width if _out.is_terminal else _PIPE_WIDTH)
    for style, alike in groupby(pieces, key=itemgetter(1)):  # One call for many lines is faster.
        say("\n".join(text for text, _ in alike), style)


def warn_if_relaxation(model: "Formulation") -> None:
    """Warn that an answer which is usually about integer points is not, for want of any."""
    from polyrep.model.integers import all_continuous

    if all_continuous(model):
        warn(
            "warning: no variable is integer, so this is about the LP relaxation. "
            "--integers NAMES declares some, and --integers '*' all."
        )


@contextmanager
def whole_command() -> Iterator[None]:
    """Run a whole command: show its warnings as they come, and its JSON at the end.

    What goes wrong becomes a message and an exit status.
    """
    _warnings.clear()
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: warn(f"{_WARNING}{message}")
            yield
    except PolyrepError as error:
        warn("\n".join([f"error: {error}", *getattr(error, "__notes__", ())]))
        raise typer.Exit(FAILED if isinstance(error, ComputationError) else BAD_INPUT) from None
    except OSError as error:  # Such as a full disk under a library's temporary file.
        warn(f"error: {describe(error)}")
        raise typer.Exit(BAD_INPUT) from None
    finally:
        _say_answer()


def _say_answer() -> None:
    if _answers:
        say_json_file({**_answers.pop(), "warnings": _warnings})


@contextmanager
def job(lift_limits: bool = False, unknown: Iterable[str] | None = None) -> Iterator[Progress]:
    """Run a command's work, and show its progress.

    Running out of time is an answer. In JSON, that answer has null for the `unknown` keys, or
    their values if they come as a mapping.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    limits = no_limit if lift_limits else nullcontext
    try:
        with (
            plain_interrupts(),
            limits(),
            _progress() as report,
            redirect_stdout(sys.stderr),  # A plugin's prints must not spoil the output.
            on_compiling(cache(_say_compiling)),
        ):
            yield report
    except TimeLimitError as error:
        if unknown is None:
            say(f"time-limit: {error}")
        else:
            answer = unknown if isinstance(unknown, Mapping) else dict.fromkeys(unknown)
            say_json({"status": "time-limit", **answer})
        raise typer.Exit from None
    except KeyboardInterrupt:
        _exit_at_once()


def _say_compiling(what: str) -> None:
    """Explain a wait. Wrapped in `cache`, it speaks once for all the functions of a file."""
    warn(f"compiling with Numba ({what}): this takes a few seconds on first use")


def _exit_at_once() -> NoReturn:
    """Exit without cleaning up, which would wait for a solver or free memory that it is using."""
    warn("interrupted")
    _say_answer()
    print(end="", flush=True)  # Unlike `sys.stdout.flush`, this works without an output too.
    os._exit(INTERRUPTED)


@contextmanager
def _progress() -> Iterator[Progress]:
    """Show progress: a spinner on a terminal, and elsewhere a line per step.

    A step that repeats with other numbers gets at most one line per second.
    """
    if _err.is_terminal:
        step = progress.TextColumn("{task.description}", markup=False)
        with progress.Progress(
            progress.SpinnerColumn(),
            progress.TimeElapsedColumn(),
            step,
            console=_err,
            transient=True,
            refresh_per_second=4,
            redirect_stdout=False,
        ) as display:
            task = display.add_task("")
            yield lambda text: display.update(task, description=harmless(text))
        return
    start = last_shown = time.monotonic()
    last_step = ""

    def report(text: str) -> None:
        nonlocal last_shown, last_step
        step, now = re.sub(r"\d[\d.,]*", "", text), time.monotonic()
        if step != last_step or now - last_shown >= 1:
            last_shown, last_step = now, step
            warn(f"[{now - start:5.1f} s] {text}")

    yield report
