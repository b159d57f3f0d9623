"""Formulations and point sets in the formats of other tools, chosen by the file's extension."""

import warnings
from dataclasses import replace
from pathlib import Path

from polyrep.base.errors import InputError
from polyrep.base.limits import Deadline, Progress, silent
from polyrep.formats import cdd_file, porta_file
from polyrep.formats.mip.lp_reader import read_lp
from polyrep.formats.mip.lp_writer import write_lp
from polyrep.formats.mip.mps_reader import read_mps
from polyrep.formats.mip.mps_writer import write_mps
from polyrep.formats.output import write_file
from polyrep.formats.text import read_text, stem_and_extension
from polyrep.model.formulation import Formulation
from polyrep.model.linearization import linearized
from polyrep.polyhedra.hulls.polyhedron import PointSet, polyhedron, system_of
from polyrep.subject import Subject

Model = Formulation | PointSet


def read_model(path: Path, encoding: str | None = None, porta_bounds: bool = False) -> Model:
    """Read an LP, MPS, cddlib or PORTA file. With `porta_bounds`, PORTA's bounds are bounds."""
    name, extension = stem_and_extension(path)
    text = read_text(path, encoding)

    def warn(line: int, remark: str) -> None:
        warnings.warn(f"{path}: line {line}: {remark}", stacklevel=2)

    try:
        match extension:
            case ".lp" | ".mps" if not text.strip():
                raise InputError("the file is empty")
            case ".lp" | ".mps":
                parsed = read_lp(text) if extension == ".lp" else read_mps(text)
                formulation = parsed.finish(name, text)
                for line, notice in parsed.notices:
                    warn(line, notice)
                return formulation
            case ".ine" | ".ext":
                return cdd_file.read_cdd(text, name, extension == ".ext")
            case _:
                return porta_file.read_porta(text, name, porta_bounds, warn)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def model_subject(model: Model, name: str) -> Subject:
    """Make a subject of this name. Points stay points: no hull is computed."""
    if isinstance(model, Formulation):
        return Subject.of(model if model.name == name else replace(model, name=name))
    variables = _with_objective(system_of(model.variables, [], name), model)
    return Subject(name, given_model=variables, given_points=model)


def _with_objective(model: Formulation, points: PointSet) -> Formulation:
    """The formulation of some points, with the objective that their file gave them, if any."""
    if isinstance(points, cdd_file.PointsWithObjective):
        return points.objective.given_to(model)
    return model


def write_model(
    model: Model, path: Path, deadline: Deadline | None = None, progress: Progress = silent
) -> None:
    """Write a model, converting between H- and V-representation if the format needs the other."""
    name, extension = stem_and_extension(path)
    deadline = deadline or Deadline()
    if extension in (".ext", ".poi"):
        if isinstance(model, Formulation):
            model = polyhedron(model, "auto", deadline, progress).point_set()
        if not model.points:  # The set is empty, but a file of rays alone would be a cone.
            model = PointSet(model.variables, [])
        write_file(
            path, (cdd_file.write_ext if extension == ".ext" else porta_file.write_poi)(model)
        )
        return
    if isinstance(model, PointSet):
        model = _with_objective(
            polyhedron(model, "auto", deadline, progress).formulation(name), model
        )
    if extension == ".ieq":
        from polyrep.polyhedra.exact_lp.simplex import ExactRelaxation  # Loads HiGHS.

        write_file(path, porta_file.write_ieq(model, ExactRelaxation(model, deadline).below({}, 1)))
    else:
        if model.products and extension != ".ine":
            warnings.warn(f"{path} holds the quadratic objective linearised", stacklevel=2)
            model = linearized(model)
        writers = {".ine": cdd_file.write_ine, ".lp": write_lp, ".mps": write_mps}
        write_file(path, writers[extension](model))
