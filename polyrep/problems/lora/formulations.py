"""The integer programs for level of repair analysis, after Basten et al. (2009).

`repair_3_1` is 1 if component 3 is repaired at echelon 1, and likewise `discard` and `move`.
`open_repair_2_1` buys resource 2 for repairs at echelon 1. In these names everything counts from 1.
An option that is ruled out has no variable. Equation and section numbers are those of the paper.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from polyrep.base.messages import tagged
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation, check_nonzeros
from polyrep.model.inequality import Inequality
from polyrep.model.parts import Row, Variable
from polyrep.problems.lora.network import ACTIONS, MOVE, REPAIR, Option, RepairNetwork

Allowed = Sequence[Mapping[Option, Rational]]
"""The options of each component, with their yearly costs."""


def choice(component: int, option: Option) -> str:
    """Name the variable by which a component takes an option. The paper calls it N."""
    return tagged(option.action, component, option.echelon)


def _terms(allowed: Allowed, i: int, echelon: int, *actions: str, sign: int = 1) -> dict[str, int]:
    """Give `sign` times the sum of those of these actions that component i may take here."""
    options = (Option(echelon, action) for action in actions)
    return {choice(i, option): sign for option in options if option in allowed[i]}


def _flow_rows(network: RepairNetwork, allowed: Allowed) -> Iterator[Row]:
    """State that what reaches an echelon gets exactly one action there: rows (8) to (11)."""
    for i, parent in enumerate(network.forest.parents):
        for e in range(network.echelons):
            terms = _terms(allowed, i, e, *ACTIONS) | _terms(allowed, i, e - 1, MOVE, sign=-1)
            if parent >= 0:
                terms |= _terms(allowed, parent, e, REPAIR, sign=-1)
            supply = 1 if parent < 0 and e == 0 else 0  # A top component starts at the first.
            if terms or supply:
                yield Row(tagged("flow", i, e), Inequality(terms, "==", supply), "flow")


def _basic_rows(network: RepairNetwork, allowed: Allowed) -> Iterator[Row]:
    """State that a move, or a parent's repair, calls for at least one action: rows (2) to (4).

    Each of the two causes has a row of its own, which is weaker than the flow rows.
    """
    for i, parent in enumerate(network.forest.parents):
        if parent < 0:
            yield Row(
                tagged("start", i), Inequality(_terms(allowed, i, 0, *ACTIONS), "==", 1), "start"
            )
        for e in range(network.echelons):
            causes = {"moved": _terms(allowed, i, e - 1, MOVE, sign=-1)}
            if parent >= 0:
                causes["child"] = _terms(allowed, parent, e, REPAIR, sign=-1)
            for family, cause in causes.items():
                if cause:
                    handled = Inequality(_terms(allowed, i, e, *ACTIONS) | cause, ">=", 0)
                    yield Row(tagged(family, i, e), handled, family)


class _LoraModel(NamedTuple):
    """What sets one formulation apart from the others.

    Attributes:
        rows: Makes the rows that take each component through the echelons.
        integer_choices: Whether the components' variables are integer, as the resources' are.
        folded: Whether a resource of a single component counts among that component's variable
            costs (section 4.4).
    """

    rows: Callable[[RepairNetwork, Allowed], Iterator[Row]]
    integer_choices: bool = True
    folded: bool = False


MODELS = {
    "improved": _LoraModel(_flow_rows),
    "basic": _LoraModel(_basic_rows),
    "resources-integer": _LoraModel(_flow_rows, integer_choices=False),
    "folded": _LoraModel(_flow_rows, integer_choices=False, folded=True),
}


def formulate(network: RepairNetwork, name: str, allowed: Allowed | None = None) -> Formulation:
    """Build one of `MODELS`, with all options or just the `allowed` ones."""
    model, components = MODELS[name], range(len(network.components))
    check_nonzeros(2 * len(network.options) * (len(components) + sum(map(len, network.needs))))
    allowed = allowed or [dict(network.allowed(i)) for i in components]
    choices: dict[str, Rational] = {}
    openings: dict[tuple[int, Option], Rational] = {}
    links = []
    for i in components:
        for option, cost in allowed[i].items():
            choices[chosen := choice(i, option)] = cost
            for g in network.needs[i]:
                fixed = network.resources[g].cost(option) or 0
                if model.folded and len(network.resources[g].components) == 1:
                    choices[chosen] += fixed
                    continue
                openings[g, option] = fixed
                link = Inequality({chosen: 1, f"open_{choice(g, option)}": -1}, "<=", 0)
                links.append(Row(tagged(f"link_{chosen}", g), link, "link"))
    resources = {f"open_{choice(*key)}": openings[key] for key in sorted(openings)}
    # With the resources fixed, the flow rows give integral choices (section 4.2.2).
    implied = model.integer_choices and model.rows is _flow_rows
    return Formulation(
        [
            *(Variable(x, integer=model.integer_choices, implied=implied) for x in choices),
            *map(Variable, resources),
        ],
        [*model.rows(network, allowed), *links],
        choices | resources,
        name=name,
    )


def action_taken(values: Mapping[str, Rational], component: int, echelon: int) -> str:
    """Read from a solver's values what happens to a component that has reached an echelon.

    Continuous choices may be split over several actions. In an optimum these are equally good, so
    the largest is taken.
    """
    return max(ACTIONS, key=lambda each: values.get(choice(component, Option(echelon, each)), 0))
