"""The cheapest way to reach some parts, as an integer program: Andréasson (2004), section 3.3.

It is the directed cut formulation of the Steiner tree problem. The nodes are the parts, counted
from 1, and a root 0 with an arc to each entrance. An arc costs the removal of the part at its head.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import combinations

from polyrep.base.components import components
from polyrep.base.errors import InputError
from polyrep.base.limits import check_size
from polyrep.model.formulation import Formulation
from polyrep.problems.replacement.data.system import System
from polyrep.problems.replacement.models.builder import FormulationBuilder, named

MAX_CONNECTED_PARTS = 14
"""Nearly every subset of a connected set of parts has a row."""

_ROOT = 0


def steiner_tree(system: System, targets: Collection[int], period: int) -> Formulation:
    """Build the program for the parts with these numbers. `a_j_i` reaches part i from node j."""
    if system.groups:
        raise InputError("the instance lists the costs of its groups, and so has no access graph")
    if not targets:
        raise InputError("a Steiner tree needs at least one part to reach")
    builder, tails = FormulationBuilder(system), _ways_to(system, targets)
    for i, in_front in tails.items():
        cost = system.price(system.parts[i - 1].removal_cost, period)
        for j in in_front:
            builder.variable(named("a", j, i), period, cost)
    for inside in _sets_to_enter(tails, targets):
        entering = {named("a", j, i): 1 for i in inside for j in tails[i] if j not in inside}
        builder.row("enter", inside, entering, ">=", 1)
    return builder.finished("steiner-tree")


def _ways_to(system: System, targets: Collection[int]) -> dict[int, list[int]]:
    """The nodes right in front of each part that lies on some way to a target."""
    tails: dict[int, list[int]] = {}
    waiting = set(targets)
    while waiting:
        i = waiting.pop()
        tails[i] = [j + 1 for j in system.work.via[i - 1]] or [_ROOT]
        waiting |= set(tails[i]) - {_ROOT, *tails}
    return dict(sorted(tails.items()))


def _sets_to_enter(
    tails: Mapping[int, Sequence[int]], targets: Collection[int]
) -> Iterator[tuple[int, ...]]:
    """The sets of parts that hold a target, within each connected piece of the graph.

    The row of a set that spans several pieces would follow from that of one piece.
    """
    arcs = ((j, i) for i, in_front in tails.items() for j in in_front if j != _ROOT)
    for piece in components(max(tails) + 1, arcs):
        finding = f"the Steiner tree program has a row per subset of {len(piece):,} parts"
        check_size(len(piece), MAX_CONNECTED_PARTS, finding)
        for size in range(1, len(piece) + 1):
            yield from (x for x in combinations(piece, size) if any(i in targets for i in x))
