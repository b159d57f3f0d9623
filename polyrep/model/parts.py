"""A variable and a row, as users write and see them."""

import math
from dataclasses import KW_ONLY, dataclass

from polyrep.base.arguments import require_type
from polyrep.base.limits import check_time
from polyrep.base.rational import Rational, exact
from polyrep.model.inequality import Inequality

BOUND = "bound"
"""The family of the rows that stand for variable bounds."""


@dataclass(frozen=True)
class Variable:
    """A variable of a formulation, binary by default.

    Attributes:
        name: How rows and the objective refer to it.
        lower: The lower bound, or None for none.
        upper: The upper bound, or None for none. It is 1 by default, also if not `integer`.
        integer: False makes the variable continuous.
        implied: Marks an integer variable that a solver need not branch on: once the other integer
            variables are fixed, it is integral at every vertex of what remains.

    Raises:
        InputError: A bound is no number, or the name cannot be one.

    Example:
        >>> Variable("open").binary
        True
        >>> Variable("flow", 0, "3/2", integer=False).upper
        Fraction(3, 2)
    """

    name: str
    lower: Rational | None = 0
    upper: Rational | None = 1
    _: KW_ONLY
    integer: bool = True
    implied: bool = False

    def __post_init__(self) -> None:
        check_time()
        if not isinstance(self.name, str):
            require_type(self.name, str, "a variable's name")
        if not isinstance(self.integer, bool):
            require_type(self.integer, bool, "integer")
        for side, infinite in (("lower", -math.inf), ("upper", math.inf)):
            bound = getattr(self, side)
            if bound is not None and type(bound) is not int:
                is_infinite = isinstance(bound, float) and bound == infinite
                object.__setattr__(self, side, None if is_infinite else exact(bound))

    @property
    def binary(self) -> bool:
        """Whether it is an integer variable with the bounds 0 and 1."""
        return self.integer and (self.lower, self.upper) == (0, 1)


@dataclass(frozen=True)
class Row:
    """A named constraint of a formulation.

    Attributes:
        name: How proofs and labels refer to it. No two rows of a formulation share one.
        inequality: The constraint, which may be an equation. Text is parsed.
        family: Shared by the rows that say the same thing about different indices.

    Raises:
        InputError: `inequality` is none, or the name cannot be one.

    Example:
        >>> row = Row("edge_1", Inequality({"a": 1, "b": 1}, ">=", 1), family="edge")
        >>> print(row.inequality)
        a + b >= 1
    """

    name: str
    inequality: Inequality
    family: str = "row"

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):  # Saves a call for each of perhaps a million rows.
            require_type(self.name, str, "a row's name")
        if not isinstance(self.inequality, Inequality):
            require_type(self.inequality, Inequality | str, f"the inequality of row {self.name}")
            object.__setattr__(self, "inequality", Inequality.parse(self.inequality))
