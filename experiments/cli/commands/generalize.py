from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import cuts
import polyrep
from experiments.cli import options
from experiments.cli.file_flags import FileFlags
from experiments.cli.terminal import job, say, say_json, show, warn
from polyrep.base.limits import Deadline
from polyrep.formats.python_models import expanded

_GRID = "A Python model with a grid, such as updown.py:T=8,L=2..5, or several files of one model."
_OUT = "Write the families as a Python file, for `conjecture` and --plugin."


def generalize(
    flags: FileFlags,
    files: Annotated[list[str], Argument(metavar="GRID", help=_GRID)],
    index: options.Indices = None,
    most: Annotated[int, Option(metavar="N", min=1, help="The most families to give.")] = 6,
    out: Annotated[Path | None, Option(metavar="FILE.py", help=_OUT)] = None,
    latex: Annotated[bool, Option("--latex", help="Print the families as LaTeX.")] = False,
    sympy: Annotated[bool, Option("--sympy", help="Print them as a SymPy script.")] = False,
    lazy: options.Lazy = None,
    blocks: options.Block = None,
    formulation: options.FormulationName = None,
    time_limit: options.TimeLimit = None,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """Give the facets of some small cases as formulas, each tested on larger ones.

    Example: polyrep generalize two-parts --most 1
    """
    with job(no_limit, ("families", "cases") if as_json else None) as progress:
        if [latex, sympy, as_json].count(True) > 1:
            raise polyrep.InputError("choose one of --latex, --sympy and --json")
        deadline = Deadline(time_limit)
        result = polyrep.generalize(
            list(map(flags.load, expanded(files))),
            indices=options.index_kinds(index),
            most=most,
            out=out,
            lazy=lazy or (),
            blocks=blocks or (),
            formulation=formulation,
            time_limit=time_limit,
            progress=progress,
        )
        progress("short derivations")
        proofs = {
            each.name: proof
            for each in (() if latex or sympy else result.families)
            if (proof := _derivation(each, deadline))
        }
    if as_json:
        listed = result.to_json()
        for each in listed["families"]:
            each["derivation"] = proofs[each["name"]].to_json() if each["name"] in proofs else None
        say_json(listed)
    elif latex or sympy:
        say(result.to_latex() if latex else result._script())
    else:
        show(result._blocks(proofs))
    if out and not result.families:
        warn(f"warning: {out} was not written, as there is no family")


def _derivation(family: "polyrep.FamilyFormula", deadline: Deadline) -> "cuts.Proof | None":
    if not deadline.remaining:
        return None
    _, model, member, _ = family.example
    return cuts.short_derivation(model, member, time_limit=deadline.rest())
