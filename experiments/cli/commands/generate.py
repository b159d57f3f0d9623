"""`generate` has one subcommand per problem, whose flags are the fields of its generator."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, get_type_hints

from typer import Option, Typer

import polyrep
from experiments.cli import options
from experiments.cli.terminal import job, say_json, warn
from polyrep.problems import PROBLEMS
from polyrep.problems.schema import Generator

app = Typer(
    name="generate",
    short_help="A random instance.",
    no_args_is_help=True,
    help="A random instance.\n\nExample: polyrep generate replacement --seed 1 --out my.toml",
    subcommand_metavar="PROBLEM [OPTIONS]",
)


def _command(problem: str, generator: type[Generator]) -> Callable[..., None]:
    """The subcommand for one problem."""

    def generate(
        seed: options.Seed = 0,
        out: Annotated[
            Path | None,
            Option(
                metavar="FILE", help="Write to this file: .json, .toml, .csv, .xlsx, .lp or .mps."
            ),
        ] = None,
        no_limit: options.NoLimit = False,
        as_json: Annotated[
            bool, Option("--json", help="Print the instance as JSON, even with --out.")
        ] = False,
        **parameters: Any,
    ) -> None:
        with job(no_limit):
            instance = polyrep.generate(problem, seed, **parameters)
            if out:
                polyrep.save(instance, out)
                warn(f"Saved {instance.name} in {out}")
        if as_json or not out:
            say_json(instance.to_json())

    # Typer makes the flags from the signature, where the fields replace `**parameters`.
    *common, _ = inspect.signature(generate).parameters.values()
    types = get_type_hints(generator)
    own = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=field.default,
            annotation=Annotated[types[name], Option(help=field.description)],
        )
        for name, field in generator.model_fields.items()
    ]
    generate.__signature__ = inspect.Signature([*common, *own])  # type: ignore[attr-defined]
    generate.__doc__ = f"{generator.__doc__}\n\nExample: polyrep generate {problem} --seed 1"
    return generate


for _name, _problem in PROBLEMS.items():
    app.command(_name)(_command(_name, _problem.generator))
