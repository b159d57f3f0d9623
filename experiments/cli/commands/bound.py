from typing import Annotated, Any

from typer import Option

import cuts as cutting
from experiments.cli import options
from experiments.cli.terminal import job, say, say_json, say_table
from experiments.cli.views.common import number, show_proof, show_unproved
from polyrep.base.rational import to_json


def bound(
    file: options.File,
    cuts: options.Cuts = "auto",
    plugins: options.Plugins = None,
    formulation: options.FormulationName = None,
    proofs: Annotated[
        bool, Option("--proofs", help="Also give each cut with its Chvátal–Gomory proof.")
    ] = False,
    each: Annotated[bool, Option("--each", help="Also give each separator's bound alone.")] = False,
    duals: Annotated[
        bool, Option("--duals", help="Also give the exact multipliers that prove the bound.")
    ] = False,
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
        multipliers = (result.duals() or {}) if duals else {}
    if as_json:
        document = result.to_json()
        if proofs:
            document["proofs"] = [proof.to_json() for proof in checked]
        if each:
            document["families"] = {name: one.to_json() for name, one in alone.items()}
        if duals:
            document["duals"] = {
                name: {"multiplier": to_json(u)} | row.oriented().to_json()
                for name, (u, row) in multipliers.items()
            }
        say_json(document)
        return
    if alone:
        rows = [
            [name, number(one.bound), str(len(one.cuts)), f"{one.seconds:.2f}", one.ending]
            for name, one in alone.items()
        ]
        say_table(["alone", "bound", "cuts", "seconds", ""], rows, right=(1, 2, 3))
    say(result.summary(), "bold")
    say(f"{result.formulation.name} formulation, {result.seconds:.2f} s")
    if not result.safe:
        say("No exact multipliers were found, so this rests on floating point.", "yellow")
    elif result.evidence:
        say("Multipliers in rational arithmetic prove it; --duals lists them.", "dim")
    show_unproved(result.unproved_cuts)
    if multipliers:
        say()
        rows = [[name, str(u), str(row.oriented())] for name, (u, row) in multipliers.items()]
        say_table(["row", "multiplier", "inequality"], rows, right=(1,))
    for proof in checked:
        say()
        show_proof(proof)
