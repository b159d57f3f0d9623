"""Two-stage stochastic programs: what to replace at time 0, before the lives are known.

These are the models of Andréasson (2004), section 5.7.2, in extensive form. Each scenario gets a
copy of a deterministic formulation, and all copies share the variables of period 0.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import product
from typing import Any

from polyrep.base.digits import amount
from polyrep.base.errors import LimitError
from polyrep.base.limits import check_size
from polyrep.base.messages import counted, listed
from polyrep.base.rational import Rational, exact
from polyrep.display.blocks import Block, Line, amounts_listing
from polyrep.model.formulation import Formulation, check_nonzeros
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row, Variable
from polyrep.model.solution import TabulatedSolution
from polyrep.problems.replacement.data.lives import scenarios
from polyrep.problems.replacement.data.parts import Part, period_of_failure
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.deterministic import assemble, life_models
from polyrep.problems.replacement.models.schedule import Schedule

TWO_STAGE = {"two-stage": "first-life", "two-stage-deep": "all-lives"}
"""The names of the two-stage formulations, each with the model of the lives in its scenarios."""

MAX_SCENARIOS = 2_000
"""The most scenarios in a tree, each of which takes a copy of the formulation."""
DEFAULT_SCENARIOS, DEFAULT_DEPTH = 4, 2
"""The scenarios per life, and the lives per part that vary in the deep model, unless given."""
_MAX_EXPONENT = 64
"""A tree with more varying lives than this is too large anyway, so its size is not computed."""


def first_lives(part: Part, count: int, age: float) -> list[int]:
    """The life left to a part of this age, in periods, in each of `count` scenarios."""
    return [period_of_failure(life) for life in scenarios(part.life, count, age)]


def require_small_tree(count: int, varying: int) -> None:
    """Refuse too large a tree, in which `varying` lives take `count` values each."""
    try:
        size = count ** min(varying, _MAX_EXPONENT)
        check_size(
            max(size, varying), MAX_SCENARIOS, f"the tree has {count:,}^{varying:,} scenarios"
        )
    except LimitError as error:
        advice = "Use fewer scenarios, the formulation two-stage, or a threshold in `simulate`."
        raise LimitError(f"{error}\n{advice}") from None


def scenario_tree(system: System, name: str) -> list[tuple[Rational, System]]:
    """List each scenario's probability and system. Scenarios with equal lives are merged."""
    count = system.scenarios or DEFAULT_SCENARIOS
    depth = (system.scenario_depth or DEFAULT_DEPTH) if name == "two-stage-deep" else 1
    uncertain = [part for part in system.parts if part.distribution]
    varying = depth * len(uncertain) - sum(part.remaining_life == 0 for part in uncertain)
    require_small_tree(count, varying)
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
    """A deterministic system with the stochastic one's periods, so that all agree on time 0."""

    within: Any

    @property
    def periods(self) -> range:
        periods: range = self.within
        return periods


def _outcomes(part: Part, count: int, depth: int) -> Mapping[Part, Rational]:
    """The deterministic parts that a stochastic one may turn out to be, with probabilities."""
    failed = part.remaining_life == 0
    stages = [[1] if failed else first_lives(part, count, float(part.age or 0))]
    stages += [first_lives(part, count, 0)] * (depth - 1)
    lives = Counter((*each, part.regular_life) for each in product(*stages))
    return {
        part.changed(life=each, age=None): Fraction(n, lives.total()) for each, n in lives.items()
    }


def in_scenario(variable: str, period: int, number: int) -> str:
    """The name of a scenario's copy of a variable of this period. Those of period 0 are shared."""
    return variable if period == 0 else f"{variable}_s{number}"


def _life_model(scenario: System, name: str) -> str:
    """The deterministic formulation that the two-stage formulation `name` has for a scenario."""
    return TWO_STAGE[name] if TWO_STAGE[name] in life_models(scenario) else "all-lives"


def shared_variables(system: System, name: str) -> list[str]:
    """The first-stage variables of a two-stage formulation: those of period 0."""
    shared: dict[str, None] = {}
    seen: set[tuple[str, Part]] = set()
    for _, scenario in scenario_tree(system, name):
        life_model = _life_model(scenario, name)
        parts = {(life_model, part) for part in scenario.parts}
        # A scenario that only recombines the parts of earlier ones has no new variable.
        if not parts <= seen:
            seen |= parts
            periods = assemble(scenario, life_model).periods
            shared |= dict.fromkeys(variable for variable, t in periods.items() if t == 0)
    return list(shared)


