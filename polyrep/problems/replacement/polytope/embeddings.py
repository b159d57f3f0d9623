"""Where Model I sits inside the other formulations, so that its inequalities carry over.

A scope is a set of parts with a *gate* that is open whenever one of them is replaced: the occasion,
their module, or a part that they all lie behind. An inequality of Model I whose coefficients are
not negative stays valid with the gate in place of z.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from polyrep.base.rational import Rational
from polyrep.model.formulation import Formulation
from polyrep.model.inequality import Inequality
from polyrep.problems.replacement.data.parts import Part
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.builder import named
from polyrep.problems.replacement.models.deterministic import combination, module_combinations, x, z
from polyrep.problems.replacement.models.two_stage import TWO_STAGE, in_scenario, scenario_tree

Gate = Callable[[int], list[str]]
"""For a period, variables whose sum is at least 1 if the gate is open."""


@dataclass(frozen=True)
class Scope:
    """`system` is the Model I of these parts. `images` gives each of its variables as a sum."""

    system: System
    images: dict[str, list[str]]

    def carried_over(self, inequality: Inequality) -> Inequality:
        terms: dict[str, Rational] = defaultdict(int)
        for name, a in inequality.coefficients.items():
            for image in self.images[name]:
                terms[image] += a
        return Inequality(terms, inequality.sense, inequality.rhs)


def scopes(system: System, formulation: Formulation) -> Iterator[Scope]:
    """The innermost first, since their inequalities are the strongest."""
    name, horizon = formulation.name, system.horizon
    copies = range(1, len(scenario_tree(system, name)) + 1) if name in TWO_STAGE else [0]
    aging = {
        i for i, part in enumerate(system.parts) if not part.varies and part.regular_life < horizon
    }
    everything = range(1, 2 ** len(system.parts))
    seen = set()
    for inside, gate in _gates(system, formulation):
        if len(parts := tuple(sorted(aging & inside))) < 2 or parts in seen:
            continue
        seen.add(parts)
        plain = tuple(Part(name=str(i), life=system.parts[i].regular_life, cost=0) for i in parts)
        images = {z(t): gate(t) for t in range(1, horizon)}
        for (k, i), t in product(enumerate(parts, start=1), range(1, horizon)):
            holders = (combination("w", mask, t) for mask in everything if mask >> i & 1)
            images[x(k, t)] = [*holders] if name == "covering" else [x(i + 1, t)]
        for number in copies:
            own = {
                old: [in_scenario(v, number) if number else v for v in new]
                for old, new in images.items()
            }
            yield Scope(System(horizon=horizon, occasion_cost=0, parts=plain), own)


def _gates(system: System, formulation: Formulation) -> Iterator[tuple[set[int], Gate]]:
    work, parts = system.work, set(range(len(system.parts)))
    stems = {variable.partition("_")[0] for variable in formulation.index}

    def single(stem: str, *indices: int) -> Gate:
        return lambda t: [named(stem, *indices, t)]

    def combined(stem: str, masks: Sequence[int]) -> Gate:
        return lambda t: [combination(stem, mask, t) for mask in masks]

    if "y" in stems:
        fronts = {j for via in work.via for j in via}
        behind = {d: parts - work.reached(parts - {d}) for d in fronts}
        yield from (
            (behind[d], single("y", d + 1))
            for d in sorted(fronts, key=lambda d: (len(behind[d]), d))
        )
    for m in range(len(system.modules or ())) if stems & {"m", "c"} else ():
        inside = {i for i in parts if work.module_of[i] == m}
        yield (
            inside,
            single("m", m + 1) if "m" in stems else combined("c", module_combinations(system, m)),
        )
    if "z" in stems:
        yield parts, single("z")
    elif "c" in stems:
        yield parts, combined("c", module_combinations(system, None))
    elif stems:
        yield parts, combined("w", range(1, 2 ** len(parts)))
