"""Random LORA instances, after section 5 and appendix B of Basten et al. (2009)."""

from itertools import accumulate, pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from polyrep.base.rational import Rational
from polyrep.base.validation import FieldError
from polyrep.problems.draws import Draws, rounded
from polyrep.problems.lora.instance import Lora
from polyrep.problems.lora.network import Component, Resource
from polyrep.problems.schema import Generator
from polyrep.records import Count

_FAMILIES = (
    "general: any sets; barros: a resource per level; saranga: a resource per component; "
    "hard: one level, cheap moves and no fixed move costs."
)

_DEMAND_HUNDREDTHS = (5, 500)
_VARIABLE_COSTS = (50, 1000)
_FIXED_COSTS = (500, 10_000)
"""The ranges of the uniform draws. Changing one would change the instance of every seed."""

_HARD_MOVE_FACTOR = 0.1
"""Cheap moves let the echelons compete for each component, which leaves the LP a gap."""


class LoraGenerator(Generator):
    """Uniform costs and demands. A parent adds its children's demands and discard costs."""

    components: Count = Field(100, description="The number of components.")
    levels: Count = Field(3, description="The number of indenture levels.")
    echelons: Count = Field(3, description="The number of echelons.")
    resources: Count = Field(100, description="The number of resources (fixed cost sets).")
    max_resources: int = Field(2, ge=0, le=10, description="The most resources of a component.")
    family: Literal["general", "barros", "saranga", "hard"] = Field(
        "general", description=_FAMILIES
    )
    excluded: float = Field(0, ge=0, le=1, description="The share of repairs and moves ruled out.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.max_resources > self.resources:
            raise FieldError(("max_resources",), f"must be at most resources, {self.resources}")
        return self

    def draw(self, seed: int) -> Lora:
        draws = Draws(seed, 3 * self.echelons * (self.components + self.resources))
        hard, echelons = self.family == "hard", range(self.echelons)
        sizes = [self.components] if hard else self._level_sizes(draws)
        parents = draws.parents(sizes)
        demands = [draws.integer(*_DEMAND_HUNDREDTHS) for _ in parents]
        discards = [[draws.integer(*_VARIABLE_COSTS) for _ in echelons] for _ in parents]
        for i, parent in reversed(list(enumerate(parents))):
            if parent is not None:
                demands[parent] += demands[i]
                discards[parent] = [
                    a + b for a, b in zip(discards[parent], discards[i], strict=True)
                ]

        def variable(scale: float = 1) -> Rational | None:
            cost = rounded(scale * draws.integer(*_VARIABLE_COSTS), 1)
            return None if draws.share() < self.excluded else cost

        components = [
            Component(
                name=f"c{i + 1}",
                parent=None if parent is None else f"c{parent + 1}",
                demand=rounded(demands[i] / 100, 2),
                discard=tuple(discards[i]),
                repair=tuple(variable() for _ in echelons),
                move=tuple(variable(_HARD_MOVE_FACTOR if hard else 1) for _ in echelons[1:]),
            )
            for i, parent in enumerate(parents)
        ]
        resources = [
            Resource(
                name=f"g{g + 1}",
                components=tuple(components[i].name for i in members),
                discard=tuple(draws.integer(*_FIXED_COSTS) for _ in echelons),
                repair=tuple(draws.integer(*_FIXED_COSTS) for _ in echelons),
                move=tuple(0 if hard else draws.integer(*_FIXED_COSTS) for _ in echelons[1:]),
            )
            for g, members in enumerate(self._resource_members(draws, sizes))
            if members
        ]
        return Lora(
            name=f"lora-{self.family}-{self.components}-{seed}",
            description=self.describe(seed),
            echelons=self.echelons,
            components=tuple(components),
            resources=tuple(resources),
        )

    def _level_sizes(self, draws: Draws) -> list[int]:
        """Draw the number of components on each indenture level, growing about geometrically."""
        total, levels = self.components, min(self.levels, self.components)
        root = total ** (1 / levels)
        # With `root` children each, the last level alone would hold the total. So take fewer.
        surplus = sum(root**k for k in range(1, levels + 1)) - total
        children = root * total / (total + surplus / levels)
        sizes, left = [1], total
        for _ in range(levels - 1):
            sizes.append(min(left, max(1, round(sizes[-1] * children * draws.uniform(0.5, 1.5)))))
            left -= sizes[-1]
        return [size for size in (*sizes[1:], left) if size]

    def _resource_members(self, draws: Draws, sizes: list[int]) -> list[list[int]]:
        """Choose the components that need each resource, given the `sizes` of the levels."""
        if self.family in ("barros", "saranga"):
            ends = [0, *accumulate(sizes if self.family == "barros" else [1] * self.components)]
            return [list(range(*each)) for each in pairwise(ends)]
        sets: list[list[int]] = [[] for _ in range(self.resources)]
        for i in range(self.components):
            # A tenth of the components have each number of resources below the most.
            count, own = min(draws.integer(0, 9), self.max_resources), set[int]()
            while len(own) < count:
                own.add(draws.integer(0, self.resources - 1))
            for g in own:
                sets[g].append(i)
        return sets
