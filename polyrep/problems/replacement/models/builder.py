"""A formulation of the replacement problem while it is being put together."""

from collections.abc import Mapping

from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation, check_nonzeros
from polyrep.model.inequality import Inequality
from polyrep.model.parser import Sense
from polyrep.model.parts import Row, Variable
from polyrep.problems.replacement.data.system import System

Terms = Mapping[str, Rational]


def named(stem: str, *indices: int) -> str:
    """The name of a variable or row, such as `x_2_5`. A period comes last."""
    return "_".join([stem, *map(str, indices)])


class FormulationBuilder:
    """Collects variables and rows. `periods` gives the period that each variable belongs to."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.periods: dict[str, int] = {}
        self._variables: list[Variable] = []
        self._rows: list[Row] = []
        self._costs: dict[str, Rational] = {}
        self._nonzeros = 0

    def expect(self, nonzeros: int) -> None:
        """Announce nonzeros, so that too large a formulation is refused before it is built."""
        self._nonzeros += nonzeros
        check_nonzeros(self._nonzeros)

    def variable(
        self,
        name: str,
        period: int,
        cost: Rational = 0,
        *,
        integer: bool = True,
        implied: bool = False,
    ) -> str:
        """Add a variable with bounds 0 and 1, and return its name."""
        self._variables.append(Variable(name, integer=integer, implied=implied))
        self._costs[name] = cost
        self.periods[name] = period
        return name

    def row(
        self, family: str, indices: tuple[int, ...], terms: Terms, sense: Sense, rhs: int
    ) -> None:
        self._rows.append(Row(named(family, *indices), Inequality(terms, sense, rhs), family))

    def at_most(self, family: str, indices: tuple[int, ...], small: str, *large: str) -> None:
        """Add the row: `small` is at most the sum of `large`."""
        self.row(family, indices, {small: 1} | dict.fromkeys(large, -1), "<=", 0)

    def finished(self, name: str) -> Formulation:
        return Formulation(self._variables, self._rows, self._costs, name=name)
