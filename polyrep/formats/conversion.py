"""Writing anything that has a file format, and converting one file into another."""

import os
import warnings
from pathlib import Path

from polyrep.base.arguments import checked_arguments
from polyrep.base.errors import InputError
from polyrep.base.limits import Deadline, Progress, silent
from polyrep.formats.cdd_file import PointsWithObjective
from polyrep.formats.instances import (
    INSTANCE_EXTENSIONS,
    MODEL_EXTENSIONS,
    Source,
    is_model_file,
    load,
    write_instance,
)
from polyrep.formats.libraries.kinds import LibraryModel
from polyrep.formats.models import Model, write_model
from polyrep.formats.output import writes
from polyrep.formats.text import extension_of
from polyrep.model.formulation import Formulation
from polyrep.model.instance import Instance
from polyrep.polyhedra.hulls.engines import NATIVE
from polyrep.polyhedra.hulls.generators import all_generators
from polyrep.polyhedra.hulls.integer_hull import Hull
from polyrep.polyhedra.hulls.polyhedron import PointSet, Polyhedron
from polyrep.polyhedra.linalg.vectors import dehomogenized
from polyrep.polyhedra.orbits.result import HullOrbits
from polyrep.records import InstanceFile
from polyrep.subject import Subject

_SOLVER_EXTENSIONS = (".lp", ".mps")
POINT_EXTENSIONS = (".ext", ".poi")


def as_model(source: Source | PointSet, formulation: str | None = None) -> Model:
    """Like `load(source).formulation(formulation)`, except that points stay points.

    With integer variables or lazy rows they become rows, as points cannot hold those.
    """
    if isinstance(source, PointSet) and formulation is not None:
        raise InputError("formulation does not apply, as a PointSet has none")
    subject = Subject.of(load(source)).choosing(formulation)
    if subject.given_points is None or subject.has_lazy_rows:
        return subject.formulation()
    assert subject.given_model
    has_integers = any(x.integer for x in subject.given_model.variables)
    return subject.formulation() if has_integers else subject.given_points


def feasible_points(
    formulation: Formulation, limit: int = NATIVE.max_points, deadline: Deadline | None = None
) -> PointSet:
    """The integer points. With continuous variables, the vertices and rays at each of them."""
    rows = all_generators(formulation, limit, deadline or Deadline()).rows.tolist()
    points = [dehomogenized(row) for row in rows if row[0]]
    rays = [dehomogenized(row) for row in rows if not row[0]]
    return PointSet(list(formulation.index), points, rays)


@checked_arguments
def save(
    item: Instance
    | Subject
    | Formulation
    | Hull
    | HullOrbits
    | Polyhedron
    | PointSet
    | LibraryModel,
    path: str | os.PathLike[str],
) -> None:
    """Write an instance, a formulation or a polyhedron to a file.

    Args:
        item: What to write. In a format for formulations, an instance gives its default one.
        path: Its file extension picks the format, as for `convert`.

    Raises:
        InputError: The format is unknown or cannot hold the item, or the file cannot be written.

    Example:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     save(load("fan", horizon=30), f"{folder}/short.toml")
        ...     load(f"{folder}/short.toml").horizon
        30
    """
    if not isinstance(item, Hull | HullOrbits | Polyhedron):
        convert(item, path)
    elif extension_of(Path(path), MODEL_EXTENSIONS) in POINT_EXTENSIONS and isinstance(
        item, Polyhedron
    ):
        write_model(item.point_set(), Path(path))
    else:
        write_model(item.formulation(), Path(path))


@checked_arguments
@writes("target")
def convert(
    source: Source | PointSet,
    target: str | os.PathLike[str],
    *,
    formulation: str | None = None,
    time_limit: float | None = None,
    progress: Progress = silent,
) -> None:
    """Write a source in another format, with a warning of what that format cannot hold.

    From inequalities to points or back, the other representation of the polyhedron is computed.
    That is the relaxation: for the integer hull, `save` the result of `integer_hull`.

    Args:
        source: A file, the name of an example, an `Instance`, a `Formulation` or a `PointSet`.
        target: The file to write. Its extension picks the format: .json, .toml, .csv, .tsv or
            .xlsx for an instance; .lp, .mps, .ine or .ieq for inequalities; .ext or .poi for
            points. With .gz after that, the file is gzipped.
        formulation: The name of the formulation to write; by default the problem's first.
        time_limit: In seconds of wall-clock time. At the limit, nothing is written.
        progress: Is called with a line of text as each step starts.

    Raises:
        InputError: The source cannot be read, the format is unknown or cannot hold the source, or
            the file cannot be written.
        LimitError: The polyhedron is too large to convert.
        TimeLimitError: Time ran out.

    Example:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     convert("two-parts", f"{folder}/weak.lp", formulation="weak")
        ...     len(load(f"{folder}/weak.lp").formulation().variables)
        12
    """
    path = Path(target)
    extension = extension_of(path, INSTANCE_EXTENSIONS + MODEL_EXTENSIONS)
    if extension in INSTANCE_EXTENSIONS:
        instance = None if is_model_file(source) else Subject.of(load(source)).intact_instance
        if not isinstance(instance, InstanceFile):
            raise InputError(f"{path}: only a problem's instance can be written in this format")
        if formulation is not None:
            advice = "to write one formulation, use .lp or .mps"
            raise InputError(f"{path} holds the instance, so formulation does not apply; {advice}")
        write_instance(instance, path)
        return
    with Deadline(time_limit).enforced() as deadline:
        model = as_model(source, formulation)
        write_model(model, path, deadline, progress)
    if extension not in _SOLVER_EXTENSIONS and _is_more_than_a_polyhedron(model):
        warnings.warn(f"{path} holds no objective and no integrality", stacklevel=4)


def _is_more_than_a_polyhedron(model: Model) -> bool:
    if isinstance(model, PointSet):
        return isinstance(model, PointsWithObjective)
    has_objective = bool(model.objective or model.products or model.offset)
    return has_objective or any(x.integer for x in model.variables)
