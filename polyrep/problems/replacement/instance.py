"""The replacement problem as an `Instance`."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import combinations_with_replacement, product
from typing import Any, ClassVar, Literal

from polyrep.base.errors import InputError
from polyrep.base.limits import check_size
from polyrep.base.messages import counted, known
from polyrep.base.rational import Rational, exact
from polyrep.model.formulation import Formulation, Row
from polyrep.model.hooks import Hooks, SettingsOnly, SolverHooks
from polyrep.model.inequality import Inequality
from polyrep.model.polytope_hints import Grid, Oracle, ReducedGenerators
from polyrep.model.solution import Algorithm, Solution
from polyrep.problems.replacement.data.lives import ScipyLife
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.methods.dynamic_programming import dynamic_programming
from polyrep.problems.replacement.models.deterministic import (
    MODEL_ONE,
    MODEL_THREE,
    deterministic_formulations,
    formulate,
    periods_of,
    x,
    z,
)
from polyrep.problems.replacement.models.schedule import Schedule
from polyrep.problems.replacement.models.two_stage import (
    TWO_STAGE,
    Recourse,
    scenario_tree,
    two_stage,
)
from polyrep.problems.replacement.polytope import three_window
from polyrep.problems.replacement.polytope import window_chains as chains
from polyrep.problems.replacement.polytope.embeddings import scopes
from polyrep.problems.replacement.polytope.reduced_generators import reduced_generators
from polyrep.problems.schema import InstanceFile

MAX_SERIES = 10_000


class Replacement(System, InstanceFile):
    """An instance of the opportunistic replacement problem.

    >>> from polyrep import Part
    >>> pump = Replacement(horizon=4, occasion_cost=10, parts=[Part(name="seal", life=2, cost=1)])
    >>> print(pump.formulation().rows[0].inequality)
    x_1_1 + x_1_2 >= 1
    """

    problem: Literal["replacement"] = "replacement"

    without_formulation: ClassVar[str] = (
        "no formulation holds values for the end state; `solve` does, by dynamic programming"
    )

    @property
    def formulations(self) -> tuple[str, ...]:
        if self.has_end_values:
            return ()
        return tuple(TWO_STAGE) if self.is_stochastic else deterministic_formulations(self)

    @property
    def compared_formulations(self) -> tuple[str, ...]:
        """Model III adds nothing to Model I, and the two-stage models have different optima."""
        if self.is_stochastic:
            return ()
        return tuple(x for x in self.formulations if x not in MODEL_THREE or not self.work.is_free)

    @property
    def formulations_are_exact(self) -> bool:
        return not self.is_stochastic

    def _formulate(self, name: str) -> Formulation:
        return (two_stage if name in TWO_STAGE else formulate)(self, name)

    def solution(self, values: Mapping[str, Rational], formulation: str | None = None) -> Solution:
        if not self.is_stochastic:
            return _schedule(self, values)
        by_scenario: dict[str, dict[str, Rational]] = defaultdict(dict)
        for variable, value in values.items():
            name, _, number = variable.partition("_s")
            by_scenario[number][name] = value
        tree = scenario_tree(self, formulation or "two-stage")
        return Recourse(
            [
                (probability, _schedule(scenario, by_scenario[""] | by_scenario[str(number)]))
                for number, (probability, scenario) in enumerate(tree, start=1)
            ]
        )

    @property
    def methods(self) -> tuple[str, ...]:
        from polyrep.problems.replacement.methods.beam_search import BeamSearch  # Loads Numba.

        search = self.is_model_one and BeamSearch.applies(self)
        return *["combinatorial"] * search, "dynamic-programming"

    @property
    def automatic_method(self) -> str | None:
        if self.is_model_one:
            return "combinatorial" if "combinatorial" in self.methods else None
        from polyrep.problems.replacement.methods.part_states import is_quick  # Loads NumPy.

        only_way = self.is_stochastic or self.has_end_values
        return "dynamic-programming" if only_way or is_quick(self) else None

    def algorithm(self, method: str) -> Algorithm:
        if method == "dynamic-programming":
            return partial(dynamic_programming, self)
        from polyrep.problems.replacement.methods.beam_search import iterative_beam_search
        from polyrep.problems.replacement.methods.scip_support import load_kernels

        load_kernels(True)
        return partial(iterative_beam_search, self)

    def group_cost(self, parts: Iterable[str], period: int = 1) -> Rational:
        """The least work to replace these parts together: a Steiner tree, and their modules.

        >>> from polyrep import load
        >>> load("engine").group_cost(["fan disk 3"])
        13
        """
        index = {part.name: i for i, part in enumerate(self.parts)}
        job = self.work.job({index[name] for name in known("part", parts, index)}, period)
        return exact(job.removal_cost + job.module_cost)

    def to_json(self) -> dict[str, Any]:
        if self.end_value or any(isinstance(part.life, ScipyLife) for part in self.parts):
            raise InputError(f"{self.name}: a file cannot hold a Python function or distribution")
        return super().to_json()

    def why_unavailable(self, method: str) -> str | None:
        if method == "combinatorial":
            return "the combinatorial method needs constant costs, and the replacement Model I"
        return None

    def is_basic(self, formulation: Formulation) -> bool:
        """Whether this is the basic problem, in its strong or its weak formulation."""
        return self.is_model_one and formulation.name in MODEL_ONE

    def hooks_for(self, formulation: Formulation) -> Hooks:
        return self if self.is_basic(formulation) else _Variant(self, formulation)

    def known_inequalities(self) -> Iterator[Row]:
        # Rows of the strong formulation, and cuts for the weak one.
        yield from (row for row in formulate(self, "strong").rows if row.family == "link")
        yield from three_window.members(self)

    def recognize(self, inequality: Inequality) -> Row | None:
        return chains.recognize(self, inequality)

    def solver_hooks(self) -> SolverHooks:
        from polyrep.problems.replacement.methods.scip_support import (
            ReplacementHooks,  # Loads Numba.
        )

        return ReplacementHooks(self)

    def reduced_generators(self) -> ReducedGenerators:
        return reduced_generators(self)

    def symmetries(self) -> Iterator[Mapping[str, str]]:
        """Time reversal, shifts in time, and exchanges of parts that have the same windows."""
        rows = [names for _, names in self.grid().rows]
        for move in (slice(None, None, -1), *(slice(k, None) for k in self.periods)):
            yield {old: new for row in rows for old, new in zip(row, row[move], strict=False)}
        identity = {name: name for row in rows for name in row}
        last_with_life: dict[int, Sequence[str]] = {}
        for part, row in zip(self.parts, rows, strict=False):
            life = min(part.regular_life, self.horizon)
            if twin := last_with_life.get(life):
                yield identity | dict(zip([*row, *twin], [*twin, *row], strict=True))
            last_with_life[life] = row

    def oracle(self) -> Oracle | None:
        from polyrep.problems.replacement.polytope.oracle import ReplacementOracle  # Loads NumPy.

        return ReplacementOracle(self) if ReplacementOracle.fits(self) else None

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
        stochastic = sum(bool(part.distribution) for part in self.parts)
        parts = counted(len(self.parts), "part") + f" ({stochastic} stochastic)" * bool(stochastic)
        modules = f" in {counted(len(self.modules), 'module')}" if self.modules else ""
        return f"replacement, {parts}{modules}, horizon {self.horizon}"


def _schedule(system: System, values: Mapping[str, Rational]) -> Schedule:
    replaced = periods_of(values, ("x", "w"))
    periods = sorted(replaced)
    replacements = {
        part.name: tuple(t for t in periods if i in replaced[t])
        for i, part in enumerate(system.parts)
    }
    return Schedule(system, replacements, periods_of(values, ("y",)))


class _Variant(Hooks):
    """Any formulation but Model I's own. Its fast paths step aside; its cuts and settings stay."""

    def __init__(self, system: System, formulation: Formulation) -> None:
        self._system, self._formulation = system, formulation

    def known_inequalities(self) -> Iterator[Row]:
        for k, scope in enumerate(scopes(self._system, self._formulation), start=1):
            for row in three_window.members(scope.system):
                yield Row(f"{row.name}_scope{k}", scope.carried_over(row.inequality), row.family)

    def solver_hooks(self) -> SolverHooks:
        if not self._system.is_stochastic:
            return SettingsOnly()
        return SettingsOnly([name for name in self._formulation.index if name.endswith("_0")])
