"""The models of Basten et al. (2009). Components, resources and echelons are counted from 1.

An option that is ruled out has no variable.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from polyrep.base.messages import tagged
from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation, Row, Variable, check_nonzeros
from polyrep.model.inequality import Inequality
from polyrep.problems.lora.network import ACTIONS, MOVE, REPAIR, Option, RepairNetwork

Allowed = Sequence[Mapping[Option, Rational]]
"""The options of each component, with their yearly costs."""


def choice(component: int, option: Option) -> str:
    """N in the paper, such as `repair_3_1` for component 3 at echelon 1."""
    return tagged(option.action, component, option.echelon)


def _terms(allowed: Allowed, i: int, echelon: int, *actions: str, sign: int = 1) -> dict[str, int]:
    options = (Option(echelon, action) for action in actions)
    return {choice(i, option): sign for option in options if option in allowed[i]}


def _flow_rows(network: RepairNetwork, allowed: Allowed) -> Iterator[Row]:
    """(8) to (11): what reaches an echelon gets exactly one action there."""
    for i, parent in enumerate(network.forest.parents):
        for e in range(network.echelons):
            terms = _terms(allowed, i, e, *ACTIONS) | _terms(allowed, i, e - 1, MOVE, sign=-1)
            if parent >= 0:
                terms |= _terms(allowed, parent, e, REPAIR, sign=-1)
            if (start := parent < 0 and not e) or terms:
                yield Row(tagged("flow", i, e), Inequality(terms, "==", int(start)), "flow")


def _basic_rows(network: RepairNetwork, allowed: Allowed) -> Iterator[Row]:
    """(2) to (4)."""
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


class _Variant(NamedTuple):
    rows: Callable[[RepairNetwork, Allowed], Iterator[Row]]
    whole_choices: bool = True
    folded: bool = False
    """A resource of a single component becomes part of its variable costs (section 4.4)."""


VARIANTS = {
    "improved": _Variant(_flow_rows),
    "basic": _Variant(_basic_rows),
    "resources-integer": _Variant(_flow_rows, whole_choices=False),
    "folded": _Variant(_flow_rows, whole_choices=False, folded=True),
}


def formulate(network: RepairNetwork, name: str, allowed: Allowed | None = None) -> Formulation:
    variant, components = VARIANTS[name], range(len(network.components))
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
                if variant.folded and len(network.resources[g].components) == 1:
                    choices[chosen] += fixed
                    continue
                openings[g, option] = fixed
                link = Inequality({chosen: 1, f"open_{choice(g, option)}": -1}, "<=", 0)
                links.append(Row(tagged(f"link_{chosen}", g), link, "link"))
    resources = {f"open_{choice(*key)}": openings[key] for key in sorted(openings)}
    # With the resources fixed, the flow rows give whole choices (section 4.2.2).
    whole, implied = variant.whole_choices, variant.rows is _flow_rows
    return Formulation(
        [
            *(Variable(x, integer=whole, implied=whole and implied) for x in choices),
            *map(Variable, resources),
        ],
        [*variant.rows(network, allowed), *links],
        choices | resources,
        name=name,
    )


def action_taken(values: Mapping[str, Rational], component: int, echelon: int) -> str:
    """Read from a solver's values what happens to a component that has reached an echelon.

    Continuous choices may be split over several actions. In an optimum these are equally good, so
    the largest is taken.
    """
    return max(ACTIONS, key=lambda each: values.get(choice(component, Option(echelon, each)), 0))
