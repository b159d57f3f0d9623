"""The two-stage models of section 5.7.2: what to replace at time 0, before the lives are known.

Each scenario gets a copy of a deterministic formulation, and all copies share period 0.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import product
from typing import Any

from polyrep.base.errors import LimitError
from polyrep.base.limits import check_size
from polyrep.base.messages import counted, listed
from polyrep.base.rational import Rational, exact
from polyrep.base.text_table import amount, listing
from polyrep.model.formulation import Formulation, Row, Variable, check_nonzeros
from polyrep.model.inequality import Inequality
from polyrep.model.solution import Solution
from polyrep.problems.replacement.data.lives import scenarios
from polyrep.problems.replacement.data.parts import Part, whole_periods
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.builder import period_of
from polyrep.problems.replacement.models.deterministic import formulate
from polyrep.problems.replacement.models.schedule import Schedule

TWO_STAGE = {"two-stage": "first-life", "two-stage-deep": "all-lives"}
"""Each with the model of the lives in its scenarios."""

MAX_SCENARIOS = 2_000
DEFAULT_SCENARIOS, DEFAULT_DEPTH = 4, 2


def first_lives(part: Part, count: int, age: float) -> list[int]:
    return [whole_periods(life) for life in scenarios(part.life, count, age)]


def scenario_tree(system: System, name: str) -> list[tuple[Rational, System]]:
    """Each scenario's probability and system. Those that are equal in whole periods are merged."""
    count = system.scenarios or DEFAULT_SCENARIOS
    depth = (system.scenario_depth or DEFAULT_DEPTH) if name == "two-stage-deep" else 1
    uncertain = [part for part in system.parts if part.distribution]
    varying = depth * len(uncertain) - sum(part.remaining_life == 0 for part in uncertain)
    try:
        size = count ** min(varying, 64)
        check_size(
            max(size, varying), MAX_SCENARIOS, f"the tree has {count:,}^{varying:,} scenarios"
        )
    except LimitError as error:
        advice = "Use fewer scenarios, the formulation two-stage, or a threshold in `simulate`."
        raise LimitError(f"{error}\n{advice}") from None
    options = [
        _outcomes(part, count, depth) if part.distribution else {part: 1} for part in system.parts
    ]
    fields = {key: getattr(system, key) for key in System.model_fields}
    return [
        (
            math.prod(
                (each[part] for each, part in zip(options, parts, strict=True)), start=Fraction(1)
            ),
            _Scenario.model_validate(fields | {"parts": parts, "within": system.periods}),
        )
        for parts in product(*options)
    ]


class _Scenario(System):
    """It has a decision at time 0 just if the stochastic system has."""

    within: Any

    @property
    def periods(self) -> range:
        periods: range = self.within
        return periods


def _outcomes(part: Part, count: int, depth: int) -> Mapping[Part, Rational]:
    failed = part.remaining_life == 0
    stages = [[1] if failed else first_lives(part, count, float(part.age or 0))]
    stages += [first_lives(part, count, 0)] * (depth - 1)
    lives = Counter((*each, part.regular_life) for each in product(*stages))
    return {
        part.changed(life=each, age=None): Fraction(n, lives.total()) for each, n in lives.items()
    }


def in_scenario(variable: str, number: int) -> str:
    return variable if period_of(variable) == 0 else f"{variable}_s{number}"


def two_stage(system: System, name: str) -> Formulation:
    variables: dict[str, Variable] = {}
    rows: dict[Inequality, Row] = {}
    costs: dict[str, Rational] = {}
    tree = scenario_tree(system, name)
    for number, (probability, scenario) in enumerate(tree, start=1):
        longer = any(len(part.lives) > 2 for part in scenario.parts)
        model = formulate(scenario, "all-lives" if longer else TWO_STAGE[name])
        if number == 1:
            check_nonzeros(len(tree) * sum(len(row.inequality.coefficients) for row in model.rows))
        new = {old: in_scenario(old, number) for old in model.index}
        for variable in model.variables:
            renamed = new[variable.name]
            # What the scenarios share has no interval matrix to make it whole.
            implied = variable.implied and renamed != variable.name
            variables[renamed] = replace(variable, name=renamed, implied=implied)
            costs[renamed] = costs.get(renamed, 0) + probability * model.objective.get(
                variable.name, 0
            )
        for row in model.rows:
            terms = {new[old]: a for old, a in row.inequality.coefficients.items()}
            copy = replace(row.inequality, coefficients=terms)
            rows.setdefault(copy, Row(f"{row.name}_s{number}", copy, row.family))
    return Formulation([*variables.values()], [*rows.values()], costs, name=name)


@dataclass(frozen=True)
class Recourse(Solution):
    """A schedule for each scenario. They agree at time 0, and know their lives from then on.

    So the cost is that of the two-stage model, and no policy's expected cost.
    """

    schedules: Sequence[tuple[Rational, Schedule]] = field(repr=False)

    @property
    def cost(self) -> Rational:
        return exact(sum(probability * schedule.cost for probability, schedule in self.schedules))

    @property
    def replace_now(self) -> tuple[str, ...]:
        return tuple(name for name, when in self.schedules[0][1].replacements.items() if 0 in when)

    def _lives(self, schedule: Schedule) -> dict[str, list[int]]:
        return {x.name: list(x.lives) for x in schedule.system.parts if isinstance(x.life, tuple)}

    def summary(self) -> str:
        rows = [
            (
                str(p),
                each.cost,
                "; ".join(
                    f"{x} {' '.join(map(str, lives))}" for x, lives in self._lives(each).items()
                ),
            )
            for p, each in self.schedules
        ]
        return (
            f"replace now: {listed(self.replace_now) or 'nothing'}\n"
            f"mean cost over {counted(len(rows), 'scenario')}, with foresight in each: "
            f"{amount(self.cost)}\n" + listing(["probability", "cost", "lives"], rows)
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "replace_now": list(self.replace_now),
            "scenarios": [
                {"probability": str(p), "lives": self._lives(each), "cost": float(each.cost)}
                | each.to_json()
                for p, each in self.schedules
            ],
        }
