"""The exact hull engines. Each implements one operation, and inherits the rest from `cone`."""

import importlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from polyrep.errors import InputError
from polyrep.names import unknown
from polyrep.polyhedra.engines import cddlib, normaliz
from polyrep.rational import Rational


@dataclass(frozen=True)
class Engine:
    """`cone_facets` takes the generators of a full-dimensional cone to its inner facet normals.

    `max_points` is about as many points of a 0/1 polytope as the engine handles in a minute.
    """

    name: str
    cone_facets: Callable[[list[list[int]]], Sequence[Sequence[Rational]]]
    max_points: int
    module: str
    package: str

    @property
    def installed(self) -> bool:
        try:
            importlib.import_module(self.module)
        except ImportError:
            return False
        return True


CDD = Engine("cdd", cddlib.cone_facets, 2_500, "cdd.gmp", "pycddlib")
NORMALIZ = Engine("normaliz", normaliz.cone_facets, 30_000, "PyNormaliz", "PyNormaliz")
ENGINES = {engine.name: engine for engine in (CDD, NORMALIZ)}

SMALL = 500
"""Up to this many points, `auto` prefers cddlib, the reference engine."""


def choose(name: str, points: float) -> Engine:
    """The engine called `name`, or for `auto` the installed one that suits so many points."""
    if name == "auto":
        preferred = (CDD, NORMALIZ) if points <= SMALL else (NORMALIZ, CDD)
    elif name in ENGINES:
        preferred = (ENGINES[name],) * 2
    else:
        raise InputError(unknown("engine", name, ["auto", *ENGINES]))
    for engine in preferred:
        if engine.installed:
            return engine
    raise InputError(
        f"the {preferred[0].name} engine needs {preferred[0].package}, which is not installed; "
        "docs/install.md says how to get it"
    )
