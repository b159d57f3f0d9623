"""Runs commands in this process, for the recording and the tests alike."""

import io
import json
import shlex
from contextlib import redirect_stdout

from typer.main import get_command

from experiments.cli import app

PROGRAM = get_command(app)  # Once: CliRunner would build it anew for each command.


def answer(command, statuses=(0,)):
    """What a command prints with --json. It must exit with one of these statuses."""
    with redirect_stdout(io.StringIO()) as printed:
        status = PROGRAM.main([*shlex.split(command), "--json"], standalone_mode=False) or 0
    assert status in statuses, f"{command}: exit status {status}"
    return json.loads(printed.getvalue())
