"""Reads matrices: a pair (A, b), or a dict of the arguments of SciPy's `linprog` or `milp`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from numbers import Rational
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse import issparse

from polyrep.base.arguments import require_type, tuple_of
from polyrep.base.errors import InputError
from polyrep.base.messages import blame, known
from polyrep.base.rational import absolute
from polyrep.formats.libraries.arrays import Matrix, dense, matrix, vector
from polyrep.formats.libraries.collected import Collected, number, with_infinity
from polyrep.formats.libraries.kinds import unsupported
from polyrep.model.formulation import Formulation

_KEYS = (
    *("c", "A_ub", "b_ub", "A_eq", "b_eq", "constraints", "bounds", "integrality"),
    *("maximize", "names", "name"),
)
_REFUSED = {2: "semicontinuous", 3: "semi-integer"}
"""SciPy's codes in `integrality`, after 0 for continuous and 1 for integer."""
_INFINITE = 1e20
"""From this size on, SciPy's solver HiGHS takes a bound, a side or a cost for infinite."""


_Numbers = Callable[[Any, int, str], list[Any]]
"""Reads so many bounds, sides or costs, as `vector` does."""


class _Block(NamedTuple):
    """The rows lower ≤ matrix · x ≤ upper. `key` names them in messages."""

    key: str
    family: str
    matrix: Matrix
    lower: list[Any]
    upper: list[Any]


def read(source: Any) -> Formulation:
    """Read a dict with SciPy's defaults, such as x ≥ 0. A pair says Ax ≤ b and nothing else."""
    if isinstance(source, Mapping):
        return _read(source, _as_for_scipy)
    return _read({"A_ub": source[0], "b_ub": source[1], "bounds": (None, None)}, vector)


def _read(source: Mapping[str, Any], numbers: _Numbers) -> Formulation:
    given = {key: value for key, value in source.items() if value is not None}
    name = str(given.get("name", "matrices"))
    collected = Collected(name)
    with blame(name):
        if "A" in given:
            raise InputError("A does not tell the sense; use A_ub and b_ub, or A_eq and b_eq")
        known("key", given, _KEYS)
        blocks = list(_blocks(given, numbers))
        size = blocks[0].matrix.width if blocks else dense(given.get("c", []), "c").size
        _add_variables(given, size, numbers, collected)
        for key, family, (width, rows), lower, upper in blocks:
            if width != size:
                raise InputError(f"{key} has {width} columns, but {blocks[0].key} has {size}")
            for i, row in enumerate(rows):
                collected.add_row(f"{family}_{i + 1}", row, lower[i], upper[i], family=family)
        require_type(maximize := given.get("maximize", False), bool, "maximize")
        collected.set_objective(enumerate(numbers(given.get("c", 0), size, "c")), 0, maximize)
        return collected.formulation()


def _as_for_scipy(given: Any, size: int, what: str) -> list[Any]:
    """Read a vector in which a huge float is infinite. A huge integer may be meant as it is."""
    values = vector(given, size, what)
    if any(isinstance(x, Rational) and absolute(number(x)) >= _INFINITE for x in values):
        raise InputError(
            f"{what} has a number of 1e20 or more, which SciPy takes for infinite; "
            "write inf, or build a Formulation to have it as it is"
        )
    return with_infinity(values, _INFINITE)


def _blocks(given: Mapping[str, Any], numbers: _Numbers) -> Iterator[_Block]:
    for left, right, family in (("A_ub", "b_ub", "row"), ("A_eq", "b_eq", "equation")):
        if (left in given) != (right in given):
            raise InputError(f"give both {left} and {right}, or neither")
        if left in given:
            rows = matrix(given[left], left)
            upper = numbers(given[right], len(rows.rows), right)
            if any(side is None for side in upper):
                raise InputError(f"{right} must hold numbers, not None")
            yield _Block(
                left, family, rows, upper if left == "A_eq" else [None] * len(upper), upper
            )
    for k, each in enumerate(_listed(given.get("constraints", []))):
        key = f"constraints[{k}]"
        left, *sides = _parts(each, key)
        rows = matrix(left if issparse(left) else np.atleast_2d(dense(left, key)), key)
        lower, upper = (numbers(_squeezed(side, key), len(rows.rows), key) for side in sides)
        yield _Block(key, f"block{k + 1}", rows, lower, upper)


