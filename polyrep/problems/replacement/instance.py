"""The replacement problem as an `Instance`."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations_with_replacement, product
from typing import Literal

from polyrep.formulation import Formulation, Row
from polyrep.inequality import Inequality
from polyrep.instance import SolverAids
from polyrep.limits import check_size
from polyrep.names import counted
from polyrep.problems.replacement import chains, three_window
from polyrep.problems.replacement.formulations import COUPLINGS, formulate, link_rows, x, z
from polyrep.problems.replacement.reduction import reduction
from polyrep.problems.replacement.schedule import Schedule
from polyrep.problems.replacement.system import System
from polyrep.problems.schema import InstanceFile
from polyrep.rational import Rational
from polyrep.solution import Algorithm, Solution
from polyrep.structure import Grid, Oracle, Reduction

MAX_SERIES = 10_000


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

    @property
    def methods(self) -> tuple[str, ...]:
        from polyrep.problems.replacement.search import DeadlineSearch  # Loads Numba.

        return ("combinatorial",) if DeadlineSearch.applies(self) else ()

    def algorithm(self, method: str) -> Algorithm:
        from polyrep.problems.replacement.aids import load_kernels
        from polyrep.problems.replacement.search import widening_search

        load_kernels(True)
        return partial(widening_search, self)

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

    def recognize(self, inequality: Inequality) -> Row | None:
        return chains.recognize(self, inequality)

    def aids(self) -> SolverAids:
        from polyrep.problems.replacement.aids import ReplacementAids  # Loads Numba.

        return ReplacementAids(self)

    def reduction(self) -> Reduction:
        return reduction(self)

    def symmetries(self) -> Iterator[Mapping[str, str]]:
        """Time reversal, shifts in time, and exchanges of parts that have the same windows."""
        rows = [names for _, names in self.grid().rows]
        for move in (slice(None, None, -1), *(slice(k, None) for k in self.periods)):
            yield {old: new for row in rows for old, new in zip(row, row[move], strict=False)}
        identity = {name: name for row in rows for name in row}
        last_with_life: dict[int, Sequence[str]] = {}
        for part, row in zip(self.parts, rows, strict=False):
            life = min(part.life, self.horizon)
            if twin := last_with_life.get(life):
                yield identity | dict(zip([*row, *twin], [*twin, *row], strict=True))
            last_with_life[life] = row

    def oracle(self) -> Oracle | None:
        from polyrep.problems.replacement.dynamic import DynamicProgram  # Loads NumPy.

        return DynamicProgram(self) if DynamicProgram.fits(self) else None

    def grid(self) -> Grid:
        numbered = enumerate(self.parts, start=1)
        rows = [(part.name, [x(i, t) for t in self.periods]) for i, part in numbered]
        return Grid("period", [*map(str, self.periods)], [*rows, ("z", [*map(z, self.periods)])])

    @classmethod
    def series(
        cls, horizons: Iterable[int], parts: Iterable[int], lives: Iterable[int]
    ) -> list["Replacement"]:
        """Every instance with these horizons, numbers of parts and lives. All costs are 1."""
        lives = sorted(set(lives))
        sizes = list(product(horizons, parts))
        count = sum(math.comb(max(0, len(lives) + size - 1), max(0, size)) for _, size in sizes)
        check_size(count, MAX_SERIES, f"the grid has {count:,} instances")
        return [
            cls.from_json(
                {
                    "name": f"horizon {horizon}, lives {' '.join(map(str, chosen))}",
                    "horizon": horizon,
                    "occasion_cost": 1,
                    "parts": [
                        {"name": f"p{i}", "life": life, "cost": 1}
                        for i, life in enumerate(chosen, 1)
                    ],
                },
                "the grid",
            )
            for horizon, size in sizes
            for chosen in combinations_with_replacement(lives, max(0, size))
        ]

    @property
    def size(self) -> int:
        return len(self.parts) * self.horizon

    def summary(self) -> str:
        return f"replacement, {counted(len(self.parts), 'part')}, horizon {self.horizon}"
