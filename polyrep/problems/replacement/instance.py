"""The replacement problem as an `Instance`."""

from collections.abc import Iterator, Mapping
from typing import Literal

from polyrep.formulation import Formulation, Row
from polyrep.instance import Solution
from polyrep.problems.replacement import three_window
from polyrep.problems.replacement.formulations import COUPLINGS, formulate, link_rows, x
from polyrep.problems.replacement.schedule import Schedule
from polyrep.problems.replacement.system import System
from polyrep.problems.schema import InstanceFile
from polyrep.rational import Rational


class Replacement(System, InstanceFile):
    """An instance of the opportunistic replacement problem.

    >>> from polyrep import Part
    >>> pump = Replacement(horizon=4, occasion_cost=10, parts=[Part(name="seal", life=2, cost=1)])
    >>> print(pump.formulation().rows[0].inequality)
    x_1_1 + x_1_2 >= 1
    """

    problem: Literal["replacement"] = "replacement"

    @property
    def formulations(self) -> tuple[str, ...]:
        return tuple(COUPLINGS)

    def _formulate(self, name: str) -> Formulation:
        return formulate(self, name)

    def solution(self, values: Mapping[str, Rational]) -> Solution:
        replacements = {
            part.name: tuple(t for t in self.periods if values.get(x(i, t)))
            for i, part in enumerate(self.parts, start=1)
        }
        return Schedule(self, replacements)

    def known_inequalities(self) -> Iterator[Row]:
        yield from link_rows(self)  # Rows of the strong formulation, cuts for the weak one.
        yield from three_window.members(self)

    def summary(self) -> str:
        count = len(self.parts)
        return f"replacement, {count} part{'s' * (count != 1)}, horizon {self.horizon}"
