"""A problem of the user's own, from docs/extending.md."""

from dataclasses import dataclass
from typing import Literal

import cuts
import polyrep
from polyrep.problems.schema import InstanceFile
from polyrep.records import Amount


@dataclass(frozen=True)
class Choice(polyrep.Solution):
    sizes: tuple
    cost = property(lambda self: sum(self.sizes))

    def summary(self):
        return f"take {self.sizes}"

    def to_json(self):
        return {"sizes": [*map(float, self.sizes)]}


class Cover(InstanceFile):
    problem: Literal["cover"] = "cover"
    sizes: tuple[Amount, ...]
    demand: Amount
    formulations = property(lambda self: ("plain",))

    def _formulate(self, name):
        terms = {f"x_{i}": size for i, size in enumerate(self.sizes)}
        row = polyrep.Row("demand", polyrep.Inequality(terms, ">=", self.demand))
        return polyrep.Formulation([*map(polyrep.Variable, terms)], [row], terms, name=name)

    def solution(self, values, formulation=None):
        sizes = tuple(x for i, x in enumerate(self.sizes) if values.get(f"x_{i}"))
        if sum(sizes) < self.demand:
            raise polyrep.ComputationError("the demand is not met")
        return Choice(sizes)

    def summary(self):
        return f"cover, {len(self.sizes)} sizes"


example = Cover(sizes=[3, 5, 7], demand=9)
assert cuts.solve(example).solution.summary() == "take (3, 7)"
assert polyrep.facets(example).dimension == 2
