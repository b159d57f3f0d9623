"""`generate` has one subcommand per generator, whose fields are the flags."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, cast, get_type_hints

from typer import Option, Typer

import polyrep
from experiments.cli import options
from experiments.cli.terminal import job, say, say_json, say_json_file, warn
from polyrep.problems import GENERATORS, PROBLEMS
from polyrep.records import InstanceFile, Record

_MODEL_OUT = "Write the rows to an .lp, .mps, .ine or .ieq file, or the points to .poi or .ext."

app = Typer(
    name="generate",
    short_help="A random instance, or a classical model.",
    no_args_is_help=True,
    help="A random instance, or a classical model.\n\n"
    "Example: polyrep generate replacement --seed 1 --out my.toml",
    subcommand_metavar="PROBLEM [OPTIONS]",
)


def _instance_command(problem: str) -> Callable[..., None]:
    """The subcommand for one of the problems."""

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
            instance = cast(InstanceFile, polyrep.generate(problem, seed, **parameters))
            if out:
                polyrep.save(instance, out)
                warn(f"Saved {instance.name} in {out}")
        if as_json:
            say_json(instance.to_json())
        elif not out:
            say_json_file(instance.to_json())

    return generate


def _model_command(name: str) -> Callable[..., None]:
    """The subcommand for one of the classical models."""

    def generate(
        seed: options.Seed = 0,
        out: Annotated[Path | None, Option(metavar="FILE", help=_MODEL_OUT)] = None,
        no_limit: options.NoLimit = False,
        as_json: options.Json = False,
        **parameters: Any,
    ) -> None:
        from polyrep.formats.conversion import POINT_EXTENSIONS, feasible_points
        from polyrep.formats.mip.lp_writer import write_lp
        from polyrep.formats.text import stem_and_extension

        with job(no_limit):
            options.require_output(out)
            model = polyrep.generate(name, seed, **parameters).formulation()
            if out:
                as_points = stem_and_extension(out)[1] in POINT_EXTENSIONS
                polyrep.save(feasible_points(model) if as_points else model, out)
                warn(f"Saved {'the integer points of ' if as_points else ''}{model.name} in {out}")
        if as_json:
            say_json({"name": model.name, "lp": write_lp(model)})
        elif not out:
            say(write_lp(model).rstrip())

    return generate


def _command(problem: str, generator: type[Record]) -> Callable[..., None]:
    """The subcommand for one generator, with its flags and help."""
    generate = _instance_command(problem) if problem in PROBLEMS else _model_command(problem)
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


for _name, _generator in GENERATORS.items():
    app.command(_name)(_command(_name, _generator))
