"""Tells which library an object is from, by the names of its classes, and so imports none."""

from collections.abc import Mapping
from importlib import import_module
from numbers import Number
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, runtime_checkable

from polyrep.base.errors import InputError

if TYPE_CHECKING:
    from polyrep.model.formulation import Formulation
    from polyrep.polyhedra.hulls.polyhedron import PointSet

Meaning = TypeVar("Meaning")

_READERS = {
    ("pyscipopt", "Model"): "scip_models",
    ("highspy", "_Highs"): "highs_models",
    ("highspy", "Highs"): "highs_models",
    ("highspy", "HighsModel"): "highs_models",
    ("highspy", "HighsLp"): "highs_models",
    ("pulp", "LpProblem"): "pulp_models",
    ("pyomo", "BlockData"): "pyomo_models",
    ("pyomo", "IBlock"): "pyomo_models",
    ("numpy", "ndarray"): "point_lists",
    ("scipy", "sparray"): "point_lists",
    ("scipy", "spmatrix"): "point_lists",
    ("polyrep", "PointSet"): "point_lists",
}
"""For a package and a class in it, the module here whose `read` takes objects of that class."""

_MATRIX_KEYS = ("A", "A_ub", "A_eq", "constraints", "c")
"""A dict with one of these, and without `problem`, holds matrices."""


@runtime_checkable
class _Array(Protocol):
    shape: tuple[int, ...]


class _ByLooking(type):
    def __instancecheck__(cls, instance: object) -> bool:
        return _reader(instance) is not None


if TYPE_CHECKING:

    class LibraryModel(Protocol):
        """A type checker must accept any object, since it may know none of the libraries."""

else:

    class LibraryModel(metaclass=_ByLooking):
        """A model of PySCIPOpt, highspy, PuLP or Pyomo, matrices, or a set of points."""

        in_words = "another library's model"


def is_library_model(source: object) -> bool:
    """Whether `read_object` takes this source."""
    return _reader(source) is not None


def is_bare_matrix(source: object) -> bool:
    """Whether it is just one array. Most jobs take its rows for points."""
    return _reader(source) == "point_lists" and not hasattr(source, "points")


def read_object(source: object) -> "Formulation | PointSet":
    """Read a library's model, matrices or points, exactly and without changing them."""
    reader = import_module(f"{__package__}.{_reader(source)}")
    model: Formulation | PointSet = reader.read(source)
    return model


def unsupported(what: str, advice: str = "") -> InputError:
    """Make the error for a part of a model that no formulation can hold."""
    return InputError(f"{what}, which polyrep cannot represent{advice and '; '}{advice}")


def meaning(code: Any, meanings: Mapping[Any, Meaning], what: str) -> Meaning:
    """Look up one of a library's codes, and refuse one that we do not know."""
    if code not in meanings:
        raise unsupported(f"{what} is {code!r}")
    return meanings[code]


def _reader(source: Any) -> str | None:
    for kind in type(source).__mro__:
        if reader := _READERS.get((str(kind.__module__).partition(".")[0], kind.__name__)):
            return reader
    if isinstance(source, Mapping):
        has_matrices = "problem" not in source and any(key in source for key in _MATRIX_KEYS)
        return "matrices" if has_matrices else None
    if not isinstance(source, list | tuple | set | frozenset) or not source:
        return None
    if _is_vector(next(iter(source))):
        return "point_lists"
    match source:
        case [left, right] if is_bare_matrix(left) and _is_right_side(right):
            return "matrices"
    return None


def _is_right_side(value: Any) -> bool:
    is_column = isinstance(value, _Array) and value.shape[1:] == (1,)
    return is_column or isinstance(value, Number) or _is_vector(value)


def _is_vector(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and isinstance(value[0], Number)
    return isinstance(value, _Array) and len(value.shape) == 1
