"""The command line: the table of commands, each of which has a short file of its own.

Solvers and plotting load only when a command runs, so that `--help` answers at once.
"""

from collections.abc import Callable
from typing import Annotated, Any, Literal, NamedTuple

import typer
from typer.core import TyperGroup

from experiments.cli.commands import (
    bound,
    check,
    compare,
    conjecture,
    convert,
    cycles,
    examples,
    facets,
    generalize,
    generate,
    hull,
    integral,
    lift,
    points,
    project,
    rank,
    report,
    reproduce,
    run,
    separate,
    simulate,
    solve,
    study,
    unimodular,
    verify,
)
from experiments.cli.file_flags import ELSEWHERE, with_reading_flags
from experiments.cli.terminal import whole_command
from polyrep.formats.output import writes, writing

_OUTPUTS = ("out", "target", "certificate", "picture", "draw", "state", "report")
"""The parameters that name what to write. An input is refused at once there, elsewhere later."""


class _Command(NamedTuple):
    """A command, which has the name of its function.

    With `file_flags` it takes the flags that say how to read a file, whether or not its help lists
    them. With `takes_inequality`, an argument that starts with a minus is not taken for a flag.
    Without `has_variables` it works on no formulation, and so does not take --integers.
    None of its `outputs` may be a file that it reads.
    """

    function: Callable[..., None]
    file_flags: Literal["listed", "unlisted"] | None = None
    takes_inequality: bool = False
    has_variables: bool = True
    outputs: tuple[str, ...] = _OUTPUTS


_COMMANDS: dict[str, list[_Command | typer.Typer]] = {
    "Start here": [
        _Command(study.study, file_flags="unlisted"),
        _Command(examples.examples),
    ],
    "Find and prove facets of an integer hull": [
        _Command(facets.facets, file_flags="unlisted"),
        _Command(check.check, file_flags="unlisted", takes_inequality=True),
        _Command(separate.separate, file_flags="unlisted"),
        _Command(lift.lift, file_flags="unlisted", takes_inequality=True),
        _Command(points.points, file_flags="unlisted"),
        _Command(rank.rank, file_flags="unlisted", takes_inequality=True),
        _Command(generalize.generalize, file_flags="unlisted"),
        _Command(conjecture.conjecture, file_flags="unlisted"),
        _Command(verify.verify, file_flags="unlisted", outputs=()),
    ],
    "Examine an LP relaxation": [
        _Command(hull.hull, file_flags="unlisted"),
        _Command(project.project, file_flags="unlisted"),
        _Command(integral.integral, file_flags="unlisted"),
        _Command(unimodular.unimodular, file_flags="unlisted"),
        _Command(compare.compare, file_flags="unlisted"),
        _Command(cycles.cycles, file_flags="unlisted", has_variables=False),
    ],
    "Bound and solve an instance": [
        _Command(bound.bound, file_flags="unlisted"),
        _Command(solve.solve, file_flags="unlisted"),
        _Command(simulate.simulate, file_flags="unlisted", has_variables=False),
    ],
    "Run experiments": [
        _Command(run.run),
        _Command(report.report),
        _Command(reproduce.reproduce),
    ],
    "Make and convert files": [
        generate.app,
        _Command(convert.convert, file_flags="listed"),
    ],
}
"""Every command, under its heading in `--help`. A `Typer` is a command with subcommands."""


def _name(command: _Command | typer.Typer) -> str:
    return command.function.__name__ if isinstance(command, _Command) else str(command.info.name)


class _Commands(TyperGroup):
    """Runs each command in one frame, and lists them under the headings of the table."""

    def invoke(self, ctx: Any) -> Any:
        with whole_command(), writing():
            return super().invoke(ctx)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for heading, commands in _COMMANDS.items():
            names = map(_name, commands)
            with formatter.section(heading):
                formatter.write_dl([(x.ljust(width), self.commands[x].short_help) for x in names])


app = typer.Typer(
    cls=_Commands,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Example: polyrep study two-parts",
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"polyrep {version('polyrep')}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Exact facets, Chvátal–Gomory cuts in SCIP, and fair comparisons of bounds and times."""


def _register(command: _Command | typer.Typer) -> None:
    if isinstance(command, typer.Typer):
        app.add_typer(command)
        return
    function = writes(*command.outputs)(command.function)
    if command.file_flags:
        function = with_reading_flags(
            function, shown=command.file_flags == "listed", integers=command.has_variables
        )
    app.command(
        short_help=str(function.__doc__).partition("\n")[0],
        context_settings={"ignore_unknown_options": command.takes_inequality},
        epilog=ELSEWHERE if command.file_flags == "unlisted" else None,
    )(function)


for _group in _COMMANDS.values():
    for _command in _group:
        _register(_command)
