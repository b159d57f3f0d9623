"""The command line: a thin file a command. Solvers and plotting load only when a command runs."""

import inspect
from typing import Annotated

import typer

from experiments.cli.commands import (
    bound,
    check,
    compare,
    conjecture,
    convert,
    cycles,
    examples,
    facets,
    generate,
    hull,
    integral,
    project,
    rank,
    report,
    reproduce,
    run,
    simulate,
    solve,
    study,
    unimodular,
    verify,
)
from experiments.cli.file_flags import ELSEWHERE, with_reading_flags

app = typer.Typer(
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


_COMMANDS = (
    study.study,
    facets.facets,
    check.check,
    rank.rank,
    verify.verify,
    conjecture.conjecture,
    bound.bound,
    solve.solve,
    simulate.simulate,
    run.run,
    report.report,
    reproduce.reproduce,
    hull.hull,
    project.project,
    integral.integral,
    unimodular.unimodular,
    compare.compare,
    cycles.cycles,
    convert.convert,
    examples.examples,
)
for command in _COMMANDS:
    # Without `short_help`, the list of commands cuts each summary short.
    summary = str(command.__doc__).partition("\n")[0]
    # An inequality may start with a minus, and is then no unknown flag.
    settings = {"ignore_unknown_options": command in (check.check, rank.rank)}
    reads = (
        not {"file", "files"}.isdisjoint(inspect.signature(command).parameters)
        or command is convert.convert
    )
    epilog = ELSEWHERE if reads and command is not convert.convert else None
    flagged = with_reading_flags(command, shown=not epilog) if reads else command
    app.command(short_help=summary, context_settings=settings, epilog=epilog)(flagged)
app.add_typer(generate.app, name="generate")
