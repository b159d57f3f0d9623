"""Whether a family of sets is totally balanced, with a cycle as the evidence if it is not.

The test is nest point elimination (Anstee and Farber 1984). A nest point is an element whose sets
form a chain under inclusion.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise


def special_cycle(sets: Sequence[Collection[int]]) -> list[tuple[int, int]] | None:
    """A cycle that shows the family not to be totally balanced, or None if it is.

    The cycle is three or more pairs (position of a set, element). Each element is in its own set
    and the next, and in no other set of the cycle.

    >>> special_cycle([{1, 2}, {2, 3}, {1, 2, 3}]) is None
    True
    >>> special_cycle([{1, 2}, {2, 3}, {3, 1}])
    [(0, 1), (2, 3), (1, 2)]
    """
    family = _without_nest_points({k: set(each) for k, each in enumerate(sets)})
    if not family:
        return None
    # A family that cannot lose a set or an element and stay unbalanced is the cycle itself.
    for k in list(family):
        family = _without_nest_points({j: s for j, s in family.items() if j != k}) or family
    for x in sorted(set().union(*family.values())):
        family = _without_nest_points({j: s - {x} for j, s in family.items()}) or family
    here = min(family)
    cycle = [(here, min(family.pop(here)))]
    while family:
        here = next(k for k, members in family.items() if cycle[-1][1] in members)
        (element,) = family.pop(here) - {cycle[-1][1]}
        cycle.append((here, element))
    return cycle


def _without_nest_points(sets: Mapping[int, set[int]]) -> dict[int, set[int]]:
    """Remove nest points while there are any. Only a totally balanced family leaves nothing."""
    family = {k: set(members) for k, members in sets.items()}
    holders = defaultdict(list)
    for members in family.values():
        for x in members:
            holders[x].append(members)
    waiting = set(holders)
    while waiting:
        x = waiting.pop()
        chain = sorted(holders[x], key=len)
        if all(small <= large for small, large in pairwise(chain)):
            for members in chain:
                members.remove(x)
            waiting |= chain[-1]
    return {k: members for k, members in family.items() if members}
