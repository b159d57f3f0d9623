"""Formulations and point sets in the formats of other tools, chosen by the file's extension."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from polyrep.base.errors import InputError
from polyrep.base.limits import Deadline, Progress, deadline_in_force, silent
from polyrep.base.messages import counted
from polyrep.display.blocks import Block, Line
from polyrep.formats import cdd_file, porta_file
from polyrep.formats.libraries.kinds import read_object
from polyrep.formats.mip.lp_reader import read_lp
from polyrep.formats.mip.lp_writer import write_lp
from polyrep.formats.mip.mps_reader import read_mps
from polyrep.formats.mip.mps_writer import write_mps
from polyrep.formats.output import write_file
from polyrep.formats.text import read_text, stem_and_extension
from polyrep.model.formulation import Formulation
from polyrep.model.instance import BareFormulation
from polyrep.model.integers import with_integers
from polyrep.model.linearization import linearized
from polyrep.polyhedra.groups.permutations import distinct_rows
from polyrep.polyhedra.hulls.generators import Generators
from polyrep.polyhedra.hulls.polyhedron import PointSet, generator_matrix, polyhedron, system_of

Model = Formulation | PointSet


def read_model(path: Path, porta_bounds: bool = False) -> Model:
    """Read an LP, MPS, cddlib or PORTA file. With `porta_bounds`, PORTA's bounds are bounds."""
    name, extension = stem_and_extension(path)
    text = read_text(path)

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


class HullOfPoints(BareFormulation):
    """Points as an instance, with the variables that match `integers` integer.

    Its facets are computed when a job first needs them, so that the job's time limit holds.
    `place` is for the messages.
    """

    def __init__(
        self, points: PointSet, name: str, integers: Sequence[str], place: Path | str
    ) -> None:
        self.name, self._points = name, points
        # Without rows, this only checks the names.
        self._variables = declare(
            system_of(points.variables, [], self.name), integers, place
        ).variables

    @property
    def formulations(self) -> tuple[str, ...]:
        return (self.name,)

    @cached_property
    def _formulation(self) -> Formulation:  # type: ignore[override]
        facets = polyhedron(self._points, "auto", deadline_in_force()).formulation(self.name)
        return _with_objective(facets.replaced(variables=self._variables), self._points)

    def _blocks(self) -> Iterator[Block]:
        yield Line(f"{self.name}: the hull of {counted(len(self._points.points), 'point')}")

    def without_rows(self) -> Formulation:
        """The variables alone, which takes no hull."""
        return _with_objective(Formulation(self._variables, [], name=self.name), self._points)

    def generators(self) -> Generators | None:
        """The given points and rays, if it is plain that they span the integer hull.

        That is so if no variable is integer, or if they are all 0/1 points.
        """
        rows = distinct_rows(generator_matrix(self._points))
        rows = rows[(rows != 0).any(axis=1)] if self._points.points else rows[:0]
        integer = [x.integer for x in self._variables]
        if not any(integer):
            return Generators(rows, None)
        if (rows[:, 0] == 1).all() and ((rows == 0) | (rows == 1)).all():
            return Generators(rows, len(rows) if all(integer) else None)
        return None


def _with_objective(model: Formulation, points: PointSet) -> Formulation:
    """The formulation of some points, with the objective that their file gave them, if any."""
    if isinstance(points, cdd_file.PointsWithObjective):
        return points.objective.given_to(model)
    return model


def object_instance(source: object, integers: Sequence[str], name: str = "") -> BareFormulation:
    """Make an instance of a formulation, another library's model, matrices or points."""
    model = source if isinstance(source, Formulation) else read_object(source)
    if isinstance(model, PointSet):
        return HullOfPoints(model, name or "points", integers, name or "points")
    model = replace(model, name=name) if name else model
    return BareFormulation(declare(model, integers, model.name))


def declare(model: Formulation, integers: Sequence[str], path: Path | str) -> Formulation:
    """The model from `path`, with the variables that match `integers` declared integer."""
    try:
        return with_integers(model, integers) if integers else model
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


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
