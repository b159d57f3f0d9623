"""The exact hull engines. Each finds the facets of a cone, and `cone` builds the rest on that."""

import importlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from polyrep.base.child_process import call_isolated
from polyrep.base.errors import InputError
from polyrep.base.limits import Deadline, Progress
from polyrep.base.messages import unknown
from polyrep.base.rational import Rational
from polyrep.polyhedra.hulls.engines import cddlib, normaliz

if TYPE_CHECKING:
    from polyrep.polyhedra.linalg.matrices import Matrix

Normals = Iterable[Sequence[Rational]]


@dataclass(frozen=True)
class Engine:
    """An implementation of the step from a cone's generators to its facets.

    Attributes:
        name: What `--engine` calls it.
        cone_facets: Takes the generators of a full-dimensional cone to its inner facet normals.
        max_points: How many points of a 0/1 polytope it handles in about a minute.
        max_reduced: The same for reduced generators, which are harder, as few are redundant.
        module: The module that it needs.
        package: The package that provides this module.
    """

    name: str
    cone_facets: Callable[["Matrix", Deadline, Progress], Normals]
    max_points: int
    max_reduced: int
    module: str
    package: str

    @property
    def installed(self) -> bool:
        try:
            importlib.import_module(self.module)
        except ImportError:
            return False
        return True

    def limit(self, reduced: bool) -> int:
        """The most generators that the engine is given."""
        return self.max_reduced if reduced else self.max_points


def _native(generators: "Matrix", deadline: Deadline, progress: Progress) -> Normals:
    from polyrep.polyhedra.hulls.engines import double_description  # Loads Numba.

    normals: Normals = double_description.cone_facets(generators, deadline, progress).tolist()
    return normals


def _external(
    function: Callable[[list[list[int]]], Normals],
    generators: "Matrix",
    deadline: Deadline,
    _progress: Progress,
) -> Normals:
    """Run a library's engine in a child process, so that it can be stopped."""
    return call_isolated(function, generators.tolist(), deadline)


CDD = Engine("cdd", partial(_external, cddlib.cone_facets), 2_500, 300, "cdd.gmp", "pycddlib")
NORMALIZ = Engine(
    "normaliz", partial(_external, normaliz.cone_facets), 30_000, 1_200, "PyNormaliz", "PyNormaliz"
)
NATIVE = Engine("native", _native, 50_000, 5_000, "numpy", "NumPy")
ENGINES = {engine.name: engine for engine in (NORMALIZ, CDD, NATIVE)}
"""In the order in which they are asked to confirm a hull."""

SMALL = 40
"""Up to this many generators, `auto` takes an external engine, which ends before Numba loads."""


def choose(name: str, generators: float) -> Engine:
    """The engine called `name`, or for `auto` the installed one that suits so many generators."""
    if name == "auto":
        preferred = (CDD, NORMALIZ, NATIVE) if generators <= SMALL else (NATIVE,)
        return next(engine for engine in preferred if engine.installed)
    if name not in ENGINES:
        raise InputError(unknown("engine", name, ["auto", *ENGINES]))
    if not ENGINES[name].installed:
        raise InputError(
            f"the {name} engine needs {ENGINES[name].package}, which is not installed; "
            "docs/install.md says how to get it"
        )
    return ENGINES[name]
