"""Writing anything that has a file format, and converting one file into another."""

import os
import warnings
from pathlib import Path

from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError
from polyrep.base.limits import Deadline, Progress, silent
from polyrep.formats.instances import (
    INSTANCE_ENDINGS,
    MODEL_ENDINGS,
    Source,
    is_model_file,
    load,
    write_instance,
)
from polyrep.formats.models import Model, read_model, write_model
from polyrep.formats.text import ending_of
from polyrep.model.formulation import Formulation
from polyrep.model.instance import Instance
from polyrep.polyhedra.hulls.integer_hull import Hull
from polyrep.polyhedra.hulls.polyhedron import PointSet, Polyhedron
from polyrep.problems.schema import InstanceFile

_SOLVER_ENDINGS = (".lp", ".mps")
_POINT_ENDINGS = (".ext", ".poi")


def as_model(source: Source | PointSet, formulation: str | None = None) -> Model:
    """Like `load(source).formulation()`, except that points stay points."""
    if isinstance(source, PointSet):
        return source
    if isinstance(source, str | os.PathLike) and is_model_file(source) and formulation is None:
        return read_model(Path(source))
    return load(source).formulation(formulation)


@checked_arguments
def save(
    item: Instance | Formulation | Hull | Polyhedron | PointSet, path: str | os.PathLike[str]
) -> None:
    """Write a file in the format that its ending names, gzipped if that is followed by `.gz`."""
    if not isinstance(item, Hull | Polyhedron):
        convert(item, path)
    elif ending_of(Path(path), MODEL_ENDINGS) in _POINT_ENDINGS and isinstance(item, Polyhedron):
        write_model(item.point_set(), Path(path))
    else:
        write_model(item.formulation(), Path(path))


@checked_arguments
def convert(
    source: Source | PointSet,
    target: str | os.PathLike[str],
    *,
    formulation: str | None = None,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> None:
    """Write `source` in the format that `target`'s ending names.

    Between inequalities and points, the hull is computed. Warns of what the format cannot hold.
    """
    path = Path(target)
    if (ending := ending_of(path, INSTANCE_ENDINGS + MODEL_ENDINGS)) in INSTANCE_ENDINGS:
        instance = None if isinstance(source, PointSet) or is_model_file(source) else load(source)
        if not isinstance(instance, InstanceFile):
            raise InputError(f"{path}: only a problem's instance can be written in this format")
        write_instance(instance, path)
        return
    model = as_model(source, formulation)
    write_model(model, path, Deadline(time_limit), progress)
    relaxed = isinstance(model, Formulation) and ending not in _SOLVER_ENDINGS and model
    if relaxed and (relaxed.objective or any(x.integer for x in relaxed.variables)):
        warnings.warn(f"{path} holds no objective and no integrality", stacklevel=3)