def two_stage(system: System, name: str) -> Formulation:
    """Build the two-stage formulation of this name."""
    variables: dict[str, Variable] = {}
    rows: dict[Inequality, Row] = {}
    costs: dict[str, Rational] = {}
    tree = scenario_tree(system, name)
    for number, (probability, scenario) in enumerate(tree, start=1):
        builder = assemble(scenario, _life_model(scenario, name))
        model = builder.finished(name)
        if number == 1:
            check_nonzeros(len(tree) * sum(len(row.inequality.coefficients) for row in model.rows))
        new = {old: in_scenario(old, t, number) for old, t in builder.periods.items()}
        for variable in model.variables:
            renamed = new[variable.name]
            # What the scenarios share has no interval matrix to make it integral.
            implied = variable.implied and builder.periods[variable.name] != 0
            variables[renamed] = replace(variable, name=renamed, implied=implied)
            cost = probability * model.objective.get(variable.name, 0)
            costs[renamed] = costs.get(renamed, 0) + cost
        for row in model.rows:
            terms = {new[old]: a for old, a in row.inequality.coefficients.items()}
            copy = replace(row.inequality, coefficients=terms)
            rows.setdefault(copy, Row(f"{row.name}_s{number}", copy, row.family))
    return Formulation([*variables.values()], [*rows.values()], costs, name=name)


@dataclass(frozen=True)
class Recourse(TabulatedSolution):
    """The solution of a two-stage replacement model: a schedule for each scenario.

    The schedules agree at time 0, and each knows its scenario's lives from then on. So the cost is
    that of the two-stage model, and not the expected cost of any policy.

    Attributes:
        schedules: For each scenario, its probability and its `Schedule`.

    Example:
        >>> from cuts import solve
        >>> from polyrep import Part, Replacement
        >>> blade = Part(name="blade", life={"weibull": {"shape": 2, "scale": 3}}, cost=5)
        >>> fan = Replacement(horizon=4, occasion_cost=10, parts=[blade], scenarios=2)
        >>> recourse = solve(fan, formulation="two-stage").solution
        >>> [(str(probability), schedule.cost) for probability, schedule in recourse.schedules]
        [('1/2', 15), ('1/2', 0)]
    """

    schedules: Sequence[tuple[Rational, Schedule]] = field(repr=False)

    @property
    def cost(self) -> Rational:
        """The mean cost of the schedules, weighted by probability."""
        return exact(sum(probability * schedule.cost for probability, schedule in self.schedules))

    @property
    def replace_now(self) -> tuple[str, ...]:
        """The names of the parts that are replaced at time 0."""
        _, schedule = self.schedules[0]
        return tuple(name for name, when in schedule.replacements.items() if 0 in when)

    def _lives(self, schedule: Schedule) -> dict[str, list[int]]:
        """The lives in this scenario of the parts whose lives vary."""
        parts = schedule.system.parts
        return {part.name: list(part.lives) for part in parts if isinstance(part.life, tuple)}

    def _blocks(self) -> Iterator[Block]:
        """The decision at time 0, the mean cost, and a table of the scenarios."""
        rows = []
        for probability, schedule in self.schedules:
            lives = self._lives(schedule)
            text = "; ".join(f"{name} {' '.join(map(str, lives[name]))}" for name in lives)
            rows.append((str(probability), schedule.cost, text))
        scenarios = counted(len(rows), "scenario")
        yield Line(f"replace now: {listed(self.replace_now) or 'nothing'}")
        yield Line(f"mean cost over {scenarios}, with foresight in each: {amount(self.cost)}")
        yield amounts_listing(["probability", "cost", "lives"], rows)

    def to_json(self) -> dict[str, Any]:
        """The decision at time 0 and each scenario's schedule, as data for JSON."""
        return {
            "replace_now": list(self.replace_now),
            "scenarios": [
                {"probability": str(p), "lives": self._lives(each), "cost": float(each.cost)}
                | each.to_json()
                for p, each in self.schedules
            ],
        }
