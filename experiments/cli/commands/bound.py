from typing import Annotated, Any

from typer import Option

import cuts as cutting
from experiments.cli import options
from experiments.cli.terminal import job, say, say_json, say_table
from experiments.cli.views.common import number, show_proof, show_unproved


def bound(
    file: options.File,
    cuts: options.Cuts = "auto",
    plugins: options.Plugins = None,
    formulation: options.FormulationName = None,
    proofs: Annotated[
        bool, Option("--proofs", help="Also give each cut with its Chvátal–Gomory proof.")
    ] = False,
    each: Annotated[bool, Option("--each", help="Also give each separator's bound alone.")] = False,
    time_limit: options.TimeLimit = None,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """The LP bound, and the bound after a pure cutting-plane loop.

    Example: polyrep bound two-parts --cuts three-window --proofs
    """
    with job(no_limit) as progress:
        settings: dict[str, Any] = {
            "cuts": cuts,
            "plugins": plugins or (),
            "formulation": formulation,
            "time_limit": time_limit,
        }
        alone = cutting.bound_by_family(file, **settings, progress=progress) if each else {}
        result = cutting.bound(file, **settings, progress=progress)
        checked = result.proofs() if proofs else []
    if as_json:
        listed = {"proofs": [proof.to_json() for proof in checked]} if proofs else {}
        families = (
            {"families": {name: one.to_json() for name, one in alone.items()}} if each else {}
        )
        say_json(result.to_json() | listed | families)
        return
    if alone:
        rows = [
            [name, number(one.bound), str(len(one.cuts)), f"{one.seconds:.2f}", one.ending]
            for name, one in alone.items()
        ]
        say_table(["alone", "bound", "cuts", "seconds", ""], rows, right=(1, 2, 3))
    say(result.summary(), "bold")
    say(f"{result.formulation.name} formulation, {result.seconds:.2f} s, in floating point")
    show_unproved(result.unproved_cuts)
    for proof in checked:
        say()
        show_proof(proof)
