import re
from typing import Annotated

from typer import Argument, Option
from typer.models import OptionInfo

import polyrep
from experiments.cli import options
from experiments.cli.file_flags import FileFlags
from experiments.cli.terminal import job, say_json, show
from polyrep.formats.python_models import expanded, model_call

_FAMILY = "A Python file with a function `inequalities(instance)`, or three-window."
_FILES = "Instances to test on, or a Python model with a grid, such as tsp.py:cities=5..7."
_GRID = {"horizon": "4..8", "parts": "2", "life": "2..5"}
"""The ranges of the grid where no flag gives them."""
_MAX_RANGE = 10_000
"""A longer range is a typing error, and is refused before its numbers fill the memory."""


def _grid_option(name: str, what: str) -> OptionInfo:
    flag: OptionInfo = Option(
        metavar="RANGE", help=f"{what}, as 3 or 3..6 or 3,5. Default: {_GRID[name]}."
    )
    return flag


def conjecture(
    flags: FileFlags,
    family: Annotated[str, Argument(metavar="FAMILY.py", help=_FAMILY)],
    files: Annotated[
        list[str] | None,
        Argument(metavar="FILE", help=_FILES),
    ] = None,
    horizon: Annotated[str | None, _grid_option("horizon", "The grid's horizons")] = None,
    parts: Annotated[str | None, _grid_option("parts", "Its numbers of parts")] = None,
    life: Annotated[str | None, _grid_option("life", "Its lives")] = None,
    validity_only: Annotated[
        bool, Option("--validity-only", help="Decide only which members are valid, with no hull.")
    ] = False,
    everything: Annotated[
        bool, Option("--all", help="List every instance, not only those that fall short.")
    ] = False,
    lazy: options.Lazy = None,
    blocks: options.Block = None,
    formulation: options.FormulationName = None,
    time_limit: options.TimeLimit = None,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """Test a family of inequalities on a grid of instances.

    Example: polyrep conjecture three-window --horizon 5..7 --parts 2 --life 2..5
    """
    given = {"horizon": horizon, "parts": parts, "life": life}
    with job(no_limit) as progress:
        series: list[polyrep.Replacement] = []
        if calls := [call for file in files or () if (call := model_call(file))]:
            if ranged := [name for name, text in given.items() if text]:
                example = f"{calls[0].path}:{ranged[0]}={given[ranged[0]]}"
                raise polyrep.InputError(
                    f"--{ranged[0]} is for the replacement problem; for a model, write {example}"
                )
        elif not files or any(given.values()):
            ranges = (_numbers(name, text or _GRID[name]) for name, text in given.items())
            series += polyrep.Replacement.series(*ranges)
        result = polyrep.conjecture(
            family,
            [*map(flags.load, expanded(files or ())), *series],
            lazy=lazy or (),
            blocks=blocks or (),
            formulation=formulation,
            validity_only=validity_only,
            time_limit=time_limit,
            progress=progress,
        )
    if as_json:
        say_json(result.to_json())
    else:
        show(result._blocks(everything))


def _numbers(flag: str, text: str) -> list[int]:
    """The numbers that a text such as "3..6,9" stands for, each once."""
    numbers: list[int] = []
    for piece in text.split(","):
        match = re.fullmatch(r"\s*([0-9]{1,9})(?:(?:\.\.|-)([0-9]{1,9}))?\s*", piece)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not 0 < len(span) <= _MAX_RANGE:
            raise polyrep.InputError(f"--{flag}: expected 3 or 3..6 or 3,5, not {text!r}")
        numbers += span
    return list(dict.fromkeys(numbers))
