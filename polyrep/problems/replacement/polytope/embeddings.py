"""Where the basic model sits inside the other formulations, so that its inequalities carry over.

A scope is a set of parts with a *gate* that is open whenever one of them is replaced: the occasion,
their module, or a part that they all lie behind. An inequality of the basic model whose
coefficients are not negative stays valid with the gate in place of z.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from polyrep.base.rational import Rational
from polyrep.model.inequality import Inequality
from polyrep.problems.replacement.data.parts import Part
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.builder import named
from polyrep.problems.replacement.models.deterministic import (
    combination,
    module_combinations,
    work_model,
    work_models,
    x,
    z,
)
from polyrep.problems.replacement.models.two_stage import TWO_STAGE, in_scenario, scenario_tree

Gate = Callable[[int], list[str]]
"""Gives, for a period, the variables whose sum is at least 1 if the gate is open."""


@dataclass(frozen=True)
class Scope:
    """A copy of the basic model inside another formulation.

    Attributes:
        system: The basic model of the parts behind one gate.
        images: For each variable of that model, the variables whose sum stands for it.
    """

    system: System
    images: dict[str, list[str]]

    def carried_over(self, inequality: Inequality) -> Inequality:
        """Write an inequality of the basic model in the variables of the other formulation."""
        terms: dict[str, Rational] = defaultdict(int)
        for name, a in inequality.coefficients.items():
            for image in self.images[name]:
                terms[image] += a
        return Inequality(terms, inequality.sense, inequality.rhs)


def scopes(system: System, formulation: str) -> Iterator[Scope]:
    """Yield the scopes of the named formulation, from the innermost, whose cuts are strongest."""
    horizon = system.horizon
    model = work_model(system, TWO_STAGE.get(formulation, formulation))
    if model not in work_models(system):
        return
    scenario_count = len(scenario_tree(system, formulation)) if formulation in TWO_STAGE else None
    aging = {
        i for i, part in enumerate(system.parts) if not part.varies and part.regular_life < horizon
    }
    seen = set()
    for inside, gate in _gates(system, model):
        if len(parts := tuple(sorted(aging & inside))) < 2 or parts in seen:
            continue
        seen.add(parts)
        plain = tuple(Part(name=str(i), life=system.parts[i].regular_life, cost=0) for i in parts)
        basic = System(horizon=horizon, occasion_cost=0, parts=plain)
        images = [(z(t), t, gate(t)) for t in basic.periods]
        for (k, i), t in product(enumerate(parts, start=1), basic.periods):
            images.append((x(k, t), t, _replacing(system, model, i, t)))
        if scenario_count is None:
            yield Scope(basic, {old: new for old, _, new in images})
            continue
        for number in range(1, scenario_count + 1):
            copies = {old: [in_scenario(v, t, number) for v in new] for old, t, new in images}
            yield Scope(basic, copies)


def _replacing(system: System, model: str, part: int, period: int) -> list[str]:
    """The variables that replace the part at this position, in a model of the work."""
    if model != "covering":
        return [x(part + 1, period)]
    masks = range(1, 2 ** len(system.parts))
    return [combination("w", mask, period) for mask in masks if mask >> part & 1]


def _gates(system: System, model: str) -> Iterator[tuple[set[int], Gate]]:
    """Yield each gate in a model of the work with the parts behind it, from the inside out."""
    work, parts = system.work, set(range(len(system.parts)))

    def single(stem: str, *indices: int) -> Gate:
        return lambda t: [named(stem, *indices, t)]

    def combined(stem: str, masks: Sequence[int]) -> Gate:
        return lambda t: [combination(stem, mask, t) for mask in masks]

    if model == "covering":
        yield parts, combined("w", range(1, 2 ** len(parts)))
        return
    if model == "groups":
        yield parts, single("z")
        return
    fronts = {j for via in work.via for j in via}
    behind = {front: parts - work.reached(parts - {front}) for front in fronts}
    for front in sorted(fronts, key=lambda front: (len(behind[front]), front)):
        yield behind[front], single("y", front + 1)
    for m in range(len(system.modules or ())):
        inside = {i for i in parts if work.module_of[i] == m}
        if model == "module-groups":
            yield inside, combined("c", module_combinations(system, m))
        else:
            yield inside, single("m", m + 1)
    if model == "module-groups":
        yield parts, combined("c", module_combinations(system, None))
    else:
        yield parts, single("z")
