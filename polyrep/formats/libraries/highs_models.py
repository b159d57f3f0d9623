"""Reads a `Highs`, `HighsModel` or `HighsLp` of highspy."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from highspy import (
    HessianFormat,
    HighsLp,
    HighsModel,
    HighsOptions,
    HighsVarType,
    MatrixFormat,
    ObjSense,
)

from polyrep.base.errors import InputError
from polyrep.base.messages import blame, unused
from polyrep.formats.libraries.collected import Collected, number, with_infinity
from polyrep.formats.libraries.kinds import meaning, unsupported
from polyrep.model.formulation import Formulation

_IS_INTEGER = {
    HighsVarType.kContinuous: False,
    HighsVarType.kInteger: True,
    # HiGHS rounds the bounds of such a variable. highspy's stubs lack this type.
    HighsVarType.kImplicitInteger: True,  # type: ignore[attr-defined]
}
_REFUSED = {
    HighsVarType.kSemiContinuous: "semicontinuous",
    HighsVarType.kSemiInteger: "semi-integer",
}
_IS_BY_COLUMN = {MatrixFormat.kColwise: True, MatrixFormat.kRowwise: False}
_SHARE_OFF_DIAGONAL = {
    HessianFormat.kTriangular: Fraction(1),
    HessianFormat.kSquare: Fraction(1, 2),
}
"""The objective has x'Qx / 2, and a triangular Q holds each pair of entries once."""


def read(source: Any) -> Formulation:
    """Read the whole model, or refuse it."""
    if isinstance(source, HighsLp):
        model = HighsModel()
        model.lp_ = source
        return _read(model, HighsOptions())
    if isinstance(source, HighsModel):
        return _read(source, HighsOptions())
    if source.getNumLinearObjectives():
        raise unsupported("the model has a list of several objectives, from addLinearObjective")
    return _read(source.getModel(), source.getOptions())


def _read(model: Any, options: Any) -> Formulation:
    """The `options` say from which size on HiGHS takes a number for infinite."""
    lp = model.lp_
    name = lp.model_name_ or "model"
    collected = Collected(name)
    with blame(name):
        _require_lengths(lp)
        _add_variables(lp, options.infinite_bound, collected)
        _add_rows(lp, options.infinite_bound, collected)
        costs = with_infinity(lp.col_cost_, options.infinite_cost)
        collected.set_objective(enumerate(costs), lp.offset_, lp.sense_ == ObjSense.kMaximize)
        _add_products(model.hessian_, collected)
        return collected.formulation()


def _require_lengths(lp: Any) -> None:
    """A `HighsLp` is filled in by hand, and nothing has checked it."""
    sizes = dict.fromkeys(("col_cost_", "col_lower_", "col_upper_"), lp.num_col_)
    sizes |= dict.fromkeys(("row_lower_", "row_upper_"), lp.num_row_)
    if lp.integrality_:
        sizes["integrality_"] = lp.num_col_
    for field, size in sizes.items():
        if (length := len(getattr(lp, field))) != size:
            raise InputError(f"{field} has {length} entries, but needs {size}")


def _add_variables(lp: Any, infinite: float, collected: Collected) -> None:
    kinds = lp.integrality_ or [HighsVarType.kContinuous] * lp.num_col_
    names = _names(lp.col_names_, lp.num_col_, "x")
    lower, upper = (with_infinity(side, infinite) for side in (lp.col_lower_, lp.col_upper_))
    for j, (name, kind) in enumerate(zip(names, kinds, strict=True)):
        if kind in _REFUSED:
            raise unsupported(f"it has the {_REFUSED[kind]} variable {name}")
        integer = meaning(kind, _IS_INTEGER, f"the type of {name}")
        collected.add_variable(j, name, lower[j], upper[j], integer)


def _add_rows(lp: Any, infinite: float, collected: Collected) -> None:
    matrix = lp.a_matrix_
    by_column = meaning(matrix.format_, _IS_BY_COLUMN, "the format of a_matrix_")
    rows: list[list[tuple[int, float]]] = [[] for _ in range(lp.num_row_)]
    for outer, inner, entry in _entries(matrix, lp.num_col_ if by_column else lp.num_row_):
        i, j = (inner, outer) if by_column else (outer, inner)
        if not (0 <= i < lp.num_row_ and 0 <= j < lp.num_col_):
            raise InputError(f"a_matrix_ has an entry at ({i}, {j}), outside the matrix")
        rows[i].append((j, entry))
    names = _names(lp.row_names_, lp.num_row_, "row")
    lower, upper = (with_infinity(side, infinite) for side in (lp.row_lower_, lp.row_upper_))
    for i, (name, terms) in enumerate(zip(names, rows, strict=True)):
        collected.add_row(name, terms, lower[i], upper[i])


def _add_products(hessian: Any, collected: Collected) -> None:
    off_diagonal = meaning(hessian.format_, _SHARE_OFF_DIAGONAL, "the format of hessian_")
    for j, i, entry in _entries(hessian, hessian.dim_):
        if i not in collected or j not in collected:
            raise InputError(f"hessian_ has an entry at ({i}, {j}), outside the columns")
        collected.add_product(i, j, number(entry) * (Fraction(1, 2) if i == j else off_diagonal))


def _names(given: list[str], count: int, stem: str) -> list[str]:
    """HiGHS may name none, or only some, of its columns or rows. Those keep their names."""
    padded, taken = [*given, *[""] * count][:count], set(given)
    return [name or unused(f"{stem}_{k}", taken) for k, name in enumerate(padded, start=1)]


def _entries(matrix: Any, count: int) -> Iterator[tuple[int, int, float]]:
    """Each entry of a compressed matrix with `count` vectors: its vector, its index, its value."""
    starts, indices, values = list(matrix.start_), list(matrix.index_), list(matrix.value_)
    if not values:
        return
    if len(starts) <= count or starts[count] > min(len(indices), len(values)):
        raise InputError(f"start_ needs {count + 1} entries, which end within index_ and value_")
    for vector in range(count):
        for k in range(starts[vector], starts[vector + 1]):
            yield vector, indices[k], values[k]
