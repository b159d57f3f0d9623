"""The replacement problem as an `Instance`."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import combinations_with_replacement, product
from typing import Any, ClassVar, Literal

from polyrep.base.arguments import require_type
from polyrep.base.errors import InputError
from polyrep.base.limits import check_size
from polyrep.base.messages import counted, known, unknown
from polyrep.base.rational import Rational, exact
from polyrep.model.formulation import Formulation
from polyrep.model.hooks import Hooks, SolverHooks
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row
from polyrep.model.polytope_hints import Grid, Optimizer, ReducedGenerators
from polyrep.model.solution import Algorithm, Solution
from polyrep.problems.replacement.data.lives import ScipyLife
from polyrep.problems.replacement.data.parts import Part
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.hooks import BasicHooks, ExtensionHooks, grid_of_parts
from polyrep.problems.replacement.methods.dynamic_programming import dynamic_programming
from polyrep.problems.replacement.models.decoding import decode_recourse, decode_schedule
from polyrep.problems.replacement.models.deterministic import (
    BASIC_FORMULATIONS,
    CONTINUOUS_X,
    GROUP_FORMULATIONS,
    deterministic_formulations,
    formulate,
)
from polyrep.problems.replacement.models.steiner_tree import steiner_tree
from polyrep.problems.replacement.models.two_stage import TWO_STAGE, two_stage
from polyrep.problems.replacement.separators.table import SEPARATORS
from polyrep.records import InstanceFile
from polyrep.separators.menu import CutMenu, Example

MAX_SERIES = 10_000
"""The most instances in a series, so that a mistyped range is refused at once."""


def _separation_examples() -> Iterator[Example]:
    """The basic model, and a variant, which loads further kernels."""
    parts = tuple(Part(name=str(life), life=life, cost=1) for life in (3, 4))
    example = Replacement(horizon=5, occasion_cost=1, parts=parts)
    point = [0.5, 0, 0.5, 0.5, 0.5, 0, 0, 0.5, 0.5, 0, 0.5, 0.5]
    for model in map(example.formulation, ("strong", "groups")):
        yield example, model, point + [0] * (len(model.index) - len(point))


class Replacement(System, InstanceFile):
    """An instance of the opportunistic replacement problem.

    Parts with limited lives must be kept running until a horizon. Each period in which anything is
    replaced is an occasion and has a cost of its own, so it can pay to replace a part early. With
    only `horizon`, `occasion_cost`, and each part's `life` and `cost`, this is the basic model.

    A cost is a number, a list for periods 1..T−1, or a list for periods 0..T.

    Attributes:
        horizon: The time T until which the system must run.
        occasion_cost: The cost of each period in which anything is replaced.
        parts: The `Part`s, at least one.
        modules: The modules that parts can belong to, each with a `name` and a `removal_cost`.
        groups: Sets of parts, each with its `parts` and the `cost` of the work to replace them
            together. They take the place of the parts' `removal_cost` and `reached_via`.
        module_groups: Sets of modules, each with its `modules` and the `cost` of removing them
            together.
        end_value: A function that gives what the system is worth at the horizon, from the life
            that each deterministic part has left, by name.
        scenarios: In the two-stage models, the number of scenarios per random life; 4 by default.
        scenario_depth: In `two-stage-deep`, how many lives of each part vary; 2 by default.
        discount: A factor per period, above 0 and at most 1. Every cost in period t, and with
            t = T the end value, counts `discount ** t` times, exactly.
        name: What the instance is called in results.
        description: Free text, such as the source of the data.
        problem: Always "replacement". It tells the kind of a file.
        version: The version of the file format.

    Raises:
        InputError: A field is missing or unknown, or does not fit the others.

    Example:
        >>> from polyrep import Part
        >>> seal = Part(name="seal", life=2, cost=1)
        >>> pump = Replacement(horizon=4, occasion_cost=10, parts=[seal])
        >>> print(pump.formulation().rows[0].inequality)
        x_1_1 + x_1_2 >= 1
    """

    problem: Literal["replacement"] = "replacement"

    cut_menu: ClassVar[CutMenu] = CutMenu(
        auto=("three-window",),
        all=(
            "three-window",
            "two-interval",
            "window-chain",
            "zero-half",
            "chvatal-gomory",
            "pair-hull",
        ),
        own=SEPARATORS,
        examples=_separation_examples,
    )

    without_formulation: ClassVar[str] = (
        "no formulation holds values for the end state; `solve` does, by dynamic programming"
    )

    @property
    def formulations(self) -> tuple[str, ...]:
        """The names of the formulations, the default first. With end values there is none."""
        if self.has_end_values:
            return ()
        return tuple(TWO_STAGE) if self.is_stochastic else deterministic_formulations(self)

    @property
    def compared_formulations(self) -> tuple[str, ...]:
        """The formulations whose LP bounds a study shows.

        The two-stage models are left out, as their optima differ. So are those with a variable for
        each set of parts where no work is charged, as they then add nothing, and the one with x
        continuous, whose LP is the default's.
        """
        if self.is_stochastic:
            return ()
        left_out = (CONTINUOUS_X, *(GROUP_FORMULATIONS if self.work.is_free else ()))
        return tuple(name for name in self.formulations if name not in left_out)

    @property
    def formulations_are_exact(self) -> bool:
        """False with stochastic parts, since the two-stage models only approximate the problem."""
        return not self.is_stochastic

    def _formulate(self, name: str) -> Formulation:
        return two_stage(self, name) if name in TWO_STAGE else formulate(self, name)

    def solution(self, values: Mapping[str, Rational], formulation: str | None = None) -> Solution:
        """Turn the values of a formulation's variables into a checked solution.

        It is a `Schedule`, or with stochastic parts a `Recourse`. Absent variables are 0.
        """
        if self.is_stochastic:
            return decode_recourse(self, values, formulation or "two-stage")
        return decode_schedule(self, values, formulation)

    @property
    def methods(self) -> tuple[str, ...]:
        """The problem's own methods that apply. "combinatorial" is the beam search."""
        from polyrep.problems.replacement.methods.beam_search import BeamSearch  # Loads Numba.

        if BeamSearch.applies(self):
            return "combinatorial", "dynamic-programming"
        return ("dynamic-programming",)

    @property
    def automatic_method(self) -> str | None:
        """The one of `methods` that `auto` takes, or None where branch and cut suits better."""
        if "combinatorial" in self.methods:
            return "combinatorial"
        if self.is_model_one:
            return None
        from polyrep.problems.replacement.methods.part_states import is_quick  # Loads NumPy.

        only_way = self.is_stochastic or self.has_end_values
        return "dynamic-programming" if only_way or is_quick(self) else None

    def algorithm(self, method: str) -> Algorithm:
        """Give one of `methods`, ready to run. Any other is an `InputError`."""
        if method == "dynamic-programming":
            return partial(dynamic_programming, self)
        if method not in self.methods:
            cause = self.why_unavailable(method) or unknown("method", method, self.methods)
            raise InputError(f"{self.name}: {cause}")
        from polyrep.problems.replacement.methods import beam_search  # Loads Numba.

        beam_search.load_kernels(self)
        return partial(beam_search.iterative_beam_search, self)

    def group_cost(self, parts: Iterable[str], period: int = 1) -> Rational:
        """The least cost of the work to replace some parts together.

        It covers taking out these parts, those in front of them (a minimum Steiner tree) and their
        modules, but not the new parts or the occasion.

        Args:
            parts: The names of the parts.
            period: The period whose costs count.

        Raises:
            InputError: A name is unknown.

        Example:
            >>> from polyrep import load
            >>> load("engine").group_cost(["fan disk 3"])
            13
        """
        index = {part.name: i for i, part in enumerate(self.parts)}
        job = self.work.job({index[name] for name in known("part", parts, index)}, period)
        return exact(job.removal_cost + job.module_cost)

    def steiner_tree(self, parts: Iterable[str], period: int = 1) -> Formulation:
        """The integer program for the cheapest way to reach some parts.

        Its optimum is `group_cost` without the removal of the modules.

        Args:
            parts: The names of the parts.
            period: The period whose costs count.

        Raises:
            InputError: A name or the period is unknown, or the instance has `groups`.
            LimitError: Too many connected parts lie in front of them.

        Example:
            >>> from polyrep import Part
            >>> case = Part(name="case", life=9, cost=1, removal_cost=2)
            >>> disk = Part(name="disk", life=3, cost=1, reached_via=["case"])
            >>> fan = Replacement(horizon=5, occasion_cost=1, parts=[case, disk])
            >>> [str(row.inequality) for row in fan.steiner_tree(["disk"]).rows]
            ['a_1_2 >= 1', 'a_0_1 >= 1']
        """
        if period not in self.periods:
            raise InputError(f"{self.name}: nothing is replaced in period {period!r}")
        number = {part.name: i for i, part in enumerate(self.parts, start=1)}
        return steiner_tree(self, {number[name] for name in known("part", parts, number)}, period)

    def to_json(self) -> dict[str, Any]:
        """The instance as data for a file. Raises if it holds a function or SciPy distribution."""
        if self.end_value or any(isinstance(part.life, ScipyLife) for part in self.parts):
            raise InputError(f"{self.name}: a file cannot hold a Python function or distribution")
        return super().to_json()

    def why_unavailable(self, method: str) -> str | None:
        """Say why one of the problem's methods is not among `methods`."""
        if method == "combinatorial":
            return (
                "the combinatorial method needs fixed lives, parts that share nothing but "
                "occasions, and tables within its size limit"
            )
        return None

    def is_basic(self, formulation: Formulation) -> bool:
        """Whether this is the basic model, in its strong or its weak formulation."""
        return self.is_model_one and formulation.name in BASIC_FORMULATIONS

    def hooks_for(self, formulation: Formulation) -> Hooks:
        """Give the hooks that fit a formulation. The instance's own fit its default one."""
        return self if self.is_basic(formulation) else ExtensionHooks(self, formulation.name)

    def _default_hooks(self) -> Hooks:
        """The hooks of the default formulation, which is not built for this."""
        if self.is_model_one:
            return BasicHooks(self)
        return ExtensionHooks(self, self.formulations[0]) if self.formulations else Hooks()

    def known_inequalities(self) -> Iterable[Row]:
        """List the default formulation's three-window cuts, and in the basic model the links."""
        return self._default_hooks().known_inequalities()

    def recognize(self, inequality: Inequality) -> Row | None:
        """Name a window chain, piercing cut, half or third. None outside the basic model."""
        return self._default_hooks().recognize(inequality)

    def solver_hooks(self) -> SolverHooks | None:
        """Give the hooks for branch and cut. Only `strong` and `weak` have a heuristic."""
        return self._default_hooks().solver_hooks()

    def reduced_generators(self) -> ReducedGenerators | None:
        """Give a small V-representation of the integer hull. None outside the basic model."""
        return self._default_hooks().reduced_generators()

    def symmetries(self) -> Iterable[Mapping[str, str]] | None:
        """List time reversal and exchanges of like parts. None outside the basic model."""
        return self._default_hooks().symmetries()

    def oracle(self) -> Optimizer | None:
        """Give an exact optimiser. None outside the basic model, or if it would be too large."""
        return self._default_hooks().oracle()

    def grid(self) -> Grid | None:
        """Lay x and z out by part and period. None if the default formulation has more."""
        return grid_of_parts(self) if self.formulations[:1] == ("strong",) else None

    def parameter_values(self) -> Mapping[str, object]:
        """Give the horizon, the number of parts, and their regular lives."""
        lives = [part.regular_life for part in self.parts]
        return {"horizon": self.horizon, "parts": len(lives), "lives": lives}

    @classmethod
    def series(
        cls, horizons: Iterable[int], parts: Iterable[int], lives: Iterable[int]
    ) -> list["Replacement"]:
        """List every instance of the basic model with these sizes and lives, and all costs 1.

        Args:
            horizons: The horizons.
            parts: The numbers of parts.
            lives: The lives that a part may have. Each combination appears once, in rising order.

        Raises:
            InputError: A number is below 1.
            LimitError: There would be too many instances.

        Example:
            >>> [each.name for each in Replacement.series([5], [2], [3, 4])]
            ['horizon 5, lives 3 3', 'horizon 5, lives 3 4', 'horizon 5, lives 4 4']
        """
        for name, values in (("horizons", horizons), ("parts", parts), ("lives", lives)):
            require_type(values, Iterable[Any], name)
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
        """The number of parts times the horizon, against which times are plotted."""
        return len(self.parts) * self.horizon

    def summary(self) -> str:
        """The kind and size of the instance, in a few words."""
        parts = counted(len(self.parts), "part")
        if stochastic := sum(part.distribution is not None for part in self.parts):
            parts += f" ({stochastic} stochastic)"
        modules = f" in {counted(len(self.modules), 'module')}" if self.modules else ""
        return f"replacement, {parts}{modules}, horizon {self.horizon}"