def _listed(constraints: Any) -> Sequence[Any]:
    """Tell one constraint from several as `milp` does, where three entries may be (A, lb, ub)."""
    if not isinstance(constraints, list | tuple):
        return [constraints]
    if len(constraints) == 3:
        with suppress(TypeError, ValueError):
            LinearConstraint(*constraints)
            return [constraints]
    return constraints


def _parts(constraint: Any, key: str) -> tuple[Any, Any, Any]:
    """The matrix and the two sides. A tuple is not handed to SciPy, which would round it."""
    match constraint:
        case LinearConstraint():
            return constraint.A, constraint.lb, constraint.ub
        case NonlinearConstraint():
            raise unsupported(f"it has the nonlinear constraint {key}")
        case [left, lower, upper]:
            return left, lower, upper
        case [left, lower]:
            return left, lower, None
    raise InputError(f"{key} must be a scipy.optimize.LinearConstraint, or a tuple (A, lb, ub)")


def _add_variables(
    given: Mapping[str, Any], size: int, numbers: _Numbers, collected: Collected
) -> None:
    names = tuple_of(str, given.get("names", [f"x_{j + 1}" for j in range(size)]), "names")
    if len(names) != size:
        raise InputError(f"names has {len(names)} entries, but needs {size}")
    kinds = vector(_squeezed(given.get("integrality", 0), "integrality"), size, "integrality")
    lower, upper = (
        numbers(_squeezed(side, "bounds"), size, "bounds") for side in _bounds(given, size)
    )
    for j, (name, kind) in enumerate(zip(names, kinds, strict=True)):
        if kind not in (0, 1, *_REFUSED):
            raise InputError(f"integrality must be 0 or 1, but is {kind} for {name}")
        if kind in _REFUSED:
            raise unsupported(f"it has the {_REFUSED[kind]} variable {name}")
        collected.add_variable(j, str(name), lower[j], upper[j], kind == 1)


def _bounds(given: Mapping[str, Any], size: int) -> tuple[Any, Any]:
    """The lower and the upper bounds: `linprog` takes a pair per variable, `milp` two lists."""
    bounds = given.get("bounds", (0, None))
    if isinstance(bounds, Bounds):
        return bounds.lb, bounds.ub
    array = dense(bounds, "bounds")
    if array.shape in ((1, 2), (size, 2)) and not (
        array.shape == (2, 2) and _is_milps(array, given)
    ):
        return array[:, 0], array[:, 1]
    if array.shape[:1] == (2,):
        return array[0], array[1]
    raise InputError(
        f"bounds must be a scipy.optimize.Bounds, one pair (lower, upper), or {size} such pairs"
    )


def _is_milps(bounds: Any, given: Mapping[str, Any]) -> bool:
    """Whether the 2 × 2 bounds of two variables are (lower bounds, upper bounds), as for `milp`."""
    if None in bounds or bounds[0, 1] == bounds[1, 0]:  # Only `linprog` takes it, or both agree.
        return False
    could_be_milps = given.keys() <= {"c", "constraints", "bounds", "integrality"}
    could_be_linprogs = "constraints" not in given
    if could_be_milps == could_be_linprogs:
        raise InputError(
            "linprog reads these bounds as a pair per variable, but milp as (lower bounds, upper "
            "bounds); give a scipy.optimize.Bounds"
        )
    return could_be_milps


def _squeezed(given: Any, what: str) -> Any:
    """Where SciPy broadcasts, a list of one value stands for all."""
    return dense(given, what).squeeze()
