from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import cuts as cutting
import experiments
import polyrep
from experiments.cli import options
from experiments.cli.file_flags import FileFlags
from experiments.cli.terminal import job, say, say_json, show, warn
from polyrep.base.errors import InputError
from polyrep.base.messages import counted
from polyrep.base.rational import to_json
from polyrep.display import latex as tex
from polyrep.display.blocks import GAP
from polyrep.formats.output import make_folder, writing
from polyrep.formats.python_models import expanded

_FILES = f"{options.FILE_HELP} With --each, also several, or a grid such as uc.py:G=5,10,seed=1..3."


def bound(
    flags: FileFlags,
    files: Annotated[list[str], Argument(metavar="FILE", help=_FILES)],
    cuts: options.Cuts = "auto",
    plugins: options.Plugins = None,
    lazy: options.Lazy = None,
    blocks: options.Blocks = None,
    learn: options.Learn = None,
    indices: options.Indices = None,
    formulation: options.FormulationName = None,
    max_rank: Annotated[
        int, Option(min=1, metavar="K", help="Let cuts become rows for further cuts, up to rank K.")
    ] = 1,
    proofs: Annotated[
        bool, Option("--proofs", help="Also give each cut with its derivation.")
    ] = False,
    each: Annotated[
        bool, Option("--each", help="Also compare the families: gap closed, cuts, density, time.")
    ] = False,
    optimum: Annotated[
        float | None,
        Option(metavar="VALUE", help="With --each: measure the gap to this, and solve nothing."),
    ] = None,
    report: Annotated[
        Path | None, Option(metavar="DIR", help="With --each: save its table and figure there.")
    ] = None,
    over: options.Over = None,
    latex: Annotated[
        bool, Option("--latex", help="With --each: print the table as LaTeX.")
    ] = False,
    duals: Annotated[
        bool, Option("--duals", help="Also give the exact multipliers that prove the bound.")
    ] = False,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write the model with the cuts that bind, as .lp or .mps."),
    ] = None,
    everything: options.Everything = False,
    time_limit: options.TimeLimit = None,
    no_limit: options.NoLimit = False,
    as_json: options.Json = False,
) -> None:
    """The LP bound, and the bound after a pure cutting-plane loop.

    With --cuts scip, it is SCIP's root bound, with a list of SCIP's own cuts. They are unproved.

    Example: polyrep bound two-parts --cuts three-window --proofs
    """
    from cuts.bound_result import duals_listing  # Loads the solvers.

    settings: dict[str, Any] = {
        "cuts": cuts,
        "plugins": plugins or (),
        "lazy": lazy or (),
        "blocks": blocks or (),
        "learn": learn or (),
        "indices": options.index_kinds(indices),
        "formulation": formulation,
        "max_rank": max_rank,
        "time_limit": time_limit,
    }
    if not each:
        _refuse("needs --each", report=report, optimum=optimum, over=over, latex=latex)
    if latex:
        _refuse("cannot be combined with --latex", json=as_json, proofs=proofs, duals=duals)
    if each and (over or len(expanded(files)) > 1):
        _refuse("is for a single instance", optimum=optimum, proofs=proofs, duals=duals, out=out)
        with job(no_limit) as progress:
            by_size = _by_size(flags, files, over, report, settings | {"progress": progress})
        if as_json:
            say_json(by_size.to_json())
        elif latex:
            say(by_size.to_latex())
        else:
            show(by_size._blocks())
        return
    if len(files) > 1:
        raise InputError("several files need --each")
    with job(no_limit) as progress, writing(report / "families.csv" if report else None):
        options.require_output(out, (".lp", ".mps"))
        source = flags.load(files[0])
        if out and lazy:  # A file must hold every lazy row, so a refusal comes before the work.
            polyrep.with_lazy_rows(source, lazy).formulation(formulation)
        if report:
            make_folder(report)
        if each:
            compared = experiments.compare_cuts(
                source, **settings, optimum=optimum, progress=progress
            )
            result = compared.together
        else:
            compared, result = None, cutting.bound(source, **settings, progress=progress)
        result = result.with_proofs(time_limit) if proofs and not compared else result
        checked = result.proofs() if proofs else []
        multipliers = (result.duals() or {}) if duals else {}
        if out:
            _save_model(result, out)
        if compared and report:
            _save_report(compared.document(), report)
    if as_json:
        document = (compared or result).to_json()
        if proofs:
            document["proofs"] = [proof.to_json() for proof in checked]
        if duals:
            document["duals"] = {
                name: {"multiplier": to_json(u)} | row.oriented().to_json()
                for name, (u, row) in multipliers.items()
            }
        say_json(document)
        return
    if compared and latex:
        say(tex.render(compared._blocks()))
        return
    if compared and compared.families:
        show([*compared._blocks(), GAP])
    if max_rank > 1 and result.bounds_by_rank:
        show([result._ranks_listing()])
    show(result._blocks(everything, with_cuts=False))
    if multipliers:
        show([GAP, duals_listing(multipliers)])
    for proof in checked:
        show([GAP, *proof._blocks()])


def _refuse(reason: str, **flags: object) -> None:
    """Refuse the first of these flags that was given."""
    for name, value in flags.items():
        if value is not None and value is not False:
            raise InputError(f"--{name} {reason}")


def _by_size(
    flags: FileFlags,
    files: list[str],
    over: list[str] | None,
    report: Path | None,
    settings: dict[str, Any],
) -> "experiments.CutsBySize":
    from experiments.comparisons.families_by_size import rows_by_size  # Loads the solvers.

    with writing(*(report / f"{name}.csv" for name in ("sizes", "instances") if report)):
        rows = rows_by_size(files, over or "seed", flags.load)
        if report:
            make_folder(report)
        compared = experiments.compare_cuts_by_size(rows, **settings)
        if report:
            _save_report(compared.document(), report)
    return compared


def _save_report(document: "experiments.Document", folder: Path) -> None:
    document.save(folder)
    warn(f"Saved {folder / 'report.html'}, with the table and the figure beside it")


def _save_model(result: "cutting.BoundResult", out: Path) -> None:
    if not result.formulation.variables and result.status == "time-limit":
        warn(f"warning: {out} was not written: time ran out before the formulation was built")
        return
    model = result.tightened()
    polyrep.save(model, out)
    added = model.rows[len(result.formulation.rows) :]
    unproved = sum(row.name.startswith("unproved") for row in added)
    mark = f"; {unproved:,} unproved, as their names say" if unproved else ""
    warn(f"Saved {out}, with {counted(len(added), 'binding cut')}{mark}")
